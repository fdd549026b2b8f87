"""Who set each mark: the analysis, a propagation or the user's hand."""

import numpy as np

from ...core.delineation.marks import MARKS
from ...core.results.edits.marks import UNTOUCHED
from ...core.results.results import Results

AUTOMATIC, PROPAGATED, BY_HAND = range(3)
ORIGINS = ("automatic", "propagated", "set by hand")


def origins(results: Results, beats: slice) -> np.ndarray:
    """Beat x column x mark: who set it."""
    origin = np.zeros((beats.stop - beats.start, len(results.columns), len(MARKS)), np.int8)
    for (column, mark), carried_s in results.propagated_marks.items():
        origin[carried_s[beats] != UNTOUCHED, column, mark] = PROPAGATED
    for beat in range(beats.start, beats.stop):
        for column, mark in results.hand_marks.get(beat, ()):
            origin[beat - beats.start, column, mark] = BY_HAND
    return origin
