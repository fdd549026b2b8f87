"""Alternans episodes that were judged, commented on, added or resized."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeVar

import numpy as np

from ...errors import EditError
from ...methods.alternans.episodes import Episode
from .base import Edit
from .targets import check_index

if TYPE_CHECKING:
    from ..results import Results

VERDICTS = ("unreviewed", "accepted", "rejected", "unsure")
UNREVIEWED, ACCEPTED, REJECTED, UNSURE = VERDICTS
AUTOMATIC, ADDED, RESIZED = "automatic", "added", "resized"
LONGEST_COMMENT = 2000
"""In characters."""
Span = tuple[float, float]
# A verdict needs another look once its episode shares less than this of the span that was
# judged, or its peak has changed by more than this share.
_UNCHANGED_OVERLAP = 0.8
_UNCHANGED_PEAK = 0.2
SAME_PEAK = 0.02
"""Two versions that measure a peak within this share of each other agree."""


@dataclass(frozen=True)
class EpisodeEdit(Edit):
    """It names its episode by `time_s` to `end_s`."""

    end_s: float


@dataclass(frozen=True)
class ReviewEpisode(EpisodeEdit):
    """A verdict, with the amplitude that the episode had when it was given."""

    kind: ClassVar[str] = "review_episode"
    before: str
    after: str
    peak_uv: float | None = None

    def describe(self) -> str:
        return f"Mark episode as {self.after}"

    def before_and_after(self) -> tuple[str, str]:
        return self.before, self.after


@dataclass(frozen=True)
class CommentEpisode(EpisodeEdit):
    kind: ClassVar[str] = "comment_episode"
    before: str
    after: str

    def describe(self) -> str:
        return f"Comment on episode: {self.after}" if self.after else "Remove episode's comment"

    def before_and_after(self) -> tuple[str, str]:
        return self.before, self.after


@dataclass(frozen=True)
class AddEpisode(EpisodeEdit):
    kind: ClassVar[str] = "add_episode"

    def describe(self) -> str:
        return f"Add episode of {self.end_s - self.time_s:.0f} s"

    def before_and_after(self) -> tuple[str, str]:
        return "", ""


@dataclass(frozen=True)
class ResizeEpisode(EpisodeEdit):
    kind: ClassVar[str] = "resize_episode"
    new_start_s: float
    new_end_s: float

    def describe(self) -> str:
        before_s, after_s = self.end_s - self.time_s, self.new_end_s - self.new_start_s
        return f"Resize episode from {before_s:.0f} s to {after_s:.0f} s"

    def before_and_after(self) -> tuple[str, str]:
        return "", ""


# Checks


def review_episode_edit(results: "Results", episode: int, verdict: str) -> ReviewEpisode:
    found = _episode(results, episode)
    if verdict not in VERDICTS:
        raise EditError(f"{verdict!r} is no verdict; there are {', '.join(VERDICTS)}.")
    peak_uv = None if math.isnan(found.peak_uv) else found.peak_uv
    return ReviewEpisode(found.start_s, found.end_s, results.verdicts[episode], verdict, peak_uv)


def dismiss_review_edit(results: "Results", vanished: int) -> ReviewEpisode:
    check_index("vanished review", vanished, len(results.vanished_reviews))
    review = results.vanished_reviews[vanished]
    return ReviewEpisode(review.start_s, review.end_s, review.verdict, UNREVIEWED)


def comment_episode_edit(results: "Results", episode: int, comment: str) -> CommentEpisode:
    found, comment = _episode(results, episode), " ".join(comment.split())
    if len(comment) > LONGEST_COMMENT:
        raise EditError(f"A comment has at most {LONGEST_COMMENT} characters.")
    return CommentEpisode(found.start_s, found.end_s, results.reviews[episode].comment, comment)


def add_episode_edit(results: "Results", start_s: float, end_s: float) -> AddEpisode:
    new = _checked_span(results, start_s, end_s)
    return AddEpisode(new.start_s, new.end_s)


def resize_episode_edit(
    results: "Results", episode: int, start_s: float, end_s: float
) -> ResizeEpisode:
    old = _episode(results, episode)
    new = _checked_span(results, start_s, end_s, old)
    return ResizeEpisode(old.start_s, old.end_s, new.start_s, new.end_s)


def _episode(results: "Results", episode: int) -> Episode:
    check_index("episode", episode, len(results.episodes))
    return results.episodes[episode]


def _checked_span(
    results: "Results", start_s: float, end_s: float, own: Episode | None = None
) -> Episode:
    if not start_s < end_s:
        raise EditError(f"An episode must end after it starts: {start_s:g} s to {end_s:g} s.")
    new = results.analyse_span(start_s, end_s)
    for other in results.episodes:
        if other is not own and other.start_s <= new.end_s and new.start_s <= other.end_s:
            raise EditError(
                f"The span overlaps the episode from {other.start_s:.0f} s to "
                f"{other.end_s:.0f} s. Change that one's bounds instead."
            )
    if math.isnan(new.peak_uv):
        raise EditError(f"The span cannot be an episode: {'; '.join(new.doubt_details)}.")
    return new


# Replay

Note = TypeVar("Note", ReviewEpisode, CommentEpisode)


class HandSpan(NamedTuple):
    span: Span
    origin: str
    replaced: Span | None = None
    """The automatic episode that it was made from."""


@dataclass(frozen=True)
class Review:
    """`look_again` says what has changed since the verdict was given; it is empty if nothing."""

    start_s: float
    end_s: float
    verdict: str = UNREVIEWED
    comment: str = ""
    look_again: str = ""


def hand_spans(edits: Sequence[Edit]) -> list[HandSpan]:
    spans: list[HandSpan] = []
    for edit in edits:
        if isinstance(edit, AddEpisode):
            spans.append(HandSpan(_span(edit), ADDED))
        elif isinstance(edit, ResizeEpisode):
            old, new = _span(edit), (edit.new_start_s, edit.new_end_s)
            same = _shares([hand.span for hand in spans], old)[1] > 0.5
            if same.any():
                spans[same.argmax()] = spans[same.argmax()]._replace(span=new)
            else:
                spans.append(HandSpan(new, RESIZED, old))
    return spans


def gives_way(episode: Episode, spans: Sequence[HandSpan]) -> bool:
    """Whether an automatic episode was resized, or lies mostly within spans set by hand."""
    own = episode.start_s, episode.end_s
    resized = _shares([hand.replaced for hand in spans if hand.replaced], own)[1] > 0.5
    covered_s = _shared_s([hand.span for hand in spans], own).sum()
    return bool(resized.any() or covered_s > 0.5 * (episode.end_s - episode.start_s))


def reviews(
    edits: Sequence[Edit], episodes: Sequence[Episode], measured_anew_s: Collection[float]
) -> tuple[tuple[Review, ...], tuple[Review, ...]]:
    """One review per episode, and those whose episode has vanished.

    The last verdict or comment counts whose span shares more than half of the shorter of the two.
    `measured_anew_s` has the starts of those that an earlier version may have shown otherwise.
    """
    verdicts, comments = _notes(edits, ReviewEpisode), _notes(edits, CommentEpisode)
    judged, commented = (np.array([_span(n) for n in notes]) for notes in (verdicts, comments))

    def review_of(span: Span) -> tuple[Review, ReviewEpisode | None]:
        verdict, comment = _last(verdicts, judged, span), _last(comments, commented, span)
        review = Review(*span, comment=comment.after if comment else "")
        return (replace(review, verdict=verdict.after) if verdict else review), verdict

    found = []
    for episode in episodes:
        review, verdict = review_of((episode.start_s, episode.end_s))
        change = _change(verdict, episode) if verdict else ""
        if episode.start_s in measured_anew_s and not (verdict and _is_as_judged(verdict, episode)):
            change = change or "its beats were edited, and this version has measured it anew"
        found.append(replace(review, look_again=change))
    spans = np.array([(episode.start_s, episode.end_s) for episode in episodes])
    vanished = []
    for note in verdicts:
        if note.after != UNREVIEWED and not (_shares(spans, _span(note))[0] > 0.5).any():
            review, last = review_of(_span(note))
            if last is note:
                vanished.append(replace(review, look_again="its episode has vanished"))
    return tuple(found), tuple(sorted(vanished, key=lambda review: review.start_s))


def _notes(edits: Sequence[Edit], kind: type[Note]) -> list[Note]:
    """In order. They move along when their episode is resized."""
    notes: list[Note] = []
    for edit in edits:
        if isinstance(edit, kind):
            notes.append(edit)
        elif isinstance(edit, ResizeEpisode):
            moved: dict[str, Any] = {"time_s": edit.new_start_s, "end_s": edit.new_end_s}
            moved |= {"peak_uv": None} if kind is ReviewEpisode else {}
            for row in np.flatnonzero(_shares([_span(n) for n in notes], _span(edit))[0] > 0.5):
                notes[row] = replace(notes[row], **moved)
    return notes


def _last(notes: list[Note], spans: np.ndarray, span: Span) -> Note | None:
    rows = np.flatnonzero(_shares(spans, span)[0] > 0.5)
    return notes[rows[-1]] if len(rows) else None


def _change(verdict: ReviewEpisode, episode: Episode) -> str:
    if verdict.after == UNREVIEWED:
        return ""
    if _shares([_span(verdict)], (episode.start_s, episode.end_s))[1][0] < _UNCHANGED_OVERLAP:
        return "its bounds have moved since the verdict"
    was_uv = verdict.peak_uv
    if was_uv is not None and not abs(episode.peak_uv - was_uv) <= _UNCHANGED_PEAK * was_uv:
        return f"its peak was {was_uv:.0f} µV at the verdict"
    return ""


def _is_as_judged(verdict: ReviewEpisode, episode: Episode) -> bool:
    if verdict.peak_uv is None or _span(verdict) != (episode.start_s, episode.end_s):
        return False
    return abs(episode.peak_uv - verdict.peak_uv) <= SAME_PEAK * verdict.peak_uv


def _span(edit: EpisodeEdit) -> Span:
    return edit.time_s, edit.end_s


def _shared_s(spans: Sequence[Span] | np.ndarray, span: Span) -> np.ndarray:
    start_s, end_s = np.reshape(spans, (-1, 2)).T
    return np.maximum(np.minimum(end_s, span[1]) - np.maximum(start_s, span[0]), 0)


def _shares(spans: Sequence[Span] | np.ndarray, span: Span) -> tuple[np.ndarray, np.ndarray]:
    """What each of `spans` shares with `span`: as a part of the shorter, and of the longer."""
    shared_s, own_s = _shared_s(spans, span), span[1] - span[0]
    length_s = np.diff(np.reshape(spans, (-1, 2)))[:, 0]
    return shared_s / np.minimum(length_s, own_s), shared_s / np.maximum(length_s, own_s)
