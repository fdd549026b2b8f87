"""The default detector: the most periodic mix of leads, tested over several window lengths."""

import numpy as np

from ...kernels import finite_median, kernel
from . import bursts
from .complexes import Complexes, Source
from .contrast import add_contrasting_bursts
from .parity import ticks
from .periodic import fit_noise, most_periodic, pair_means
from .reduction import MAD_TO_SD, MOST_LEADS

SCALES = (1, 2, 4, 8)  # the windows, in multiples of `window_beats`
_LONGEST_WINDOW_BEATS = 512
CALIBRATED_LEADS = (1, 2, 4, 8, MOST_LEADS)
CALIBRATED_PAIRS = (8, 11, 16, 32, 64, 128)
_NOISE_T = (
    (44.2, 18.1, 11.5, 7.5, 6.5, 6.1),
    (26.1, 16.0, 11.1, 7.8, 7.0, 6.4),
    (27.6, 16.6, 12.1, 8.8, 7.6, 7.1),
    (32.9, 20.9, 15.1, 10.5, 8.7, 8.1),
    (42.4, 25.3, 17.8, 11.7, 9.8, 8.9),
)
"""Leads x pairs: the t that Gaussian noise passes in one window of 10,000. The table is printed
by tests/benchmarks/alternans_thresholds.py."""

_HOP_S_PER_BEAT = 0.25  # at 60 bpm, a window moves on by a quarter of its length
SHORT_BURST_BEATS = 48  # a longer one fills enough of a long window to set its own bounds
_LEAST_SHARE = 0.55
"""An ectopic beat in every four leaves half of the pairs, and these alternate for that reason."""
_EDGE_COST = 6.0
"""What leaving out one end of a window must add to chi-squared: 2 for each of two
parameters, as in Akaike's criterion, and 2 since the place is searched for."""


def window_lengths(source: Source) -> list[int]:
    scales = SCALES[:-1] if source.earlier_rules else SCALES
    lengths = (scale * source.settings.window_beats for scale in scales)
    return [length for length in lengths if length <= _LONGEST_WINDOW_BEATS]


def noise_t(n_leads: int, n_pairs: np.ndarray) -> np.ndarray:
    """The threshold for Student's t. Its log is nearly linear in 1 / pairs."""
    by_pairs = [np.interp(n_leads, CALIBRATED_LEADS, column) for column in np.transpose(_NOISE_T)]
    return np.exp(np.interp(-1 / n_pairs, -1 / np.array(CALIBRATED_PAIRS), np.log(by_pairs)))


def evidence(
    cut: Complexes, series_uv: np.ndarray, source: Source
) -> tuple[np.ndarray, np.ndarray]:
    """Per beat, the largest evidence of any window or burst that holds it, and the burst's RMS.

    A window's evidence is the ratio of its t to what noise reaches. One that passes speaks only
    for the part of it that alternates. NaN where none can be tested.

    Args:
        series_uv: The demodulated steps, beat x lead x coarse cosine.
    """
    pairs_uv, settings = pair_means(series_uv), source.settings
    has_pair = np.isfinite(pairs_uv).all(axis=2).any(axis=1)
    pairs_uv, steps = np.nan_to_num(pairs_uv), bursts.StepPairs(series_uv)
    found = bursts.find_bursts(steps, np.inf if source.earlier_rules else settings.least_evidence)
    if not source.earlier_rules:
        add_contrasting_bursts(found, steps, series_uv, settings.least_evidence)
    result = found.evidence.copy()
    for length in window_lengths(source):
        centres, usable = ticks(cut.beats.time_s, _HOP_S_PER_BEAT * length), has_pair
        if length > settings.window_beats:
            # A burst speaks for itself. In a long window it would carry quiet beats along.
            usable = has_pair & ~bursts.in_short_bursts(found.rms_uv, SHORT_BURST_BEATS)
        elif not source.earlier_rules:
            # A window fails if a few of its beats do not alternate, so the grid may miss a burst.
            centres = np.union1d(centres, bursts.promising_centres(steps, length))
        rows, present = _testable_windows(cut, centres, length, usable)
        if len(rows):
            windows_uv = pairs_uv[rows]
            fit = fit_noise(windows_uv, present)
            series, t = most_periodic(windows_uv, fit)
            ratios = t / noise_t(pairs_uv.shape[1], present.sum(axis=1))
            passes = ratios > settings.least_evidence
            _spread(result, ratios, passes, rows, series.astype(float), fit.weights.astype(float))
    return result, found.rms_uv


def _testable_windows(
    cut: Complexes, centres: np.ndarray, length: int, has_pair: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Window x pair: the row of every other pair, and whether it is there and in the stretch."""
    starts, stops = cut.stretch_of(centres[:, None])
    rows = centres[:, None] + np.arange(-length // 2, length // 2, 2)
    inside = (rows > starts) & (rows < stops - 1)
    rows = np.clip(rows, starts, stops - 1)
    present = inside & has_pair[rows]
    enough = np.maximum(_LEAST_SHARE * inside.sum(axis=1) - 1, CALIBRATED_PAIRS[0])
    testable = present.sum(axis=1) >= enough
    return rows[testable], present[testable]


@kernel
def _spread(
    by_beat: np.ndarray,
    ratios: np.ndarray,
    passes: np.ndarray,
    rows: np.ndarray,
    series: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Raise `by_beat` to each window's ratio. The last three are window x pair."""
    for window in range(len(ratios)):
        present = np.flatnonzero(weights[window])
        first, stop = 0, len(present)
        if passes[window]:
            first, stop = _alternating_part(series[window][present], weights[window][present])
        # A pair rests on the beat before its row and on the one after.
        for beat in range(rows[window, present[first]] - 1, rows[window, present[stop - 1]] + 2):
            if not by_beat[beat] >= ratios[window]:
                by_beat[beat] = ratios[window]


@kernel
def _alternating_part(series: np.ndarray, weights: np.ndarray) -> tuple[int, int]:
    """The span whose mean, with zero around it, fits best; the whole unless it is clearly less."""
    n_pairs, full_weight = len(series), weights.max()
    noise_sd = MAD_TO_SD * finite_median(np.abs(series[1:] - series[:-1])) / np.sqrt(2)
    variance = full_weight * noise_sd**2 + 1e-12
    best_chi2, best = -np.inf, (0, n_pairs)
    for first in range(n_pairs):
        total = weight = 0.0
        for last in range(first, n_pairs):
            total += weights[last] * series[last]
            weight += weights[last]
            edges = int(first > 0) + int(last < n_pairs - 1)
            chi2 = max(total, 0.0) ** 2 / weight / variance - _EDGE_COST * edges
            if chi2 > best_chi2:
                best_chi2, best = chi2, (first, last + 1)
    return best
