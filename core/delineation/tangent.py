"""T end by the tangent method."""

import numpy as np

from ..kernels import kernel
from .marks import T_END, T_PEAK

_SLOPE_REACH = 4
"""Samples on either side: a line is fitted over 32 ms, which noise hardly tilts."""
_SLOPE_WEIGHTS = np.arange(-_SLOPE_REACH, _SLOPE_REACH + 1) / (
    2 * sum(k * k for k in range(_SLOPE_REACH + 1))
)
_FURTHEST = 20.0
"""Samples: a tangent that meets the baseline 80 ms after the wave has faded is no T end."""


def tangent_t_ends(signal_mv: np.ndarray, samples: np.ndarray, marks: np.ndarray) -> None:
    """In place: T end becomes where the steepest tangent to the last limb meets the baseline.

    Lepeschkin and Surawicz 1952. `marks` is beat x column x mark, in samples from each beat. The
    global tangent is drawn on the RMS of the leads.
    """
    rms_mv = np.sqrt(np.mean(np.nan_to_num(signal_mv) ** 2, axis=0))
    for column, lead_mv in enumerate([rms_mv, *signal_mv][: marks.shape[1]]):
        peak, end = samples + marks[:, column, T_PEAK], samples + marks[:, column, T_END]
        marks[:, column, T_END] = _crossings(lead_mv, peak, end) - samples


@kernel
def _crossings(lead_mv: np.ndarray, peak: np.ndarray, end: np.ndarray) -> np.ndarray:
    """NaN where the limb does not lead towards the baseline, or would meet it far beyond."""
    crossings = np.full(len(peak), np.nan)
    for b in range(len(peak)):
        if not peak[b] < end[b]:
            continue
        steepest, side = 0.0, 0.0
        # From the end backwards, and only as far as the last phase of a biphasic wave reaches.
        for i in range(int(end[b]), int(peak[b]), -1):
            slope = level = 0.0
            for k in range(-_SLOPE_REACH, _SLOPE_REACH + 1):
                slope += _SLOPE_WEIGHTS[k + _SLOPE_REACH] * lead_mv[i + k]
                level += lead_mv[i + k] / (2 * _SLOPE_REACH + 1)
            if side * slope > 0.5 * steepest > 0 and abs(level) > 6 * steepest and end[b] - i > 8:
                break
            if slope * level < 0 and abs(slope) > steepest:
                steepest, side, crossings[b] = abs(slope), np.sign(level), i - level / slope
        if crossings[b] > end[b] + _FURTHEST:
            crossings[b] = np.nan
    return crossings
