"""Waves read between their samples, and median beats."""

import numpy as np

from ...conditioning.clean import WORKING_HZ
from ...delineation.marks import QRS_ON
from ...kernels import kernel

SAMPLE_MS = 1000 / WORKING_HZ
_LEVEL_SAMPLES = np.array([-5.0, -4.0, -3.0, -2.0, -1.0])


def sample_at(signal_mv: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Beat x lead x point, from lead x sample and beat x point; NaN outside the signal.

    The QRS vector turns by several degrees a millisecond, so whole samples would not do.
    """
    return _cubic(
        np.ascontiguousarray(signal_mv, np.float32), np.array(positions, float, order="C")
    )


@kernel
def _cubic(signal_mv: np.ndarray, positions: np.ndarray) -> np.ndarray:
    values_mv = np.empty((len(positions), len(signal_mv), positions.shape[1]))
    for beat in range(len(positions)):
        for point in range(positions.shape[1]):
            at = positions[beat, point]
            if not 1 <= at < signal_mv.shape[1] - 2:
                for lead in range(len(signal_mv)):
                    values_mv[beat, lead, point] = np.nan
                continue
            k = int(at)
            u = at - k
            a, b = -u * (u - 1) * (u - 2) / 6, (u + 1) * (u - 1) * (u - 2) / 2
            c, d = -(u + 1) * u * (u - 2) / 2, (u + 1) * u * (u - 1) / 6
            for lead in range(len(signal_mv)):
                values_mv[beat, lead, point] = (
                    a * signal_mv[lead, k - 1]
                    + b * signal_mv[lead, k]
                    + c * signal_mv[lead, k + 1]
                    + d * signal_mv[lead, k + 2]
                )
    return values_mv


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
    grid = np.arange(np.floor(offsets[:, QRS_ON].min()) - 8, np.nanmax(offsets) + 4)
    beats_mv = sample_at(signal_mv, centres[:, None] + grid)
    beats_mv -= isoelectric_mv(signal_mv, marks[:, QRS_ON])
    medians_mv = by_group(beats_mv.astype(np.float32), members)
    starts = len(grid) * np.arange(len(members)) - grid[0]
    return np.hstack(list(medians_mv)), offsets + starts[:, None]
