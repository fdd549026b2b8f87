"""The runs of beats in which the detector's statistic stays above its threshold."""

from typing import NamedTuple

import numpy as np

from ...kernels import runs
from .bursts import in_short_bursts
from .complexes import Source
from .detector import SHORT_BURST_BEATS
from .llr import discounted_uv
from .parity import after_break
from .reduction import nan_median
from .track import Track

_MOST_BEATS_MEASURED = 256  # over more, the waveform itself may change
_LONGEST_LULL_BEATS = 16  # half a window: a few bad beats, or a phase reset
_TOP_REACH_BEATS = 64
_FAINT_SHARE = 0.25  # of a burst's RMS; the tails of a surge that swells and dies away have more


class Candidate(NamedTuple):
    """The beats of an episode, and those to measure it on."""

    span: slice
    measured: slice
    leads: tuple[int, ...] = ()
    """The leads that pass on their own; empty if the leads were tested together."""
    measured_leads: tuple[int, ...] = ()


class _Run(NamedTuple):
    first: int
    stop: int
    lead: int


def find_candidates(source: Source, track: Track) -> list[Candidate]:
    """In order of time. Those of the multilead detector may be of any length."""
    if source.settings.detector != "multilead":
        return [_from_runs(track, group) for group in _group_runs(source, track)]
    passing = np.flatnonzero(track.evidence > source.settings.least_evidence)
    stretch = np.cumsum(after_break(source.beats))[passing]
    is_apart = (np.diff(passing) > _LONGEST_LULL_BEATS) | (np.diff(stretch) > 0)
    groups = np.split(passing, np.flatnonzero(is_apart) + 1) if len(passing) else []
    return [candidate_of(track, slice(int(group[0]), int(group[-1]) + 1)) for group in groups]


def candidate_of(track: Track, span: slice) -> Candidate:
    """A long span is measured where the amplitude, discounted for noise, is largest."""
    return Candidate(span, _strongest(_sizes_uv(track, span), span))


def faint_flanks(track: Track, span: slice) -> list[slice]:
    """The parts of a span that lie beside its lone bursts, and are much fainter than those."""
    burst_uv, rms_uv = track.burst_uv[span], np.fmax.reduce(track.rms_uv[span], axis=1)
    in_burst = in_short_bursts(burst_uv, SHORT_BURST_BEATS, beside=0)
    if not in_burst.any():
        return []
    return [
        slice(span.start + first, span.start + stop)
        for first, stop in runs(~in_burst).tolist()
        if nan_median(rms_uv[first:stop], 0) < _FAINT_SHARE * np.nanmax(burst_uv[in_burst])
    ]


def beats_around_top(track: Track, found: Candidate) -> slice:
    """The measured beats; or others, if a long episode has a surge outside of those."""
    sizes_uv = np.fmax(_sizes_uv(track, found.span), track.burst_uv[found.span])
    top = found.span.start + int(sizes_uv.argmax())
    around = slice(
        max(top - _TOP_REACH_BEATS, found.span.start), min(top + _TOP_REACH_BEATS, found.span.stop)
    )
    is_measured = found.measured.start <= around.start and around.stop <= found.measured.stop
    return found.measured if is_measured else around


def _sizes_uv(track: Track, span: slice) -> np.ndarray:
    return discounted_uv(track.statistic[span], track.rms_uv[span]).max(axis=1)


def _group_runs(source: Source, track: Track) -> list[list[_Run]]:
    """Martinez et al. 2006, equation 9, in each lead. Runs that overlap are one episode."""
    found = sorted(
        _Run(first, stop, lead)
        for lead, statistic in enumerate(track.statistic.T)
        for first, stop in runs(statistic > source.settings.threshold).tolist()
        if stop - first >= source.settings.min_episode_beats
    )
    groups: list[list[_Run]] = []
    stop = 0
    for run in found:
        if run.first >= stop:
            groups.append([])
        groups[-1].append(run)
        stop = max(stop, run.stop)
    return groups


def _from_runs(track: Track, group: list[_Run]) -> Candidate:
    first, stop, lead = max(group, key=lambda r: track.statistic[r.first : r.stop, r.lead].sum())
    measured = _strongest(track.rms_uv[first:stop, lead], slice(first, stop))
    present = {run.lead for run in group if run.first < measured.stop and run.stop > measured.start}
    span = slice(group[0].first, max(run.stop for run in group))
    return Candidate(span, measured, tuple(sorted({r.lead for r in group})), tuple(sorted(present)))


def _strongest(sizes_uv: np.ndarray, span: slice) -> slice:
    length = min(len(sizes_uv), _MOST_BEATS_MEASURED)
    sums = np.cumulative_sum(sizes_uv, dtype=float, include_initial=True)
    first = span.start + int(np.argmax(sums[length:] - sums[:-length]))
    return slice(first, first + length)
