"""The default detector: the most periodic mix of leads, tested over three window lengths."""

import numpy as np

from ...kernels import finite_median
from .complexes import Complexes
from .periodic import fit_noise, most_periodic, pair_means
from .reduction import MOST_LEADS
from .settings import AlternansSettings

N_COSINES = 4
SCALES = (1, 2, 4)
CALIBRATED_LEADS = (1, 2, 4, 8, MOST_LEADS)
CALIBRATED_PAIRS = (8, 11, 16, 32, 64, 128)
_NOISE_T = (
    (44.2, 18.1, 11.5, 7.5, 6.5, 6.1),
    (26.1, 16.0, 11.1, 7.8, 7.0, 6.4),
    (27.6, 16.6, 12.1, 8.8, 7.6, 7.1),
    (32.9, 20.9, 15.1, 10.5, 8.7, 8.1),
    (42.4, 25.3, 17.8, 11.7, 9.8, 8.9),
)
"""The t that Gaussian noise passes in one window of 10,000; see alternans_thresholds.py."""

_HOP_S_PER_BEAT = 0.25
_LEAST_SHARE = 0.55
"""An ectopic beat in every four leaves half of the pairs, and these alternate for that reason."""
_EDGE_COST = 6.0
"""What leaving out one end of a window must add to chi-squared."""


def ticks(time_s: np.ndarray, every_s: float) -> np.ndarray:
    """The first beat after each multiple of `every_s`: a grid that no distant edit can shift."""
    return np.flatnonzero(np.diff(time_s // every_s, prepend=-1))


def noise_t(n_leads: int, n_pairs: np.ndarray) -> np.ndarray:
    by_pairs = [np.interp(n_leads, CALIBRATED_LEADS, column) for column in np.transpose(_NOISE_T)]
    return np.exp(np.interp(-1 / n_pairs, -1 / np.array(CALIBRATED_PAIRS), np.log(by_pairs)))


def evidence(cut: Complexes, series_uv: np.ndarray, settings: AlternansSettings) -> np.ndarray:
    """Per beat, the largest ratio of t to what noise reaches, over the windows that hold it.

    `series_uv` is demodulated, beat x lead x cosine. A window that passes speaks only for the
    part of it that alternates. NaN where no window can be tested.
    """
    pairs_uv = pair_means(series_uv[..., :N_COSINES])
    found = np.isfinite(pairs_uv).all(axis=2).any(axis=1)
    pairs_uv = np.nan_to_num(pairs_uv)
    result = np.full(len(found), np.nan, np.float32)
    starts, stops = np.array([(part.start, part.stop) for part in cut.stretches]).T
    for length in settings.window_beats * np.array(SCALES):
        centres = ticks(cut.beats.time_s, _HOP_S_PER_BEAT * length)
        stretch = np.searchsorted(starts, centres, "right")[:, None] - 1
        rows = centres[:, None] + np.arange(-length // 2, length // 2, 2)
        inside = (rows > starts[stretch]) & (rows < stops[stretch] - 1)
        rows = np.clip(rows, starts[stretch], stops[stretch] - 1)
        present = inside & found[rows]
        count = present.sum(axis=1)
        tested = count >= np.maximum(_LEAST_SHARE * inside.sum(axis=1) - 1, CALIBRATED_PAIRS[0])
        if not tested.any():
            continue
        rows, present, windows_uv = rows[tested], present[tested], pairs_uv[rows[tested]]
        fit = fit_noise(windows_uv, present)
        series, t = most_periodic(windows_uv, fit)
        ratios = t / noise_t(pairs_uv.shape[1], count[tested])
        for window, ratio in enumerate(ratios.tolist()):
            own = rows[window, present[window]]
            if ratio > settings.least_evidence:
                kept = present[window]
                own = own[_alternating_part(series[window, kept], fit.weights[window, kept])]
            covered = result[own[0] - 1 : own[-1] + 2]
            np.fmax(covered, ratio, out=covered)
    return result


def _alternating_part(series: np.ndarray, weights: np.ndarray) -> slice:
    """The span whose mean, with zero around it, fits best; the whole unless it is clearly less."""
    weights = weights.astype(np.float64) / weights.max()
    sums = np.cumulative_sum(series * weights, include_initial=True)
    counts = np.cumulative_sum(weights, include_initial=True)
    variance = (finite_median(np.abs(np.diff(series), dtype=float)) / 0.954) ** 2 + 1e-9
    total, count = np.maximum(sums - sums[:, None], 0), counts - counts[:, None]
    gain = np.where(count > 0, total**2 / np.maximum(count, 1e-9) / variance, -np.inf)
    gain[1:] -= _EDGE_COST
    gain[:, :-1] -= _EDGE_COST
    return slice(*divmod(int(gain.argmax()), len(sums)))
