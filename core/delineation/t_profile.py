"""The T wave of a median beat as one curve, and what a reader would see on it.

The curve is the projection of the leads on the T wave's own direction, as a share of its peak. It
keeps the sign that an RMS would lose, and is the same in any order of the leads. Times are in
samples from the beat's time.
"""

from typing import NamedTuple

import numpy as np

from ..kernels import kernel
from .marks import P_ON, QRS_END, QRS_ON, T_END, T_PEAK
from .median_beats import FIRST, LENGTH, NEXT_BEAT

_SHORTEST_TP = 25
"""With a TP segment of 100 ms, its end is the baseline. Else the PR segment has to serve, which
atrial repolarization often lowers."""
_SLOPE_REACH = 3
_LATEST_HUMP = 50
"""A hump that tops more than these 200 ms after T end is a U wave, whatever its size."""
_FADED_SHARE = 0.15
_CLEAR_OF_QRS = 10


class TProfile(NamedTuple):
    """One entry per median beat. Heights are shares of the T wave's peak."""

    height_mv: np.ndarray
    """Of the T peak above the baseline, in the tallest lead."""
    next_wave: np.ndarray
    """Where the next beat's P wave begins, or its QRS complex if it has none."""
    tangent_end: np.ndarray
    """Where the last limb's steepest tangent meets the baseline (Lepeschkin, Surawicz 1952)."""
    late_height: np.ndarray
    """The highest point from T end on."""
    late_end: np.ndarray
    """Where that has faded."""
    notch_depth: np.ndarray
    """Of the deepest dip between two humps before T end, below the lower of them."""
    notch: np.ndarray
    opposite_depth: np.ndarray
    """How far the wave swings the other way before its peak."""


def t_profile(
    beats_mv: np.ndarray, marks: np.ndarray, landmarks: np.ndarray, has_p: np.ndarray
) -> TProfile:
    """From median beat x lead x sample, and the global marks as median beat x mark."""
    next_wave = landmarks[:, NEXT_BEAT] + np.where(has_p, marks[:, P_ON], marks[:, QRS_ON])
    has_tp = has_p & (next_wave > marks[:, T_END] + _SHORTEST_TP)
    baseline_mv = _levels_at(beats_mv, marks[:, P_ON] - 2) * has_tp[:, None]
    peak_mv = _levels_at(beats_mv, marks[:, T_PEAK]) - baseline_mv
    direction = peak_mv / (np.einsum("bl,bl->b", peak_mv, peak_mv)[:, None] + np.float32(1e-9))
    curves = np.einsum("bl,blk->bk", direction, beats_mv - baseline_mv[:, :, None])
    limits = [marks[:, QRS_END] + _CLEAR_OF_QRS, marks[:, T_PEAK], marks[:, T_END], next_wave - 3]
    indices = np.rint(np.transpose(limits) - FIRST).clip(_SLOPE_REACH, LENGTH - _SLOPE_REACH - 1)
    found = _read_curves(curves, np.ascontiguousarray(indices, np.int64))
    return TProfile(np.abs(peak_mv).max(axis=1), next_wave, *found.T)


def _levels_at(beats_mv: np.ndarray, times: np.ndarray) -> np.ndarray:
    indices = np.rint(times - FIRST).astype(int).clip(0, LENGTH - 1)
    return beats_mv[np.arange(len(beats_mv)), :, indices]


@kernel
def _read_curves(curves: np.ndarray, limits: np.ndarray) -> np.ndarray:
    found = np.empty((len(curves), 6))
    for beat in range(len(curves)):
        curve = curves[beat]
        start, peak, end, stop = limits[beat]
        found[beat, 0] = FIRST + _tangent_end(curve, peak, end)
        found[beat, 1], late_end = _late_wave(curve, end, stop)
        found[beat, 3], notch = _notch(curve, start, end)
        found[beat, 2], found[beat, 4] = FIRST + late_end, FIRST + notch
        found[beat, 5] = -curve[min(start, peak) : peak + 1].min()
    return found


@kernel
def _tangent_end(curve: np.ndarray, peak: int, end: int) -> float:
    steepest, crossing = 0.0, np.nan
    for i in range(peak, end + 1):
        fall = (curve[i - _SLOPE_REACH] - curve[i + _SLOPE_REACH]) / (2 * _SLOPE_REACH)
        if fall > steepest:
            steepest, crossing = fall, i + curve[i] / fall
    return crossing


@kernel
def _late_wave(curve: np.ndarray, end: int, stop: int) -> tuple[float, int]:
    if stop <= end:
        return 0.0, end
    top = end
    for i in range(end, min(end + _LATEST_HUMP, stop)):
        if curve[i] > curve[top]:
            top = i
    faded = top
    while faded < stop and curve[faded] > _FADED_SHARE * curve[top]:
        faded += 1
    return curve[top], faded


@kernel
def _notch(curve: np.ndarray, start: int, end: int) -> tuple[float, int]:
    """Only a hump counts that rises from the ST segment: a falling J point is none."""
    deepest, notch, lowest, highest = 0.0, start, curve[start], -np.inf
    later_top = np.full(len(curve) + 1, -np.inf)
    for i in range(end, start, -1):
        later_top[i] = max(curve[i], later_top[i + 1])
    for i in range(start + 1, end):
        lowest = min(lowest, curve[i])
        if curve[i] - lowest > _FADED_SHARE:
            highest = max(highest, curve[i])
        depth = min(highest, later_top[i]) - max(curve[i], 0)
        if depth > deepest:
            deepest, notch = depth, i
    return deepest, notch
