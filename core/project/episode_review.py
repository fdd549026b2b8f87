"""What a project offers for reviewing alternans episodes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable

from ..errors import EditError
from ..methods.alternans.episodes import Episode
from ..results.edits.edit_rules import check_index
from ..results.edits.episodes import (
    UNREVIEWED,
    VERDICTS,
    AddEpisode,
    CommentEpisode,
    ResizeEpisode,
    ReviewEpisode,
)
from ..results.edits.log import Edit
from ..results.results import Results

LONGEST_COMMENT = 2000


class EpisodeReview(ABC):
    """A part of `Project`."""

    @property
    @abstractmethod
    def results(self) -> Results: ...

    @abstractmethod
    def make_step(self, edits: Iterable[Edit]) -> None: ...

    def review_episode(self, episode: int, verdict: str) -> None:
        """`verdict` is "accepted", "rejected", "unsure" or "unreviewed"."""
        found = self._episode(episode)
        if verdict not in VERDICTS:
            raise EditError(f"{verdict!r} is no verdict; there are {', '.join(VERDICTS)}.")
        peak_uv = None if math.isnan(found.peak_uv) else found.peak_uv
        before = self.results.verdicts[episode]
        self.make_step([ReviewEpisode(found.start_s, found.end_s, before, verdict, peak_uv)])

    def comment_episode(self, episode: int, comment: str) -> None:
        """One line of text, which replaces the last; an empty one removes it."""
        found, comment = self._episode(episode), " ".join(comment.split())
        if len(comment) > LONGEST_COMMENT:
            raise EditError(f"A comment has at most {LONGEST_COMMENT} characters.")
        before = self.results.reviews[episode].comment
        self.make_step([CommentEpisode(found.start_s, found.end_s, before, comment)])

    def add_episode(self, start_s: float, end_s: float) -> int:
        """Make the beats of a span an episode, and return its number."""
        new = self._checked_span(start_s, end_s)
        self.make_step([AddEpisode(new.start_s, new.end_s)])
        return [episode.start_s for episode in self.results.episodes].index(new.start_s)

    def resize_episode(self, episode: int, start_s: float, end_s: float) -> None:
        """Give an episode other bounds. Its verdict and comment stay."""
        old = self._episode(episode)
        new = self._checked_span(start_s, end_s, old)
        self.make_step([ResizeEpisode(old.start_s, old.end_s, new.start_s, new.end_s)])

    def dismiss_review(self, vanished: int) -> None:
        """Clear one of `results.vanished_reviews`."""
        check_index("vanished review", vanished, len(self.results.vanished_reviews))
        review = self.results.vanished_reviews[vanished]
        self.make_step([ReviewEpisode(review.start_s, review.end_s, review.verdict, UNREVIEWED)])

    def _episode(self, episode: int) -> Episode:
        check_index("episode", episode, len(self.results.episodes))
        return self.results.episodes[episode]

    def _checked_span(self, start_s: float, end_s: float, own: Episode | None = None) -> Episode:
        if not start_s < end_s:
            raise EditError(f"An episode must end after it starts: {start_s:g} s to {end_s:g} s.")
        new = self.results.analyse_span(start_s, end_s)
        for other in self.results.episodes:
            if other is not own and other.start_s <= new.end_s and new.start_s <= other.end_s:
                raise EditError(
                    f"The span overlaps the episode from {other.start_s:.0f} s to "
                    f"{other.end_s:.0f} s. Change that one's bounds instead."
                )
        if math.isnan(new.peak_uv):
            raise EditError(f"The span cannot be an episode: {'; '.join(new.doubt_details)}.")
        return new
