"""An alternans waveform in every lead, with the noise taken out."""

from dataclasses import dataclass

import numpy as np

from .periodic import fit_noise, pair_means
from .reduction import MAD_TO_SD, cosines, independent_rows, nan_median

FEWEST_PAIRS = 12
LEAST_PEAK_UV = 1.5  # noise-free beats that fall between samples in turn leave nearly this
_CYCLES_PER_SAMPLE = 0.16  # 20 Hz: alternans has no faster content
_FAINT_COSINES = 5
_OVERLAP_VARIANCE = 8 / 3
"""Of a mean of pairs that start at every beat, against that of as many independent ones."""
_PRESENT_SHARE = 0.75  # of the fullest lead's beats; a lead with fewer would cost the others theirs

# In multiples of the largest singular value that Gaussian noise gives, found on known alternans:
_FURTHER_COMPONENT_MARGIN = 1.15  # what a component after the first must reach
_DETAILED_MARGIN = 1.5  # from here, the waveform is strong enough for its fine detail

_SIGNIFICANT_ERRORS = 2.0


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
        return self.rms_uv > _SIGNIFICANT_ERRORS * np.sqrt((self.error_uv**2).mean(axis=1))

    def peak_uv(self, row: int) -> tuple[float, float]:
        """One lead's largest difference, and its standard error."""
        sample = np.abs(self.difference_uv[row]).argmax()
        return abs(float(self.difference_uv[row, sample])), float(self.error_uv[row, sample])

    def largest_lead(self, among: tuple[int, ...] = ()) -> int:
        """By RMS, among those given, or else among those that are significant.

        Jitter of the T wave's slope can swamp the RMS of the very lead with most alternans. So
        that lead is taken if its peak is larger by more than its own error, or if the significant
        ones hold next to nothing.
        """
        by_size = np.argsort(-np.nan_to_num(self.rms_uv, nan=-1), kind="stable").tolist()
        allowed = among or np.flatnonzero(self.is_significant).tolist() or by_size
        row = next(row for row in by_size if row in allowed)
        peak_uv, error_uv = self.peak_uv(by_size[0])
        is_outdone = self.peak_uv(row)[0] < max(peak_uv - error_uv, LEAST_PEAK_UV)
        return by_size[0] if is_outdone and not among else row


