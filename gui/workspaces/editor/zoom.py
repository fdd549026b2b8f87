"""How the editor looks at a cycle: whole or at the T wave, leads superimposed or spread."""

import numpy as np
from PySide6.QtCore import QObject, Signal

from ....core.delineation.marks import T_END
from ...state.preferences import Preferences
from .cycle import Cycle
from .frame import Frame, Span, t_wave_ms, whole_cycle_ms
from .marks import Marks

_STEP = 1.25
_SHORTEST_SPAN_MS = 100
_GAINS = (0.25, 16.0)


class Zoom(QObject):
    """The view holds still while marks are corrected, unless T end leaves it."""

    changed = Signal()

    def __init__(self, parent: QObject, preferences: Preferences) -> None:
        super().__init__(parent)
        self._preferences = preferences
        self.is_spread = preferences.get("spreads_leads", False)
        self.is_on_t_wave = False
        self._shown: tuple[Cycle, Marks] | None = None
        self._span_ms: Span = (0.0, 1.0)
        self._fitted_ms: Span = (0.0, 1.0)
        self._gain = 1.0

    def follow(self, cycle: Cycle, marks: Marks) -> None:
        last, self._shown = self._shown, (cycle, marks)
        end_ms = marks.time_ms[T_END]
        has_moved = last is not None and not np.isclose(end_ms, last[1].time_ms[T_END])
        has_left = has_moved and (end_ms < self._span_ms[0] or end_ms > self._span_ms[1])
        if last is None or last[0] is not cycle or has_left:
            self._fit()

    def frame(self, width: int, height: int) -> Frame:
        assert self._shown is not None
        cycle = self._shown[0]
        return Frame(
            cycle, width, height, self._span_ms, self._fitted_ms, self.is_spread, self._gain
        )

    def toggle_spread(self) -> None:
        self.is_spread = not self.is_spread
        self._preferences.set(spreads_leads=self.is_spread)
        self.changed.emit()

    def toggle_t_wave(self) -> None:
        self.is_on_t_wave = not self.is_on_t_wave
        self._fit()

    def step_gain(self, steps: float) -> None:
        self._gain = float(np.clip(self._gain * _STEP**steps, *_GAINS))
        self.changed.emit()

    def step_time(self, steps: float, about_ms: float | None = None) -> None:
        """Zoom in about a time; by default about T end."""
        if self._shown is None:
            return
        (first_ms, last_ms), (cycle, marks) = self._span_ms, self._shown
        if about_ms is None:
            about_ms = np.nan_to_num(marks.time_ms[T_END], nan=(first_ms + last_ms) / 2)
        share = np.clip((about_ms - first_ms) / (last_ms - first_ms), 0, 1)
        wanted_ms = (last_ms - first_ms) / _STEP**steps
        length_ms = np.clip(wanted_ms, _SHORTEST_SPAN_MS, np.ptp(cycle.time_ms))
        self._span_ms = 0.0, float(length_ms)
        self.pan_to(about_ms - share * length_ms)

    def pan_to(self, first_ms: float) -> None:
        assert self._shown is not None
        time_ms, length_ms = self._shown[0].time_ms, self._span_ms[1] - self._span_ms[0]
        first_ms = float(max(min(first_ms, time_ms[-1] - length_ms), time_ms[0]))
        self._span_ms = first_ms, first_ms + length_ms
        self.changed.emit()

    def _fit(self) -> None:
        if self._shown is not None:
            cycle, marks = self._shown
            span_of = t_wave_ms if self.is_on_t_wave else whole_cycle_ms
            self._span_ms = first_ms, last_ms = span_of(cycle, marks.time_ms, marks.other_t_end_ms)
            if self.is_on_t_wave:  # the next QRS complex must not set the scale
                last_ms = np.fmin(np.fmax(marks.time_ms[T_END], marks.other_t_end_ms), last_ms)
            self._fitted_ms, self._gain = (first_ms, float(last_ms)), 1.0
        self.changed.emit()
