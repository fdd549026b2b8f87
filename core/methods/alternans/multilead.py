"""Multilead PCA and piCA with reconstruction (Laguna et al. 2016, equations 37-43).

Every series here has demodulated steps, lead x beat x sample, without NaN.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .llr import whole_llr
from .periodic import NOISE_FLOOR_UV
from .reduction import nan_median

_N_SHUFFLES = 19
_CHANCE_T_BEATS = 2.5
"""In noise, T times the number of beats seldom exceeds this."""


class Transform(NamedTuple):
    """Component x lead, the most promising first, and the way back: lead x component."""

    forward: np.ndarray
    back: np.ndarray


class Reconstruction(NamedTuple):
    statistic: float
    """The largest T of any component."""
    threshold: float
    waveforms_uv: np.ndarray
    """Lead x sample, from the components that pass; zero if none does."""


def principal_components(series_uv: np.ndarray) -> Transform:
    """Equations 37 and 38."""
    vectors = _principal_axes(series_uv)[1]
    return Transform(vectors.T, vectors)


def periodic_components(series_uv: np.ndarray) -> Transform:
    """Equations 40-42, solved among the principal components, where the covariance is regular.

    The transform is not orthogonal: the way back is its inverse, not the transpose of equation 43.
    """
    scale_uv, axes = _principal_axes(series_uv)
    white = (axes / scale_uv).T
    lagged = _correlation(series_uv[:, 2:] - series_uv[:, :-2])
    vectors = np.linalg.eigh(white @ lagged @ white.T)[1]
    forward = vectors.T @ white
    norms = np.linalg.norm(forward, axis=1)
    return Transform(forward / norms[:, None], (axes * scale_uv) @ vectors * norms)


def reconstruct(
    series_uv: np.ndarray, find: Callable[[np.ndarray], Transform], threshold: float
) -> Reconstruction:
    """The LLR test on each component, then the LLR estimate on the leads rebuilt from them."""
    transform = find(series_uv)
    components = np.tensordot(transform.forward, series_uv, 1)
    statistics = whole_llr(components)[0]
    passing = statistics > threshold
    if passing.any() and find is principal_components:
        # PCA spreads faint alternans over several components, and each holds a part of its size.
        passing = statistics > min(threshold, _CHANCE_T_BEATS / series_uv.shape[1])
    rebuilt_uv = np.tensordot(transform.back[:, passing], components[passing], 1)
    return Reconstruction(float(statistics.max()), threshold, nan_median(rebuilt_uv, 1))


def periodic_threshold(values_uv: np.ndarray, least: float) -> float:
    """The largest T that piCA makes of the same beats in random order, and at least `least`.

    piCA is fitted on the beats that it tests, which inflates T.
    """
    rng, n_beats = np.random.default_rng(0), values_uv.shape[1]
    signs = (1 - 2 * (np.arange(n_beats - 1, dtype=np.float32) % 2))[:, None]
    values_uv = np.ascontiguousarray(values_uv[..., ::2])  # neighbouring samples say the same
    for _ in range(_N_SHUFFLES):
        series_uv = np.diff(values_uv[:, rng.permutation(n_beats)], axis=1) * signs
        first = np.tensordot(periodic_components(series_uv).forward[0], series_uv, 1)
        least = max(least, float(whole_llr(first)[0]))
    return least


def _principal_axes(series_uv: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """RMS and direction, the largest first. Directions that hold only rounding are dropped."""
    power_uv2, vectors = np.linalg.eigh(_correlation(series_uv))
    kept = np.flatnonzero(power_uv2 >= min(NOISE_FLOOR_UV**2, power_uv2[-1]))[::-1]
    return np.sqrt(np.maximum(power_uv2[kept], 1e-12)), vectors[:, kept]


def _correlation(series_uv: np.ndarray) -> np.ndarray:
    rows_uv = series_uv.reshape(len(series_uv), -1).astype(np.float64)
    return rows_uv @ rows_uv.T / rows_uv.shape[1]
