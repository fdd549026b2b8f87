"""Automatic results for a beat that was added, or whose neighbour was added or deleted."""

from dataclasses import dataclass, fields, replace

import numpy as np

from ..beats import classes
from ..beats.beats import Beats
from ..beats.finding import describe_anew
from ..conditioning.clean import CleanSignal
from ..delineation import delineate
from ..delineation.delineate import Delineation
from ..version import VERSION
from .automatic import Automatic, mark_waves
from .edits.targets import CLOSEST_BEATS_S, find_beats

_ANCHOR_BEATS = 6
"""On either side: enough for a median, and near enough to share the beat's median beat."""

Neighbourhood = tuple[float, float, float, float]
"""The times of a beat's predecessor, itself and its successor, infinite where there is none, and
a checksum of the beats that were deleted in bulk around it, 0 if there are none."""


@dataclass(frozen=True, eq=False)
class Remeasured:
    """Both have one row."""

    beat: Beats
    marks: Delineation


def per_beat_arrays(marks: Delineation) -> dict[str, np.ndarray]:
    """By field name. Each has a row per beat."""
    values = {field.name: getattr(marks, field.name) for field in fields(marks)}
    return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}


def marks_of_beat(marks: Delineation, beat: int) -> Delineation:
    rows: dict = {name: values[[beat]] for name, values in per_beat_arrays(marks).items()}
    return replace(marks, **rows)


def neighbourhoods(
    time_s: np.ndarray, beats: np.ndarray, automatic_s: np.ndarray, deleted_in_bulk: np.ndarray
) -> list[Neighbourhood]:
    """Of some `beats` of the edited `time_s`. `deleted_in_bulk` has a flag per automatic beat."""
    padded_s, rows = np.concatenate([[-np.inf], time_s, [np.inf]]), np.flatnonzero(deleted_in_bulk)
    sums = np.append(0, np.cumsum(rows + 1))
    first, stop = _within(automatic_s[rows], time_s[beats], classes.CONTEXT_S)
    columns = padded_s[beats], time_s[beats], padded_s[beats + 2], sums[stop] - sums[first]
    return list(zip(*(column.astype(float).tolist() for column in columns), strict=True))


def remeasure(
    clean: CleanSignal, automatic: Automatic, standing_s: np.ndarray, wanted: list[Neighbourhood]
) -> dict[Neighbourhood, Remeasured]:
    """`standing_s` are the automatic beats less those deleted in bulk.

    Each beat is measured among those, with only its own two neighbours as the edits leave them, so
    the order of the edits cannot matter. Beats that differ in nothing else are measured together.
    """
    padded_s = np.concatenate([[-np.inf], standing_s, [np.inf]])
    found, together = dict[Neighbourhood, Remeasured](), []
    # A neighbour may have been added in place of a deleted beat, which must not stand beside it.
    apart_s = CLOSEST_BEATS_S / automatic.settings.heart.in_force.pace
    for key in wanted:
        before_s, own_s, after_s, _ = key
        place = int(np.searchsorted(standing_s, own_s))
        if padded_s[place : place + 3].tolist() == [before_s, own_s, after_s]:
            together.append(key)
        else:
            beyond = (standing_s < before_s - apart_s) | (standing_s > after_s + apart_s)
            context_s = np.sort(np.concatenate([standing_s[beyond], [before_s, own_s, after_s]]))
            found |= _measure(clean, automatic, context_s, [key])
    return found | (_measure(clean, automatic, standing_s, together) if together else {})


def _measure(
    clean: CleanSignal, automatic: Automatic, time_s: np.ndarray, wanted: list[Neighbourhood]
) -> dict[Neighbourhood, Remeasured]:
    own_s = np.array([key[1] for key in wanted])
    context_s = time_s[_is_near(time_s, own_s, classes.CONTEXT_S)]
    beats = describe_anew(clean, automatic.beats, context_s, automatic.settings.heart.in_force.pace)
    beats = beats[_is_near(beats.time_s, own_s, delineate.CONTEXT_S)]
    if automatic.marks is None:
        marks = Delineation.empty(len(beats), len(clean.recording.marked_leads))
    else:
        marks = mark_waves(clean, beats, automatic.settings, lead=automatic.marks.lead)
    rows = np.searchsorted(beats.time_s, own_s).tolist()
    return {
        key: Remeasured(beats[row : row + 1], _kept_to_stored_marks(automatic, beats, marks, row))
        for key, row in zip(wanted, rows, strict=True)
    }


def _kept_to_stored_marks(
    automatic: Automatic, beats: Beats, marks: Delineation, row: int
) -> Delineation:
    """One beat's new marks, moved as far as those of the like beats around it lie from the stored.

    The stored marks rest on the whole recording, and may be an earlier release's. Without this, a
    beat that was measured again could stand out from its neighbours.
    """
    own = marks_of_beat(marks, row)
    near = np.arange(max(row - _ANCHOR_BEATS, 0), min(row + _ANCHOR_BEATS + 1, len(beats)))
    alike = (beats.group[near] == beats.group[row]) & (beats.label[near] == beats.label[row])
    near = near[alike & (np.abs(near - row) > 1)]
    stored = find_beats(automatic.beats.time_s, beats.time_s[near])
    near, stored = near[stored >= 0], stored[stored >= 0]
    if automatic.marks is None or not len(near):
        return own
    apart_s = np.sort(automatic.marks.offsets_s[stored] - marks.offsets_s[near], axis=0)
    middle = np.isfinite(apart_s).sum(axis=0, keepdims=True) // 2
    moved_s = own.offsets_s + np.nan_to_num(np.take_along_axis(apart_s, middle, axis=0))
    itself = find_beats(automatic.beats.time_s, beats.time_s[[row]])
    if automatic.analysed_by != VERSION and itself[0] >= 0:
        # A wave that this release finds in none of these beats stays as the earlier one marked it.
        is_unseen = np.isnan(moved_s) & np.isnan(marks.offsets_s[near]).all(axis=0)
        moved_s = np.where(is_unseen, automatic.marks.offsets_s[itself], moved_s)
    in_order_s = np.maximum(moved_s, np.fmax.accumulate(moved_s, axis=2))
    return replace(own, offsets_s=in_order_s)


def _is_near(time_s: np.ndarray, own_s: np.ndarray, reach_s: float) -> np.ndarray:
    """Per entry of `time_s`, whether one of the sorted `own_s` lies within reach."""
    first, stop = _within(own_s, time_s, reach_s)
    return stop > first


def _within(
    sorted_s: np.ndarray, at_s: np.ndarray, reach_s: float
) -> tuple[np.ndarray, np.ndarray]:
    first = np.searchsorted(sorted_s, at_s - reach_s)
    return first, np.searchsorted(sorted_s, at_s + reach_s, "right")
