"""The one selection that all views share."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QObject, Signal

from ...core.recording.leads import GLOBAL


class Drag(NamedTuple):
    """A mark on its way to a new place; it becomes an edit on release."""

    beat: int
    lead: str
    mark: int
    time_s: float


class Selection(QObject):
    """The beat, lead and episode in hand, and the span of time that the trace shows."""

    changed = Signal()
    span_changed = Signal()
    drag_changed = Signal()
    range_changed = Signal()
    cursor_changed = Signal()
    pick_changed = Signal()
    pick_edited = Signal()
    """The picked beats have been classified, excluded or deleted."""
    pick_affirmed = Signal()
    """They were given the class that they have."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.beat: int | None = None
        self.lead = GLOBAL
        self.mark: int | None = None
        """The mark of the selected beat and lead that the keys act on."""
        self.episode: int | None = None
        self.drag: Drag | None = None
        self.range_s: tuple[float, float] | None = None
        """The span that the user has marked out with Shift and the mouse."""
        self.picked_s = np.empty(0)
        """The times of the beats picked for a bulk edit. Selecting a beat or a span drops them."""
        self.cursor_s: float | None = None
        """The moment that the pointer, or a playing loop, is at."""
        self.start_s, self.length_s, self.duration_s = 0.0, 10.0, 0.0

    def reset(self, duration_s: float) -> None:
        self.beat, self.lead, self.episode, self.drag = None, GLOBAL, None, None
        self.start_s, self.duration_s = 0.0, duration_s
        self.range_s = self.cursor_s = self.mark = None
        self.pick(None)

    @property
    def range_in_view_s(self) -> tuple[float, float] | None:
        """The marked span, unless the trace has left it behind."""
        span_s = self.range_s
        in_view = span_s and span_s[0] < self.start_s + self.length_s and span_s[1] > self.start_s
        return span_s if in_view else None

    def set_range(self, range_s: tuple[float, float] | None) -> None:
        """Its ends may come in either order, and lie outside the recording."""
        first_s, last_s = sorted(min(max(t, 0.0), self.duration_s) for t in range_s or (0, 0))
        self.range_s = (first_s, last_s) if first_s < last_s else None
        if self.range_s:
            self.pick(None)
        self.range_changed.emit()

    def pick(self, time_s: np.ndarray | None) -> None:
        if time_s is not None and self.range_s:
            self.set_range(None)
        if time_s is not None or len(self.picked_s):
            self.picked_s = np.empty(0) if time_s is None else np.sort(time_s)
            self.pick_changed.emit()

    def set_cursor(self, time_s: float | None) -> None:
        self.cursor_s = time_s
        self.cursor_changed.emit()

    def set_beat(self, beat: int | None) -> None:
        self.beat = beat
        self.pick(None)
        self.changed.emit()

    def set_lead(self, lead: str) -> None:
        self.lead = lead
        self.changed.emit()

    def set_mark(self, mark: int | None) -> None:
        self.mark = mark
        self.changed.emit()

    def set_episode(self, episode: int | None) -> None:
        self.episode = episode
        self.changed.emit()

    def set_drag(self, drag: Drag | None) -> None:
        self.drag = drag
        self.drag_changed.emit()

    def show_span(self, start_s: float, length_s: float | None = None) -> None:
        self.length_s = length_s or self.length_s
        self.start_s = max(0.0, min(start_s, self.duration_s - self.length_s))
        self.span_changed.emit()

    def centre_on(self, time_s: float) -> None:
        self.show_span(time_s - self.length_s / 2)

    def reveal(self, time_s: float) -> None:
        """Scroll only if the beat at `time_s` is not wholly in view."""
        if not self.start_s + 0.3 <= time_s <= self.start_s + self.length_s - 0.6:
            self.centre_on(time_s + 0.15)
