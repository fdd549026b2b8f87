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
