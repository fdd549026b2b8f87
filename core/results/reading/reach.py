"""Corrections that do not reach the record's intervals, and the edits that carry them there."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...delineation.marks import MARKS, P_ON, QRS_END, QRS_ON, T_END, T_PEAK
from ...errors import EditError, Unknown
from ...methods.qt.intervals import measure_intervals
from ...progress import Progress, no_progress, part_of
from ...recording.leads import GLOBAL
from ..cache import cached
from ..edits.base import Edit, MarkEdit
from ..edits.marks import MarkChange, MoveMark, mark_edits, mark_title
from ..edits.median import SetMedianMark, accept_median_beat_edits, median_mark_edits
from ..edits.propagation import PropagateMark, plan_mark
from ..preview import logged_edits
from .settings import READ

if TYPE_CHECKING:
    from ..results import Results

_INTERVAL_OF_MARK = {
    P_ON: ("PR", "pr_ms"),
    QRS_ON: ("QT", "qt_ms"),
    QRS_END: ("QRS", "qrs_ms"),
    T_PEAK: ("Tpe", "tpe_ms"),
    T_END: ("QT", "qt_ms"),
}
_SAME_MS = 4.0  # one sample at the working rate
_MOST_BEATS_COMPARED = 25


@dataclass(frozen=True)
class Unreached:
    """The corrections of one mark in one lead that the record's value does not show."""

    lead: str
    mark: int
    beats: tuple[int, ...]
    """The corrected beats; none for a correction of the median beat."""
    message: str
    can_carry: bool = True
    """False for corrections of ectopic or excluded beats, which are not meant to count."""


@cached
def unreached_corrections(results: "Results") -> tuple[Unreached, ...]:
    """The latest first."""
    if not results.reading.has_lead or "marks" not in results.stages:
        return ()
    found = (_unreached(results, edit) for edit in _unanswered(results))
    return tuple(one for one in found if one is not None)


def carrying_edits(results: "Results", progress: Progress = no_progress) -> list[Edit]:
    """One step that brings every unreached correction to the record's values."""
    waiting = [one for one in reversed(unreached_corrections(results)) if one.can_carry]
    if not waiting:
        raise EditError("There is nothing to carry: the record's values show every correction.")
    edits: list[Edit] = []
    for number, one in enumerate(waiting):
        share = part_of(progress, number / len(waiting), (number + 1) / len(waiting))
        carry = _from_beats if one.beats else _from_median_beat
        edits += carry(results.with_edits(edits), one, share)
    if results.reading.protocol == READ and not all(one.beats for one in waiting):
        carried = results.with_edits(edits)
        if not carried.accepted[carried.median_beat.beats].all():
            edits += accept_median_beat_edits(carried)
    if not edits:
        raise EditError(
            "No other beat is like the corrected ones. Correct the median beat instead."
        )
    return edits


def _unanswered(results: "Results") -> Iterator[MoveMark | SetMedianMark]:
    """The last correction of each mark and lead, unless a later edit has taken it further."""
    own_lead, seen = results.reading.lead, set[tuple[str, str]]()
    carried, touched = set[str](), set[str]()  # marks of the protocol's lead, later in the log
    for edit in reversed(results.edits):
        if not isinstance(edit, MarkEdit) or edit.lead not in results.columns:
            continue
        if isinstance(edit, MoveMark | SetMedianMark) and (edit.lead, edit.mark) not in seen:
            seen.add((edit.lead, edit.mark))
            is_answered = edit.mark in (carried if edit.lead == own_lead else touched)
            if not is_answered or (edit.lead == own_lead and isinstance(edit, SetMedianMark)):
                yield edit
        if edit.lead == own_lead:
            touched.add(edit.mark)
            if isinstance(edit, PropagateMark) and edit.beats_s:
                carried.add(edit.mark)


def _unreached(results: "Results", edit: MoveMark | SetMedianMark) -> Unreached | None:
    if (mark := MARKS.index(edit.mark)) not in _INTERVAL_OF_MARK:
        return None
    if isinstance(edit, SetMedianMark):
        return _unreached_median(results, edit.lead, mark)
    return _unreached_beats(results, edit.lead, mark)


def _unreached_median(results: "Results", lead: str, mark: int) -> Unreached | None:
    reading, median = results.reading, results.median_beat
    if mark not in median.by_hand(lead):
        return None
    set_ms = float(getattr(median.intervals(median.marks_s(lead)), _INTERVAL_OF_MARK[mark][1])[0])
    record_ms = _record_ms(results, mark)
    if _distance_ms(set_ms, record_ms) <= _SAME_MS:
        return None
    if lead != reading.lead:
        return Unreached(
            lead, mark, (), _message(results, lead, mark, set_ms, _other_lead(results))
        )
    if reading.protocol == READ:
        if results.accepted[median.beats].all():
            return None
        why = "only beats that were set or accepted count"
        return Unreached(lead, mark, (), _message(results, lead, mark, set_ms, why))
    if math.isnan(record_ms):
        why = "too few beats are usable; read by the median beat instead"
        return Unreached(lead, mark, (), _message(results, lead, mark, set_ms, why), False)
    return None  # it has been carried; the rest is the beats' own variation


