"""The Laplacian likelihood ratio (LLR) method, beat by beat and lead by lead."""

import numpy as np

from ...kernels import sum_kernel
from .complexes import Complexes
from .periodic import NOISE_FLOOR_UV
from .reduction import nan_median

_LEAST_GOOD_SHARE = 0.6  # with half of the beats as zeros, the median would be zero too
_MARGIN_BEATS = 16  # an MMA reading asks for the amplitude this far back


def llr_by_beat(cut: Complexes, length: int, wanted: slice) -> np.ndarray:
    """T and V, each beat x lead, for the `wanted` beats. No window spans a gap or a pause."""
    result = np.full((2, len(cut.beats), len(cut.values_uv)), np.nan, np.float32)
    for stretch in cut.stretches:
        first = max(stretch.start + 1, wanted.start - length - _MARGIN_BEATS)
        rows = slice(first, min(stretch.stop, wanted.stop + length))
        if rows.stop - rows.start >= length:
            for lead, series_uv in enumerate(cut.demodulated_uv):
                result[:, rows, lead] = sliding_llr(series_uv[rows], cut.st_t[rows], length)
    return result


def whole_llr(series_uv: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """T and the waveform for one window, ... x beat x sample without NaN (equations 3, 14-18)."""
    median_uv = nan_median(series_uv, -2)[..., None, :]
    residual_uv = np.abs(series_uv - median_uv).mean(axis=(-2, -1))
    explained_uv = np.abs(series_uv).mean(axis=(-2, -1)) - residual_uv
    return explained_uv / np.maximum(residual_uv, NOISE_FLOOR_UV), median_uv[..., 0, :]


def discounted_uv(statistic: np.ndarray, rms_uv: np.ndarray) -> np.ndarray:
    """V times the share of the series that alternans explains, so that noise ranks low."""
    return np.nan_to_num(rms_uv * statistic / (1 + statistic))


@sum_kernel
def sliding_llr(
    series_uv: np.ndarray, st_t: np.ndarray, length: int
) -> tuple[np.ndarray, np.ndarray]:
    """The statistic T and the amplitude V of a demodulated series, beat x sample.

    Martinez et al. 2006, equations 3, 4 and 14-18: T = sum|y| / sum|y - median| - 1. A beat with
    NaN in its ST-T window is replaced by zeros, which count against alternans.
    """
    n_beats, n_samples = series_uv.shape
    statistic, rms_uv = np.full(n_beats, np.nan), np.full(n_beats, np.nan)
    by_age = np.zeros((length, n_samples), np.float32)
    by_rank = np.zeros((length + 1, n_samples), np.float32)
    by_rank[length] = np.inf
    was_good, n_good, half = np.zeros(length, np.int64), 0, length // 2
    entering, below = np.empty(n_samples, np.float32), np.empty(n_samples, np.float32)
    # The steps stay in one function: split up, they are not vectorised and run six times slower.
    for beat in range(n_beats):
        # 1. The beat that enters the window, and the one that leaves it.
        leaving, good = by_age[beat % length], 1
        for p in range(st_t[beat, 0], st_t[beat, 1]):
            good *= 0 if np.isnan(series_uv[beat, p]) else 1
        for p in range(n_samples):
            entering[p] = series_uv[beat, p] if good and not np.isnan(series_uv[beat, p]) else 0.0
            below[p] = -np.inf
        n_good += good - was_good[beat % length]
        was_good[beat % length] = good

        # 2. Each sample's values are kept sorted, with min and max alone.
        for rank in range(length):
            row, above = by_rank[rank], by_rank[rank + 1]
            for p in range(n_samples):
                kept = row[p] if row[p] < leaving[p] else above[p]
                row[p] = max(below[p], min(kept, entering[p]))
                below[p] = kept
        for p in range(n_samples):
            leaving[p] = entering[p]
        if beat < length - 1 or n_good < _LEAST_GOOD_SHARE * length:
            continue

        # 3. Values of opposite rank lie either side of the median, so their gap is their residual.
        centre = beat - half + 1
        first, stop = st_t[centre, 0], st_t[centre, 1]
        total = residual = 0.0
        for rank in range(half):
            low, high = by_rank[rank, first:stop], by_rank[length - 1 - rank, first:stop]
            for p in range(stop - first):
                total += abs(low[p]) + abs(high[p])
                residual += high[p] - low[p]
        power = 0.0
        for p in range(first, stop):
            power += (0.5 * (by_rank[half - 1, p] + by_rank[half, p])) ** 2
        least_residual = NOISE_FLOOR_UV * length * (stop - first)
        statistic[centre] = (total - residual) / max(residual, least_residual)
        rms_uv[centre] = np.sqrt(power / (stop - first))
    return statistic, rms_uv
