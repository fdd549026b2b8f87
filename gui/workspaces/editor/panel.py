"""The editor's page: the choice of beat and view, the large beat, and the reading beside it."""

import math
from collections.abc import Mapping

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction

from ....core.results.level import BeatLevel
from ....core.results.reading.settings import READ
from ....core.results.results import Results
from ...state.document import Document
from ...state.text import counted
from ...viewer.beat_panel import use_of_beat
from ...widgets.labels import ElidedLabel
from ...widgets.lead_box import LeadBox
from ...widgets.lists import action_button, column_of, row_of, side_by_side
from ..panel import Panel
from .canvas import Canvas
from .subjects import BeatSubject, MedianSubject, Subject
from .summary import Summary
from .zoom import Zoom

_BUTTONS = ("editor_median", "editor_spread", "editor_t_wave")


class EditorPanel(Panel):
    """It shows the median beat, until the reader picks a beat or the protocol asks for beats."""

    subject_changed = Signal()

    def __init__(self, document: Document, actions: Mapping[str, QAction], zoom: Zoom) -> None:
        super().__init__(document)
        self._zoom, self._selection = zoom, document.selection
        self.shows_median = True
        self.subject: Subject | None = None
        self._made_for: object = None
        self._averaged: BeatLevel | None = None
        self._protocol: str | None = None
        self.canvas, self.summary = Canvas(document, zoom), Summary(document, actions)
        self.title, self.lead_box = ElidedLabel("muted"), LeadBox(document)
        self.buttons = {name: action_button(actions[name]) for name in _BUTTONS}
        for button in self.buttons.values():
            button.setProperty("role", "switch")
        top = row_of(*self.buttons.values(), self.lead_box, self.title)
        top.setStretchFactor(self.title, 1)
        self.title.setContentsMargins(6, 0, 0, 0)
        self._page = side_by_side((column_of(top, self.canvas), 1), (self.summary, 0))
        self._pages.addWidget(self._page)
        self.canvas.mark_held.connect(self._show_values)
        self._selection.changed.connect(self.refresh)
        self._selection.drag_changed.connect(self._follow_drag)
        document.go.beat_picked.connect(self._follow_pick)
        document.opened.connect(self._forget)

    def show_median(self, shows_median: bool) -> None:
        self.shows_median = shows_median
        self.refresh()

    def fill(self) -> None:
        results, selection = self._document.results, self._selection
        assert results is not None
        if (protocol := results.reading.protocol) != self._protocol:
            self._protocol, self.shows_median = protocol, protocol != READ
        beat = None if self.shows_median else selection.beat
        if beat is None and self._averaged is not results.level:
            self._average(results)
            return
        if (wanted := (results, beat, selection.lead)) != self._made_for:
            self._made_for, self.subject = wanted, self._make_subject(results, beat)
            self.subject_changed.emit()
        if self.subject is None or self.subject.cycle is None:
            self.say(self._why_empty(results))
            return
        marks = self.subject.marks()
        self._zoom.follow(self.subject.cycle, marks)
        self.canvas.show_subject(self.subject)
        self.title.setText(self._describe(results, beat))
        self.summary.show_record(results, not math.isnan(marks.other_t_end_ms))
        self._show_values()
        self._pages.setCurrentWidget(self._page)

    def _average(self, results: Results) -> None:
        """The median beat reads the signal, which in a long recording lies far apart."""

        def on_done(_: object) -> None:
            self._averaged = results.level
            self.refresh()

        if self._document.is_long:
            self.subject = self._made_for = None
            self.say("Making the median beat…")
        self._document.compute("median beat", lambda: results.median_beat.curves, on_done)

    def _make_subject(self, results: Results, beat: int | None) -> Subject:
        if beat is None:
            return MedianSubject(self._document, results)
        return BeatSubject(self._document, results, beat)

    def _why_empty(self, results: Results) -> str:
        if not len(results.beats):
            return "There are no beats. Right-click the trace to add one."
        if self.shows_median and not len(results.median_beat.beats):
            return "Every beat is excluded, so there is no median beat."
        return "There is no signal here. L changes between the global marks and a lead's."

    def _describe(self, results: Results, beat: int | None) -> str:
        if beat is not None:
            kind = results.beats[beat : beat + 1].kind_names[0]
            return f"Beat {beat}, {kind} · {use_of_beat(results, beat)}"
        members = results.median_beat.beats
        label = results.beats.label[members[0]]
        kind = "beat" if label == "N" else f"{label} beat"
        return f"Median of {counted(len(members), kind)}. A correction goes to all like them."

    def _show_values(self) -> None:
        """The record's own values are not shown twice."""
        if (subject := self.subject) is None:
            return
        title = "Median beat" if self.shows_median else f"Beat {self._selection.beat}"
        if subject.is_the_record:
            title = "Dragged" if self.canvas.is_dragging else ""
        self.summary.table.show_beat(title, subject.marks().time_ms / 1000, subject.rr_s)

    def _follow_pick(self) -> None:
        if self.isVisible():
            self.show_median(False)

    def _follow_drag(self) -> None:
        """A mark that is dragged on the trace is one beat's."""
        if self._selection.drag is not None and self.isVisible():
            self.show_median(False)
        self.canvas.update()

    def _forget(self) -> None:
        self.subject = self._made_for = self._averaged = self._protocol = None
