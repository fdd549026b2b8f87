"""The commands for what comes from other files: annotations, and the way a file is read."""

from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from ....core.formats.annotation_files import find_annotations
from ....core.formats.annotations import Annotations
from ....core.progress import Progress
from ....core.project.review.annotations import adopt_annotations, compare_annotations
from ...command import Command, can_edit
from . import layer
from .dialog import AnnotationsDialog

if TYPE_CHECKING:
    from ...window import MainWindow

_visited_s: WeakKeyDictionary[Annotations, float] = WeakKeyDictionary()


def _is_shown(w: "MainWindow") -> bool:
    return layer.shown(w.document) is not None


def _find(w: "MainWindow") -> None:
    assert w.document.project is not None
    recording = w.document.project.recording
    w.document.run(
        "Reading annotations", lambda _: find_annotations(recording), lambda found: _ask(w, found)
    )


def _ask(w: "MainWindow", found: list[Annotations]) -> None:
    document = w.document
    assert document.results is not None
    if current := layer.shown(document):
        found = [current, *(other for other in found if other.name != current.name)]
    dialog = AnnotationsDialog(w, document.results, found, document.selection.range_s)

    def finish(accepted: int) -> None:
        if accepted:
            layer.show(document, dialog.annotations)
            if dialog.adopts:
                _adopt(w, dialog.annotations, dialog.global_from.currentData(), dialog.span_s)
            else:
                _reveal(w, dialog.annotations)
        dialog.deleteLater()

    dialog.finished.connect(finish)
    dialog.open()


def _reveal(w: "MainWindow", annotations: Annotations) -> None:
    """Wave marks often cover only a few beats, far from the start."""
    selection = w.document.selection
    times_s = np.concatenate([annotations.beat_s, *annotations.marks_s.values()])
    if not (
        (times_s >= selection.start_s) & (times_s <= selection.start_s + selection.length_s)
    ).any():
        w.document.go_to_time(float(times_s.min()) + 0.4 * selection.length_s)
    w.document.told.emit(f"The rings on the trace are the annotations of {annotations.name}.")


def _adopt(
    w: "MainWindow",
    annotations: Annotations,
    global_from: str | None,
    span_s: tuple[float, float] | None,
) -> None:
    document, project = w.document, w.document.project
    assert project is not None

    def work(progress: Progress) -> int:
        n_edits = adopt_annotations(
            project, annotations, global_from=global_from, span_s=span_s, progress=progress
        )
        _ = project.results  # measures the new beats here, and not in the window's thread
        return n_edits

    def on_done(n_edits: int) -> None:
        document.refresh()
        _reveal(w, annotations)
        changes = f"{n_edits} changes" if n_edits else "nothing had to change"
        document.told.emit(f"Adopted {annotations.name}: {changes}.")

    document.run("Adopting", work, on_done)


def _next_difference(w: "MainWindow") -> None:
    document, annotations = w.document, layer.shown(w.document)
    assert document.results is not None and annotations is not None
    comparison = compare_annotations(document.results, annotations)
    times_s = np.sort(np.concatenate([comparison.missed_s, comparison.extra_s]))
    if not len(times_s):
        document.told.emit(f"No beat differs from {annotations.name}.")
        return
    start_s, visited_s = document.selection.start_s, _visited_s.get(annotations, -1.0)
    is_in_view = start_s <= visited_s <= start_s + document.selection.length_s
    index = int(np.searchsorted(times_s, visited_s if is_in_view else start_s, "right"))
    index %= len(times_s)
    _visited_s[annotations] = time_s = float(times_s[index])
    document.go_to_time(time_s)
    document.selection.set_cursor(time_s)
    side = "annotated" if time_s in comparison.missed_s else "in Repolar"
    document.told.emit(f"Difference {index + 1} of {len(times_s)}: this beat is only {side}.")


# fmt: off
COMMANDS = (
    Command("import_options", "File 2", "Rename, drop, invert or rescale leads…", ("Ctrl+I",),
            lambda w: w.files.change_import(), lambda w: w.files.can_change_import),
    Command("annotations", "Compare 1", "Show or adopt annotations…", ("Ctrl+K",), _find, can_edit),
    Command("next_difference", "Compare 1", "Next beat that differs", ("Ctrl+J",), _next_difference,
            lambda w: _is_shown(w) and w.document.results is not None),
    Command("hide_annotations", "Compare 1", "Hide the annotations", (),
            lambda w: layer.show(w.document, None), _is_shown),
)
# fmt: on
