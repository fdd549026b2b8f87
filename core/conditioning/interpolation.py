"""A signal read between its samples."""

import numpy as np

from ..kernels import kernel
from .clean import WORKING_HZ

SAMPLE_MS = 1000 / WORKING_HZ


def sample_at(signal_mv: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Beat x lead x point, from lead x sample and beat x point; NaN outside the signal.

    The QRS vector turns by several degrees a millisecond, so whole samples would not do.
    """
    return _cubic(
        np.ascontiguousarray(signal_mv, np.float32), np.array(positions, float, order="C")
    )


@kernel
def _cubic(signal_mv: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Lagrange's cubic through the four nearest samples."""
    n_beats, n_points = positions.shape
    if signal_mv.shape[1] < 4:
        return np.full((n_beats, len(signal_mv), n_points), np.nan)
    values_mv = np.empty((n_beats, len(signal_mv), n_points))
    # Unsigned indices spare the test for a negative one, which would double the time.
    firsts, weights = np.empty(n_points, np.uint32), np.empty((4, n_points))
    for beat in range(n_beats):
        for point in range(n_points):
            at = positions[beat, point]
            is_inside = 1 <= at < signal_mv.shape[1] - 2
            k = int(at) if is_inside else 1
            u = at - k if is_inside else np.nan
            firsts[point] = k - 1
            weights[0, point] = -u * (u - 1) * (u - 2) / 6
            weights[1, point] = (u + 1) * (u - 1) * (u - 2) / 2
            weights[2, point] = -(u + 1) * u * (u - 2) / 2
            weights[3, point] = (u + 1) * u * (u - 1) / 6
        for lead in range(len(signal_mv)):
            lead_mv, sampled_mv = signal_mv[lead], values_mv[beat, lead]
            for point in range(n_points):
                first = firsts[point]
                sampled_mv[point] = (
                    weights[0, point] * lead_mv[first]
                    + weights[1, point] * lead_mv[first + 1]
                    + weights[2, point] * lead_mv[first + 2]
                    + weights[3, point] * lead_mv[first + 3]
                )
    return values_mv
