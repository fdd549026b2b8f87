"""ST-T complexes as a few cosine coefficients: a low-pass filter that the QRS cannot leak into."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from ...recording.leads import LIMB_LEADS

MOST_LEADS = 12


@cache
def cosines(n_samples: int, count: int) -> np.ndarray:
    """Sample x cosine, each with an RMS of 1; zero for those that the samples cannot hold."""
    order = np.arange(count)
    basis = np.cos(np.pi * np.outer((np.arange(n_samples) + 0.5) / n_samples, order))
    return (basis * np.where(order, np.sqrt(2), 1) * (order < n_samples)).astype(np.float32)


def coefficients_uv(series_uv: np.ndarray, st_t: np.ndarray, count: int) -> np.ndarray:
    """From lead x beat x sample to beat x lead x cosine, each beat over its own window."""
    result = np.empty((len(st_t), len(series_uv), count), np.float32)
    codes = st_t @ [1000, 1]
    for code in np.unique(codes).tolist():
        (first, stop), rows = divmod(code, 1000), codes == code
        part = series_uv[:, rows, first:stop] @ cosines(stop - first, count) / (stop - first)
        result[rows] = part.swapaxes(0, 1)
    return result


def independent_rows(leads: Sequence[str]) -> list[int]:
    """Any two limb leads hold all six. Of many leads, an even spread stands for the rest."""
    spare = [row for row, name in enumerate(leads) if name in LIMB_LEADS][2:]
    rows = [row for row in range(len(leads)) if row not in spare]
    return rows[:: -(-len(rows) // MOST_LEADS)]


def whitener(covariance: np.ndarray, floor: float) -> np.ndarray:
    """W with W C W' = 1, for a stack of matrices. `floor` keeps a singular C in bounds."""
    covariance = covariance.astype(np.float64)
    size = covariance.shape[-1]
    ridge = floor + 1e-6 * np.trace(covariance, axis1=-2, axis2=-1) / size
    return np.linalg.inv(np.linalg.cholesky(covariance + ridge[..., None, None] * np.eye(size)))


def nan_median(values: np.ndarray, axis: int) -> np.ndarray:
    """As np.nanmedian, but quick on many short series, and silent where one has no value."""
    ordered = np.sort(values, axis=axis)
    count = np.isfinite(values).sum(axis=axis, keepdims=True)
    low, high = (np.take_along_axis(ordered, k, axis) for k in ((count - 1) // 2, count // 2))
    return (0.5 * (low + high)).squeeze(axis)
