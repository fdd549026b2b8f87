"""The alternans episodes of a snapshot, with their reviews."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...errors import EditError, Unknown
from ...kernels import between
from ...methods.alternans.comparison import Reading, compare_methods
from ...methods.alternans.complexes import Source
from ...methods.alternans.episodes import Dropped, Episode
from ...methods.alternans.examination import Examination, OddEven
from ...methods.alternans.indices.segments import overlap
from ...progress import Progress, no_progress
from ..edits.base import Edit
from ..edits.episodes import AUTOMATIC, HandSpan, Review, gives_way, hand_spans, reviews
from ..level import BeatLevel
from . import earlier
from .edited import EditedAlternans, edited_alternans
from .stage import FoundAlternans, Shown


class ReviewedEpisodes:
    """What `Results` knows of alternans."""

    def __init__(self, level: BeatLevel, edits: Sequence[Edit], t_end_s: np.ndarray) -> None:
        """`t_end_s` is each beat's corrected T end, in seconds from the beat."""
        self.level, self.edits = level, edits
        self._edited = edited_alternans(level, t_end_s)

    @property
    def is_current(self) -> bool:
        """False from an edit that needs the signal until `episodes` or `found` ran."""
        if self._edited is None:
            return True
        return self._edited.knows([]) and self._edited.knows(
            [hand.span for hand in self._hand_spans]
        )

    def found(self, progress: Progress = no_progress) -> FoundAlternans | None:
        """The automatic results on the edited beats; None if the stage was not run."""
        return None if self._edited is None else self._edited.found(progress)

    @property
    def source(self) -> Source:
        return self._was_run.source

    def shown(self) -> Shown | None:
        """What the edits have made of the automatic results; None if nothing, or not yet known."""
        if self._edited is None or not self.is_current:
            return None
        shown = self._edited.shown([hand.span for hand in self._hand_spans])
        return shown if shown.by_hand or shown.found is not self.level.automatic.alternans else None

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

    @cached_property
    def dropped(self) -> tuple[Dropped, ...]:
        """The candidates that are no episode, nor lie in one that was set by hand."""
        if (found := self.found()) is None:
            return ()
        dropped = earlier.unlisted(self.source, found) if found.dropped is None else found.dropped
        start_s, end_s = np.reshape([(d.start_s, d.end_s) for d in dropped], (-1, 2)).T
        listed = [(episode.start_s, episode.end_s) for episode in found.episodes + self.episodes]
        is_listed = overlap(start_s, end_s, listed)
        return tuple(d for d, hidden in zip(dropped, is_listed, strict=True) if not hidden)

    def analyse_span(self, start_s: float, end_s: float) -> Episode:
        return self._was_run.analyse_span(start_s, end_s)

    def examine(self, episode: Episode) -> Examination:
        span = between(
            self.level.edited.beats.time_s, episode.measured_start_s, episode.measured_end_s
        )
        return Examination(self.source, span)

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

    @property
    def _was_run(self) -> EditedAlternans:
        if self._edited is None:
            raise EditError("The alternans stage was not run.")
        return self._edited

    @cached_property
    def _hand_spans(self) -> list[HandSpan]:
        judged = earlier.judged_spans(self._was_run.found(), self.edits, self.level)
        return hand_spans(self.edits) + judged

    @cached_property
    def _episodes(self) -> tuple[tuple[Episode, ...], tuple[str, ...]]:
        if (found := self.found()) is None:
            return (), ()
        spans = self._hand_spans
        kept = [(e, AUTOMATIC) for e in found.episodes if not (spans and gives_way(e, spans))]
        kept += [
            (e, hand.origin) for hand in spans if (e := self._was_run.episode_by_hand(hand.span))
        ]
        kept.sort(key=lambda pair: pair[0].start_s)
        return tuple(episode for episode, _ in kept), tuple(origin for _, origin in kept)

    @cached_property
    def _reviews(self) -> tuple[tuple[Review, ...], tuple[Review, ...]]:
        if (found := self.found()) is None:
            return (), ()
        judged_s = [hand.span[0] for hand in self._hand_spans if hand.origin == AUTOMATIC]
        return reviews(self.edits, self.episodes, {*found.measured_anew_s, *judged_s})
