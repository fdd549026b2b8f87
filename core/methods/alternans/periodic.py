"""Periodic component analysis in space and time, on many windows at once.

Laguna et al. 2016, equations 40-42, find the mix of leads that alternates most regularly. Here
the samples of the ST-T complex are mixed too, since noise is smooth within a beat as well.
"""

from dataclasses import dataclass

import numpy as np

from .reduction import whitener

NOISE_FLOOR_UV = 0.25
"""Half of a fine converter's step: less residual than this is rounding, not evidence."""

_OUTLIER_POWER = 3.0


@dataclass(frozen=True, eq=False)
class NoiseFit:
    """Per window: the robust mean, lead x cosine, and what whitens the noise around it."""

    mean_uv: np.ndarray
    weights: np.ndarray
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


def fit_noise(pairs_uv: np.ndarray, present: np.ndarray) -> NoiseFit:
    """From window x pair x lead x cosine, without NaN. Bursts of noise get little weight.

    The covariance is taken as one over leads times one over time, which few beats can support.
    """
    n_windows, _, n_leads, n_cosines = pairs_uv.shape
    by_lead = np.ascontiguousarray(pairs_uv.swapaxes(1, 2))
    weights = present.astype(np.float32)
    across_time = np.tile(np.eye(n_cosines, dtype=np.float32), (n_windows, 1, 1))
    for last in (False, True):
        share = weights / weights.sum(axis=1, keepdims=True)
        mean_uv = (share[:, None, None] @ by_lead)[:, :, 0]
        residual = (by_lead - mean_uv[:, :, None]) * np.sqrt(share)[:, None, :, None]
        rows = residual.reshape(n_windows, -1, n_cosines) @ across_time.mT
        rows = rows.reshape(n_windows, n_leads, -1)
        floor = NOISE_FLOOR_UV**2
        across_leads = whitener(rows @ rows.mT / n_cosines, floor).astype(np.float32)
        columns = across_leads @ residual.reshape(n_windows, n_leads, -1)
        columns = columns.reshape(n_windows, -1, n_cosines)
        across_time = whitener(columns.mT @ columns / n_leads, 0.01).astype(np.float32)
        if not last:
            white = (columns @ across_time.mT).reshape(by_lead.shape)
            power = np.einsum("wlpk,wlpk->wp", white, white)
            ordered = np.sort(np.where(present, power, np.inf), axis=1)
            usual = np.take_along_axis(ordered, present.sum(axis=1, keepdims=True) // 2, 1)
            weights /= np.maximum(power / (_OUTLIER_POWER * usual + 1e-12), 1)
            across_time /= np.linalg.norm(across_time, axis=(1, 2), keepdims=True) / n_cosines**0.5
    return NoiseFit(mean_uv, share, across_leads, across_time)


def most_periodic(pairs_uv: np.ndarray, fit: NoiseFit) -> tuple[np.ndarray, np.ndarray]:
    """Per window, the pairs' series in the best mix, and Student's t for its mean.

    The series is tested against its own scatter, whatever the fit made of the noise.
    """
    white = fit.whitened(fit.mean_uv)
    in_time = np.linalg.eigh(white.mT @ white)[1][..., -1:]
    in_leads = white @ in_time
    in_leads /= np.linalg.norm(in_leads, axis=1, keepdims=True) + 1e-12
    mix = (fit.across_leads.mT @ in_leads) @ (fit.across_time.mT @ in_time).mT
    flat_uv = pairs_uv.reshape(*pairs_uv.shape[:2], -1)
    series = (flat_uv @ mix.reshape(len(mix), -1, 1))[..., 0]
    mean = (series * fit.weights).sum(axis=1)
    variance = ((fit.weights * (series - mean[:, None])) ** 2).sum(axis=1)
    rounding = NOISE_FLOOR_UV**2 * (mix**2).sum(axis=(1, 2)) * (fit.weights**2).sum(axis=1)
    return series, mean / np.sqrt(np.maximum(variance, rounding) + 1e-12)
