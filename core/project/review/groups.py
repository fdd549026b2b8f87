"""The beats of a whole recording in groups of one shape and class, and edits for a whole group."""

from dataclasses import dataclass, replace

import numpy as np

from ...beats.beats import KIND_NAMES, NORMAL
from ...conditioning.clean import WORKING_HZ
from ...delineation.marks import MARKS
from ...delineation.median_beats import FIRST, LENGTH
from ...kernels import between
from ...progress import Progress, no_progress, part_of, reported
from ...recording.leads import GLOBAL
from ...results.cache import cached
from ...results.edits.groups import SplitGroup, split_numbers, splits_of
from ...results.edits.marks import MoveMark
from ...results.edits.propagation import Carried, plan_propagation
from ...results.level import BeatLevel
from ...results.preview import narrowed
from ...results.results import Results
from .curves import aligned_s, evenly_chosen
from .shapes import rows_by_key, shape_numbers

OFFSETS_MS = (FIRST + np.arange(LENGTH)) * 1000 / WORKING_HZ
"""The time axis of a group's curves."""

_MOST_GROUPS = 24  # rarer shapes are pooled by class
_MOST_SHOWN = 20
_MEDIAN_BEATS, _MEDIAN_REACH_S = 24, 300.0  # enough to hide noise, near enough to share a T wave


@dataclass(frozen=True, eq=False)
class ShapeGroup:
    label: str
    """A key of `KIND_NAMES`."""
    beats: np.ndarray
    is_alike: bool
    """False for the beats of a class that fit no group."""
    note: str
    """What sets it apart besides shape and class, such as "split off"; mostly empty."""
    shown_mv: np.ndarray
    """Beat x stored lead x sample, for some beats from all over the group."""
    median_mv: np.ndarray
    """Of `core`: neighbours at the group's usual heart rate, whose T waves do not smear."""
    core: np.ndarray
    typical: int
    """The beat of `core` that is nearest to the median."""

    @property
    def description(self) -> str:
        return ", ".join(filter(None, [KIND_NAMES[self.label].capitalize(), self.note]))


def shape_groups(results: Results, progress: Progress = no_progress) -> tuple[ShapeGroup, ...]:
    """The largest first."""
    return _groups(*grouping_of(results), results=results, progress=progress)


def grouping_of(results: Results) -> tuple[BeatLevel, tuple[SplitGroup, ...]]:
    """All that the groups depend on."""
    return results.level, splits_of(results.edits)


def median_marks_s(results: Results, group: ShapeGroup) -> np.ndarray:
    """The global marks of the group's median beat, in seconds from it; NaN where most lack one."""
    offsets_s = results.marks_s()[group.core] - aligned_s(results.beats, group.core)[:, None]
    counts = np.isfinite(offsets_s).sum(axis=0)
    middles_s = np.sort(offsets_s, axis=0)[counts // 2, np.arange(len(MARKS))]
    return np.where(2 * counts >= len(offsets_s), middles_s, np.nan)


def plan_group_mark(
    results: Results,
    group: ShapeGroup,
    mark: int,
    offset_s: float | None,
    progress: Progress = no_progress,
) -> list[Carried]:
    """Carry a mark, as set on the median beat, to the group's beats. None removes it."""
    beat, before_s = group.typical, results.marks_s()[:, mark]
    time_s, after_s = float(results.beats.time_s[beat]), None
    if offset_s is not None:
        after_s = float(before_s[beat] + offset_s - median_marks_s(results, group)[mark])
        if np.isnan(after_s):
            after_s = float(aligned_s(results.beats, np.array([beat]))[0] + offset_s)
    alone = Results(results.level, [MoveMark(time_s, GLOBAL, MARKS[mark], None, after_s)])
    (carried,) = plan_propagation(alone, beat, progress=progress)
    edit = replace(
        carried.edit,
        beats_s=(*carried.edit.beats_s, time_s),
        after_s=(*carried.edit.after_s, after_s),
    )
    beats = np.append(carried.beats, beat)
    moved_ms = 1000 * (edit.arrays[1] - before_s[beats])
    carried = Carried(edit, beats, moved_ms, np.append(carried.match, 1.0))
    by_hand = [b for b, marks in results.hand_marks.items() if (0, mark) in marks]
    return [narrowed(carried, np.isin(beats, group.beats) & ~np.isin(beats, by_hand))]


@cached
def _groups(
    level: BeatLevel, splits: tuple[SplitGroup, ...], *, results: Results, progress: Progress
) -> tuple[ShapeGroup, ...]:
    beats, found = results.beats, []
    shape, split = (
        shape_numbers(level, part_of(progress, 0, 0.9)),
        split_numbers(splits, beats.time_s),
    )
    kind, is_left = beats.kind, np.ones(len(beats), bool)
    is_second = beats.second_shape & (kind == NORMAL)

    def take(rows: np.ndarray, is_alike: bool, note: str) -> None:
        found.append((rows, is_alike, note))
        is_left[rows] = False

    for rows in rows_by_key(level.excluded, kind):
        take(rows, False, "excluded")
    for rows in rows_by_key(is_left & (split > 0), kind, split):
        take(rows, True, "split off")
    for rows in rows_by_key(is_left & (shape >= 0), kind, shape, is_second)[:_MOST_GROUPS]:
        if len(rows) > 1:
            take(rows, True, "second shape" if is_second[rows[0]] else "")
    for rows in rows_by_key(is_left, kind):
        take(rows, False, "ungrouped")
    found.sort(key=lambda group: (not group[1], -len(group[0])))
    drawing = reported(found, "Drawing the groups", part_of(progress, 0.9, 1))
    return tuple(_portray(results, *group) for group in drawing)


def _portray(results: Results, rows: np.ndarray, is_alike: bool, note: str) -> ShapeGroup:
    beats, leads = results.beats, results.recording.leads

    def cut(chosen: np.ndarray) -> np.ndarray:
        firsts = np.rint(aligned_s(beats, chosen) * WORKING_HZ).astype(int) + FIRST
        return np.array([results.filtered_mv(n, n + LENGTH, leads) for n in firsts.tolist()])

    by_rate = rows[np.argsort(np.nan_to_num(beats.rr_s[rows]), kind="stable")]
    usual = by_rate[len(rows) * 2 // 5 : len(rows) * 3 // 5 + 1]
    middle_s = beats.time_s[usual[beats.likeness[usual].argmax()]]
    near = rows[between(beats.time_s[rows], middle_s - _MEDIAN_REACH_S, middle_s + _MEDIAN_REACH_S)]
    core = np.sort(near[np.argsort(np.abs(beats.time_s[near] - middle_s))[:_MEDIAN_BEATS]])
    core_mv = np.nan_to_num(cut(core))
    median_mv = np.median(core_mv, axis=0)
    typical = int(core[((core_mv - median_mv) ** 2).sum(axis=(1, 2)).argmin()])
    shown_mv = cut(evenly_chosen(rows, _MOST_SHOWN))
    label = str(beats[rows[:1]].kind[0])
    return ShapeGroup(label, rows, is_alike, note, shown_mv, median_mv, core, typical)
