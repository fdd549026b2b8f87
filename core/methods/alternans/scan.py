"""One pass over the signal, for all that is known about alternans beat by beat."""

from itertools import pairwise

import numpy as np

from ...kernels import between
from ...parallel import each
from ...progress import Progress, no_progress
from . import detector, phase, spectral
from .complexes import Complexes, Source, cut_complexes
from .indices import amplitude, highest_mma, iaa, stress_test
from .indices.segments import EVERY_S, Scanned, Segments
from .llr import llr_by_beat
from .parity import LONGEST_RR_S, ticks
from .reduction import COARSE_COSINES, coefficients_uv, independent_rows
from .track import Track

_CHUNK_LEAD_S = 48_000  # about 100 MB of signal and complexes
_FEWEST_CHUNK_LEADS = 8  # with fewer leads, longer chunks would only make progress coarse
_N_SHUFFLES = 19  # the largest of 19 is passed by chance once in 20
_N_SHUFFLES_WHEN_LONG = 2  # over thousands of readings, one shuffle is much like another


def reach_beats(source: Source) -> int:
    """A beat's values depend on no complex further away than this."""
    longest = max(*detector.window_lengths(source), amplitude.N_BEATS)
    return longest + max(phase.REACH_BEATS, 2 * detector.SHORT_BURST_BEATS) + 4


def scan(
    source: Source,
    spans: list[slice] | None = None,
    progress: Progress = no_progress,
    chunk_s: float | None = None,
) -> tuple[Track, Segments]:
    """Work out some spans of beats, or all. The other beats stay untested."""
    settings, time_s = source.settings, source.beats.time_s
    track = Track.untested(len(time_s), len(source.leads))
    parts = [Segments.blank(np.empty(0), _n_shuffles(source))]
    if len(time_s) <= settings.fewest_beats:
        return track, parts[0]
    chunk_s = chunk_s or _CHUNK_LEAD_S // max(len(source.leads), _FEWEST_CHUNK_LEADS)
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


def _n_shuffles(source: Source) -> int:
    is_long = source.clean.recording.duration_s > stress_test.LONGEST_TEST_S
    return _N_SHUFFLES_WHEN_LONG if is_long else _N_SHUFFLES


def _scan_chunk(source: Source, own: slice) -> tuple[Track, Segments]:
    time_s, reach = source.beats.time_s, reach_beats(source)
    reach_s = reach * LONGEST_RR_S
    near = between(time_s, time_s[own.start] - reach_s, time_s[own.stop - 1] + reach_s)
    context = slice(max(own.start - reach, near.start), min(own.stop + reach, near.stop))
    cut = cut_complexes(source, context)
    if not source.settings.follows_paper:
        cut = phase.with_resets_at_interruptions(cut, source.leads)
    rows = slice(own.start - context.start, own.stop - context.start)
    track = _track(source, cut, rows)
    at = ticks(cut.beats.time_s, EVERY_S)
    at = at[(at >= rows.start) & (at < rows.stop)]
    return track[rows], _readings(source, Scanned(cut, track, at, _n_shuffles(source)))


def _track(source: Source, cut: Complexes, wanted: slice) -> Track:
    settings = source.settings
    track = Track.untested(len(cut.beats), len(source.leads))
    track.statistic[:], track.rms_uv[:] = llr_by_beat(cut, settings.window_beats, wanted)
    if settings.detector == "multilead":
        independent_uv = cut.demodulated_uv[independent_rows(source.leads)]
        series_uv = coefficients_uv(independent_uv, cut.st_t, COARSE_COSINES)
        track.evidence[:], track.burst_uv[:] = detector.evidence(cut, series_uv, source)
    return track


def _readings(source: Source, scanned: Scanned) -> Segments:
    cut, at, time_s = scanned.cut, scanned.at, scanned.cut.beats.time_s
    readings = Segments.blank(time_s[at], scanned.n_shuffles)
    # The 128 beats around each reading, moved as need be to lie between gaps and pauses.
    starts, stops = cut.stretch_of(at)
    fits = stops - starts > spectral.N_BEATS
    firsts = np.clip(at - spectral.N_BEATS // 2, starts + 1, stops - spectral.N_BEATS)
    firsts[~fits] = -1
    readings.start_s[fits] = time_s[firsts[fits] - 1]
    readings.end_s[fits] = time_s[firsts[fits] + spectral.N_BEATS - 1]
    readings.hr_bpm[:] = 60 * spectral.N_BEATS / (readings.end_s - readings.start_s)

    highest_mma.read_mma(scanned, readings)
    iaa.read_waveforms(source, scanned, firsts, readings)
    stress_test.read_spectra(source, cut, firsts, readings)
    amplitude.read_amplitudes(scanned, source.leads, readings)
    return readings
