"""Peak marks that sit on the peaks that the user sees."""

import numpy as np

from ..kernels import kernel, vertex_offset
from .marks import GLOBAL_COLUMN, P_PEAK, QRS_END, QRS_ON, QRS_PEAK, T_PEAK
from .median_beats import FIRST, LENGTH

_P_REACH, _T_REACH = 2, 3
"""Samples. A turning point further from the network's mark is a ripple, or another wave."""
_EDGE = 8
_FURTHEST_VERTEX = 1.5


def put_peaks_on_the_waveform(beats_mv: np.ndarray, marks: np.ndarray) -> None:
    """In place, on median beat x column x mark. A global peak is sought on the RMS of the leads."""
    rms_mv = np.sqrt(np.einsum("blk,blk->bk", beats_mv, beats_mv))
    _put_peaks(np.concatenate([rms_mv[:, None], beats_mv], axis=1), marks)


@kernel
def _put_peaks(curves_mv: np.ndarray, marks: np.ndarray) -> None:
    for beat in range(len(marks)):
        for column in range(marks.shape[1]):
            curve_mv, at = curves_mv[beat, column], marks[beat, column]
            tops_only = column == GLOBAL_COLUMN  # a trough of the RMS is no wave
            at[QRS_PEAK] = _largest_deflection(curve_mv, at[QRS_ON], at[QRS_END])
            at[P_PEAK] = _nearest_turn(curve_mv, at[P_PEAK], _P_REACH, tops_only)
            at[T_PEAK] = _nearest_turn(curve_mv, at[T_PEAK], _T_REACH, tops_only)


@kernel
def _largest_deflection(curve_mv: np.ndarray, onset: float, end: float) -> float:
    """NaN if the complex is too short to have one."""
    first, last = max(int(np.ceil(onset + 1 - FIRST)), 1), min(int(end - 1 - FIRST), LENGTH - 2)
    if first > last:
        return np.nan
    top = first
    for i in range(first, last + 1):
        if abs(curve_mv[i]) > abs(curve_mv[top]):
            top = i
    return FIRST + top + vertex_offset(curve_mv[top - 1], curve_mv[top], curve_mv[top + 1])


@kernel
def _nearest_turn(curve_mv: np.ndarray, mark: float, reach: int, tops_only: bool) -> float:
    """The smoothed curve's turning point nearest to `mark`, or `mark` if none is within reach."""
    centre = min(max(round(mark - FIRST), _EDGE), LENGTH - _EDGE)
    nearest, distance = mark, np.inf
    for i in range(centre - reach, centre + reach + 1):
        before, at, after = _smooth(curve_mv, i - 1), _smooth(curve_mv, i), _smooth(curve_mv, i + 1)
        if (at - before) * (after - at) < 0 and (at > before or not tops_only):
            turn = FIRST + i + vertex_offset(before, at, after)
            if abs(turn - mark) < distance:
                nearest, distance = turn, abs(turn - mark)
    return nearest


@kernel
def _smooth(x: np.ndarray, i: int) -> float:
    return x[i - 2] + 2 * x[i - 1] + 3 * x[i] + 2 * x[i + 1] + x[i + 2]


@kernel
def put_qrs_peaks_on_each_beat(
    signal_mv: np.ndarray, samples: np.ndarray, marks: np.ndarray
) -> None:
    """In place, for each lead: a sharp peak moves more than the stretch around it."""
    for beat in range(len(marks)):
        for lead in range(len(signal_mv)):
            at = samples[beat] + marks[beat, 1 + lead, QRS_PEAK]
            if np.isnan(at):
                continue
            i, x = round(at), signal_mv[lead]
            vertex = 0.5 * (x[i - 1] - x[i + 1]) / (x[i - 1] - 2 * x[i] + x[i + 1])
            if abs(vertex) < _FURTHEST_VERTEX:
                marks[beat, 1 + lead, QRS_PEAK] += i + vertex - at
