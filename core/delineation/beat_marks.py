"""What a delineator gives for the beats of one piece of the recording."""

from dataclasses import dataclass

import numpy as np

from .marks import MARKS


@dataclass(frozen=True, eq=False)
class BeatMarks:
    """Times are in samples of the working rate from each beat, and NaN where absent."""

    marks: np.ndarray
    """Beat x column x mark."""
    confidence: np.ndarray
    other_t_end: np.ndarray
    """The next most likely global T end."""
    doubts: np.ndarray
    """The bits of `Doubt`."""

    @classmethod
    def empty(cls, n_beats: int, n_leads: int) -> "BeatMarks":
        return cls(
            marks=np.full((n_beats, 1 + n_leads, len(MARKS)), np.nan),
            confidence=np.zeros(n_beats, np.float32),
            other_t_end=np.full(n_beats, np.nan),
            doubts=np.zeros(n_beats, np.uint8),
        )
