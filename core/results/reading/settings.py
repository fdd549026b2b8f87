"""The reading protocol, which is set once for a study."""

from dataclasses import dataclass
from typing import Literal

from ...errors import SettingsError
from ...recording.leads import GLOBAL

ALL, MEDIAN, READ = "all", "median", "read"


@dataclass(frozen=True)
class ReadingSettings:
    marks: str = GLOBAL
    """Whose marks give the record's intervals: "global", or a lead's name."""
    beats: Literal["all", "median", "read"] = "all"
    """All usable beats, the median beat, or the beats that the reader set or accepted."""

    def __post_init__(self) -> None:
        if not self.marks.strip():
            raise SettingsError(f'reading.marks must be "{GLOBAL}" or the name of a lead.')
        if self.beats not in (ALL, MEDIAN, READ):
            raise SettingsError(
                f'reading.beats must be "{ALL}", "{MEDIAN}" or "{READ}", not {self.beats!r}.'
            )
