"""Which part of a cycle is in view, and how its times and voltages map to pixels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PySide6.QtCore import QRectF

from ....core.delineation.marks import P_ON, QRS_END, T_END
from .cycle import Curve, Cycle

Span = tuple[float, float]

LEFT_PX, RIGHT_PX, TOP_PX, BOTTOM_PX = 40, 8, 46, 40
_BEFORE_P_MS, _AFTER_T_MS = 60, 200
_LATEST_START_MS, _SHORTEST_CYCLE_MS = -240, 800
_USUAL_QRS_END_MS, _USUAL_T_END_MS = 50, 380
_AFTER_QRS_MS = 30  # by when the QRS complex no longer sets the scale of the T wave
_LEAST_RANGE_MV = 0.2  # so that a flat T wave looks flat, and noise is not blown up
_QRS_REACH = np.array([0.7, 1.4])
"""Down and up, in heights of the magnitude. A deep S wave runs off, and leaves the T wave room."""
_MARGIN = 0.07
_OVERLAP = 1.6  # spread out, a lead of the usual height may be this many lanes high


def whole_cycle_ms(cycle: Cycle, marks_ms: np.ndarray, other_t_end_ms: float) -> Span:
    """From before the P wave into the next one, so that a T end that runs into it is seen."""
    first_ms = np.fmin(marks_ms[P_ON] - _BEFORE_P_MS, _LATEST_START_MS)
    next_p_ms = first_ms + cycle.rr_ms + 2 * _BEFORE_P_MS
    after_t_ms = np.fmax(marks_ms[T_END], other_t_end_ms) + _AFTER_T_MS
    last_ms = np.nanmax([next_p_ms, after_t_ms, first_ms + _SHORTEST_CYCLE_MS])
    return within(cycle, (first_ms, last_ms))


def t_wave_ms(cycle: Cycle, marks_ms: np.ndarray, other_t_end_ms: float) -> Span:
    """From the ST segment to past T end, but not far into the next QRS complex."""
    first_ms = np.nan_to_num(marks_ms[QRS_END], nan=_USUAL_QRS_END_MS) + _AFTER_QRS_MS
    end_ms = np.nan_to_num(np.fmax(marks_ms[T_END], other_t_end_ms), nan=_USUAL_T_END_MS)
    last_ms = np.clip(
        np.nan_to_num(cycle.rr_ms, nan=np.inf), end_ms + _BEFORE_P_MS, end_ms + _AFTER_T_MS
    )
    return within(cycle, (first_ms, last_ms))


def within(cycle: Cycle, span_ms: Span) -> Span:
    return max(float(span_ms[0]), cycle.time_ms[0]), min(float(span_ms[1]), cycle.time_ms[-1])


@dataclass(frozen=True)
class Frame:
    cycle: Cycle
    width: int
    height: int
    span_ms: Span
    fitted_ms: Span
    """The part of the cycle whose voltages fill the height."""
    is_spread: bool = False
    gain: float = 1.0
    """Times the gain that fits."""

    @property
    def paper(self) -> QRectF:
        width, height = self.width - LEFT_PX - RIGHT_PX, self.height - TOP_PX - BOTTOM_PX
        return QRectF(LEFT_PX, TOP_PX, max(width, 1), max(height, 1))

    @cached_property
    def px_per_ms(self) -> float:
        return self.paper.width() / (self.span_ms[1] - self.span_ms[0])

    def x(self, time_ms: float) -> float:
        return LEFT_PX + (time_ms - self.span_ms[0]) * self.px_per_ms

    def time_at(self, x: float) -> float:
        return self.span_ms[0] + (x - LEFT_PX) / self.px_per_ms

    @cached_property
    def xs(self) -> np.ndarray:
        return LEFT_PX + (self.cycle.time_ms - self.span_ms[0]) * self.px_per_ms

    def ys(self, curve: Curve) -> np.ndarray:
        return self.zero_y(curve) - curve.values_mv * self.px_per_mv

    def y(self, curve: Curve, time_ms: float) -> float:
        return self.zero_y(curve) - self.cycle.value_mv(curve, time_ms) * self.px_per_mv

    @property
    def px_per_mv(self) -> float:
        return self._scale[0] * self.gain

    def zero_y(self, curve: Curve) -> float:
        return self._scale[1][curve]

    @cached_property
    def _scale(self) -> tuple[float, dict[Curve, float]]:
        """Pixels a mV, and each curve's zero."""
        curves, time_ms, paper = self.cycle.curves, self.cycle.time_ms, self.paper
        fitted = (time_ms >= self.fitted_ms[0]) & (time_ms <= self.fitted_ms[1])
        values_mv = np.nan_to_num([curve.values_mv[fitted] for curve in curves])
        lows_mv, highs_mv = values_mv.min(axis=1, initial=0), values_mv.max(axis=1, initial=0)
        if self.is_spread and len(curves) > 1:
            lane_px = paper.height() / (len(curves) + 1)
            usual_mv = max(float(np.median(highs_mv - lows_mv)), _LEAST_RANGE_MV)
            lanes = paper.top() + lane_px * (np.arange(len(curves)) + 1.2)
            return _OVERLAP * lane_px / usual_mv, dict(zip(curves, lanes.tolist(), strict=True))
        if self.cycle.main in self.cycle.leads:  # one lead is read; the others may run off
            main = curves.index(self.cycle.main)
            lows_mv, highs_mv = lows_mv[[main]], highs_mv[[main]]
        low_mv, high_mv = float(lows_mv.min()), float(highs_mv.max())
        if self.cycle.main not in self.cycle.leads and self.fitted_ms[0] < 0:
            reach_mv = _QRS_REACH * float(highs_mv[-1])  # the magnitude is the last curve
            low_mv, high_mv = max(low_mv, -reach_mv[0]), min(high_mv, reach_mv[1])
        px_per_mv = (1 - 2 * _MARGIN) * paper.height() / max(high_mv - low_mv, _LEAST_RANGE_MV)
        zero_y = paper.center().y() + (low_mv + high_mv) / 2 * px_per_mv
        return px_per_mv, dict.fromkeys(curves, zero_y)
