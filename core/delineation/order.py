"""Keep the marks of a beat in order, and clear of the beats on either side."""

import numpy as np

from ..conditioning.clean import WORKING_HZ
from ..kernels import kernel
from .beat_marks import BeatMarks
from .marks import (
    GLOBAL_COLUMN,
    MARKS_PER_WAVE,
    P_END,
    P_ON,
    P_PEAK,
    QRS_END,
    QRS_ON,
    QRS_PEAK,
    T_END,
    T_ON,
    T_PEAK,
)

_LEAST_LIMB = 3.0
"""Samples: 12 ms, the least that a reader can tell apart at 25 mm/s."""
_LATEST_QRS_ONSET = 0.03 * WORKING_HZ
"""A QRS complex begins at least this long before its beat's time."""
_EARLIEST_QRS_END = 0.06 * WORKING_HZ


def keep_limbs(marks: np.ndarray) -> None:
    """In place. Marks are moved one by one, so they may cross; T end has the last word."""
    latest = marks[..., T_END] - _LEAST_LIMB
    marks[..., T_PEAK] = np.where(marks[..., T_PEAK] > latest, latest, marks[..., T_PEAK])
    marks[..., P_END] = np.maximum(marks[..., P_END], marks[..., P_PEAK] + _LEAST_LIMB)
    for onset, peak in ((P_ON, P_PEAK), (T_ON, T_PEAK)):
        marks[..., onset] = np.minimum(marks[..., onset], marks[..., peak] - _LEAST_LIMB)


def keep_order(found: BeatMarks, previous_beats: np.ndarray, next_beats: np.ndarray) -> None:
    """In place. P and T give way to QRS complexes; a wave whose marks still cross is dropped.

    `previous_beats` and `next_beats` are how many samples away each beat's neighbours are.
    """
    latest = next_beats - _LATEST_QRS_ONSET
    _keep_order(found.marks, _EARLIEST_QRS_END - previous_beats, latest)
    no_t_end = np.isnan(found.marks[:, GLOBAL_COLUMN, T_END])
    found.other_t_end[no_t_end | (found.other_t_end > latest)] = np.nan


@kernel
def _keep_order(marks: np.ndarray, earliest: np.ndarray, latest: np.ndarray) -> None:
    for beat in range(len(marks)):
        for column in range(marks.shape[1]):
            at = marks[beat, column]
            if at[P_END] > at[QRS_ON]:
                at[P_END] = at[QRS_ON]
            if at[T_ON] < at[QRS_END]:
                at[T_ON] = at[QRS_END]
            if at[P_ON] < earliest[beat]:
                at[P_PEAK] = np.nan
            for mark in (T_PEAK, T_END):
                if at[mark] > latest[beat]:
                    at[mark] = np.nan
            for onset in (P_ON, QRS_ON, T_ON):
                if not at[onset] <= at[onset + 1] or at[onset + 1] > at[onset + 2]:
                    at[onset : onset + MARKS_PER_WAVE] = np.nan
            if np.isnan(at[QRS_PEAK]):
                at[:] = np.nan
            if np.isnan(at[QRS_END]):
                at[T_ON:] = np.nan
