"""One thing to ask about some beats."""

from typing import NamedTuple

import numpy as np

CLASS, RR, QT = "class", "RR", "QT"
"""The subjects. The log stores these words."""

_LONG_RECORDING_S = 7200
_MORE_IF_LONG = 4


class Question(NamedTuple):
    subject: str
    text: str
    beats: np.ndarray
    stakes: np.ndarray
    """For each of them, the chance that it is wrong times how much that would matter. A wrong
    beat among the usable ones counts 1."""


def room_for(count: int, duration_s: float) -> int:
    """How many runs, shapes or steps get an item of their own. The rest are pooled."""
    return count * (_MORE_IF_LONG if duration_s > _LONG_RECORDING_S else 1)


def heaviest(sets: list[np.ndarray], stakes: np.ndarray, count: int) -> list[np.ndarray]:
    """Of several sets of beats, those with most at stake."""
    return sorted(sets, key=lambda beats: -float(stakes[beats].sum()))[:count]
