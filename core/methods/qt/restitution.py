"""Slopes that need no model of the memory: QT on TQ or RR, and Tpe between steady heart rates."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...errors import Unknown
from .regression import MIN_RR_RANGE_MS, Curve, best_curve, central_range, why_too_steep
from .series import Span
from .statistics import straight_line

MIN_RESTITUTION_BEATS = 30
MIN_TQ_SD_MS = 5.0
"""Less is the error of the marks."""
MIN_CURVE_BEATS = 200
STABLE_S = 150
"""The time that repolarization takes to adapt (Laguna et al. 2016, III-C1)."""
STABLE_CHANGE = 0.05
MIN_LEVEL_DISTANCE_MS = 100.0
_BLOCK_S = 30
"""Long enough to average out breathing."""
_MIN_BLOCK_BEATS = 12
_MIN_CURVE_R2 = 0.1


class Restitution(NamedTuple):
    slope: float
    r_squared: float


def qt_tq_restitution(tq_ms: np.ndarray, qt_ms: np.ndarray) -> Restitution | Unknown:
    """The line of QT on the TQ before it (Chen and Trayanova 2012, equation 3)."""
    both = np.isfinite(tq_ms + qt_ms)
    if both.sum() < MIN_RESTITUTION_BEATS:
        return Unknown(f"it needs {MIN_RESTITUTION_BEATS} beats with QT and TQ")
    if tq_ms[both].std() < MIN_TQ_SD_MS:
        return Unknown(f"it needs TQ to vary by an SD of {MIN_TQ_SD_MS:g} ms")
    return Restitution(*straight_line(tq_ms[both], qt_ms[both]))


def individual_curve(span: Span) -> Curve | Unknown:
    """The subject's own curve of QT on the one RR before it."""
    rr_ms, qt_ms = span.pairs_ms("rr", "qt")
    if len(rr_ms) < MIN_CURVE_BEATS:
        return span.lacking(f"{MIN_CURVE_BEATS} usable sinus beats")
    # Breathing alone spreads RR too, but far too quickly for QT to show its curve.
    levels_ms = span.block_means_ms("rr", _BLOCK_S, _MIN_BLOCK_BEATS)
    levels_ms = levels_ms[np.isfinite(levels_ms)]
    if not len(levels_ms) or np.ptp(central_range(levels_ms)) < MIN_RR_RANGE_MS:
        return Unknown(f"it needs a lasting change of RR by {MIN_RR_RANGE_MS:g} ms")
    slope, r_squared = straight_line(rr_ms, qt_ms) if np.ptp(rr_ms) else (0, 0)
    if slope <= 0 or r_squared < _MIN_CURVE_R2:
        return Unknown("QT does not clearly follow RR")
    return best_curve(rr_ms, qt_ms)


def stable_delta_alpha(span: Span) -> float | Unknown:
    """Laguna et al. 2016, equation 48, between the outer thirds of the stable range of RR.

    A half minute is stable if it ends `STABLE_S` in which the mean RR of no two differs by more
    than `STABLE_CHANGE`.
    """
    needs = f"two stable heart rates, {MIN_LEVEL_DISTANCE_MS:g} ms apart in RR"
    n_blocks = STABLE_S // _BLOCK_S
    if span.duration_s < 2 * STABLE_S:
        return Unknown(f"it needs {needs}")
    rr_ms, tpe_ms = (span.block_means_ms(n, _BLOCK_S, _MIN_BLOCK_BEATS) for n in ("rr", "tpe"))
    recent_ms = sliding_window_view(rr_ms, n_blocks)
    rr_ms, tpe_ms = rr_ms[n_blocks - 1 :], tpe_ms[n_blocks - 1 :]
    stable = (np.ptp(recent_ms, axis=1) <= STABLE_CHANGE * rr_ms) & np.isfinite(tpe_ms)
    rr_ms, tpe_ms = rr_ms[stable], tpe_ms[stable]
    if len(rr_ms):
        third_ms = np.ptp(rr_ms) / 3
        fast, slow = rr_ms <= rr_ms.min() + third_ms, rr_ms >= rr_ms.max() - third_ms
        distance_ms = rr_ms[slow].mean() - rr_ms[fast].mean()
        if distance_ms >= MIN_LEVEL_DISTANCE_MS:
            slope = float((tpe_ms[slow].mean() - tpe_ms[fast].mean()) / distance_ms)
            return why_too_steep("tpe", slope) or slope
    return span.lacking(needs)
