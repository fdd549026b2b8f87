"""Bring the alternans results up to date after beats were added, deleted or excluded."""

from dataclasses import MISSING, fields, replace

import numpy as np

from ...kernels import runs
from ...methods.alternans import complexes
from ...methods.alternans.complexes import Source
from ...methods.alternans.description import describe_episode, is_negligible
from ...methods.alternans.episodes import Episode, find_candidates
from ...methods.alternans.scan import reach_beats, scan
from ...methods.alternans.segments import Segments
from ...progress import Progress, part_of, reported
from ..level import BeatLevel
from .stage import FoundAlternans

_FORMAT_1_FIELDS = [field.name for field in fields(Episode) if field.default is MISSING]


def source_of(level: BeatLevel) -> Source:
    settings = level.automatic.settings.alternans
    return Source(level.clean, level.edited.beats, level.excluded, settings)


def needs_update(level: BeatLevel, found: FoundAlternans) -> bool:
    return bool(len(level.edited.changed_s) or level.excluded.any() or found.segments is None)


def update_alternans(level: BeatLevel, found: FoundAlternans, progress: Progress) -> FoundAlternans:
    """Work again only within reach of a change; the result equals that of a full run."""
    source, rows = source_of(level), level.edited.source
    time_s = source.beats.time_s
    touched = _within_reach(source, np.append(level.edited.changed_s, time_s[level.excluded]))
    spans = None if found.segments is None else [slice(*run) for run in runs(touched).tolist()]
    track, segments = scan(source, spans, part_of(progress, 0, 0.8))
    track.put(~touched, found.track[rows[~touched]])
    if found.segments is not None:
        kept = found.segments[np.isin(found.segments.time_s, time_s[~touched])]
        segments = Segments.joined([segments, kept])

    known = {(episode.start_s, episode.end_s): episode for episode in found.episodes}
    episodes, candidates = [], find_candidates(source, track)
    for candidate in reported(candidates, "Measuring episodes", part_of(progress, 0.8, 1)):
        episode = known.get((time_s[candidate.span.start], time_s[candidate.span.stop - 1]))
        if episode is None or touched[candidate.span].any():
            episode = describe_episode(source, track, candidate)
        elif found.segments is None:
            # Stored values stand, and stay with the lead that they were measured in.
            candidate = candidate._replace(measured_leads=(source.leads.index(episode.lead),))
            stored = {name: getattr(episode, name) for name in _FORMAT_1_FIELDS}
            episode = replace(describe_episode(source, track, candidate), **stored)
        if not is_negligible(episode):
            episodes.append(episode)
    return FoundAlternans(track, segments, tuple(episodes))


def _within_reach(source: Source, changed_s: np.ndarray) -> np.ndarray:
    time_s, reach = source.beats.time_s, reach_beats(source.settings)
    first = np.maximum(np.searchsorted(time_s, changed_s - complexes.CONTEXT_S) - reach, 0)
    stop = np.searchsorted(time_s, changed_s + complexes.CONTEXT_S) + reach
    opened, closed = (
        np.bincount(rows, minlength=len(time_s))[: len(time_s)] for rows in (first, stop)
    )
    return np.cumsum(opened - closed) > 0
