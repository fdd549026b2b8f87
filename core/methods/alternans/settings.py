"""The settings of alternans detection."""

from dataclasses import dataclass
from typing import Literal, get_args

from ...errors import SettingsError, require_range

Detector = Literal["multilead", "llr", "martinez2006"]
PAPER_THRESHOLD = 0.15
PAPER_WINDOW_END_MS = 450.0


@dataclass(frozen=True)
class AlternansSettings:
    """The first four defaults are those of Martinez et al. 2006.

    Attributes:
        window_beats: The length of the sliding window, an even number.
        threshold: What the likelihood ratio T must exceed. The multilead detector scales with it.
        min_episode_beats: A shorter run is an episode only if it is clear, and is doubted as brief.
        st_t_end_ms: Where the ST-T window ends, from the beat. From 450 ms up, the window runs on
            to a later T end.
        detector: "multilead" tests the leads together, "llr" one by one, and "martinez2006" one
            by one with the paper's preprocessing.
    """

    window_beats: int = 32
    threshold: float = PAPER_THRESHOLD
    min_episode_beats: int = 32
    st_t_end_ms: float = PAPER_WINDOW_END_MS
    detector: Detector = "multilead"

    def __post_init__(self) -> None:
        require_range("alternans.window_beats", self.window_beats, 8, 128)
        if self.window_beats % 2:
            raise SettingsError(f"alternans.window_beats must be even, not {self.window_beats}.")
        require_range("alternans.threshold", self.threshold, 0.01, 100)
        require_range("alternans.min_episode_beats", self.min_episode_beats, 2, 1000)
        require_range("alternans.st_t_end_ms", self.st_t_end_ms, 200, 800)
        if self.detector not in get_args(Detector):
            choices = ", ".join(f'"{name}"' for name in get_args(Detector))
            raise SettingsError(
                f"alternans.detector must be one of {choices}, not {self.detector!r}."
            )

    @property
    def follows_paper(self) -> bool:
        """A fixed window from the QRS complex, aligned on itself, with no beat left out."""
        return self.detector == "martinez2006"

    @property
    def follows_t_end(self) -> bool:
        """A window that was set shorter than the paper's is meant to leave the T end out."""
        return not self.follows_paper and self.st_t_end_ms >= PAPER_WINDOW_END_MS

    @property
    def fewest_beats(self) -> int:
        """A recording needs more than this to be searched at all."""
        return min(self.window_beats, self.min_episode_beats)

    @property
    def least_evidence(self) -> float:
        """The multilead detector's threshold, which scales with that of the LLR."""
        return self.threshold / PAPER_THRESHOLD
