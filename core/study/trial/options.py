"""How the strips of a drug study are to be extracted."""

from dataclasses import dataclass, field

from ...errors import require_range
from ...recording.recording import ReadOptions
from ...results.settings import SettingsChanges

N_STRIPS, MOST_STRIPS = 3, 10
WINDOW_MIN, SHORTEST_WINDOW_MIN, LONGEST_WINDOW_MIN = 5.0, 0.5, 30.0


@dataclass(frozen=True)
class ExtractionOptions:
    n_strips: int = N_STRIPS
    window_min: float = WINDOW_MIN
    changes: SettingsChanges | None = None
    reading: ReadOptions = field(default_factory=ReadOptions)
    jobs: int = 1
    """With 1, the work is done in this process."""

    def __post_init__(self) -> None:
        require_range("The number of strips", self.n_strips, 1, MOST_STRIPS)
        require_range(
            "The window in minutes", self.window_min, SHORTEST_WINDOW_MIN, LONGEST_WINDOW_MIN
        )
        require_range("The number of jobs", self.jobs, 1, 1024)
