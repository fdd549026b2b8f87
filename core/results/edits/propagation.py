"""Corrections carried from the beats in which they were made to the beats like them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ...delineation.marks import MARKS
from ...delineation.propagation import Correction, Propagated, propagate
from ...errors import EditError
from ...kernels import between
from ...progress import Progress, no_progress, part_of
from ...recording.leads import GLOBAL
from .base import Edit, MarkEdit
from .marks import UNTOUCHED, ResetMark, drop_crossed, mark_index, mark_title
from .targets import check_index, find_beat, find_beats

if TYPE_CHECKING:
    from ..results import Results

PropagatedMarks = dict[tuple[int, int], np.ndarray]
"""(Lead column, mark) to a time per beat: NaN if removed, `UNTOUCHED` if nothing was carried."""


@dataclass(frozen=True)
class PropagateMark(MarkEdit):
    """Set one mark of the beats at `beats_s`, after the correction at `time_s`.

    It holds its outcome, not a recipe, so it means the same in every later release.
    """

    kind: ClassVar[str] = "propagate_mark"
    lead: str
    mark: str
    beats_s: tuple[float, ...]
    after_s: tuple[float | None, ...]
    median_moved_ms: float | None = None

    @cached_property
    def arrays(self) -> tuple[np.ndarray, np.ndarray]:
        return np.array(self.beats_s, float), np.array(self.after_s, float)

    def describe(self) -> str:
        return f"Carry {mark_title(self.mark, self.lead)} to {len(self.beats_s):,} beats"

    def before_and_after(self) -> tuple[str, str]:
        moved_ms = self.median_moved_ms
        return "", "propagated" if moved_ms is None else f"median shift {moved_ms:+.1f} ms"

    def describe_step(self, step: Sequence[Edit]) -> str:
        return "; ".join(edit.describe() for edit in step)


@dataclass(frozen=True)
class ResetCarried(MarkEdit):
    """Give one mark of the median beat back to the automatic analysis, carried marks too."""

    kind: ClassVar[str] = "reset_carried"
    lead: str
    mark: str

    def describe(self) -> str:
        return f"Reset {mark_title(self.mark, self.lead)} of the median beat to automatic"

    def before_and_after(self) -> tuple[str, str]:
        return "propagated", "automatic"

    def describe_step(self, step: Sequence[Edit]) -> str:
        return f"Reset {len(step)} marks of the median beat to automatic"


CarryingEdit = PropagateMark | ResetMark | ResetCarried


# Checks


def reset_median_mark_edits(
    results: "Results", names: Iterable[str], lead: str | None = None
) -> list[ResetCarried]:
    """For those of the named marks that were carried. Marks set in single beats stay."""
    lead = lead or results.reading.lead
    column, time_s = results.column_of(lead), results.beats.time_s
    carried = [name for name in names if (column, mark_index(name)) in results.propagated_marks]
    if not carried or not len(time_s):
        raise EditError("There is nothing to reset: that is automatic in the median beat.")
    return [ResetCarried(float(time_s[0]), lead, name) for name in carried]


@dataclass(frozen=True, eq=False)
class Carried:
    """What one mark's propagation would do. Each array has an entry per beat that it reaches."""

    edit: PropagateMark
    beats: np.ndarray
    moved_ms: np.ndarray
    """NaN where the mark appears or goes."""
    match: np.ndarray


def plan_propagation(
    results: "Results",
    beat: int | None = None,
    span_s: tuple[float, float] | None = None,
    progress: Progress = no_progress,
) -> list[Carried]:
    """For each mark corrected in `beat`, or in any beat. Every correction of that mark helps."""
    time_s = results.beats.time_s
    if beat is not None:
        check_index("beat", beat, len(time_s))
    asked = results.hand_marks.values() if beat is None else [results.hand_marks.get(beat, {})]
    keys = sorted({key for marks in asked for key in marks})
    if not keys:
        raise EditError(
            f"{'No beat has a' if beat is None else f'Beat {beat} has no'} corrected mark to carry "
            "to the beats like it. Move one first."
        )
    if span_s is not None and not span_s[0] < span_s[1]:
        raise EditError(
            f"A span must end after it starts, unlike {span_s[0]:g} to {span_s[1]:g} s."
        )
    wanted = between(time_s, *(span_s or (-np.inf, np.inf)))
    return [
        plan_mark(
            results, *key, beat, wanted, part_of(progress, k / len(keys), (k + 1) / len(keys))
        )
        for k, key in enumerate(keys)
    ]


