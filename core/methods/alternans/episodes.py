"""Alternans episodes: what one holds, and where the detector's statistic stays high."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...kernels import runs
from .complexes import Source
from .parity import after_break
from .scan import Track

_MOST_BEATS_MEASURED = 256
_LONGEST_LULL_BEATS = 16


@dataclass(frozen=True)
class Episode:
    """Amplitudes measure the full odd-even difference in `lead`, the largest of `leads`.

    They are NaN in a span set by hand that has too few good beats. None stands for unknown.
    """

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
    onset_hr_bpm: float | None = None
    peak_error_uv: float | None = None
    evidence: float | None = None
    rise_s: float | None = None
    """From the onset to 90% of the time course's peak."""
    half_area_ms: float | None = None
    concordance: str | None = None
    axis_deg: tuple[float, float, float] | None = None
    """In the frontal, transverse and sagittal planes."""
    lead_means_uv: tuple[float | None, ...] = ()
    """Per stored lead, the signed mean over the ST-T window; positive in `lead`."""
    waveform_start_ms: float | None = None
    waveform_uv: tuple[float, ...] = ()
    """In `lead`, every 8 ms."""
    resets_s: tuple[float, ...] = ()
    doubts: tuple[str, ...] = ()
    doubt_details: tuple[str, ...] = ()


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
    if source.settings.detector != "multilead":
        return [_from_runs(track, group) for group in _group_runs(source, track)]
    passing = track.evidence > source.settings.least_evidence
    stretch = np.cumsum(after_break(source.beats))
    spans: list[list[int]] = []
    for first, stop in runs(passing).tolist():
        # A run is cut at a gap, and outlasts a few bad beats or a phase reset.
        cuts = (first + 1 + np.flatnonzero(np.diff(stretch[first:stop]))).tolist()
        for low, high in zip([first, *cuts], [*cuts, stop], strict=True):
            last = spans[-1][1] - 1 if spans else None
            near = last is not None and low - last <= _LONGEST_LULL_BEATS
            if near and stretch[last] == stretch[low]:
                spans[-1][1] = high
            else:
                spans.append([low, high])
    least = source.settings.min_episode_beats
    return [candidate_of(track, slice(*span)) for span in spans if span[1] - span[0] >= least]


def candidate_of(track: Track, span: slice) -> Candidate:
    """A long span is measured where the amplitude, discounted for noise, is largest."""
    statistic, rms_uv = np.nan_to_num(track.statistic[span]), np.nan_to_num(track.rms_uv[span])
    return Candidate(span, _strongest((rms_uv * statistic / (1 + statistic)).max(axis=1), span))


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


def _strongest(size: np.ndarray, span: slice) -> slice:
    length = min(len(size), _MOST_BEATS_MEASURED)
    sums = np.cumulative_sum(size, dtype=float, include_initial=True)
    first = span.start + int(np.argmax(sums[length:] - sums[:-length]))
    return slice(first, first + length)
