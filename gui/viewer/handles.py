"""Where each visible mark is drawn. Painting and the mouse both go by this."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.kernels import between
from ...core.recording.leads import GLOBAL
from ..document import Document
from ..selection import Drag
from .excerpt import Excerpt
from .paper import TOP_PX, Lane, Paper

_SLOWEST_MM_S = 25.0
_MOST_TICKED_ROWS = 3
_GRAB_X_PX, _GRAB_Y_PX = 4.5, 11.0


class LaneMarks(NamedTuple):
    """The marks on one lane, beat x mark. `lead` is whose marks they are."""

    lane: Lane
    lead: str
    time_s: np.ndarray
    x: np.ndarray
    y: np.ndarray
    by_hand: np.ndarray


@dataclass(frozen=True, eq=False)
class Handles:
    beats: slice
    lanes: list[LaneMarks]

    def at(self, paper: Paper, x: float, y: float, selected: int | None) -> Drag | None:
        """The mark under the pointer. The selected beat's global marks reach from top to bottom."""
        best, least = None, np.inf
        for marks in self.lanes:
            column = marks.lane.column
            if not (paper.left(column) <= x <= paper.right(column) and TOP_PX <= y <= paper.bottom):
                continue
            # Of two marks at one time, the later is grabbed from the right.
            across = np.abs(marks.x + 0.01 * np.arange(marks.x.shape[1]) - x)
            along = np.abs(marks.y - y)
            near = along <= _GRAB_Y_PX
            if marks.lead == GLOBAL and selected in range(self.beats.start, self.beats.stop):
                near[selected - self.beats.start, [0, 2, 3, 5, 6, 8]] = True
            distance = np.where(near & (across <= _GRAB_X_PX), across, np.inf)
            distance += 0.1 * np.minimum(np.nan_to_num(along, nan=np.inf), _GRAB_Y_PX)
            if distance.size and distance.min() < least:
                row, mark = np.unravel_index(distance.argmin(), distance.shape)
                beat, time_s = self.beats.start + int(row), float(marks.time_s[row, mark])
                best, least = Drag(beat, marks.lead, int(mark), time_s), distance.min()
        return best


def find_handles(document: Document, paper: Paper, excerpt: Excerpt) -> Handles:
    """On slow paper the marks would crowd, so there are none."""
    results = document.results
    if results is None:
        return Handles(slice(0, 0), [])
    beats = between(results.beats.time_s, paper.start_s - 1.5, paper.end_s + 1.5)
    if paper.speed_mm_s < _SLOWEST_MM_S:
        return Handles(beats, [])
    marks_s = document.shown_marks_s(beats)
    by_hand = np.zeros(marks_s.shape, bool)
    for beat in range(beats.start, beats.stop):
        for column, mark in results.hand_marks.get(beat, ()):
            by_hand[beat - beats.start, column, mark] = True
    lanes = []
    for index, lane in enumerate(paper.lanes):
        lead = GLOBAL if document.selection.lead == GLOBAL else lane.lead
        if lead in results.columns:
            column = results.column_of(lead)
            time_s = marks_s[:, column]
            y = lane.zero_y - excerpt.value_mv(lane.lead, time_s) * paper.px_per_mv
            if lead == GLOBAL and paper.n_rows > _MOST_TICKED_ROWS and index % paper.n_rows != 1:
                # The same ticks on every lead would bury the signal; one lead a column has them.
                y[~by_hand[:, column]] = np.nan
            x = paper.x(time_s, lane.column)
            lanes.append(LaneMarks(lane, lead, time_s, x, y, by_hand[:, column]))
    return Handles(beats, lanes)
