"""An episode's alternans waveform in every lead, with the noise taken out."""

from dataclasses import dataclass

import numpy as np

from .periodic import fit_noise, pair_means
from .reduction import cosines, independent_rows, nan_median

FEWEST_PAIRS = 6
_CYCLES_PER_SAMPLE = 0.16
"""20 Hz: alternans has no faster content."""
_OVERLAP_VARIANCE = 4 / 3
"""Pairs that follow each other share a beat."""
_CLEAR_OF_NOISE, _DETAILED_MARGIN = 1.15, 1.5
_FAINT_COSINES = 5


@dataclass(frozen=True, eq=False)
class Waveform:
    """The full difference and its standard error, lead x sample; NaN in a lead that is absent."""

    difference_uv: np.ndarray
    error_uv: np.ndarray

    @property
    def rms_uv(self) -> np.ndarray:
        return np.sqrt((self.difference_uv**2).mean(axis=1))

    @property
    def is_significant(self) -> np.ndarray:
        return self.rms_uv > 2 * np.sqrt((self.error_uv**2).mean(axis=1))


def usable_part(series_uv: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The leads that are mostly there, and the beats that are there in all of these."""
    present = np.isfinite(series_uv).all(axis=2)
    counts = present.sum(axis=1)
    leads = counts >= 0.75 * counts.max()
    return leads, present[leads].all(axis=0)


def estimate_waveform(series_uv: np.ndarray, leads: tuple[str, ...]) -> Waveform | None:
    """From demodulated steps, lead x beat x sample; None if too few follow each other.

    The robust mean is whitened over leads and time, where noise alone gives singular values up to
    a known edge and inflates those above it by a known amount. The first are dropped and the
    second deflated, so that neither noise nor a maximum over leads biases the result upward.
    """
    waveform, margin = _estimate(
        series_uv, leads, round(2 * _CYCLES_PER_SAMPLE * series_uv.shape[2])
    )
    # Fine detail is lost in the noise of a faint waveform, and would only raise that edge.
    return waveform if margin > _DETAILED_MARGIN else _estimate(series_uv, leads, _FAINT_COSINES)[0]


def _estimate(
    series_uv: np.ndarray, leads: tuple[str, ...], n_cosines: int
) -> tuple[Waveform | None, float]:
    """With the largest singular value as a multiple of the edge."""
    used, beats = usable_part(series_uv)
    n_samples = series_uv.shape[2]
    basis = cosines(n_samples, n_cosines)
    steps_uv = np.where(beats[:, None], series_uv[used], np.nan) @ basis / n_samples
    pairs_uv = pair_means(steps_uv.swapaxes(0, 1))
    pairs_uv = pairs_uv[np.isfinite(pairs_uv).all(axis=(1, 2))]
    if len(pairs_uv) < 2 * FEWEST_PAIRS:
        return None, 0
    fit = fit_noise(pairs_uv[None], np.ones((1, len(pairs_uv)), bool))
    # Every pair is used here, so that half of them are independent.
    share = 2 * _OVERLAP_VARIANCE * fit.weights[0] ** 2
    left, values, right = np.linalg.svd(fit.whitened(fit.mean_uv)[0], full_matrices=False)
    sizes = len(independent_rows([leads[row] for row in np.flatnonzero(used)])), basis.shape[1]
    margin = values[0] / np.sqrt(share.sum()) / np.sqrt(sizes).sum()
    values = _deflated(values / np.sqrt(share.sum()), *sizes) * np.sqrt(share.sum())
    rank = max(int((values > 0).sum()), 1)
    left, right = left[:, :rank], right[:rank]
    to_leads, to_samples = np.linalg.inv(fit.across_leads[0]), np.linalg.inv(fit.across_time[0])
    to_samples = (basis @ to_samples).T

    # To first order, only the noise along the kept components reaches the estimate.
    noise = fit.whitened(pairs_uv - fit.mean_uv)
    in_leads = left @ (left.T @ noise)
    reaching_uv = to_leads @ (in_leads + (noise - in_leads) @ right.T @ right) @ to_samples
    result = Waveform(*np.full((2, len(series_uv), n_samples), np.nan))
    result.difference_uv[used] = to_leads @ (left * values[:rank]) @ right @ to_samples
    result.error_uv[used] = np.sqrt(np.tensordot(share, reaching_uv**2, 1))
    return result, margin


def median_waveform(series_uv: np.ndarray) -> Waveform | None:
    """Equation 3 of Martinez et al. 2006 over all the beats at once."""
    count = np.isfinite(series_uv).sum(axis=1)
    if count.max() < 2 * FEWEST_PAIRS:
        return None
    median_uv = nan_median(series_uv.astype(np.float64), 1)
    scatter_uv = 1.483 * nan_median(np.abs(series_uv - median_uv[:, None]), 1)
    # A median of Gaussian noise has pi/2 times a mean's variance; sharing beats adds about 1.
    return Waveform(median_uv, scatter_uv * np.sqrt((np.pi / 2 + 1) / np.maximum(count, 1)))


def _deflated(values: np.ndarray, n_rows: int, n_columns: int) -> np.ndarray:
    """Solves y² = (s² + rows)(s² + columns) / s², for singular values y in unit noise."""
    excess = values**2 - n_rows - n_columns
    root = np.sqrt(np.maximum(excess**2 - 4 * n_rows * n_columns, 0))
    edge = (np.sqrt(n_rows) + np.sqrt(n_columns)) * np.where(
        np.arange(len(values)), _CLEAR_OF_NOISE, 1
    )
    return np.where(values > edge, np.sqrt(np.maximum(excess + root, 0) / 2), 0)
