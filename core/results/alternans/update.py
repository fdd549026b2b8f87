"""Bring the alternans results up to date after beats, exclusions or T ends were edited."""

from dataclasses import replace

import numpy as np

from ...kernels import between, runs
from ...methods.alternans import complexes
from ...methods.alternans.candidates import find_candidates
from ...methods.alternans.complexes import Source
from ...methods.alternans.episodes import Dropped, Episode
from ...methods.alternans.indices.segments import Segments
from ...methods.alternans.scan import reach_beats, scan
from ...progress import Progress, part_of
from ..level import BeatLevel
from . import earlier
from .stage import RULES, FoundAlternans, by_outcome, measure


def source_of(level: BeatLevel, late_end_s: np.ndarray | None = None) -> Source:
    found, settings = level.automatic.alternans, level.automatic.settings
    earlier_rules = found is not None and found.rules < RULES
    beats, pace = level.edited.beats, settings.heart.in_force.pace
    return Source(
        level.clean, beats, level.excluded, settings.alternans, late_end_s, earlier_rules, pace
    )


def stored_ends_s(level: BeatLevel, found: FoundAlternans) -> np.ndarray:
    """The automatic windows' late ends, for the edited beats. An added beat has none."""
    return np.append(found.late_end_s, np.float32(np.nan))[level.edited.source]


def changed_s(level: BeatLevel, found: FoundAlternans, late_end_s: np.ndarray) -> np.ndarray:
    """The times of the beats that were edited, or excluded, or whose window has moved."""
    has_moved = np.nan_to_num(late_end_s) != np.nan_to_num(stored_ends_s(level, found))
    return np.append(level.edited.changed_s, level.edited.beats.time_s[level.excluded | has_moved])


def update_alternans(
    level: BeatLevel, found: FoundAlternans, late_end_s: np.ndarray, progress: Progress
) -> FoundAlternans:
    """Work again only within reach of a change; the result equals that of a full run."""
    source, edits_s = source_of(level, late_end_s), changed_s(level, found, late_end_s)
    time_s, touched = source.beats.time_s, _within_reach(source, edits_s, reach_beats(source))
    spans = None if found.segments is None else [slice(*run) for run in runs(touched).tolist()]
    track, segments = scan(source, spans, part_of(progress, 0, 0.8))
    track.put(~touched, found.track[level.edited.source[~touched]])
    if found.segments is not None:
        kept = found.segments[np.isin(found.segments.time_s, time_s[~touched])]
        segments = Segments.joined([earlier.with_columns_of(kept, segments, found.rules), kept])

    # An outcome stands if its beats and their evidence are as they were. A run can only have been
    # joined to another, or cut short, near a beat that was worked on again.
    standing: list[Episode | Dropped] = []
    candidates = []
    stored: list[Episode | Dropped] = [*found.episodes, *(found.dropped or ())]
    known = {(outcome.start_s, outcome.end_s): outcome for outcome in stored}
    for candidate in find_candidates(source, track):
        outcome = known.get((time_s[candidate.span.start], time_s[candidate.span.stop - 1]))
        if outcome is not None and not touched[candidate.span].any():
            standing.append(outcome)
        elif found.rules == RULES or touched[candidate.span].any():
            candidates.append(candidate)
    outcomes = standing + measure(source, track, candidates, part_of(progress, 0.8, 1))
    episodes, dropped = by_outcome(outcomes)
    updated = FoundAlternans(track, segments, episodes, dropped, late_end_s, found.rules)
    if found.rules == RULES:
        return updated
    near_edit = _within_reach(source, edits_s, 0)

    def is_edited(episode: Episode) -> bool:
        return bool(near_edit[between(time_s, episode.start_s, episode.end_s)].any())

    return replace(earlier.with_stored_values(source, updated, found, is_edited), dropped=None)


def _within_reach(source: Source, edits_s: np.ndarray, n_beats: int) -> np.ndarray:
    """Per beat, whether it is within `n_beats` of a complex that one of the edits can change."""
    time_s = source.beats.time_s
    first = np.maximum(np.searchsorted(time_s, edits_s - complexes.CONTEXT_S) - n_beats, 0)
    stop = np.searchsorted(time_s, edits_s + complexes.CONTEXT_S) + n_beats
    opened, closed = (
        np.bincount(rows, minlength=len(time_s))[: len(time_s)] for rows in (first, stop)
    )
    return np.cumsum(opened - closed) > 0
