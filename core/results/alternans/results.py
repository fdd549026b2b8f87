"""The alternans episodes of a snapshot, with their reviews."""

from functools import cached_property

from ...beats.beats import Beats
from ...errors import EditError, Unknown
from ...kernels import between
from ...methods.alternans.comparison import Reading, compare_methods
from ...methods.alternans.description import describe_episode
from ...methods.alternans.episodes import Episode, candidate_of
from ...methods.alternans.examination import Examination, OddEven
from ...methods.alternans.scan import Track
from ...methods.alternans.segments import Segments
from ...progress import Progress, no_progress
from ..edits.beats import SAME_BEAT_S
from ..edits.log import Edit
from ..level import BeatLevel
from . import replay
from .replay import AUTOMATIC, HandSpan, Review
from .stage import FoundAlternans
from .update import needs_update, source_of, update_alternans

FEWEST_SPAN_BEATS = 16


class EpisodeResults:
    """A part of `Results`."""

    level: BeatLevel
    edits: tuple[Edit, ...]
    beats: Beats

    @property
    def alternans_is_current(self) -> bool:
        """False from an edit that needs the signal until `episodes` or `update_alternans` ran."""
        level = self.level
        if (found := level.automatic.alternans) is None:
            return True
        if "alternans" not in level.derived and needs_update(level, found):
            return False
        return all(("episode", hand.span) in level.derived for hand in self._hand_spans)

    def update_alternans(
        self, progress: Progress = no_progress
    ) -> tuple[Track | None, tuple[Episode, ...]]:
        found = self._found(progress)
        return found.track if found else None, self.episodes

    @property
    def track(self) -> Track | None:
        return found.track if (found := self._found()) else None

    @property
    def alternans_segments(self) -> Segments | None:
        return found.segments if (found := self._found()) else None

    @property
    def episodes(self) -> tuple[Episode, ...]:
        """In order of time: the automatic ones, and those added or resized by hand."""
        return self._episodes[0]

    @property
    def episode_origins(self) -> tuple[str, ...]:
        return self._episodes[1]

    @property
    def reviews(self) -> tuple[Review, ...]:
        return self._reviews[0]

    @property
    def vanished_reviews(self) -> tuple[Review, ...]:
        """The verdicts whose episode an edit or a new analysis has removed."""
        return self._reviews[1]

    @property
    def verdicts(self) -> tuple[str, ...]:
        return tuple(review.verdict for review in self.reviews)

    def analyse_span(self, start_s: float, end_s: float) -> Episode:
        """Measure any span as if it were an episode."""
        if (track := self.track) is None:
            raise EditError("The alternans stage was not run.")
        span = between(self.beats.time_s, start_s, end_s)
        if (count := max(span.stop - span.start, 0)) < FEWEST_SPAN_BEATS:
            raise EditError(f"Alternans needs {FEWEST_SPAN_BEATS} beats; the span has {count}.")
        return describe_episode(source_of(self.level), track, candidate_of(track, span))

    def examine(self, episode: Episode) -> Examination:
        span = between(self.beats.time_s, episode.measured_start_s, episode.measured_end_s)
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
    def alternans_warnings(self) -> tuple[str, ...]:
        if not self.alternans_is_current or not (count := self.n_verdicts_to_revisit):
            return ()
        return (f"Verdicts whose episode has since changed or gone need another look: {count}.",)

    @property
    def n_verdicts_to_revisit(self) -> int:
        return sum(bool(review.look_again) for review in self.reviews + self.vanished_reviews)

    def _stored(self, lead: str) -> str:
        if lead not in (leads := self.level.clean.recording.leads):
            raise EditError(f"Alternans is measured in {', '.join(leads)}, not in {lead!r}.")
        return lead

    def _found(self, progress: Progress = no_progress) -> FoundAlternans | None:
        level, found = self.level, self.level.automatic.alternans
        if found is not None and "alternans" not in level.derived and needs_update(level, found):
            level.derived["alternans"] = update_alternans(level, found, progress)
        return level.derived.get("alternans", found)

    @cached_property
    def _hand_spans(self) -> list[HandSpan]:
        return replay.hand_spans(self.edits)

    @cached_property
    def _episodes(self) -> tuple[tuple[Episode, ...], tuple[str, ...]]:
        if (found := self._found()) is None:
            return (), ()
        spans = self._hand_spans
        kept = [
            (e, AUTOMATIC) for e in found.episodes if not (spans and replay.gives_way(e, spans))
        ]
        kept += [(e, hand.origin) for hand in spans if (e := self._episode_by_hand(hand))]
        kept.sort(key=lambda pair: pair[0].start_s)
        return tuple(episode for episode, _ in kept), tuple(origin for _, origin in kept)

    def _episode_by_hand(self, hand: HandSpan) -> Episode | None:
        """None once the span has too few beats left."""
        derived, key, (start_s, end_s) = self.level.derived, ("episode", hand.span), hand.span
        if key not in derived:
            try:
                derived[key] = self.analyse_span(start_s - SAME_BEAT_S, end_s + SAME_BEAT_S)
            except EditError:
                derived[key] = None
        return derived[key]

    @cached_property
    def _reviews(self) -> tuple[tuple[Review, ...], tuple[Review, ...]]:
        was_run = self.level.automatic.alternans is not None
        return replay.reviews(self.edits if was_run else (), self.episodes)
