"""The Laplacian likelihood ratio (LLR) method, beat by beat and lead by lead."""

import numpy as np

from ...kernels import sum_kernel
from .complexes import Complexes
from .periodic import NOISE_FLOOR_UV
from .reduction import nan_median

_LEAST_GOOD_SHARE = 0.6


def llr_by_beat(cut: Complexes, length: int) -> np.ndarray:
    """T and V, each beat x lead. No window reaches across a gap or a pause."""
    result = np.full((2, len(cut.beats), len(cut.values_uv)), np.nan, np.float32)
    for stretch in cut.stretches:
        rows = slice(stretch.start + 1, stretch.stop)
        if rows.stop - rows.start >= length:
            for lead, series_uv in enumerate(cut.demodulated_uv):
                result[:, rows, lead] = sliding_llr(series_uv[rows], cut.st_t[rows], length)
    return result


def whole_llr(series_uv: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """T and the waveform for one window, ... x beat x sample without NaN (equations 3, 14-18)."""
    median_uv = nan_median(series_uv, -2)[..., None, :]
    residual = np.abs(series_uv - median_uv).mean(axis=(-2, -1))
    gain = np.abs(series_uv).mean(axis=(-2, -1)) - residual
    return gain / np.maximum(residual, NOISE_FLOOR_UV), median_uv[..., 0, :]


@sum_kernel
def sliding_llr(
    series_uv: np.ndarray, st_t: np.ndarray, length: int
) -> tuple[np.ndarray, np.ndarray]:
    """The statistic T and the amplitude V of a demodulated series, beat x sample.

    Martinez et al. 2006, equations 3, 4 and 14-18: T = sum|y| / sum|y - median| - 1. A beat with
    NaN is replaced by zeros, which count against alternans. Each sample's window is kept sorted
    with min and max alone, so that the inner loops vectorise.
    """
    n_beats, n_samples = series_uv.shape
    statistic, rms_uv = np.full(n_beats, np.nan), np.full(n_beats, np.nan)
    history = np.zeros((length, n_samples), np.float32)
    was_good, n_good = np.zeros(length, np.int64), 0
    ordered = np.zeros((length + 1, n_samples), np.float32)
    ordered[length] = np.inf
    carried, new = np.empty(n_samples, np.float32), np.empty(n_samples, np.float32)
    half = length // 2
    for beat in range(n_beats):
        old, good = history[beat % length], 1
        for p in range(n_samples):
            good *= 0 if np.isnan(series_uv[beat, p]) else 1
        for p in range(n_samples):
            new[p] = series_uv[beat, p] if good else 0.0
            carried[p] = -np.inf
        for rank in range(length):
            row, above = ordered[rank], ordered[rank + 1]
            for p in range(n_samples):
                kept = row[p] if row[p] < old[p] else above[p]
                row[p] = max(carried[p], min(kept, new[p]))
                carried[p] = kept
        for p in range(n_samples):
            old[p] = new[p]
        n_good += good - was_good[beat % length]
        was_good[beat % length] = good

        centre = beat - half + 1
        if beat < length - 1 or n_good < _LEAST_GOOD_SHARE * length:
            continue
        first, stop = st_t[centre, 0], st_t[centre, 1]
        if stop <= first:
            continue
        total = residual = power = 0.0
        for rank in range(half):
            low, high = ordered[rank, first:stop], ordered[length - 1 - rank, first:stop]
            for p in range(stop - first):
                total += abs(low[p]) + abs(high[p])
                residual += high[p] - low[p]
        for p in range(first, stop):
            power += (0.5 * (ordered[half - 1, p] + ordered[half, p])) ** 2
        floor = NOISE_FLOOR_UV * length * (stop - first)
        statistic[centre] = (total - residual) / max(residual, floor)
        rms_uv[centre] = np.sqrt(power / (stop - first))
    return statistic, rms_uv
