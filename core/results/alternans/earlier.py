"""Results that an earlier version saved: what is kept of them, and what must be measured anew.

Formats 1 and 2 hold the automatic episodes, but not what edits of the beats made of them.
"""

from collections.abc import Callable, Sequence
from dataclasses import MISSING, fields, replace

import numpy as np

from ...kernels import between
from ...methods.alternans.candidates import candidate_of, find_candidates
from ...methods.alternans.complexes import Source
from ...methods.alternans.description import describe_episode
from ...methods.alternans.doubts import NOISE
from ...methods.alternans.episodes import Dropped, Episode
from ...methods.alternans.indices.segments import FORMAT_2_COLUMNS, Segments
from ...methods.alternans.selection import dropped
from ...methods.alternans.track import Track
from ..edits.base import Edit, LevelEdit
from ..edits.episodes import (
    AUTOMATIC,
    SAME_PEAK,
    UNREVIEWED,
    HandSpan,
    ReviewEpisode,
    Span,
    hand_spans,
)
from ..level import BeatLevel
from .stage import RULES, FoundAlternans

_FORMAT_1_FIELDS = [field.name for field in fields(Episode) if field.default is MISSING]


def with_columns_of(stored: Segments, new: Segments, rules: int) -> Segments:
    """New readings without the columns that the stored ones lack: no index rests on a part."""
    if rules > 2:
        return new
    blank = Segments.blank(new.time_s, stored.shuffled_waveforms_uv.shape[1])
    return replace(blank, **{name: getattr(new, name) for name in FORMAT_2_COLUMNS})


def with_stored_values(
    source: Source,
    updated: FoundAlternans,
    stored: FoundAlternans,
    is_edited: Callable[[Episode], bool],
) -> FoundAlternans:
    """Each stored episode whose beats are unedited stands. The others are as found again."""
    standing = [episode for episode in stored.episodes if not is_edited(episode)]
    if stored.rules == 1:
        standing = [_completed(source, updated.track, episode) for episode in standing]
    by_bounds = {(episode.start_s, episode.end_s): episode for episode in stored.episodes}
    episodes, anew_s = list(standing), []
    for episode in filter(is_edited, updated.episodes):
        if any(_meet((e.start_s, e.end_s), (episode.start_s, episode.end_s)) for e in standing):
            continue
        old = by_bounds.get((episode.start_s, episode.end_s))
        if (
            old
            and stored.rules > 1
            and abs(episode.peak_uv - old.peak_uv) <= SAME_PEAK * old.peak_uv
        ):
            if NOISE in old.doubts or NOISE not in episode.doubts:  # else the edits have added it
                episode = replace(episode, doubts=old.doubts, doubt_details=old.doubt_details)
        else:
            anew_s.append(episode.start_s)
        episodes.append(episode)
    episodes.sort(key=lambda episode: episode.start_s)
    return replace(updated, episodes=tuple(episodes), measured_anew_s=tuple(anew_s))


def _completed(source: Source, track: Track, episode: Episode) -> Episode:
    """An episode of format 1 with the fields that it lacks, in the lead and beats it names."""
    time_s = source.beats.time_s
    candidate = candidate_of(track, between(time_s, episode.start_s, episode.end_s))._replace(
        measured=between(time_s, episode.measured_start_s, episode.measured_end_s),
        measured_leads=(source.leads.index(episode.lead),),
    )
    stored = {name: getattr(episode, name) for name in _FORMAT_1_FIELDS}
    return replace(describe_episode(source, track, candidate), **stored)


def judged_spans(found: FoundAlternans, edits: Sequence[Edit], level: BeatLevel) -> list[HandSpan]:
    """The bounds that an earlier version showed on edited beats, as its verdicts have kept them.

    They count where this version has found other bounds; for release 0.1, also where it finds none.
    """
    last = max((k for k, edit in enumerate(edits) if isinstance(edit, LevelEdit)), default=None)
    if found.rules == RULES or last is None:
        return []
    listed = {(episode.start_s, episode.end_s) for episode in found.episodes}
    anew = [span for span in listed if span[0] in found.measured_anew_s]
    edited_s = np.append(level.edited.changed_s, level.edited.beats.time_s[level.excluded])

    def may_differ(span: Span) -> bool:
        is_edited = ((edited_s >= span[0]) & (edited_s <= span[1])).any()
        return any(_meet(span, other) for other in (listed if is_edited else anew))

    verdicts: dict[Span, str] = {}
    for edit in edits[last:]:
        if isinstance(edit, ReviewEpisode) and (span := (edit.time_s, edit.end_s)) not in listed:
            is_of_release_1 = found.rules == 1 and edit.peak_uv is None  # later ones note the peak
            if is_of_release_1 or span in verdicts or may_differ(span):
                verdicts[span] = edit.after
    by_hand = [hand.span for hand in hand_spans(edits)]
    return [
        HandSpan(span, AUTOMATIC, replaced=span)
        for span, verdict in verdicts.items()
        if verdict != UNREVIEWED and not any(_meet(span, other) for other in by_hand)
    ]


def _meet(first: Span, second: Span) -> bool:
    return first[0] <= second[1] and second[0] <= first[1]


def unlisted(source: Source, found: FoundAlternans) -> list[Dropped]:
    """Every candidate, for results that do not say which were dropped and why."""
    reason = "the earlier version that analysed this project did not list it"
    return [dropped(source, c.span, reason) for c in find_candidates(source, found.track)]
