"""Bursts of alternans that stand out from the beats around them, in a noisy recording.

Twelve beats are too few to tell what their noise is like, so the test in `bursts` takes all of a
lead's noise as it comes. Most of that is wander, which has another shape than alternans. Here the
beats around a burst tell the noise, and the burst is read through the filter that keeps it out.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .bursts import BAD_BEATS_BRIDGED, EDGE_POWER, FEWEST_BURST_PAIRS, Bursts, StepPairs
from .periodic import fit_noise
from .reduction import MAD_TO_SD, nan_median

_AROUND_BEATS = 48  # either side: a burst of 36 beats leaves most of them quiet
_FEWEST_PAIRS_AROUND = 16

# In 100,000 beats of Holter, wearable and treadmill ECG without alternans, nothing that is this
# periodic after the filter has a contrast over 6.5.
_LEAST_PERIODICITY = 6.0
_NOISE_CONTRAST = 8.0

# Before the filter, in any lead. These only save work.
_PROMISING_PERIODICITY = 1.5
_PROMISING_UV = 25.0


class _Filtered(NamedTuple):
    """Trial x beat around it: the step to each beat and the one from it; NaN unless both are."""

    beats: np.ndarray
    before: np.ndarray
    after: np.ndarray


def add_contrasting_bursts(
    found: Bursts, pairs: StepPairs, series_uv: np.ndarray, least_evidence: float
) -> None:
    """Raise `found` in each such burst. `series_uv` is beat x lead x cosine."""
    tried, rms_uv = _promising(pairs)
    if not len(tried):
        return
    filtered, own = _through_best_filter(series_uv, pairs, tried)
    shared = filtered.before * filtered.after
    own_shared = np.take_along_axis(shared, own, axis=1)
    change = np.take_along_axis(filtered.after - filtered.before, own, axis=1) ** 2
    is_periodic = own_shared.mean(axis=1) > _LEAST_PERIODICITY * change.mean(axis=1)

    power = np.median(own_shared, axis=1)
    around = (filtered.before + filtered.after) / 2
    np.put_along_axis(around, own, np.nan, axis=1)
    is_known = np.isfinite(around).sum(axis=1) >= _FEWEST_PAIRS_AROUND
    usual = nan_median(around, 1)  # a surge may rise from steady alternans
    spread = MAD_TO_SD * nan_median(np.abs(around - usual[:, None]), 1)
    contrast = (np.sqrt(np.maximum(power, 0)) - np.abs(usual)) / (spread + 1e-9)
    evidence = np.where(is_periodic & is_known, contrast / _NOISE_CONTRAST, 0)

    for trial in np.flatnonzero(evidence > least_evidence):
        alternating = filtered.beats[trial][shared[trial] > EDGE_POWER * power[trial]]
        parts = np.split(alternating, np.flatnonzero(np.diff(alternating) > BAD_BEATS_BRIDGED) + 1)
        beats = np.concatenate([part for part in parts if np.isin(part, tried[trial]).any()])
        found.evidence[beats] = np.fmax(found.evidence[beats], evidence[trial])
        found.rms_uv[beats] = np.fmax(found.rms_uv[beats], rms_uv[trial])


def _promising(pairs: StepPairs) -> tuple[np.ndarray, np.ndarray]:
    """Trial x its beats, and each trial's RMS: the largest of the runs that overlap."""
    periodicity, power_uv2 = pairs.periodicity(FEWEST_BURST_PAIRS)
    power_uv2 = np.where(periodicity > _PROMISING_PERIODICITY, power_uv2, 0).max(axis=1)
    if not len(power_uv2):
        return np.empty((0, FEWEST_BURST_PAIRS), int), power_uv2
    by_beat_uv2, reach = np.zeros(pairs.n_beats), FEWEST_BURST_PAIRS // 2
    by_beat_uv2[starts := pairs.beats[: len(power_uv2)]] = power_uv2
    highest_uv2 = sliding_window_view(np.pad(by_beat_uv2, reach), 2 * reach + 1).max(axis=1)
    firsts = np.flatnonzero((power_uv2 >= highest_uv2[starts]) & (power_uv2 > _PROMISING_UV**2))
    return pairs.beats[firsts[:, None] + np.arange(FEWEST_BURST_PAIRS)], np.sqrt(power_uv2[firsts])


def _through_best_filter(
    series_uv: np.ndarray, pairs: StepPairs, tried: np.ndarray
) -> tuple[_Filtered, np.ndarray]:
    """The steps around each trial, and the places of its own beats among them.

    The filter whitens the noise, then projects on the trial's main waveform, whatever its sign.
    """
    beats = tried[:, [FEWEST_BURST_PAIRS // 2]] + np.arange(-_AROUND_BEATS, _AROUND_BEATS + 1)
    own, present = tried - beats[:, :1], np.isin(beats, pairs.beats)
    rows, series_uv = np.clip(beats, 0, len(series_uv) - 2), np.nan_to_num(series_uv)
    before_uv, after_uv = series_uv[rows], series_uv[rows + 1]
    noise = fit_noise(after_uv - before_uv, present)  # alternans cancels in these

    across_leads, across_time = noise.across_leads, noise.across_time
    means_uv = (series_uv[tried] + series_uv[tried + 1]) / 2
    white = (across_leads[:, None] @ means_uv @ across_time.mT[:, None]).reshape(*own.shape, -1)
    waveform = np.linalg.svd(white, full_matrices=False)[2][:, 0].reshape(noise.mean_uv.shape)
    weights = across_leads.mT @ waveform @ across_time
    before, after = (
        np.where(present, np.einsum("tblk,tlk->tb", steps_uv, weights), np.nan)
        for steps_uv in (before_uv, after_uv)
    )
    return _Filtered(beats, before, after), own