def _unreached_beats(results: "Results", lead: str, mark: int) -> Unreached | None:
    reading, key = results.reading, (results.column_of(lead), mark)
    corrected = [beat for beat, marks in results.hand_marks.items() if key in marks]
    if not corrected:
        return None
    left_out = results.beats.is_ectopic | results.level.excluded
    beats = [beat for beat in corrected if not left_out[beat]]
    before_ms, set_ms = _before_and_after_ms(results, beats or corrected, *key)
    record_ms = _record_ms(results, mark)
    distance_ms = _distance_ms(set_ms, record_ms)
    if distance_ms <= _SAME_MS:
        return None
    if not beats:
        why = "ectopic and excluded beats do not count"
        return Unreached(
            lead, mark, tuple(corrected), _message(results, lead, mark, set_ms, why), False
        )
    if lead != reading.lead:
        why = _other_lead(results)
    elif reading.protocol == READ:
        return None
    elif math.isnan(record_ms):
        why = "too few beats have it"
    elif distance_ms <= abs(before_ms - record_ms) + _SAME_MS:
        return None  # a stray beat was brought into line with the others
    else:
        n_counted, n_all = int(reading.beats[beats].sum()), int(reading.beats.sum())
        why = f"{n_counted:,} of its {n_all:,} beats {'is' if n_counted == 1 else 'are'} corrected"
    return Unreached(lead, mark, tuple(beats), _message(results, lead, mark, set_ms, why))


def _record_ms(results: "Results", mark: int) -> float:
    value = results.reading.value(lambda intervals: getattr(intervals, _INTERVAL_OF_MARK[mark][1]))
    return math.nan if isinstance(value, Unknown) else value


def _distance_ms(first_ms: float, second_ms: float) -> float:
    """Two absent values agree, and an absent one is far from any number."""
    if math.isnan(first_ms) or math.isnan(second_ms):
        return 0.0 if math.isnan(first_ms) and math.isnan(second_ms) else math.inf
    return abs(first_ms - second_ms)


def _before_and_after_ms(
    results: "Results", beats: list[int], column: int, mark: int
) -> tuple[float, float]:
    """The mark's interval in the corrected beats, without and with the marks set by hand."""
    rows = [slice(beat, beat + 1) for beat in beats[-_MOST_BEATS_COMPARED:]]

    def typical_ms(marks_s: list[np.ndarray]) -> float:
        intervals = measure_intervals(np.array(marks_s), np.full(len(rows), np.nan))
        values_ms = getattr(intervals, _INTERVAL_OF_MARK[mark][1])
        return float(np.nanmedian(values_ms)) if np.isfinite(values_ms).any() else math.nan

    before_s = [results.under_hand_s(row, slice(column, column + 1))[0, 0] for row in rows]
    after_s = [results.mark_block_s(row)[0, column] for row in rows]
    return typical_ms(before_s), typical_ms(after_s)


def _other_lead(results: "Results") -> str:
    lead = results.reading.lead
    return f"it is read from {'the global marks' if lead == GLOBAL else f'lead {lead}'}"


def _message(results: "Results", lead: str, mark: int, set_ms: float, why: str) -> str:
    interval, record_ms = _INTERVAL_OF_MARK[mark][0], _record_ms(results, mark)
    gives = f"no {interval}" if math.isnan(set_ms) else f"{interval} {set_ms:.0f} ms"
    record = "empty" if math.isnan(record_ms) else f"{record_ms:.0f} ms"
    return (
        f"The corrected {mark_title(MARKS[mark], lead)} gives {gives}, "
        f"but the record's is {record}: {why}."
    )


def _from_median_beat(results: "Results", one: Unreached, progress: Progress) -> list[Edit]:
    if one.lead == results.reading.lead:
        return []
    offset_s = _or_none(results.median_beat.by_hand(one.lead)[one.mark])
    return median_mark_edits(results, MARKS[one.mark], offset_s, results.reading.lead, progress)


def _from_beats(results: "Results", one: Unreached, progress: Progress) -> list[Edit]:
    """Set the protocol's marks at the same times, then carry them to the beats like them."""
    lead, key = results.reading.lead, (results.column_of(one.lead), one.mark)
    edits: list[Edit] = []
    if one.lead != lead:
        changes = [
            MarkChange(beat, MARKS[one.mark], _or_none(results.hand_marks[beat][key]), lead)
            for beat in one.beats
        ]
        edits += mark_edits(results, changes)
    if results.reading.protocol != READ:
        column = results.column_of(lead)
        plan = plan_mark(results.with_edits(edits), column, one.mark, progress=progress)
        edits += logged_edits([plan])
    return edits


def _or_none(time_s: float) -> float | None:
    return None if math.isnan(time_s) else time_s
