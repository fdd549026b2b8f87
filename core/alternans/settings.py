"""The constants of alternans detection. The defaults are those of Martinez et al. 2006."""

from dataclasses import dataclass

from ..errors import SettingsError, require_range


@dataclass(frozen=True)
class AlternansSettings:
    window_beats: int = 32
    threshold: float = 0.15
    min_episode_beats: int = 32
    st_t_end_ms: float = 450.0

    def __post_init__(self) -> None:
        require_range("alternans.window_beats", self.window_beats, 8, 128)
        if self.window_beats % 2:
            raise SettingsError(f"alternans.window_beats must be even, not {self.window_beats}.")
        require_range("alternans.threshold", self.threshold, 0.01, 100)
        require_range("alternans.min_episode_beats", self.min_episode_beats, 2, 1000)
        require_range("alternans.st_t_end_ms", self.st_t_end_ms, 200, 800)
