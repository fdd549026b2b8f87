"""Periodic component analysis in space and time, on many windows at once.

Laguna et al. 2016, equations 40-42, find the mix of leads that alternates most regularly. Here
the samples of the ST-T complex are mixed too, since noise is smooth within a beat as well.
"""

from dataclasses import dataclass

import numpy as np

from ...kernels import sort_in_place, sum_kernel
from .matrices import add_products, mix_in_place, whitener

NOISE_FLOOR_UV = 0.25
"""Half of a fine converter's step: less residual than this is rounding, not evidence."""

_OUTLIER_POWER = 3.0  # a pair with more than this many times the median power loses weight
_TIME_FLOOR = 0.01  # of the noise variance, the least that any cosine is taken to have


@dataclass(frozen=True, eq=False)
class NoiseFit:
    """Per window: the robust mean, lead x cosine, and what whitens the noise around it."""

    mean_uv: np.ndarray
    weights: np.ndarray
    """Each pair's share in the mean."""
    across_leads: np.ndarray
    across_time: np.ndarray

    def whitened(self, values_uv: np.ndarray) -> np.ndarray:
        return self.across_leads @ values_uv @ self.across_time.mT


def pair_means(series_uv: np.ndarray) -> np.ndarray:
    """Each demodulated step averaged with the next, along the first axis.

    Every other one of these is all but independent, and holds only noise near 0.5 cycles a beat.
    """
    pairs_uv = np.full_like(series_uv, np.nan)
    pairs_uv[:-1] = 0.5 * (series_uv[:-1] + series_uv[1:])
    return pairs_uv


def fit_noise(pairs_uv: np.ndarray, present: np.ndarray | None = None) -> NoiseFit:
    """From window x pair x lead x cosine, without NaN. Bursts of noise get little weight.

    The covariance is taken as one over leads times one over time, which few beats can support.
    `present` is window x pair, and all by default.
    """
    present = np.ones(pairs_uv.shape[:2], bool) if present is None else present
    pairs_uv = np.ascontiguousarray(pairs_uv, np.float32)
    return NoiseFit(*_fit_windows(pairs_uv, present.astype(np.float32, order="C")))


@sum_kernel
def _fit_windows(
    pairs_uv: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Two turns for each window: the first finds the outliers, and the second discounts them."""
    n_windows, n_pairs, n_leads, n_cosines = pairs_uv.shape
    mean_uv = np.empty((n_windows, n_leads, n_cosines), np.float32)
    across_leads = np.empty((n_windows, n_leads, n_leads), np.float32)
    across_time = np.empty((n_windows, n_cosines, n_cosines), np.float32)
    residual_uv = np.empty((n_leads, n_cosines, n_pairs), np.float32)
    for window in range(n_windows):
        in_time = np.eye(n_cosines, dtype=np.float32)
        for is_last in (False, True):
            _centre(pairs_uv[window], weights[window], mean_uv[window], residual_uv)
            in_leads, in_time = _whiten_leads(residual_uv, in_time)
            if not is_last:
                _discount_outliers(weights[window], residual_uv, in_time)
        for i in range(n_leads):
            for j in range(n_leads):
                across_leads[window, i, j] = in_leads[i, j]
        for i in range(n_cosines):
            for j in range(n_cosines):
                across_time[window, i, j] = in_time[i, j]
    return mean_uv, weights, across_leads, across_time


@sum_kernel
def _centre(
    pairs_uv: np.ndarray, weights: np.ndarray, mean_uv: np.ndarray, residual_uv: np.ndarray
) -> None:
    """Make the weights add up to 1, and fill in the mean and the weighted residuals."""
    total, roots = np.float32(0), np.empty(len(weights), np.float32)
    for pair in range(len(weights)):
        total += weights[pair]
    for pair in range(len(weights)):
        weights[pair] /= total
        roots[pair] = np.sqrt(weights[pair])
    for lead in range(mean_uv.shape[0]):
        for order in range(mean_uv.shape[1]):
            row, mean = residual_uv[lead, order], np.float32(0)
            for pair in range(len(weights)):
                row[pair] = pairs_uv[pair, lead, order]
            for pair in range(len(weights)):
                mean += weights[pair] * row[pair]
            for pair in range(len(weights)):
                row[pair] = (row[pair] - mean) * roots[pair]
            mean_uv[lead, order] = mean


@sum_kernel
def _whiten_leads(residual_uv: np.ndarray, in_time: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fit the leads' whitener given that over time, apply it in place, and fit that over time."""
    n_leads, n_cosines, _ = residual_uv.shape
    time_white, squared_gain = residual_uv.copy(), 0.0
    for lead in range(n_leads):
        mix_in_place(in_time, time_white[lead])
    # The size of the noise belongs to the leads' matrix, where the floor is in µV.
    for gain in in_time.ravel():
        squared_gain += gain**2
    between_leads, between_cosines = np.zeros((n_leads, n_leads)), np.zeros((n_cosines, n_cosines))
    add_products(between_leads, time_white.reshape(n_leads, -1), 1 / squared_gain)
    in_leads = whitener(between_leads, NOISE_FLOOR_UV**2)

    mix_in_place(in_leads, residual_uv.reshape(n_leads, -1))
    for lead in range(n_leads):
        add_products(between_cosines, residual_uv[lead], 1 / n_leads)
    return in_leads, whitener(between_cosines, _TIME_FLOOR)


@sum_kernel
def _discount_outliers(weights: np.ndarray, lead_white: np.ndarray, in_time: np.ndarray) -> None:
    power = np.zeros(len(weights))
    for lead in range(len(lead_white)):
        mix_in_place(in_time, lead_white[lead])
        for order in range(len(in_time)):
            for pair in range(len(weights)):
                power[pair] += lead_white[lead, order, pair] ** 2
    present_power, n_present = np.empty(len(weights)), 0
    for pair in range(len(weights)):
        present_power[n_present] = power[pair]
        n_present += weights[pair] > 0
    sort_in_place(present_power[:n_present])
    limit = _OUTLIER_POWER * present_power[n_present // 2] + 1e-12
    for pair in range(len(weights)):
        weights[pair] /= max(power[pair] / limit, 1.0)


def most_periodic(pairs_uv: np.ndarray, fit: NoiseFit) -> tuple[np.ndarray, np.ndarray]:
    """Per window, the pairs' series in the best mix, and Student's t for its mean.

    The series is tested against its own scatter, whatever the fit made of the noise.
    """
    white_mean = fit.whitened(fit.mean_uv)
    in_time = np.linalg.eigh(white_mean.mT @ white_mean)[1][..., -1:]
    in_leads = white_mean @ in_time
    in_leads /= np.linalg.norm(in_leads, axis=1, keepdims=True) + 1e-12
    mix = (fit.across_leads.mT @ in_leads) @ (fit.across_time.mT @ in_time).mT

    flat_uv = pairs_uv.reshape(*pairs_uv.shape[:2], -1)
    series = (flat_uv @ mix.reshape(len(mix), -1, 1))[..., 0]
    mean = (series * fit.weights).sum(axis=1)
    variance = ((fit.weights * (series - mean[:, None])) ** 2).sum(axis=1)
    rounding = NOISE_FLOOR_UV**2 * (mix**2).sum(axis=(1, 2)) * (fit.weights**2).sum(axis=1)
    return series, mean / np.sqrt(np.maximum(variance, rounding) + 1e-12)
