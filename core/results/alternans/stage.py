"""The automatic alternans stage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...beats.beats import Beats
from ...conditioning.clean import CleanSignal
from ...delineation.delineate import Delineation
from ...delineation.marks import T_END
from ...methods.alternans.candidates import Candidate, find_candidates
from ...methods.alternans.complexes import Source
from ...methods.alternans.episodes import Dropped, Episode
from ...methods.alternans.indices.segments import Segments
from ...methods.alternans.scan import scan
from ...methods.alternans.selection import outcomes_of
from ...methods.alternans.settings import AlternansSettings
from ...methods.alternans.track import Track
from ...methods.alternans.window import late_ends_s
from ...parallel import each
from ...parked import with_parked_arrays
from ...progress import Progress, part_of

RULES = 3
"""The edition of the search. Results of an earlier one are kept as they are, not brought up."""
_GLOBAL_MARKS = 0


@dataclass(frozen=True, eq=False)
class FoundAlternans:
    track: Track
    segments: Segments | None
    """None in results of format 1, whose episodes also lack the later fields."""
    episodes: tuple[Episode, ...]
    dropped: tuple[Dropped, ...] | None
    """None before format 3."""
    late_end_s: np.ndarray
    """Per beat, where a long T wave made its window end; NaN at the others."""
    rules: int = RULES
    measured_anew_s: tuple[float, ...] = ()
    """The starts of the episodes that an earlier version may have shown with other values."""
    as_saved: "Shown | None" = None


@dataclass(frozen=True, eq=False)
class Shown:
    """What the edits made of the automatic results, so that no later version has to redo it."""

    beats_digest: str
    """Of the edited beats that it holds for."""
    found: FoundAlternans
    by_hand: Mapping[tuple[float, float], Episode | None]
    """By the span that was set by hand."""


def find_alternans(
    clean: CleanSignal,
    beats: Beats,
    marks: Delineation,
    settings: AlternansSettings,
    progress: Progress,
    pace: float = 1.0,
) -> FoundAlternans:
    """`marks` gives the T ends that the ST-T windows follow."""
    late_end_s = late_ends_s(beats, marks.offsets_s[:, _GLOBAL_MARKS, T_END], settings, pace)
    source = Source(clean, beats, np.zeros(len(beats), bool), settings, late_end_s, pace=pace)
    track, segments = scan(source, progress=part_of(progress, 0, 0.85))
    outcomes = measure(source, track, find_candidates(source, track), part_of(progress, 0.85, 1))
    return FoundAlternans(with_parked_arrays(track), segments, *by_outcome(outcomes), late_end_s)


def measure(
    source: Source, track: Track, candidates: Sequence[Candidate], progress: Progress
) -> list[Episode | Dropped]:
    measured = each(partial(outcomes_of, source, track), candidates, "Measuring episodes", progress)
    return [outcome for outcomes in measured for outcome in outcomes]


def by_outcome(
    outcomes: Sequence[Episode | Dropped],
) -> tuple[tuple[Episode, ...], tuple[Dropped, ...]]:
    """Each in order of time."""
    ordered = sorted(outcomes, key=lambda outcome: outcome.start_s)
    episodes = tuple(outcome for outcome in ordered if isinstance(outcome, Episode))
    return episodes, tuple(outcome for outcome in ordered if isinstance(outcome, Dropped))
