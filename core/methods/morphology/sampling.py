"""The isoelectric level, and median beats."""

import numpy as np

from ...conditioning.interpolation import sample_at
from ...delineation.marks import QRS_ON

_LEVEL_SAMPLES = np.array([-5.0, -4.0, -3.0, -2.0, -1.0])
_ROOM_BEFORE = 8
_ROOM_AFTER = 4
"""Samples about a median beat, for its isoelectric level and for interpolation."""


def isoelectric_mv(signal_mv: np.ndarray, qrs_onset: np.ndarray) -> np.ndarray:
    """Beat x lead x 1: the mean of the 20 ms before QRS onset, which is the loops' origin."""
    return sample_at(signal_mv, qrs_onset[:, None] + _LEVEL_SAMPLES).mean(axis=2, keepdims=True)


def median_of(values: np.ndarray, axis: int = 0) -> np.ndarray:
    """The median that leaves out NaN, and is NaN unless half of the values are there."""
    if not values.shape[axis]:
        return np.full(np.delete(values.shape, axis), np.nan)
    ordered = np.sort(values, axis=axis)
    count = np.sum(ordered == ordered, axis=axis, keepdims=True)
    low, high = (np.take_along_axis(ordered, k // 2, axis) for k in (count - 1, count))
    return np.where(2 * count >= values.shape[axis], (low + high) / 2, np.nan).squeeze(axis)


def by_group(values: np.ndarray, members: np.ndarray) -> np.ndarray:
    """Medians over the rows that each row of `members` names; -1 pads the shorter ones."""
    sizes = (members >= 0).sum(axis=1)
    medians = np.empty((len(members), *values.shape[1:]), values.dtype)
    for size in np.unique(sizes):
        rows = np.moveaxis(values[members[sizes == size, :size]], 1, -1)
        medians[sizes == size] = median_of(np.ascontiguousarray(rows), axis=-1)
    return medians


def median_beats(
    signal_mv: np.ndarray, centres: np.ndarray, marks: np.ndarray, members: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each group's median beat from QRS onset to T end, laid end to end, and its median marks.

    `centres` and `marks` are positions in the signal; every beat has a QRS onset and a T end.
    """
    offsets = by_group(marks - centres[:, None], members)
    if not len(members):
        return signal_mv[:, :0], offsets
    grid = np.arange(
        np.floor(offsets[:, QRS_ON].min()) - _ROOM_BEFORE, np.nanmax(offsets) + _ROOM_AFTER
    )
    beats_mv = sample_at(signal_mv, centres[:, None] + grid)
    beats_mv -= isoelectric_mv(signal_mv, marks[:, QRS_ON])
    medians_mv = by_group(beats_mv.astype(np.float32), members)
    starts = len(grid) * np.arange(len(members)) - grid[0]
    return np.hstack(list(medians_mv)), offsets + starts[:, None]
