"""Alternans episodes: where the LLR statistic stays high, and how large the alternans is there."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..beats.beats import Beats
from ..conditioning.chunks import chunk_around
from ..conditioning.clean import CleanSignal
from ..kernels import between, finite_median, runs
from . import complexes
from .llr import Track
from .settings import AlternansSettings

_MOST_BEATS_MEASURED = 256
_SHOWN_TIME_S = np.arange(-0.12, 0.8, 0.004)


@dataclass(frozen=True)
class Episode:
    """Amplitudes measure the full odd-even difference in `lead`, the largest of `leads`."""

    start_s: float
    end_s: float
    lead: str
    leads: tuple[str, ...]
    n_beats: int
    hr_bpm: float
    rms_uv: float
    peak_uv: float
    max_rms_uv: float
    statistic: float
    measured_start_s: float
    measured_end_s: float


class Run(NamedTuple):
    """Beats `first` to `stop` (exclusive), over which one lead passes the test."""

    first: int
    stop: int
    lead: int


@dataclass(frozen=True, eq=False)
class OddEven:
    """The good beats of an episode in one lead, beat x sample, and their median difference."""

    time_s: np.ndarray
    odd_uv: np.ndarray
    even_uv: np.ndarray
    difference_uv: np.ndarray
    st_t: slice


def group_runs(track: Track, settings: AlternansSettings) -> Iterator[list[Run]]:
    """Martinez et al. 2006, equation 9, in each lead. Runs that overlap are one episode."""
    found = sorted(
        Run(first, stop, lead)
        for lead, statistic in enumerate(track.statistic.T)
        for first, stop in runs(statistic > settings.threshold).tolist()
        if stop - first >= settings.min_episode_beats
    )
    group: list[Run] = []
    stop = 0
    for run in found:
        if group and run.first >= stop:
            yield group
            group = []
        group.append(run)
        stop = max(stop, run.stop)
    if group:
        yield group


def span_of(group: list[Run]) -> slice:
    return slice(group[0].first, max(run.stop for run in group))


def measure_episode(
    clean: CleanSignal, beats: Beats, track: Track, group: list[Run], settings: AlternansSettings
) -> Episode:
    """Amplitudes come from equation 3 taken over many beats at once.

    The paper's largest window, reported as `max_rms_uv`, is biased upward by noise.
    """
    clearest = max(group, key=lambda run: track.statistic[run.first : run.stop, run.lead].sum())
    measured = _strongest_part(track, clearest)
    waveforms_uv, st_t = _median_difference(*_cut(clean, beats, measured, settings))
    waveforms_uv = waveforms_uv[:, st_t]
    rms_uv = np.sqrt(np.mean(waveforms_uv**2, axis=1))
    present = {run.lead for run in group if run.first < measured.stop and run.stop > measured.start}
    lead = max(sorted(present), key=lambda lead: rms_uv[lead])
    span, names = span_of(group), clean.recording.leads
    time_s = beats.time_s[span]
    return Episode(
        start_s=float(time_s[0]),
        end_s=float(time_s[-1]),
        lead=names[lead],
        leads=tuple(names[index] for index in sorted({run.lead for run in group})),
        n_beats=len(time_s),
        hr_bpm=float(60 / np.diff(time_s).mean()),
        rms_uv=float(rms_uv[lead]),
        peak_uv=float(np.abs(waveforms_uv[lead]).max()),
        max_rms_uv=float(np.nanmax(track.rms_uv[span, lead])),
        statistic=float(np.nanmedian(track.statistic[measured, lead])),
        measured_start_s=float(beats.time_s[measured.start]),
        measured_end_s=float(beats.time_s[measured.stop - 1]),
    )


def odd_and_even(
    clean: CleanSignal, beats: Beats, episode: Episode, lead: str, settings: AlternansSettings
) -> OddEven:
    """The beats that an episode was measured on; odd and even go by beat number."""
    span = between(beats.time_s, episode.measured_start_s, episode.measured_end_s)
    cut, own = _cut(clean, beats, span, settings, _SHOWN_TIME_S)
    differences_uv, st_t = _median_difference(cut, own)
    row = clean.recording.leads.index(lead)
    values_uv = cut.values_uv[row, own]
    good = cut.good[own] & np.isfinite(values_uv[:, st_t]).all(axis=1)
    odd = np.arange(span.start, span.stop) % 2 == 1
    # The demodulated series is positive on the chunk's even rows.
    sign = 1 if (span.start - own.start) % 2 else -1
    return OddEven(
        cut.time_s, values_uv[good & odd], values_uv[good & ~odd], sign * differences_uv[row], st_t
    )


def _strongest_part(track: Track, run: Run) -> slice:
    length = min(run.stop - run.first, _MOST_BEATS_MEASURED)
    sums = np.cumulative_sum(
        track.rms_uv[run.first : run.stop, run.lead], dtype=float, include_initial=True
    )
    first = run.first + int(np.argmax(sums[length:] - sums[:-length]))
    return slice(first, first + length)


def _cut(
    clean: CleanSignal,
    beats: Beats,
    span: slice,
    settings: AlternansSettings,
    time_s: np.ndarray | None = None,
) -> tuple[complexes.Complexes, slice]:
    chunk = chunk_around(beats.time_s, span, complexes.CONTEXT_S)
    return complexes.cut_complexes(clean, beats, chunk, settings, time_s), chunk.own_in_context


def _median_difference(cut: complexes.Complexes, own: slice) -> tuple[np.ndarray, slice]:
    """Lead x sample, and the ST-T window that is usual for these beats."""
    first, stop = np.median(cut.st_t[own], axis=0).astype(int)
    series_uv = cut.demodulated_uv()[:, own].astype(np.float64)
    return np.apply_along_axis(finite_median, 1, series_uv), slice(first, stop)
