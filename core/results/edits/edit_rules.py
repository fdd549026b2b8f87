"""Turn what the user asks for into edits, or refuse it with the reason."""

import math
from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...beats.beats import CLASS_NAMES
from ...beats.detection import snap_to_qrs
from ...delineation.marks import MARK_TITLES, MARKS
from ...errors import EditError
from ...kernels import runs
from ...recording.leads import GLOBAL
from ..results import Results
from .beats import SAME_BEAT_S, find_beat
from .log import (
    AddBeat,
    AddEvent,
    ClassifyBeats,
    DeleteBeat,
    ExcludeLead,
    ExcludeSpan,
    MoveMark,
    ResetMark,
)
from .marks import UNTOUCHED
from .review_edits import AcceptBeat, AddComment

_CLOSEST_BEATS_S = 0.15
_FURTHEST_MARK_S = 1.5
LONGEST_NOTE = 500


class MarkChange(NamedTuple):
    """Put `mark` of beat number `beat` at `time_s`; None removes it."""

    beat: int
    mark: str
    time_s: float | None
    lead: str = GLOBAL


def mark_edits(results: Results, changes: Iterable[MarkChange]) -> list[MoveMark]:
    edits, by_hand = [], dict[tuple[int, int], dict[int, float]]()
    for beat, name, time_s, lead in changes:
        check_index("beat", beat, len(results.beats))
        column, mark = results.column_of(lead), _mark_index(name)
        low_s, high_s = beat_limits_s(results, beat)
        if time_s is not None and not low_s <= time_s <= high_s:
            raise EditError(
                f"{MARK_TITLES[mark]} of beat {beat} must lie between {low_s:.3f} and "
                f"{high_s:.3f} s, not at {time_s:.3f} s."
            )
        if (beat, column) not in by_hand:
            existing = results.hand_marks.get(beat, {}).items()
            by_hand[beat, column] = {m: t for (c, m), t in existing if c == column}
        by_hand[beat, column][mark] = math.nan if time_s is None else time_s
        before_s = float(results.mark_block_s(slice(beat, beat + 1))[0, column, mark])
        edits.append(
            MoveMark(
                time_s=float(results.beats.time_s[beat]),
                lead=lead,
                mark=name,
                before_s=None if math.isnan(before_s) else before_s,
                after_s=None if time_s is None else float(time_s),
            )
        )
    for (beat, _), marks in by_hand.items():
        for first, second in combinations(sorted(marks), 2):
            if marks[first] > marks[second]:
                raise EditError(
                    f"In beat {beat}, {MARK_TITLES[first]} cannot come after {MARK_TITLES[second]}."
                )
    return edits


def reset_edits(results: Results, beat: int, names: Iterable[str], lead: str) -> list[ResetMark]:
    """For those of the named marks that were set by hand or propagated."""
    check_index("beat", beat, len(results.beats))
    column, time_s = results.column_of(lead), float(results.beats.time_s[beat])
    marks_s, edits = results.mark_block_s(slice(beat, beat + 1))[0, column].tolist(), []
    for mark in map(_mark_index, names):
        carried_s = results.propagated_marks.get((column, mark))
        is_carried = carried_s is not None and carried_s[beat] != UNTOUCHED
        if is_carried or (column, mark) in results.hand_marks.get(beat, ()):
            before_s = None if math.isnan(marks_s[mark]) else marks_s[mark]
            edits.append(ResetMark(time_s, lead, MARKS[mark], before_s))
    if not edits:
        raise EditError(f"There is nothing to reset: that is automatic in beat {beat}.")
    return edits


def _mark_index(name: str) -> int:
    if name not in MARKS:
        raise EditError(f"{name!r} is no mark; there are {', '.join(MARKS)}.")
    return MARKS.index(name)


def beat_limits_s(results: Results, beat: int) -> tuple[float, float]:
    """A beat's marks stay between its neighbours, and inside the recording."""
    time_s = results.beats.time_s
    before_s = time_s[beat - 1] if beat > 0 else 0.0
    after_s = time_s[beat + 1] if beat + 1 < len(time_s) else results.recording.duration_s
    own_s = time_s[beat]
    return float(max(before_s, own_s - _FURTHEST_MARK_S)), float(
        min(after_s, own_s + _FURTHEST_MARK_S)
    )