def plan_mark(
    results: "Results",
    column: int,
    mark: int,
    beat: int | None = None,
    wanted: slice | None = None,
    progress: Progress = no_progress,
) -> Carried:
    """Carry every correction of one mark of one lead column."""
    time_s, lead = results.beats.time_s, results.columns[column]
    corrections = [
        Correction(source, marks[column, mark] - time_s[source])
        for source, marks in sorted(results.hand_marks.items())
        if (column, mark) in marks
    ]
    found = match_corrections(results, lead, mark, corrections, wanted, progress)
    new_s = time_s[found.beats] + found.offsets_s
    kept = within_neighbours(results, found.beats, new_s)
    kept &= ~np.isin(found.beats, [correction.beat for correction in corrections])
    beats = found.beats[kept]
    edit = PropagateMark(
        time_s=float(time_s[corrections[0].beat if beat is None else beat]),
        lead=lead,
        mark=MARKS[mark],
        beats_s=as_stored(time_s[beats]),
        after_s=as_stored(new_s[kept]),
    )
    moved_ms = 1000 * (new_s[kept] - results.marks_s(lead)[beats, mark])
    return Carried(edit, beats, moved_ms, found.match[kept])


def match_corrections(
    results: "Results",
    lead: str,
    mark: int,
    corrections: Sequence[Correction],
    wanted: slice | None = None,
    progress: Progress = no_progress,
) -> Propagated:
    """On all stored leads for a global mark, else on the mark's own lead."""
    recording, beats = results.recording, results.beats
    read = partial(results.filtered_mv, leads=recording.leads if lead == GLOBAL else [lead])
    wanted = wanted or slice(0, len(beats))
    column = results.column_of(lead)
    automatic_s = results.level.per_beat(lambda marks: marks.offsets_s[:, column, mark])
    return propagate(read, beats, automatic_s, corrections, mark, wanted, progress)


def within_neighbours(results: "Results", beats: np.ndarray, marks_s: np.ndarray) -> np.ndarray:
    """Whether each of these beats' new mark stays between the beats before and after it."""
    neighbours_s = np.concatenate([[0], results.beats.time_s, [results.recording.duration_s]])
    return ~((marks_s < neighbours_s[beats]) | (marks_s > neighbours_s[beats + 2]))


def as_stored(times_s: np.ndarray) -> tuple:
    """To 10 µs, with None for NaN."""
    return tuple(np.where(np.isnan(times_s), None, times_s.round(5)).tolist())  # type: ignore[call-overload]


# Replay


def collect_propagated(
    edits: Sequence[CarryingEdit], time_s: np.ndarray, columns: Sequence[str]
) -> PropagatedMarks:
    """The marks come in the order of their last propagation, so that a later one prevails."""
    propagated: PropagatedMarks = {}
    for edit in edits:
        if edit.lead not in columns:
            continue
        key = (columns.index(edit.lead), MARKS.index(edit.mark))
        if isinstance(edit, PropagateMark):
            marks_s = propagated[key] = propagated.pop(key, np.full(len(time_s), UNTOUCHED))
            beats_s, after_s = edit.arrays
            beats = find_beats(time_s, beats_s)
            marks_s[beats[beats >= 0]] = after_s[beats >= 0]
        elif isinstance(edit, ResetCarried):
            propagated.pop(key, None)
        elif key in propagated and (beat := find_beat(time_s, edit.time_s)) is not None:
            propagated[key][beat] = UNTOUCHED
    return propagated


def overlay_propagated(block_s: np.ndarray, beats: slice, propagated: PropagatedMarks) -> None:
    """Lay propagated marks on automatic ones (beat x column x mark), in place."""
    for (column, mark), all_s in propagated.items():
        if column < block_s.shape[1]:
            marks_s, touched = block_s[:, column], all_s[beats] != UNTOUCHED
            drop_crossed(marks_s, mark, np.where(touched, all_s[beats], np.nan)[:, None])
            marks_s[touched, mark] = all_s[beats][touched]
