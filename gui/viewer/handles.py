"""Where each visible mark is drawn. Painting and the mouse both go by this."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.delineation.marks import MARKS, P_ON, QRS_ON, T_END
from ...core.kernels import between
from ...core.recording.leads import GLOBAL
from ..state.document import Document
from ..state.excerpt import Excerpt
from ..state.origins import BY_HAND, origins
from ..state.selection import Drag
from .paper import PRINTED_ROWS, TOP_PX, Lane, Paper

EDITING_MM_S = 25.0
# As the view widens the marks thin out: first to these, then to those set by hand, then to none.
_MAIN_MARKS = np.isin(np.arange(len(MARKS)), [P_ON, QRS_ON, T_END])
_MAIN_MARKS_MM_S, _ANY_MARKS_MM_S = 10.0, 5.0
_MOST_TICKED_ROWS = 3
_GRAB_X_PX, _GRAB_Y_PX = 4.5, 11.0


class LaneMarks(NamedTuple):
    """The marks on one lane, beat x mark. `lead` is whose they are; `y` is NaN if not drawn."""

    lane: Lane
    lead: str
    time_s: np.ndarray
    x: np.ndarray
    y: np.ndarray
    origin: np.ndarray
    is_ticked: bool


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
    results = document.results
    if results is None:
        return Handles(slice(0, 0), [])
    beats = between(results.beats.time_s, paper.start_s - 1.5, paper.end_s + 1.5)
    if paper.speed_mm_s < _ANY_MARKS_MM_S:
        return Handles(beats, [])
    marks_s, origin = document.shown_marks_s(beats), origins(results, beats)
    fitting = (paper.speed_mm_s >= EDITING_MM_S) | (
        (paper.speed_mm_s >= _MAIN_MARKS_MM_S) & _MAIN_MARKS
    )
    lanes = []
    for lane in paper.lanes:
        lead = GLOBAL if document.selection.lead == GLOBAL else lane.lead
        if lead in results.columns:
            column = results.column_of(lead)
            time_s = marks_s[:, column]
            # The same ticks on every lead would bury the signal; one lead a column has them.
            is_ticked = lead != GLOBAL or paper.n_rows <= _MOST_TICKED_ROWS
            is_ticked |= lane.row == (PRINTED_ROWS if paper.rhythm_lead else 1)
            shown = (origin[:, column] == BY_HAND) | (is_ticked & fitting)
            y = np.full(time_s.shape, np.nan)
            if shown.any():
                y[shown] = (
                    lane.zero_y - excerpt.value_mv(lane.lead, time_s[shown]) * paper.px_per_mv
                )
            x = paper.x(time_s, lane.column)
            lanes.append(LaneMarks(lane, lead, time_s, x, y, origin[:, column], is_ticked))
    return Handles(beats, lanes)
