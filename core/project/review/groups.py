"""The beats of a whole recording in groups of one shape and class, and edits for a whole group."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from ...beats.beats import CLASS_NAMES
from ...conditioning.baseline import read_levelled
from ...conditioning.chunks import beat_chunks
from ...conditioning.clean import WORKING_HZ
from ...delineation.marks import MARKS
from ...delineation.median_beats import FIRST, LENGTH, median_beat, part_of_beat
from ...kernels import between
from ...progress import Progress, no_progress, part_of, reported
from ...recording.leads import GLOBAL
from ...results.automatic import Automatic
from ...results.cache import cached
from ...results.edits.groups import SplitGroup, split_numbers, splits_of
from ...results.edits.marks import MoveMark
from ...results.edits.propagation import Carried, plan_propagation
from ...results.level import BeatLevel
from ...results.preview import narrowed
from ...results.results import Results
from .curves import aligned_s, evenly_chosen

OFFSETS_MS = (FIRST + np.arange(LENGTH)) * 1000 / WORKING_HZ
"""The time axis of a group's curves."""

_GROUPING_S = 60
_QRS, _LAGS = (-22, 28), 5
_SAME_SHAPE = 0.85
_MOST_FAMILIES, _MOST_GROUPS = 200, 24
_MOST_SHOWN, _MEDIAN_BEATS, _MEDIAN_REACH_S = 20, 24, 300.0
_families: WeakKeyDictionary[Automatic, np.ndarray] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class ShapeGroup:
    label: str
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
        return ", ".join(filter(None, [CLASS_NAMES[self.label].capitalize(), self.note]))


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
    carried = Carried(edit, 1, beats, moved_ms, np.append(carried.match, 1.0))
    by_hand = [b for b, marks in results.hand_marks.items() if (0, mark) in marks]
    return [narrowed(carried, np.isin(beats, group.beats) & ~np.isin(beats, by_hand))]


def shape_numbers(level: BeatLevel, progress: Progress = no_progress) -> np.ndarray:
    """Per beat, one number for one QRS shape throughout the recording; -1 for none."""
    if level.automatic not in _families:
        _families[level.automatic] = _join_families(level, progress)
    return np.append(_families[level.automatic], -1)[level.edited.source]


@cached
def _groups(
    level: BeatLevel, splits: tuple[SplitGroup, ...], *, results: Results, progress: Progress
) -> tuple[ShapeGroup, ...]:
    beats, found = results.beats, []
    shape, split = (
        shape_numbers(level, part_of(progress, 0, 0.9)),
        split_numbers(splits, beats.time_s),
    )
    is_left = np.ones(len(beats), bool)

    def take(rows: np.ndarray, is_alike: bool, note: str) -> None:
        found.append((rows, is_alike, note))
        is_left[rows] = False

    for rows in rows_by_key(level.excluded, beats.label):
        take(rows, False, "excluded")
    for rows in rows_by_key(is_left & (split > 0), beats.label, split):
        take(rows, True, "split off")
    for rows in rows_by_key(is_left & (shape >= 0), beats.label, shape)[:_MOST_GROUPS]:
        if len(rows) > 1:
            take(rows, True, "")
    for rows in rows_by_key(is_left, beats.label):
        take(rows, False, "ungrouped")
    found.sort(key=lambda group: (not group[1], -len(group[0])))
    drawing = reported(found, "Drawing the groups", part_of(progress, 0.9, 1))
    return tuple(_portray(results, *group) for group in drawing)


def rows_by_key(chosen: np.ndarray, *keys: np.ndarray) -> list[np.ndarray]:
    """The `chosen` beats in sets that agree in every key, each in order of time; largest first."""
    rows = np.flatnonzero(chosen)
    rows = rows[np.lexsort([key[rows] for key in keys])]
    differs = np.any([key[rows[1:]] != key[rows[:-1]] for key in keys], axis=0)
    sets = np.split(rows, np.flatnonzero(differs) + 1) if len(rows) else []
    return sorted(sets, key=len, reverse=True)


def _join_families(level: BeatLevel, progress: Progress) -> np.ndarray:
    """Per automatic beat, its shape over the whole recording; -1 for none.

    Classification groups the beats of each minute. The median QRS complex of each such group
    joins the family whose running mean is most like it, or founds a new one.
    """
    beats, clean = level.automatic.beats, level.clean
    family, knot_s = np.full(len(beats), -1), beats.knot_s
    is_format_1 = level.automatic.quality is None  # whose groups are its classes
    is_member = beats.group >= 0 if is_format_1 else beats.is_member
    keys = np.where(is_member, (beats.time_s // _GROUPING_S) * 256 + beats.group, -1)
    shapes = np.zeros((_MOST_FAMILIES, len(clean.recording.leads) * (_QRS[1] - _QRS[0] + 1)))
    n_families = 0
    for chunk in reported(beat_chunks(beats.time_s, 0), "Grouping beats", progress):
        signal_mv = read_levelled(clean, knot_s, chunk.start, chunk.stop, clean.recording.leads)
        own = keys[chunk.own]
        for key in np.unique(own[own >= 0]):
            rows = chunk.own.start + np.flatnonzero(own == key)
            median_mv = median_beat(
                signal_mv, chunk.samples(aligned_s(beats, evenly_chosen(rows, 9)))
            )
            shifted = _at_each_lag(np.nan_to_num(median_mv))
            known = shapes[: n_families + 1]
            power = (known**2).sum(axis=1)[:, None] + (shifted**2).sum(axis=1) + 1e-9
            likeness = 2 * known @ shifted.T / power
            best, lag = np.unravel_index(likeness.argmax(), likeness.shape)
            if likeness[best, lag] > _SAME_SHAPE:
                shapes[best] += 0.1 * (shifted[lag] - shapes[best])
                family[rows] = best
            elif n_families < _MOST_FAMILIES and len(rows) > 1:
                shapes[n_families], family[rows] = shifted[_LAGS], n_families
                n_families += 1
    return family


def _at_each_lag(median_mv: np.ndarray) -> np.ndarray:
    lags = range(-_LAGS, _LAGS + 1)
    cuts = np.array([part_of_beat(median_mv, _QRS[0] + lag, _QRS[1] + lag) for lag in lags])
    return (cuts - cuts.mean(axis=2, keepdims=True)).reshape(len(cuts), -1)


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
    label = str(beats.label[rows[0]])
    return ShapeGroup(label, rows, is_alike, note, shown_mv, median_mv, core, typical)
