"""One pass over the signal, for all that is known about alternans beat by beat."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...kernels import between
from ...parallel import each
from ...progress import Progress, no_progress
from . import complexes, detector, phase, segments, spectral
from .complexes import Source
from .llr import llr_by_beat
from .parity import LONGEST_RR_S
from .reduction import coefficients_uv, independent_rows
from .segments import Segments
from .settings import AlternansSettings

_CHUNK_LEAD_S = 24_000


@dataclass(frozen=True, eq=False)
class Track:
    """One row a beat; NaN where it cannot be tested."""

    statistic: np.ndarray
    rms_uv: np.ndarray
    """The LLR's T and V in each stored lead, for the window centred on the beat."""
    evidence: np.ndarray
    """The multilead detector's; see `detector.evidence`."""

    @classmethod
    def untested(cls, n_beats: int, n_leads: int) -> "Track":
        statistic, rms_uv = np.full((2, n_beats, n_leads), np.nan, np.float32)
        return cls(statistic, rms_uv, np.full(n_beats, np.nan, np.float32))

    def __getitem__(self, beats: slice | np.ndarray) -> "Track":
        return Track(self.statistic[beats], self.rms_uv[beats], self.evidence[beats])

    def put(self, beats: slice | np.ndarray, other: "Track") -> None:
        self.statistic[beats], self.rms_uv[beats] = other.statistic, other.rms_uv
        self.evidence[beats] = other.evidence

    def level(self, settings: AlternansSettings) -> np.ndarray:
        """Per beat, the detector's statistic as a multiple of its threshold."""
        if settings.detector == "multilead":
            return self.evidence / settings.least_evidence
        return np.fmax.reduce(self.statistic, axis=1) / settings.threshold


def reach_beats(settings: AlternansSettings) -> int:
    """A beat's values depend on no complex further away than this."""
    longest = max(max(detector.SCALES) * settings.window_beats, spectral.N_BEATS)
    return longest + phase.REACH_BEATS + 4


def scan(
    source: Source,
    spans: list[slice] | None = None,
    progress: Progress = no_progress,
    chunk_s: float | None = None,
) -> tuple[Track, Segments]:
    """Work out some spans of beats, or all. The other beats stay untested."""
    settings, time_s = source.settings, source.beats.time_s
    track, parts = Track.untested(len(time_s), len(source.leads)), []
    if len(time_s) <= min(settings.window_beats, settings.min_episode_beats):
        return track, Segments.joined([])
    chunk_s = chunk_s or _CHUNK_LEAD_S // max(len(source.leads), 6)
    chunks = []
    for span in [slice(0, len(time_s))] if spans is None else spans:
        edges = np.flatnonzero(np.diff(time_s[span] // chunk_s, prepend=-1, append=np.inf))
        chunks += [slice(*own) for own in pairwise((span.start + edges).tolist())]
    scanned = each(
        lambda own: _scan_chunk(source, own), chunks, "Searching for alternans", progress
    )
    for own, (part, readings) in zip(chunks, scanned, strict=True):
        track.put(own, part)
        parts.append(readings)
    return track, Segments.joined(parts)


def _scan_chunk(source: Source, own: slice) -> tuple[Track, Segments]:
    settings, time_s = source.settings, source.beats.time_s
    reach = reach_beats(settings)
    reach_s = reach * LONGEST_RR_S
    near = between(time_s, time_s[own.start] - reach_s, time_s[own.stop - 1] + reach_s)
    context = slice(max(own.start - reach, near.start), min(own.stop + reach, near.stop))
    cut = complexes.cut_complexes(source, context)
    if not settings.follows_paper:
        cut = phase.with_plain_resets(cut, source.leads)
    independent_uv = cut.demodulated_uv[independent_rows(source.leads)]
    series_uv = coefficients_uv(independent_uv, cut.st_t, segments.N_COSINES)
    evidence = np.full(len(series_uv), np.nan, np.float32)
    if settings.detector == "multilead":
        evidence = detector.evidence(cut, series_uv, settings)
    statistic, rms_uv = llr_by_beat(cut, settings.window_beats)
    rows = slice(own.start - context.start, own.stop - context.start)
    readings = segments.read_segments(source.clean.recording, cut, series_uv, rows)
    return Track(statistic, rms_uv, evidence)[rows], readings
