"""The index of average alternans (IAA; Laguna et al. 2016, III-D1), and its noise floor."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....errors import Unknown
from ..complexes import Source
from ..episodes import Episode
from ..multilead import first_periodic_components, periodic_components
from ..parity import usual_rr_s
from ..reduction import FINE_COSINES, coefficients_uv, cosines, independent_rows, nan_median
from ..spectral import N_BEATS
from .segments import EARLIER_VERSION, Scanned, Segments, Spans, balanced_signs, overlap

RATES_BPM = (70, 80, 90, 100, 110)
RATE_RANGE_BPM = 10

# The conditions on a segment, as in common use.
_EVERY_S = 60.0
_LEAST_STEADY_SHARE = 0.8
_LARGEST_RATE_SPREAD_BPM = 20.0
_LARGEST_RR_STEP_S = 0.15
_LARGEST_LEVEL_STEP_UV = 300.0

_SHUFFLED_TOGETHER = 8  # steps; shorter blocks would move the noise away from 0.5 cycles a beat
_WAVEFORM_SAMPLES = 64


class Iaa(NamedTuple):
    value_uv: float
    noise_uv: float | Unknown
    """The noise floor: the highest value that the same beats give in shuffled order."""


def read_waveforms(
    source: Source, scanned: Scanned, firsts: np.ndarray, readings: Segments
) -> None:
    """Fill in the readings on the minute. `firsts` is where their 128 beats start, or -1."""
    cut, used = scanned.cut, independent_rows(source.leads)
    series_uv = coefficients_uv(cut.demodulated_uv[used], cut.st_t, FINE_COSINES)
    hr_bpm = 60 / usual_rr_s(cut.beats)
    in_rhythm = cut.good & (np.abs(np.diff(cut.beats.rr_s, prepend=np.nan)) < _LARGEST_RR_STEP_S)
    # Two demodulated steps differ by the step between beats of like parity. Gating on the step
    # itself would drop a lead for its very alternans.
    level_uv = series_uv[..., 0]
    is_level = np.isfinite(level_uv)
    is_level[1:] &= ~(np.abs(np.diff(level_uv, axis=0)) >= _LARGEST_LEVEL_STEP_UV)
    if source.earlier_rules:
        is_level = np.abs(level_uv) < _LARGEST_LEVEL_STEP_UV
    shuffles = balanced_signs(scanned.n_shuffles, 1, N_BEATS // _SHUFFLED_TOGETHER)
    shuffles = np.repeat(shuffles, _SHUFFLED_TOGETHER, axis=1).astype(np.float32)

    for reading in np.flatnonzero((firsts >= 0) & scanned.on_multiples_of(_EVERY_S)):
        rows = slice(firsts[reading], firsts[reading] + N_BEATS)
        quiet = is_level[rows].mean(axis=0) >= _LEAST_STEADY_SHARE
        steady = in_rhythm[rows] & is_level[rows][:, quiet].all(axis=1)
        is_steady = np.ptp(hr_bpm[rows]) <= _LARGEST_RATE_SPREAD_BPM
        if is_steady and quiet.any() and steady.mean() >= _LEAST_STEADY_SHARE:
            kept_uv = series_uv[rows][steady][:, quiet].swapaxes(0, 1)
            if source.earlier_rules:
                readings.waveform_uv[reading] = _earlier_waveform_uv(kept_uv)
                continue
            waveforms_uv = _periodic_waveforms_uv(kept_uv, shuffles[:, steady])
            readings.waveform_uv[reading] = waveforms_uv[0]
            readings.shuffled_waveforms_uv[reading] = waveforms_uv[1:]
            kept = np.ones(len(source.leads), bool)
            kept[used] = quiet
            readings.iaa_lacks_lead[reading] = scanned.lacks_main_lead(reading, kept)


def _periodic_waveforms_uv(series_uv: np.ndarray, shuffles: np.ndarray) -> np.ndarray:
    """From lead x beat x cosine: the median of piCA's first component, then each shuffle's.

    A shuffle exchanges odd and even in half of the blocks of beats, with the alternans taken out.
    """
    noise_uv = series_uv - series_uv.mean(axis=1, keepdims=True)
    all_uv = np.concatenate([series_uv[None], noise_uv * shuffles[:, None, :, None]])
    return _upright(nan_median(first_periodic_components(all_uv), 1))


def _earlier_waveform_uv(series_uv: np.ndarray) -> np.ndarray:
    """Release 0.2's, which can take a mix of leads that holds little but rounding."""
    transform = periodic_components(series_uv)
    waveform_uv = nan_median(np.tensordot(transform.forward[0], series_uv, 1), 0)
    return _upright(waveform_uv * np.abs(transform.back[:, 0]).max())


def _upright(waveforms_uv: np.ndarray) -> np.ndarray:
    """With the largest coefficient positive, since the sign of a component is chance."""
    largest = np.abs(waveforms_uv).argmax(axis=-1, keepdims=True)
    return waveforms_uv * np.sign(np.take_along_axis(waveforms_uv, largest, -1))


def steady_segments(segments: Segments, rejected: Spans) -> np.ndarray:
    """Per reading, whether IAA rests on it."""
    is_read = np.isfinite(segments.waveform_uv[:, 0])
    return is_read & ~overlap(segments.start_s, segments.end_s, rejected)


def iaa(
    segments: Segments, episodes: Sequence[Episode], rejected: Spans, up_to_bpm: int | None = None
) -> Iaa | Unknown:
    """Over all the steady segments, or those within 10 bpm below `up_to_bpm`.

    Args:
        episodes: Those that are trusted. IAA is unknown if it has mostly dropped their lead.
    """
    kept = steady_segments(segments, rejected)
    if not kept.any():
        return Unknown(f"IAA needs {N_BEATS} beats in a row, steady and 80% of them good")
    if up_to_bpm is not None:
        kept &= (segments.hr_bpm > up_to_bpm - RATE_RANGE_BPM) & (segments.hr_bpm <= up_to_bpm)
        if not kept.any():
            return Unknown("no steady segment has a heart rate in this range")
    spans = [(episode.start_s, episode.end_s) for episode in episodes]
    lacking = segments.iaa_lacks_lead[kept & overlap(segments.time_s, segments.time_s, spans)]
    if 2 * (lacking == 1).sum() > len(lacking):
        return Unknown("the lead with the alternans is too unsteady for IAA")
    shuffled_uv = segments.shuffled_waveforms_uv[kept].swapaxes(0, 1)
    noise_uv = max(map(_average_uv, shuffled_uv)) if len(shuffled_uv) else EARLIER_VERSION
    return Iaa(_average_uv(segments.waveform_uv[kept]), noise_uv)


def _average_uv(waveforms_uv: np.ndarray) -> float:
    """The mean absolute value of the waveforms' mean, their signs aligned with their main shape."""
    main_shape = np.linalg.eigh(waveforms_uv.T @ waveforms_uv)[1][:, -1]
    mean_uv = np.sign(waveforms_uv @ main_shape) @ waveforms_uv / len(waveforms_uv)
    return float(np.abs(cosines(_WAVEFORM_SAMPLES, FINE_COSINES) @ mean_uv).mean())