def drag_limits_s(results: Results, beat: int, lead: str, mark: int) -> tuple[float, float]:
    """How far a mark can go without crossing another."""
    marks_s = results.mark_block_s(slice(beat, beat + 1))[0, results.column_of(lead)]
    low_s, high_s = beat_limits_s(results, beat)
    return float(np.nanmax([low_s, *marks_s[:mark]])), float(
        np.nanmin([high_s, *marks_s[mark + 1 :]])
    )


def add_beat_edit(results: Results, time_s: float) -> AddBeat:
    duration_s = results.recording.duration_s
    _check_time(time_s, duration_s)
    snapped_s = min(max(snap_to_qrs(results.level.clean, time_s), 0.0), duration_s)
    if (existing := find_beat(results.beats.time_s, snapped_s, _CLOSEST_BEATS_S)) is not None:
        raise EditError(f"There is already a beat at {results.beats.time_s[existing]:.3f} s.")
    return AddBeat(float(snapped_s))


def delete_beat_edit(results: Results, beat: int) -> DeleteBeat:
    check_index("beat", beat, len(results.beats))
    return DeleteBeat(float(results.beats.time_s[beat]))


def classify_edit(results: Results, beats: Iterable[int], label: str) -> ClassifyBeats:
    if label not in CLASS_NAMES:
        raise EditError(f"{label!r} is no class; there are {', '.join(CLASS_NAMES)}.")
    chosen = _chosen(results, beats) & (results.beats.label != label)
    if not chosen.any():
        raise EditError(f"There is nothing to change: the class is {label} already.")
    beats_s = tuple(results.beats.time_s[chosen].round(5).tolist())
    return ClassifyBeats(beats_s[0], beats_s, "".join(results.beats.label[chosen].tolist()), label)


def accept_edit(results: Results, beat: int) -> AcceptBeat:
    check_index("beat", beat, len(results.beats))
    qt_ms = round(float(results.intervals.qt_ms[beat]), 2)
    return AcceptBeat(float(results.beats.time_s[beat]), None if math.isnan(qt_ms) else qt_ms)


def exclude_lead_edit(results: Results, lead: str, excluded: bool) -> ExcludeLead:
    leads = results.recording.leads
    if lead not in leads:
        raise EditError(f"Only a stored lead can be excluded: {', '.join(leads)}.")
    if excluded and results.excluded_leads | {lead} == set(leads):
        raise EditError("At least one lead must stay in the analysis.")
    return ExcludeLead(0.0, lead, bool(excluded))


def _chosen(results: Results, beats: Iterable[int]) -> np.ndarray:
    rows, chosen = np.fromiter(beats, int), np.zeros(len(results.beats), bool)
    for beat in (rows.min(), rows.max()) if len(rows) else ():
        check_index("beat", beat, len(chosen))
    chosen[rows] = True
    return chosen


def exclude_span_edit(start_s: float, end_s: float, excluded: bool) -> ExcludeSpan:
    if not -math.inf < start_s < end_s < math.inf:
        raise EditError(f"A span must end after it starts, unlike {start_s:g} to {end_s:g} s.")
    return ExcludeSpan(float(start_s), float(end_s), bool(excluded))


def exclude_beats_edits(
    results: Results, beats: Iterable[int], excluded: bool
) -> list[ExcludeSpan]:
    """One span for each run of neighbouring beats."""
    time_s, chosen = results.beats.time_s, _chosen(results, beats)
    return [
        exclude_span_edit(time_s[first] - SAME_BEAT_S, time_s[stop - 1] + SAME_BEAT_S, excluded)
        for first, stop in runs(chosen)
    ]


def add_event_edit(results: Results, time_s: float, name: str) -> AddEvent:
    _check_time(time_s, results.recording.duration_s)
    if not name.strip():
        raise EditError("An event needs a name.")
    return AddEvent(float(time_s), name.strip())


def add_comment_edit(results: Results, time_s: float, text: str) -> AddComment:
    _check_time(time_s, results.recording.duration_s)
    if not 0 < len(text.strip()) <= LONGEST_NOTE:
        raise EditError(f"A comment has from 1 to {LONGEST_NOTE} characters.")
    return AddComment(float(time_s), text.strip())


def _check_time(time_s: float, duration_s: float) -> None:
    if not 0 <= time_s < duration_s:
        raise EditError(f"{time_s:.3f} s is outside the recording, which lasts {duration_s:.3f} s.")


def check_index(what: str, index: int, count: int) -> None:
    if not 0 <= index < count:
        raise EditError(f"There is no {what} {index}: there are {count}, numbered from 0.")
