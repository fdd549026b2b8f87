"""The beats of a whole recording in groups of one shape and class, and edits for a whole group."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from ...beats.beats import Beats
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
from ...results.edits.marks import MoveMark
from ...results.edits.propagation import Carried, plan_propagation
from ...results.level import BeatLevel
from ...results.preview import narrowed
from ...results.results import Results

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
    shown_mv: np.ndarray
    """Beat x stored lead x sample, for some beats from all over the group."""
    median_mv: np.ndarray
    """Of `core`: neighbours at the group's usual heart rate, whose T waves do not smear."""
    core: np.ndarray
    typical: int
    """The beat of `core` that is nearest to the median."""


def shape_groups(results: Results, progress: Progress = no_progress) -> tuple[ShapeGroup, ...]:
    """The largest first."""
    return _groups(results.level, results=results, progress=progress)


def median_marks_s(results: Results, group: ShapeGroup) -> np.ndarray:
    """The global marks of the group's median beat, in seconds from it; NaN where most lack one."""
    offsets_s = results.marks_s()[group.core] - _aligned_s(results.beats, group.core)[:, None]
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
            after_s = float(_aligned_s(results.beats, np.array([beat]))[0] + offset_s)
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


def _aligned_s(beats: Beats, rows: np.ndarray) -> np.ndarray:
    return beats.time_s[rows] + beats.shift[rows] / WORKING_HZ


@cached
def _groups(level: BeatLevel, *, results: Results, progress: Progress) -> tuple[ShapeGroup, ...]:
    labels = results.beats.label
    if level.automatic not in _families:
        _families[level.automatic] = _join_families(level, part_of(progress, 0, 0.9))
    family = np.append(_families[level.automatic], -1)[level.edited.source]
    code = labels.view(np.uint32).astype(np.int64)
    _, kind, counts = np.unique(256 * family + code, return_inverse=True, return_counts=True)
    rare = np.argsort(-counts, kind="stable")[_MOST_GROUPS:]
    family[np.isin(kind, rare) | (counts[kind] < 2)] = -1
    keys = 256 * family + code
    members = [np.flatnonzero(keys == key) for key in np.unique(keys)]
    members.sort(key=lambda rows: (family[rows[0]] < 0, -len(rows)))
    return tuple(
        _portray(results, rows, bool(family[rows[0]] >= 0))
        for rows in reported(members, "Drawing the groups", part_of(progress, 0.9, 1))
    )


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
            median_mv = median_beat(signal_mv, chunk.samples(_aligned_s(beats, _some(rows, 9))))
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


def _some(rows: np.ndarray, most: int) -> np.ndarray:
    return rows if len(rows) <= most else rows[np.arange(most) * len(rows) // most]


def _portray(results: Results, rows: np.ndarray, is_alike: bool) -> ShapeGroup:
    beats, leads = results.beats, results.recording.leads

    def cut(chosen: np.ndarray) -> np.ndarray:
        firsts = np.rint(_aligned_s(beats, chosen) * WORKING_HZ).astype(int) + FIRST
        return np.array([results.filtered_mv(n, n + LENGTH, leads) for n in firsts.tolist()])

    by_rate = rows[np.argsort(np.nan_to_num(beats.rr_s[rows]), kind="stable")]
    usual = by_rate[len(rows) * 2 // 5 : len(rows) * 3 // 5 + 1]
    middle_s = beats.time_s[usual[beats.likeness[usual].argmax()]]
    near = rows[between(beats.time_s[rows], middle_s - _MEDIAN_REACH_S, middle_s + _MEDIAN_REACH_S)]
    core = np.sort(near[np.argsort(np.abs(beats.time_s[near] - middle_s))[:_MEDIAN_BEATS]])
    core_mv = np.nan_to_num(cut(core))
    median_mv = np.median(core_mv, axis=0)
    typical = int(core[((core_mv - median_mv) ** 2).sum(axis=(1, 2)).argmin()])
    shown_mv = cut(_some(rows, _MOST_SHOWN))
    return ShapeGroup(str(beats.label[rows[0]]), rows, is_alike, shown_mv, median_mv, core, typical)
