"""Baseline wander, removed by a cubic spline through each beat's PR segment."""

import math
from collections.abc import Sequence

import numpy as np

from ..kernels import kernel
from .clean import WORKING_HZ, CleanSignal

_LONGEST_PIECE_S = 3.0  # over a longer pause a cubic would swing freely
_LEVEL_REACH = 2  # samples: a knot's level is the mean of 20 ms, one cycle of 50 Hz hum
_MARGIN = round((2 * _LONGEST_PIECE_S + 0.5) * WORKING_HZ)


def read_levelled(
    clean: CleanSignal, knot_s: np.ndarray, start: int, stop: int, leads: Sequence[str]
) -> np.ndarray:
    """Lead x sample in mV, from working sample `start` to `stop`, with the baseline at zero.

    `knot_s` are the sorted times of the isoelectric points, and `leads` may be derived ones.
    The spline is local: each piece takes its slopes from the neighbouring knots. Across a pause
    of over 3 s it holds the level of the nearer knot.
    """
    origin = start - _MARGIN
    signal_mv = clean.read(origin, stop + _MARGIN)
    if clean.settings.remove_baseline:
        low, high = np.searchsorted(knot_s, np.array([origin, stop + _MARGIN]) / WORKING_HZ)
        knots = np.unique(np.rint(knot_s[low:high] * WORKING_HZ).astype(np.int64)) - origin
        for lead_mv in signal_mv:
            _subtract_spline(lead_mv, knots, math.ceil(_LONGEST_PIECE_S * WORKING_HZ))
    return clean.recording.derive(np.ascontiguousarray(signal_mv[:, _MARGIN:-_MARGIN]), leads)


@kernel
def _subtract_spline(lead_mv: np.ndarray, candidates: np.ndarray, longest: int) -> None:
    """In place. `candidates` are the knots' samples, and `longest` the most samples in a piece."""
    knots, levels_mv = _knot_levels(lead_mv, candidates)
    n_knots = len(knots)
    if n_knots == 0:
        return
    slopes = np.zeros(n_knots)
    for k in range(n_knots):
        left = k - 1 if k > 0 and knots[k] - knots[k - 1] <= longest else k
        right = k + 1 if k < n_knots - 1 and knots[k + 1] - knots[k] <= longest else k
        if right > left:
            slopes[k] = (levels_mv[right] - levels_mv[left]) / (knots[right] - knots[left])
    for k in range(n_knots + 1):
        left, right = max(k - 1, 0), min(k, n_knots - 1)
        first, stop = knots[left] if k else 0, knots[right] if k < n_knots else len(lead_mv)
        piece_mv, width = lead_mv[first:stop], knots[right] - knots[left]
        if 0 < width <= longest:
            _subtract_cubic(
                piece_mv, levels_mv[left], levels_mv[right], slopes[left], slopes[right]
            )
        else:
            for i in range(len(piece_mv)):
                piece_mv[i] -= levels_mv[left if 2 * i <= width else right]


@kernel
def _knot_levels(lead_mv: np.ndarray, candidates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The knots that lie in no gap, and the signal's level at each."""
    knots, levels_mv, count = np.empty(len(candidates), np.int64), np.empty(len(candidates)), 0
    for knot in candidates:
        if _LEVEL_REACH <= knot < len(lead_mv) - _LEVEL_REACH:
            total_mv = 0.0
            for i in range(knot - _LEVEL_REACH, knot + _LEVEL_REACH + 1):
                total_mv += lead_mv[i]
            if not np.isnan(total_mv):
                knots[count], levels_mv[count] = knot, total_mv / (2 * _LEVEL_REACH + 1)
                count += 1
    return knots[:count], levels_mv[:count]


@kernel
def _subtract_cubic(
    piece_mv: np.ndarray, first_mv: float, last_mv: float, first_slope: float, last_slope: float
) -> None:
    """Hermite's cubic with these levels and slopes (mV a sample) at the two ends of the piece."""
    width, rise_mv = len(piece_mv), last_mv - first_mv
    constant, linear = np.float32(first_mv), np.float32(first_slope * width)
    square = np.float32(3 * rise_mv - (2 * first_slope + last_slope) * width)
    cube = np.float32((first_slope + last_slope) * width - 2 * rise_mv)
    step = np.float32(1 / width)
    for i in range(width):
        u = np.float32(i) * step
        piece_mv[i] -= constant + u * (linear + u * (square + u * cube))
