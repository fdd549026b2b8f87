"""The edits that concern alternans episodes. Each names its episode by `time_s` to `end_s`."""

from dataclasses import dataclass
from typing import ClassVar

VERDICTS = ("unreviewed", "accepted", "rejected", "unsure")
UNREVIEWED, ACCEPTED, REJECTED, UNSURE = VERDICTS


@dataclass(frozen=True)
class ReviewEpisode:
    """A verdict, with the amplitude that the episode had when it was given."""

    kind: ClassVar[str] = "review_episode"
    time_s: float
    end_s: float
    before: str
    after: str
    peak_uv: float | None = None

    def describe(self) -> str:
        return f"Mark episode as {self.after}"


@dataclass(frozen=True)
class CommentEpisode:
    kind: ClassVar[str] = "comment_episode"
    time_s: float
    end_s: float
    before: str
    after: str

    def describe(self) -> str:
        return f"Comment on episode: {self.after}" if self.after else "Remove episode's comment"


@dataclass(frozen=True)
class AddEpisode:
    kind: ClassVar[str] = "add_episode"
    time_s: float
    end_s: float

    def describe(self) -> str:
        return f"Add episode of {self.end_s - self.time_s:.0f} s"


@dataclass(frozen=True)
class ResizeEpisode:
    kind: ClassVar[str] = "resize_episode"
    time_s: float
    end_s: float
    new_start_s: float
    new_end_s: float

    def describe(self) -> str:
        before_s, after_s = self.end_s - self.time_s, self.new_end_s - self.new_start_s
        return f"Resize episode from {before_s:.0f} s to {after_s:.0f} s"


EpisodeEdit = ReviewEpisode | CommentEpisode | AddEpisode | ResizeEpisode
