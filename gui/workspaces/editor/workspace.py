"""The Editor workspace's tab and its commands."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from PySide6.QtGui import QAction

from ....core.delineation.marks import MARK_TITLES, MARKS, T_END
from ....core.results.edits.median import accept_median_beat_edits
from ....core.results.edits.propagation import reset_median_mark_edits
from ...commands.command import Command, in_menu
from ...commands.marks import NUDGES_MS
from ...state.document import Document
from ...state.editing import USUAL_OFFSETS_S
from ...state.other_t_end import take_other_t_end
from ..workspace import Workspace
from .panel import EditorPanel
from .subjects import MedianSubject, between_neighbours_ms
from .zoom import Zoom


class EditorWorkspace(Workspace[EditorPanel]):
    name = "editor"
    title = "Editor"
    shown_when_blind = True
    share = "close_up"

    def __init__(self, document: Document, actions: Mapping[str, QAction]) -> None:
        super().__init__(document, actions)
        self._zoom = Zoom(self, document.session.preferences)

    def make_panel(self) -> EditorPanel:
        panel = EditorPanel(self.document, self.actions_by_name, self._zoom)
        panel.subject_changed.connect(self.commands_changed)
        return panel

    def commands(self) -> list[Command]:
        zoom, on_beat = self._zoom, self.when.on_beat

        def in_front(toggle: Callable[[], None]) -> None:
            self.bring_forward()
            toggle()

        return in_menu(
            "Marks",
            5,
            Command(
                "editor_median",
                "Editor: the median beat, or the selected one",
                self._toggle_median,
                on_beat,
                key="V",
                checked=lambda: self.built is None or self.built.shows_median,
                button="Median beat (V)",
            ),
            Command(
                "editor_spread",
                "Editor: leads spread, or superimposed",
                partial(in_front, zoom.toggle_spread),
                on_beat,
                key="Shift+V",
                checked=lambda: zoom.is_spread,
                button="Spread leads",
            ),
            Command(
                "editor_t_wave",
                "Editor: zoom on the T wave",
                partial(in_front, zoom.toggle_t_wave),
                on_beat,
                key="Z",
                checked=lambda: zoom.is_on_t_wave,
                button="T wave (Z)",
            ),
        )

    def stand_ins(self) -> dict[str, Callable[[], object]]:
        """The keys for scale act on the large beat, and those for marks on the median beat."""
        panel, zoom, selection = self.panel, self._zoom, self.document.selection
        if panel.subject is None or panel.subject.cycle is None:
            return {}
        stand_ins: dict[str, Callable[[], object]] = {
            "faster": partial(zoom.step_time, 2),
            "slower": partial(zoom.step_time, -2),
            "taller": partial(zoom.step_gain, 2),
            "shorter": partial(zoom.step_gain, -2),
        }
        if not isinstance(median := panel.subject, MedianSubject):
            return stand_ins | {"accept_beat": self._accept_and_go_on}
        stand_ins |= {name: partial(self._nudge, median, ms) for name, ms in NUDGES_MS.items()}
        stand_ins["other_t_end"] = partial(take_other_t_end, self.document, None)
        stand_ins["accept_beat"] = self._accept_median_beat
        stand_ins["place_mark"] = partial(self._place_missing, median)
        stand_ins["reset_marks"] = partial(self._reset, MARKS)
        stand_ins["reset_mark"] = partial(self._reset, MARKS)
        if selection.mark is not None:
            wave = range(selection.mark // 3 * 3, selection.mark // 3 * 3 + 3)
            stand_ins["absent"] = partial(median.set_marks, dict.fromkeys(wave))
            stand_ins["reset_mark"] = partial(self._reset, (MARKS[selection.mark],))
        return stand_ins

    def let_go(self) -> bool:
        return self.built is not None and self.built.canvas.let_go()

    def drop(self) -> None:
        if self.built is not None:
            self.built.canvas.drop()

    def _toggle_median(self) -> None:
        """From another workspace, it goes to the median beat."""
        shows_median = not (self.isVisible() and self.panel.shows_median)
        self.bring_forward().show_median(shows_median)

    def _nudge(self, median: MedianSubject, by_ms: float) -> None:
        selection = self.document.selection
        if (mark := selection.mark) is None:
            selection.set_mark(mark := T_END)
        if np.isnan(old_ms := median.marks().time_ms[mark]):
            self.document.told.emit(f"{MARK_TITLES[mark]} is absent; I places it.")
        elif (new_ms := between_neighbours_ms(median, mark, old_ms + by_ms)) == old_ms:
            self.document.told.emit(f"{MARK_TITLES[mark]} cannot cross its neighbour.")
        else:
            median.set_marks({mark: new_ms})

    def _place_missing(self, median: MedianSubject) -> None:
        """The selected mark, or else the last that is absent, where most hearts have it."""
        selection = self.document.selection
        if not (absent := np.flatnonzero(np.isnan(median.marks().time_ms)).tolist()):
            self.document.told.emit("The median beat has all its marks.")
            return
        mark = selection.mark if selection.mark in absent else absent[-1]
        selection.set_mark(mark)
        median.set_marks({mark: between_neighbours_ms(median, mark, 1000 * USUAL_OFFSETS_S[mark])})

    def _reset(self, names: tuple[str, ...]) -> None:
        lead = self.document.selection.lead
        self.document.edit_many(
            "Resetting",
            lambda project: project.make_step(
                reset_median_mark_edits(project.results, names, lead)
            ),
        )

    def _accept_median_beat(self) -> None:
        self.document.edit(lambda p: p.make_step(accept_median_beat_edits(p.results)))

    def _accept_and_go_on(self) -> None:
        document, beat = self.document, self.document.selection.beat
        assert beat is not None
        document.edit(
            lambda project: project.accept_beat(beat), then=lambda: document.go.to_beat(beat + 1)
        )
