"""The Readers workspace's tab and its commands."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtGui import QAction, QPainter
from PySide6.QtWidgets import QFileDialog

from ....core.formats.annotation_files import find_annotations
from ....core.formats.annotations import Annotations
from ....core.progress import Progress
from ....core.project.review.annotations import adopt_annotations, compare_annotations
from ....core.project.review.readers import read_other_project
from ....core.project.storage.store import SUFFIX
from ...commands.command import Command, in_groups
from ...state.document import Document
from ...state.excerpt import Excerpt
from ...viewer.paper import Paper
from ..workspace import Workspace
from . import overlay
from .dialog import AnnotationsDialog
from .layer import Layer
from .panel import ReadersPanel


class ReadersWorkspace(Workspace[ReadersPanel]):
    name = "readers"
    title = "Readers"
    shown_when_blind = False

    def __init__(self, document: Document, actions: Mapping[str, QAction]) -> None:
        super().__init__(document, actions)
        self._layer = Layer(document)

    def make_panel(self) -> ReadersPanel:
        return ReadersPanel(self.document, self.actions_by_name, self._layer)

    def paint_over_trace(
        self, painter: QPainter, paper: Paper, column: int, excerpt: Excerpt
    ) -> None:
        if (annotations := self._layer.shown) is not None:
            overlay.paint(painter, annotations, paper, column, excerpt)

    def commands(self) -> list[Command]:
        when, layer = self.when, self._layer
        project = Command(
            "other_project",
            "Lay another reader's project over this one…",
            self._lay_project_over,
            when.ready,
            key="Ctrl+Shift+K",
        )
        annotations = [
            Command(
                "annotations", "Show or adopt annotations…", self._find, when.editable, key="Ctrl+K"
            ),
            Command(
                "next_difference",
                "Next beat that differs",
                self._next_difference,
                lambda: layer.shown is not None and when.analysed(),
                key="Ctrl+J",
            ),
            Command(
                "hide_annotations",
                "Hide the annotations",
                partial(layer.show, None),
                lambda: layer.shown is not None,
            ),
        ]
        return in_groups("Compare", [project], annotations)

    def _lay_project_over(self) -> None:
        document, project = self.document, self.document.project
        assert project is not None
        name, _ = QFileDialog.getOpenFileName(
            self.window(),
            "Another reader's project",
            str(document.session.folder),
            f"Repolar project (*{SUFFIX})",
        )

        def on_done(other: Annotations) -> None:
            self._layer.show(other)
            self.bring_forward()
            document.told.emit(f"The rings on the trace are the marks of {other.name}.")

        if name:
            document.run("Opening", partial(read_other_project, Path(name), project), on_done)

    def _find(self) -> None:
        project = self.document.project
        assert project is not None
        self.document.run(
            "Reading annotations", lambda _: find_annotations(project.recording), self._ask
        )

    def _ask(self, found: list[Annotations]) -> None:
        document = self.document
        assert document.results is not None
        if current := self._layer.shown:
            found = [current, *(other for other in found if other.name != current.name)]
        dialog = AnnotationsDialog(
            self.window(), document.results, found, document.selection.range_s
        )

        def finish(accepted: int) -> None:
            if accepted:
                self._layer.show(dialog.annotations)
                if dialog.adopts:
                    global_from = dialog.global_from.currentData()
                    _adopt(document, dialog.annotations, global_from, dialog.span_s)
                else:
                    _reveal(document, dialog.annotations)
            dialog.deleteLater()

        dialog.finished.connect(finish)
        dialog.open()

    def _next_difference(self) -> None:
        document, selection, layer = self.document, self.document.selection, self._layer
        assert document.results is not None and layer.shown is not None
        comparison = compare_annotations(document.results, layer.shown)
        times_s = np.sort(np.concatenate([comparison.missed_s, comparison.extra_s]))
        if not len(times_s):
            document.told.emit(f"No beat differs from {layer.shown.name}.")
            return
        is_in_view = 0 <= layer.visited_s - selection.start_s <= selection.length_s
        from_s = layer.visited_s if is_in_view else selection.start_s
        index = int(np.searchsorted(times_s, from_s, "right")) % len(times_s)
        layer.visited_s = time_s = float(times_s[index])
        document.go.to_time(time_s)
        selection.set_cursor(time_s)
        side = "annotated" if time_s in comparison.missed_s else "in Repolar"
        document.told.emit(f"Difference {index + 1} of {len(times_s)}: this beat is only {side}.")


def _reveal(document: Document, annotations: Annotations) -> None:
    """Wave marks often cover only a few beats, far from the start."""
    selection = document.selection
    times_s = np.concatenate([annotations.beat_s, *annotations.marks_s.values()])
    end_s = selection.start_s + selection.length_s
    if not ((times_s >= selection.start_s) & (times_s <= end_s)).any():
        document.go.to_time(float(times_s.min()) + 0.4 * selection.length_s)
    document.told.emit(f"The rings on the trace are the annotations of {annotations.name}.")


def _adopt(
    document: Document,
    annotations: Annotations,
    global_from: str | None,
    span_s: tuple[float, float] | None,
) -> None:
    project = document.project
    assert project is not None

    def work(progress: Progress) -> int:
        n_edits = adopt_annotations(
            project, annotations, global_from=global_from, span_s=span_s, progress=progress
        )
        _ = project.results  # measures the new beats here, and not in the window's thread
        return n_edits

    def on_done(n_edits: int) -> None:
        document.refresh()
        _reveal(document, annotations)
        changes = f"{n_edits} changes" if n_edits else "nothing had to change"
        document.told.emit(f"Adopted {annotations.name}: {changes}.")

    document.run("Adopting", work, on_done)