def usable_part(series_uv: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The leads that are mostly there, and the beats that are there in all of these."""
    present = np.isfinite(series_uv @ np.ones(series_uv.shape[2], np.float32))
    counts = present.sum(axis=1)
    leads = counts >= _PRESENT_SHARE * counts.max()
    return leads, present[leads].all(axis=0)


def estimate_waveform(series_uv: np.ndarray, leads: tuple[str, ...]) -> Waveform | None:
    """From demodulated steps, lead x beat x sample; None if too few follow each other.

    The robust mean is whitened over leads and time, where noise alone gives singular values up to
    a known edge and inflates those above it by a known amount. The first are dropped and the
    second deflated, so that neither noise nor a maximum over leads biases the result upward.
    """
    n_cosines = round(2 * _CYCLES_PER_SAMPLE * series_uv.shape[2])
    waveform, margin = _estimate(series_uv, leads, n_cosines)
    # Fine detail is lost in the noise of a faint waveform, and would only raise that edge.
    return waveform if margin > _DETAILED_MARGIN else _estimate(series_uv, leads, _FAINT_COSINES)[0]


def faint_waveform(series_uv: np.ndarray, leads: tuple[str, ...]) -> Waveform | None:
    """The waveform if there is alternans at all: the first component is kept however faint."""
    return _estimate(series_uv, leads, _FAINT_COSINES, keep_first=True)[0]


def _estimate(
    series_uv: np.ndarray, leads: tuple[str, ...], n_cosines: int, keep_first: bool = False
) -> tuple[Waveform | None, float]:
    """Also returns the largest singular value, as a multiple of the edge."""
    used, beats = usable_part(series_uv)
    n_samples = series_uv.shape[2]
    basis = cosines(n_samples, n_cosines)
    pairs_uv = pair_means((series_uv[used] @ basis / n_samples).swapaxes(0, 1))
    pairs_uv = pairs_uv[:-1][beats[:-1] & beats[1:]]
    if len(pairs_uv) < FEWEST_PAIRS:
        return None, 0
    fit = fit_noise(pairs_uv[None])
    variance_shares = _OVERLAP_VARIANCE * fit.weights[0] ** 2
    error_of_mean = np.sqrt(variance_shares.sum())

    in_leads, values, in_time = np.linalg.svd(fit.whitened(fit.mean_uv)[0], full_matrices=False)
    n_leads = len(independent_rows([leads[row] for row in np.flatnonzero(used)]))
    margins = values / error_of_mean / (np.sqrt(n_leads) + np.sqrt(n_cosines))
    kept = margins > _FURTHER_COMPONENT_MARGIN
    kept[0] = keep_first or margins[0] > 1
    values = kept * error_of_mean * _deflated(values / error_of_mean, n_leads, n_cosines)
    rank = max(int(kept.sum()), 1)
    in_leads, values, in_time = in_leads[:, :rank], values[:rank], in_time[:rank]
    to_leads = np.linalg.inv(fit.across_leads[0])
    from_white_time = np.linalg.inv(fit.across_time[0])

    # To first order, only the noise along the kept components reaches the estimate.
    noise_uv = (pairs_uv - fit.mean_uv) * np.sqrt(variance_shares)[:, None, None]
    noise_uv = np.ascontiguousarray(noise_uv.swapaxes(0, 1))
    keeps_leads = to_leads @ in_leads @ in_leads.T @ fit.across_leads[0]
    keeps_time = fit.across_time[0].T @ in_time.T @ in_time @ from_white_time.T
    along_leads_uv = np.tensordot(keeps_leads, noise_uv, 1)
    reaching_uv = along_leads_uv + (noise_uv - along_leads_uv) @ keeps_time
    variance_uv2 = ((reaching_uv.mT @ reaching_uv @ basis.T) * basis.T).sum(axis=1)

    result = Waveform(*np.full((2, len(series_uv), n_samples), np.nan))
    result.difference_uv[used] = (
        to_leads @ (in_leads * values) @ in_time @ (basis @ from_white_time).T
    )
    result.error_uv[used] = np.sqrt(np.maximum(variance_uv2, 0))
    return result, margins[0]


def _deflated(values: np.ndarray, n_rows: int, n_columns: int) -> np.ndarray:
    """Solves y² = (s² + rows)(s² + columns) / s² for s, given singular values y in unit noise.

    Below the edge there is no solution, and they keep the ratio that holds at the edge.
    """
    edge = np.sqrt(n_rows) + np.sqrt(n_columns)
    excess = np.maximum(values, edge) ** 2 - n_rows - n_columns
    root = np.sqrt(np.maximum(excess**2 - 4 * n_rows * n_columns, 0))
    return np.sqrt((excess + root) / 2) * np.minimum(values / edge, 1)


def median_waveform(series_uv: np.ndarray) -> Waveform | None:
    """Equation 3 of Martinez et al. 2006 over all the beats at once."""
    count = np.isfinite(series_uv).sum(axis=1)
    if count.max() < FEWEST_PAIRS:
        return None
    median_uv = nan_median(series_uv, 1).astype(np.float64)
    scatter_uv = MAD_TO_SD * nan_median(np.abs(series_uv - median_uv[:, None]), 1)
    # A median of Gaussian noise has pi/2 times a mean's variance; sharing beats adds about 1.
    return Waveform(median_uv, scatter_uv * np.sqrt((np.pi / 2 + 1) / np.maximum(count, 1)))


def mean_waveform(series_uv: np.ndarray) -> Waveform:
    """The low-passed mean, for alternans that stands far out of the noise in a few beats."""
    used, beats = usable_part(series_uv)
    n_samples = series_uv.shape[2]
    basis = cosines(n_samples, round(2 * _CYCLES_PER_SAMPLE * n_samples))
    smooth_uv = series_uv[used][:, beats] @ basis @ basis.T / n_samples
    # A mean of n steps has 2/n times the variance of the change between two of them.
    change_uv2 = (np.diff(smooth_uv, axis=1) ** 2).mean(axis=1)
    result = Waveform(*np.full((2, len(series_uv), n_samples), np.nan))
    result.difference_uv[used] = smooth_uv.mean(axis=1)
    result.error_uv[used] = np.sqrt(2 * change_uv2 / beats.sum())
    return result
