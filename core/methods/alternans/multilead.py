"""Multilead PCA and piCA with reconstruction (Laguna et al. 2016, equations 37-43).

Every series here has demodulated steps, lead x beat x sample, without NaN.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .llr import whole_llr
from .matrices import whitener
from .parity import in_turn
from .periodic import NOISE_FLOOR_UV
from .reduction import nan_median

_N_SHUFFLES = 19  # the largest of 19 is passed by chance once in 20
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
    series_uv: np.ndarray,
    find: Callable[[np.ndarray], Transform],
    threshold: float,
    leads: slice = slice(None),
) -> Reconstruction:
    """The LLR test on each component, then the LLR estimate on `leads`, rebuilt from them."""
    transform = find(series_uv)
    components = np.tensordot(transform.forward.astype(series_uv.dtype), series_uv, 1)
    statistics = whole_llr(components)[0]
    passing = statistics > threshold
    if passing.any() and find is principal_components:
        # PCA spreads faint alternans over several components, and each holds a part of its size.
        passing = statistics > min(threshold, _CHANCE_T_BEATS / series_uv.shape[1])
    rebuilt_uv = np.tensordot(transform.back[leads, passing], components[passing], 1)
    return Reconstruction(float(statistics.max()), threshold, nan_median(rebuilt_uv, 1))


def periodic_threshold(values_uv: np.ndarray, least: float) -> float:
    """The largest T that piCA makes of the same beats in random order, and at least `least`.

    piCA is fitted on the beats that it tests, which inflates T.
    """
    n_beats = values_uv.shape[1]
    values_uv = values_uv[..., ::3]  # every 24 ms: neighbouring samples say the same
    axes = _principal_axes(np.diff(values_uv, axis=1))[1].astype(np.float32)
    by_beat_uv = axes.T @ values_uv.swapaxes(0, 1)
    in_order = np.tile(np.arange(n_beats), (_N_SHUFFLES, 1))
    orders = np.random.default_rng(0).permuted(in_order, axis=1)
    steps_uv = np.diff(by_beat_uv[orders], axis=1)
    steps_uv *= in_turn(n_beats - 1).astype(np.float32)[:, None, None]
    components_uv = first_periodic_components(steps_uv.swapaxes(1, 2))
    return max(least, float(whole_llr(components_uv)[0].max()))


def first_periodic_components(series_uv: np.ndarray) -> np.ndarray:
    """The first component of piCA for each of many series, rebuilt in its largest lead.

    From series x lead x beat x sample to series x beat x sample (equations 40-43).
    """
    n_series, n_leads, _, n_samples = series_uv.shape
    rows_uv = series_uv.reshape(n_series, n_leads, -1)
    lagged_uv = rows_uv[..., 2 * n_samples :] - rows_uv[..., : -2 * n_samples]
    correlation_uv2 = rows_uv @ rows_uv.mT / rows_uv.shape[2]
    white = np.array([whitener(one, NOISE_FLOOR_UV**2) for one in correlation_uv2.astype(float)])
    # A mix that holds only rounding is made to look aperiodic, so that it is not chosen.
    filled = white @ correlation_uv2 @ white.mT
    lagged = white @ (lagged_uv @ lagged_uv.mT / lagged_uv.shape[2]) @ white.mT
    lagged += 4 * (np.eye(n_leads) - filled)
    vector = np.linalg.eigh(lagged)[1][..., :1]
    largest_gain = np.abs(np.linalg.solve(white, vector)).max(axis=1, keepdims=True)
    mix = (largest_gain * vector.mT @ white).astype(np.float32)
    return (mix @ rows_uv).reshape(n_series, -1, n_samples)


def _principal_axes(series_uv: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """RMS and direction, the largest first. Directions that hold only rounding are dropped."""
    power_uv2, vectors = np.linalg.eigh(_correlation(series_uv))
    kept = np.flatnonzero(power_uv2 >= min(NOISE_FLOOR_UV**2, power_uv2[-1]))[::-1]
    return np.sqrt(np.maximum(power_uv2[kept], 1e-12)), vectors[:, kept]


def _correlation(series_uv: np.ndarray) -> np.ndarray:
    rows_uv = series_uv.reshape(len(series_uv), -1).astype(np.float64)
    return rows_uv @ rows_uv.T / rows_uv.shape[1]
