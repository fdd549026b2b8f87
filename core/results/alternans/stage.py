"""The automatic alternans stage."""

from dataclasses import dataclass
from itertools import filterfalse

import numpy as np

from ...beats.beats import Beats
from ...conditioning.clean import CleanSignal
from ...methods.alternans.complexes import Source
from ...methods.alternans.description import describe_episode, is_negligible
from ...methods.alternans.episodes import Episode, find_candidates
from ...methods.alternans.scan import Track, scan
from ...methods.alternans.segments import Segments
from ...methods.alternans.settings import AlternansSettings
from ...progress import Progress, part_of, reported


@dataclass(frozen=True, eq=False)
class FoundAlternans:
    track: Track
    segments: Segments | None
    """None in results of format 1, whose episodes also lack the later fields."""
    episodes: tuple[Episode, ...]


def find_alternans(
    clean: CleanSignal, beats: Beats, settings: AlternansSettings, progress: Progress
) -> FoundAlternans:
    source = Source(clean, beats, np.zeros(len(beats), bool), settings)
    track, segments = scan(source, progress=part_of(progress, 0, 0.85))
    candidates = find_candidates(source, track)
    episodes = (
        describe_episode(source, track, candidate)
        for candidate in reported(candidates, "Measuring episodes", part_of(progress, 0.85, 1))
    )
    return FoundAlternans(track, segments, tuple(filterfalse(is_negligible, episodes)))
