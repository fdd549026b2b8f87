"""The Laplacian likelihood ratio (LLR) method, beat by beat and lead by lead."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..beats.beats import Beats
from ..conditioning.chunks import CHUNK_S, beat_chunks
from ..conditioning.clean import CleanSignal
from ..kernels import sum_kernel
from ..progress import Progress, no_progress, reported
from . import complexes
from .settings import AlternansSettings

_LONGEST_RR_S = 2.5
_LEAST_GOOD_SHARE = 0.6
_NOISE_FLOOR_UV = 0.25
"""Half of a fine converter's step: less residual than this is rounding, not evidence."""


@dataclass(frozen=True, eq=False)
class Track:
    """Beat x stored lead, for the window centred on each beat; NaN where none can be tested."""

    statistic: np.ndarray
    rms_uv: np.ndarray

    @classmethod
    def untested(cls, n_beats: int, n_leads: int) -> "Track":
        return cls(*np.full((2, n_beats, n_leads), np.nan, np.float32))

    def __getitem__(self, beats: slice | np.ndarray) -> "Track":
        return Track(self.statistic[beats], self.rms_uv[beats])

    def put(self, beats: slice | np.ndarray, other: "Track") -> None:
        self.statistic[beats], self.rms_uv[beats] = other.statistic, other.rms_uv


def context_s(settings: AlternansSettings) -> float:
    """A beat's values depend on no beat further away than this."""
    return complexes.CONTEXT_S + (settings.window_beats // 2 + 2) * _LONGEST_RR_S


def llr_track(
    clean: CleanSignal,
    beats: Beats,
    settings: AlternansSettings,
    progress: Progress = no_progress,
    chunk_s: int = CHUNK_S,
) -> Track:
    """No window reaches across a gap or a pause, where parity is unknown."""
    n_leads = len(clean.recording.leads)
    track = Track.untested(len(beats), n_leads)
    chunks = beat_chunks(beats.time_s, context_s(settings), chunk_s)
    for chunk in reported(chunks, "Searching for alternans", progress):
        cut = complexes.cut_complexes(clean, beats, chunk, settings)
        series_uv = cut.demodulated_uv()
        part = Track.untested(len(cut.good), n_leads)
        breaks = np.flatnonzero(~(beats[chunk.context].rr_s <= _LONGEST_RR_S))
        for after, stop in pairwise([*breaks, len(cut.good)]):
            run = slice(after + 1, stop)
            for lead in range(n_leads):
                part.statistic[run, lead], part.rms_uv[run, lead] = sliding_llr(
                    series_uv[lead, run], cut.st_t[run], settings.window_beats
                )
        track.put(chunk.own, part[chunk.own_in_context])
    return track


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
        floor = _NOISE_FLOOR_UV * length * (stop - first)
        statistic[centre] = (total - residual) / max(residual, floor)
        rms_uv[centre] = np.sqrt(power / (stop - first))
    return statistic, rms_uv
