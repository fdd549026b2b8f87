"""The alternans episodes of a snapshot, with their reviews."""

from collections.abc import Sequence
from functools import cached_property

from ...errors import EditError, Unknown
from ...kernels import between
from ...methods.alternans.comparison import Reading, compare_methods
from ...methods.alternans.description import describe_episode
from ...methods.alternans.episodes import Episode, candidate_of
from ...methods.alternans.examination import Examination, OddEven
from ...progress import Progress, no_progress
from ..cache import cached, is_cached
from ..edits.base import Edit
from ..edits.episodes import AUTOMATIC, HandSpan, Review, Span, gives_way, hand_spans, reviews
from ..edits.targets import SAME_BEAT_S
from ..level import BeatLevel
from .stage import FoundAlternans
from .update import needs_update, source_of, update_alternans

FEWEST_SPAN_BEATS = 16


class ReviewedEpisodes:
    """What `Results` knows of alternans."""

    def __init__(self, level: BeatLevel, edits: Sequence[Edit]) -> None:
        self.level, self.edits = level, edits

    @property
    def is_current(self) -> bool:
        """False from an edit that needs the signal until `episodes` or `found` ran."""
        level = self.level
        if (found := level.automatic.alternans) is None:
            return True
        if not is_cached(_found, level) and needs_update(level, found):
            return False
        return all(is_cached(_episode_by_hand, level, hand.span) for hand in self._hand_spans)

    def found(self, progress: Progress = no_progress) -> FoundAlternans | None:
        """The automatic results on the edited beats; None if the stage was not run."""
        return _found(self.level, progress=progress)

    @property
    def episodes(self) -> tuple[Episode, ...]:
        """In order of time: the automatic ones, and those added or resized by hand."""
        return self._episodes[0]

    @property
    def origins(self) -> tuple[str, ...]:
        return self._episodes[1]

    @property
    def reviews(self) -> tuple[Review, ...]:
        return self._reviews[0]

    @property
    def vanished_reviews(self) -> tuple[Review, ...]:
        """The verdicts whose episode an edit or a new analysis has removed."""
        return self._reviews[1]

    def analyse_span(self, start_s: float, end_s: float) -> Episode:
        return _analyse_span(self.level, start_s, end_s)

    def examine(self, episode: Episode) -> Examination:
        span = between(
            self.level.edited.beats.time_s, episode.measured_start_s, episode.measured_end_s
        )
        return Examination(source_of(self.level), span)

    def odd_and_even(self, episode: Episode, lead: str) -> OddEven:
        """The beats that an episode was measured on."""
        return self.examine(episode).odd_and_even(self._stored(lead))

    def compare_methods(
        self, episode: Episode, lead: str | None = None
    ) -> dict[str, Reading | Unknown]:
        """Every method on those beats, in the episode's lead by default."""
        return compare_methods(self.examine(episode), self._stored(lead or episode.lead))

    @property
    def warnings(self) -> tuple[str, ...]:
        if not self.is_current or not (count := self.n_verdicts_to_revisit):
            return ()
        return (f"Verdicts whose episode has since changed or gone need another look: {count}.",)

    @property
    def n_verdicts_to_revisit(self) -> int:
        return sum(bool(review.look_again) for review in self.reviews + self.vanished_reviews)

    def _stored(self, lead: str) -> str:
        if lead not in (leads := self.level.clean.recording.leads):
            raise EditError(f"Alternans is measured in {', '.join(leads)}, not in {lead!r}.")
        return lead

    @cached_property
    def _hand_spans(self) -> list[HandSpan]:
        return hand_spans(self.edits)

    @cached_property
    def _episodes(self) -> tuple[tuple[Episode, ...], tuple[str, ...]]:
        if (found := self.found()) is None:
            return (), ()
        spans = self._hand_spans
        kept = [(e, AUTOMATIC) for e in found.episodes if not (spans and gives_way(e, spans))]
        kept += [
            (e, hand.origin) for hand in spans if (e := _episode_by_hand(self.level, hand.span))
        ]
        kept.sort(key=lambda pair: pair[0].start_s)
        return tuple(episode for episode, _ in kept), tuple(origin for _, origin in kept)

    @cached_property
    def _reviews(self) -> tuple[tuple[Review, ...], tuple[Review, ...]]:
        was_run = self.level.automatic.alternans is not None
        return reviews(self.edits if was_run else (), self.episodes)


@cached
def _found(level: BeatLevel, *, progress: Progress = no_progress) -> FoundAlternans | None:
    found = level.automatic.alternans
    if found is not None and needs_update(level, found):
        return update_alternans(level, found, progress)
    return found


def _analyse_span(level: BeatLevel, start_s: float, end_s: float) -> Episode:
    if (found := _found(level)) is None:
        raise EditError("The alternans stage was not run.")
    span = between(level.edited.beats.time_s, start_s, end_s)
    if (count := max(span.stop - span.start, 0)) < FEWEST_SPAN_BEATS:
        raise EditError(f"Alternans needs {FEWEST_SPAN_BEATS} beats; the span has {count}.")
    return describe_episode(source_of(level), found.track, candidate_of(found.track, span))


@cached
def _episode_by_hand(level: BeatLevel, span: Span) -> Episode | None:
    """None once the span has too few beats left."""
    try:
        return _analyse_span(level, span[0] - SAME_BEAT_S, span[1] + SAME_BEAT_S)
    except EditError:
        return None
