"""Marks set by hand, and marks given back to the automatic analysis."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from ...delineation.marks import MARK_TITLES, MARKS
from ...errors import EditError
from ...recording.leads import GLOBAL
from .base import Edit, MarkEdit
from .beats import DeleteBeat
from .targets import check_index, find_beats

if TYPE_CHECKING:
    from ..results import Results

HandMarks = dict[int, dict[tuple[int, int], float]]
"""Beat, then (lead column, mark), to a time in seconds; NaN for a mark that was removed."""

UNTOUCHED = -np.inf
"""In place of a carried time, for a beat that no correction was carried to."""

FURTHEST_MARK_S = 1.5  # from its beat; beyond the longest QT seen in any rhythm
_TOLERANCE_S = 1e-6  # rounding must not make two marks at one time cross


def mark_title(mark: str, lead: str) -> str:
    return MARK_TITLES[MARKS.index(mark)] + ("" if lead == GLOBAL else f" in {lead}")


def _seconds(time_s: float | None) -> str:
    return "absent" if time_s is None else f"{time_s:.4f}"


@dataclass(frozen=True)
class MoveMark(MarkEdit):
    """Set one mark of the beat at `time_s`. None stands for an absent mark."""

    kind: ClassVar[str] = "move_mark"
    lead: str
    mark: str
    before_s: float | None
    after_s: float | None

    def describe(self) -> str:
        title = mark_title(self.mark, self.lead)
        if self.after_s is None:
            return f"Remove {title}"
        if self.before_s is None:
            return f"Place {title}"
        return f"Move {title} by {1000 * (self.after_s - self.before_s):+.1f} ms"

    def before_and_after(self) -> tuple[str, str]:
        return _seconds(self.before_s), _seconds(self.after_s)

    def describe_step(self, step: Sequence[Edit]) -> str:
        if self.is_all_of(step):
            return f"Correct {len(step):,} marks"
        if len(step) == 2:  # set in one beat, and carried to those like it
            return "; ".join(edit.describe() for edit in step)
        return super().describe_step(step)


@dataclass(frozen=True)
class ResetMark(MarkEdit):
    """Give one mark of the beat at `time_s` back to the automatic analysis."""

    kind: ClassVar[str] = "reset_mark"
    lead: str
    mark: str
    before_s: float | None

    def describe(self) -> str:
        return f"Reset {mark_title(self.mark, self.lead)} to automatic"

    def before_and_after(self) -> tuple[str, str]:
        return _seconds(self.before_s), "automatic"

    def describe_step(self, step: Sequence[Edit]) -> str:
        if self.is_all_of(step):
            return f"Reset {len(step):,} marks to automatic"
        return super().describe_step(step)


# Checks


class MarkChange(NamedTuple):
    """Put `mark` of beat number `beat` at `time_s`; None removes it."""

    beat: int
    mark: str
    time_s: float | None
    lead: str = GLOBAL


def mark_edits(results: "Results", changes: Iterable[MarkChange]) -> list[MoveMark]:
    edits, by_hand = [], dict[tuple[int, int], dict[int, float]]()
    for beat, name, time_s, lead in changes:
        check_index("beat", beat, len(results.beats))
        column, mark = results.column_of(lead), mark_index(name)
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


def reset_edits(results: "Results", beat: int, names: Iterable[str], lead: str) -> list[ResetMark]:
    """For those of the named marks that were set by hand or propagated."""
    check_index("beat", beat, len(results.beats))
    column, time_s = results.column_of(lead), float(results.beats.time_s[beat])
    marks_s, edits = results.mark_block_s(slice(beat, beat + 1))[0, column].tolist(), []
    for mark in map(mark_index, names):
        carried_s = results.propagated_marks.get((column, mark))
        is_carried = carried_s is not None and carried_s[beat] != UNTOUCHED
        if is_carried or (column, mark) in results.hand_marks.get(beat, ()):
            before_s = None if math.isnan(marks_s[mark]) else marks_s[mark]
            edits.append(ResetMark(time_s, lead, MARKS[mark], before_s))
    if not edits:
        raise EditError(f"There is nothing to reset: that is automatic in beat {beat}.")
    return edits


def mark_index(name: str) -> int:
    if name not in MARKS:
        raise EditError(f"{name!r} is no mark; there are {', '.join(MARKS)}.")
    return MARKS.index(name)


def beat_limits_s(results: "Results", beat: int) -> tuple[float, float]:
    """A beat's marks stay between its neighbours, and inside the recording."""
    time_s = results.beats.time_s
    before_s = time_s[beat - 1] if beat > 0 else 0.0
    after_s = time_s[beat + 1] if beat + 1 < len(time_s) else results.recording.duration_s
    own_s = time_s[beat]
    return float(max(before_s, own_s - FURTHEST_MARK_S)), float(
        min(after_s, own_s + FURTHEST_MARK_S)
    )


def drag_limits_s(results: "Results", beat: int, lead: str, mark: int) -> tuple[float, float]:
    """How far a mark can go without crossing another."""
    marks_s = results.mark_block_s(slice(beat, beat + 1))[0, results.column_of(lead)]
    low_s, high_s = beat_limits_s(results, beat)
    return float(np.nanmax([low_s, *marks_s[:mark]])), float(
        np.nanmin([high_s, *marks_s[mark + 1 :]])
    )


# Replay


def collect_hand_marks(
    edits: Sequence[Edit], time_s: np.ndarray, columns: Sequence[str]
) -> tuple[HandMarks, int]:
    """The last word on each mark, and how many edits found no beat or lead to act on."""
    moves: list[MoveMark | ResetMark] = []
    for edit in edits:
        if isinstance(edit, MoveMark | ResetMark):
            moves.append(edit)
        elif isinstance(edit, DeleteBeat):
            moves = [move for move in moves if not edit.deletes(move.time_s)]
    hand: HandMarks = {}
    unmatched = 0
    beats = find_beats(time_s, np.array([move.time_s for move in moves]))
    for move, beat in zip(moves, beats.tolist(), strict=True):
        if beat < 0 or move.lead not in columns:
            unmatched += isinstance(move, MoveMark)
            continue
        key = (columns.index(move.lead), MARKS.index(move.mark))
        if isinstance(move, MoveMark):
            hand.setdefault(beat, {})[key] = np.nan if move.after_s is None else move.after_s
        else:
            hand.get(beat, {}).pop(key, None)
    return {beat: marks for beat, marks in hand.items() if marks}, unmatched


def overlay(marks_s: np.ndarray, by_hand: dict[tuple[int, int], float]) -> None:
    """Lay one beat's hand-set marks on its others (column x mark), in place."""
    within = [(column, mark, t) for (column, mark), t in by_hand.items() if column < len(marks_s)]
    for column, mark, time_s in within:
        drop_crossed(marks_s[column], mark, time_s)
    for column, mark, time_s in within:
        marks_s[column, mark] = time_s


def drop_crossed(marks_s: np.ndarray, mark: int, time_s: float | np.ndarray) -> None:
    """A mark that a correction has crossed is known to be wrong, and becomes absent."""
    earlier, later = marks_s[..., :mark], marks_s[..., mark + 1 :]
    earlier[earlier > time_s + _TOLERANCE_S] = np.nan
    later[later < time_s - _TOLERANCE_S] = np.nan
