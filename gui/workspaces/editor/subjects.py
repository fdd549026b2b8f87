"""What the editor shows and corrects: the record's median beat, or one beat."""

from operator import attrgetter
from typing import Protocol

import numpy as np

from ....core.delineation.marks import MARKS, P_ON, QRS_END, QRS_ON, T_END, T_PEAK
from ....core.errors import Unknown
from ....core.project.project import Project
from ....core.results.edits.base import Edit
from ....core.results.edits.marks import MarkChange, beat_limits_s
from ....core.results.edits.median import median_mark_edits
from ....core.results.reading.median_beat import MedianCurves, beat_curves
from ....core.results.reading.settings import READ
from ....core.results.results import Results
from ...state.document import Document
from ...state.memo import kept_with_subject
from ...state.origins import AUTOMATIC, origins
from ...state.other_t_end import other_t_end_s
from ...state.selection import Drag
from .cycle import Cycle, cycle_of
from .marks import Marks

_SAME_MS = 4.0  # one sample at the working rate


class Subject(Protocol):
    """Made anew for each snapshot of the results. Times are in ms from the beat."""

    cycle: Cycle | None
    limits_ms: tuple[float, float]
    rr_s: float
    is_the_record: bool
    """Whether its intervals are the ones that are exported."""

    def marks(self) -> Marks:
        """With a mark that is being dragged where the pointer holds it."""

    def hold(self, mark: int, at_ms: float | None) -> None:
        """Show a mark on its way; None lets go of it."""

    def set_marks(self, times_ms: dict[int, float | None]) -> None:
        """One step of the log. None removes a mark."""


def between_neighbours_ms(subject: Subject, mark: int, wanted_ms: float) -> float:
    """The nearest place to which a mark can go without crossing another."""
    time_ms, (low_ms, high_ms) = subject.marks().time_ms, subject.limits_ms
    low_ms = np.nanmax([low_ms, *time_ms[:mark]])
    high_ms = np.nanmin([high_ms, *time_ms[mark + 1 :]])
    return float(min(max(wanted_ms, low_ms), high_ms))


class MedianSubject:
    def __init__(self, document: Document, results: Results) -> None:
        self._document, self._lead = document, document.selection.lead
        median = results.median_beat
        self.rr_s, reading = median.rr_s, results.reading
        marks_ms, self.is_the_record = 1000 * median.marks_s(self._lead), False
        if self._lead == reading.lead and reading.protocol != READ:
            of_record_ms = _at_the_records_intervals(results, marks_ms)
            self.is_the_record = np.allclose(of_record_ms, marks_ms, 0, _SAME_MS, equal_nan=True)
            marks_ms = of_record_ms if self.is_the_record else marks_ms
        self.cycle = (
            None if median.curves is None else _cycle(median.curves, self._lead, median.rr_s)
        )
        self.limits_ms = (0.0, 0.0)
        if self.cycle is not None:
            self.limits_ms = float(self.cycle.time_ms[0]), float(self.cycle.time_ms[-1])
        self._marks = Marks(
            marks_ms,
            1000 * other_t_end_s(document, None),
            frozenset(median.by_hand(self._lead)),
        )
        self._held: tuple[int, float] | None = None

    def marks(self) -> Marks:
        marks, time_ms = self._marks, self._marks.time_ms.copy()
        if self._held is not None:
            time_ms[self._held[0]] = self._held[1]
        return Marks(time_ms, marks.other_t_end_ms, marks.corrected)

    def hold(self, mark: int, at_ms: float | None) -> None:
        self._held = None if at_ms is None else (mark, at_ms)

    def set_marks(self, times_ms: dict[int, float | None]) -> None:
        def make_step(project: Project) -> None:
            edits: list[Edit] = []
            for mark, at_ms in times_ms.items():
                results = project.results.with_edits(edits)
                at_s = None if at_ms is None else at_ms / 1000
                edits += median_mark_edits(results, MARKS[mark], at_s, self._lead)
            project.make_step(edits)

        self._document.edit_many("Carrying the mark to the beats", make_step)


class BeatSubject:
    def __init__(self, document: Document, results: Results, beat: int) -> None:
        self._document, self._results, self._beat = document, results, beat
        self._lead, self._time_s = document.selection.lead, float(results.beats.time_s[beat])
        self.rr_s, self.is_the_record = float(results.beats.rr_s[beat]), False
        self.cycle = _cycle(beat_curves(results.level, beat), self._lead, results.median_beat.rr_s)
        low_s, high_s = beat_limits_s(results, beat)
        self.limits_ms = 1000 * (low_s - self._time_s), 1000 * (high_s - self._time_s)

    def marks(self) -> Marks:
        results, one = self._results, slice(self._beat, self._beat + 1)
        column = results.column_of(self._lead)
        return Marks(
            1000 * (self._document.shown_marks_s(one)[0, column] - self._time_s),
            1000 * (other_t_end_s(self._document, self._beat) - self._time_s),
            frozenset(np.flatnonzero(origins(results, one)[0, column] != AUTOMATIC).tolist()),
        )

    def hold(self, mark: int, at_ms: float | None) -> None:
        """Through the selection, so that the trace follows."""
        drag = None if at_ms is None else Drag(self._beat, self._lead, mark, self._at_s(at_ms))
        self._document.selection.set_drag(drag)

    def set_marks(self, times_ms: dict[int, float | None]) -> None:
        changes = [
            MarkChange(self._beat, MARKS[mark], None if ms is None else self._at_s(ms), self._lead)
            for mark, ms in times_ms.items()
        ]
        self._document.edit(lambda project: project.move_marks(changes))

    def _at_s(self, at_ms: float) -> float:
        return self._time_s + at_ms / 1000


def _at_the_records_intervals(results: Results, marks_ms: np.ndarray) -> np.ndarray:
    """The median of the beats' QT is a millisecond or so from the QT between their median marks.

    These marks give the record's own intervals, so that one QT is on the screen. A mark is NaN
    where the record lacks its interval.
    """

    def record_ms(name: str) -> float:
        value = results.reading.value(attrgetter(name))
        return np.nan if isinstance(value, Unknown) else value

    placed_ms = marks_ms.copy()
    placed_ms[P_ON] = marks_ms[QRS_ON] - record_ms("pr_ms")
    placed_ms[QRS_END] = marks_ms[QRS_ON] + record_ms("qrs_ms")
    placed_ms[T_END] = marks_ms[QRS_ON] + record_ms("qt_ms")
    placed_ms[T_PEAK] = placed_ms[T_END] - record_ms("tpe_ms")
    return placed_ms


@kept_with_subject
def _cycle(curves: MedianCurves, lead: str, rr_s: float) -> Cycle | None:
    """The same curves give the same cycle, so the picture holds still through an edit."""
    return cycle_of(curves, lead, rr_s)
