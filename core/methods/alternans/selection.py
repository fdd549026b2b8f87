"""Which candidates are listed as episodes, and why the others are dropped."""

from dataclasses import replace
from itertools import chain

import numpy as np

from .bursts import BURST_BEATS
from .candidates import Candidate, candidate_of, faint_flanks
from .complexes import Source
from .description import describe_episode
from .doubts import BASELINE, BRIEF, LATE, NOISE, SURE_EVIDENCE
from .episodes import Dropped, Episode
from .track import Track
from .waveform import LEAST_PEAK_UV

FEWEST_SPAN_BEATS = 16  # that a span needs to be measured
_NEARLY_LONG_SHARE = 7 / 8  # each bound of a faint run is a pair of beats off
_EVIDENCE_DESPITE_SWAY = 2.0  # below it, wander only kept step with the heart for a while


def outcomes_of(source: Source, track: Track, found: Candidate) -> list[Episode | Dropped]:
    """One, unless a burst lies beside something much fainter that would not stand on its own.

    Together, the faint part would borrow the burst's evidence, and the burst take on its doubts.
    """
    cut_off: dict[tuple[int, int], Episode | Dropped] = {}
    for flank in faint_flanks(track, found.span):
        alone = _episode_or_dropped(source, track, candidate_of(track, flank))
        if isinstance(alone, Dropped) or {NOISE, BASELINE} & set(alone.doubts):
            cut_off[flank.start, flank.stop] = alone
    if not cut_off:
        return [_episode_or_dropped(source, track, found)]
    edges = [found.span.start, *chain(*cut_off), found.span.stop]
    spans = [slice(*ends) for ends in zip(edges[::2], edges[1::2], strict=True)]
    kept = [candidate_of(track, span) for span in spans if span.stop > span.start]
    # A short flank is only the overhang of a window that holds the burst.
    listed = [one for (first, stop), one in cut_off.items() if stop - first >= FEWEST_SPAN_BEATS]
    return [*listed, *(_episode_or_dropped(source, track, one) for one in kept)]


def _episode_or_dropped(source: Source, track: Track, found: Candidate) -> Episode | Dropped:
    """The lead-by-lead detectors drop nothing: their runs are episodes by the paper's rule."""
    if source.settings.detector != "multilead":
        return describe_episode(source, track, found)
    if reason := _why_too_short(source, track, found.span):
        return dropped(source, found.span, reason)
    episode = describe_episode(source, track, found)
    if reason := _why_not_alternans(episode):
        return replace(dropped(source, found.span, reason), is_sway=BASELINE in episode.doubts)
    return episode


def dropped(source: Source, span: slice, reason: str) -> Dropped:
    """A short span is widened until it can be measured, so that a reviewer can restore it."""
    time_s, missing = source.beats.time_s, max(FEWEST_SPAN_BEATS - (span.stop - span.start), 0)
    first = max(min(span.start - missing // 2, len(time_s) - FEWEST_SPAN_BEATS), 0)
    time_s = time_s[first : first + span.stop - span.start + missing]
    return Dropped(float(time_s[0]), float(time_s[-1]), reason)


def _why_too_short(source: Source, track: Track, span: slice) -> str:
    n_beats = span.stop - span.start
    if n_beats >= source.settings.min_episode_beats:
        return ""
    if n_beats <= BURST_BEATS or source.earlier_rules:
        return f"only {n_beats} beats alternate"
    is_burst = np.isfinite(track.burst_uv[span]).any()
    is_nearly_long = n_beats >= _NEARLY_LONG_SHARE * source.settings.min_episode_beats
    if is_burst or is_nearly_long or np.nanmax(track[span].level(source.settings)) >= SURE_EVIDENCE:
        return ""
    return f"only {n_beats} beats alternate, and faintly"


def _why_not_alternans(episode: Episode) -> str:
    details = dict(zip(episode.doubts, episode.doubt_details, strict=True))
    if np.isnan(episode.peak_uv):
        return details[NOISE]
    if (episode.top_uv or 0) < LEAST_PEAK_UV:
        return f"less than {LEAST_PEAK_UV:g} µV of it stands out of the noise"
    is_weak = BRIEF in details or (episode.evidence or 0) < _EVIDENCE_DESPITE_SWAY
    if BASELINE in details and is_weak:
        return details[BASELINE]
    if LATE in details and NOISE in details:
        return details[LATE]
    return ""
