"""The default delineator: mark median beats, and carry their marks to every beat.

It reads the recording twice. The first pass marks the median beats of the main shapes in each
section; they are then made to agree through the whole recording. The second pass measures every
beat against them, and gives the rarer shapes and the beats that fit badly marks of their own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..beats.beats import VENTRICULAR, Beats
from .beat_marks import BeatMarks
from .carrying import P_STRETCH, Carried, carry
from .chains import reconcile
from .confidence import median_beat_confidence
from .marks import GLOBAL_COLUMN, P_MARKS, T_END, T_PEAK
from .median_beats import LENGTH, median_beat, shape_numbers
from .misfits import differ_in_t_alone, fit_badly
from .order import keep_limbs
from .peaks import put_qrs_peaks_on_each_beat
from .pieces import Piece
from .templates import Templates, mark_templates

_MAIN_SHAPE_BEATS = 8
"""A rarer shape is mostly noise. Its median beats are marked one by one, and are not kept."""
_MOST_ROUNDS = 3
"""Of making new templates for the beats that fit none. Each costs a run of the network."""
_LARGE_SHIFT = 10.0
"""Samples. A T end that has moved by these 40 ms is not believed unless the beat fits well."""
_FEWEST_TO_REPEAT = 3
_STEEPEST_LIMB = 10.0
"""Samples. An odd beat's T wave that ends within 40 ms of its peak is an electrode's step."""

# A P wave is taken to repeat by these limits, chosen on LUDB's atrial fibrillation.
_STEADY_P_CORRELATION = 0.75
_STEADY_P_SHIFT = 2.0
_STEADY_P_GAIN_CHANGE = 0.4
_STEADY_P_SHARE = 0.55
_P_GONE_GAIN = 0.3


class Groups(NamedTuple):
    """Groups of like beats in one piece, each with its marked median beat."""

    members: list[np.ndarray]
    shapes: np.ndarray
    templates: Templates


def main_shapes(beats: Beats) -> set[int]:
    """The shapes that come often enough to be followed through the recording."""
    shapes, counts = np.unique(shape_numbers(beats), return_counts=True)
    return set(shapes[counts >= min(_MAIN_SHAPE_BEATS, counts.max())].tolist())


def mark_main_shapes(piece: Piece, shapes: set[int]) -> Groups | None:
    """The first pass. None if the piece has no beat of these shapes."""
    main = {key: members for key, members in piece.groups.items() if key[1] in shapes}
    if not main:
        return None
    members = list(main.values())
    return Groups(members, np.array([shape for _, shape in main], int), _templates(piece, members))


def reconcile_pieces(pieces: Sequence[Groups | None]) -> None:
    """In place: make the median beats of each shape agree through the whole recording."""
    by_shape: dict[int, list[tuple[Groups, np.ndarray]]] = {}
    for groups in filter(None, pieces):
        for shape in np.unique(groups.shapes).tolist():
            by_shape.setdefault(shape, []).append((groups, np.flatnonzero(groups.shapes == shape)))
    for found in by_shape.values():
        chain = Templates.joined([groups.templates[rows] for groups, rows in found])
        n_beats = np.array([len(groups.members[k]) for groups, rows in found for k in rows])
        chain, first = reconcile(chain, n_beats), 0
        for groups, rows in found:
            groups.templates.put(rows, chain[first : first + len(rows)])
            first += len(rows)


def mark_beats(piece: Piece, main: Groups | None) -> BeatMarks:
    """The second pass: the marks of the piece's beats, in samples from each beat's time."""
    result = BeatMarks.empty(len(piece.beats), len(piece.signal_mv))
    taken = {members[0] for members in main.members} if main else set()
    waiting = [members for members in piece.groups.values() if members[0] not in taken]
    if main:
        waiting += _measure(piece, main.members, main.templates, result)
    for _ in range(_MOST_ROUNDS):
        if waiting:
            waiting = _measure(piece, waiting, _templates(piece, waiting), result)
    for members in waiting:
        result.confidence[members] = 0
    keep_limbs(result.marks)
    put_qrs_peaks_on_each_beat(piece.signal_mv, piece.samples, result.marks)
    return result


def _templates(piece: Piece, groups: list[np.ndarray]) -> Templates:
    landmarks = piece.landmarks(groups)
    medians_mv = np.empty((len(groups), len(piece.signal_mv), LENGTH), np.float32)
    for k, members in enumerate(groups):
        typical = piece.typical(members, landmarks[k])
        medians_mv[k] = median_beat(piece.signal_mv, piece.aligned[typical])
    return mark_templates(medians_mv, landmarks)


def _measure(
    piece: Piece, groups: list[np.ndarray], templates: Templates, result: BeatMarks
) -> list[np.ndarray]:
    """Put the groups' marks into `result`; return each group's beats with another T wave."""
    rows, counts = np.concatenate(groups), np.array([len(members) for members in groups])
    beats, template = piece.beats[rows], np.repeat(np.arange(len(groups)), counts)
    aligned, next_beats = piece.aligned[rows], piece.next_beats[rows] - beats.shift
    carried = carry(piece.signal_mv, aligned, next_beats, counts, templates)

    marks = carried.marks + beats.shift[:, None, None]
    marks[_lack_p_wave(beats, carried, counts, templates.p_in_doubt[template]), :, P_MARKS] = np.nan
    to_other_end = templates.other_t_end - templates.marks[:, GLOBAL_COLUMN, T_END]
    result.marks[rows] = marks
    result.confidence[rows] = median_beat_confidence(
        templates.error_ms[template], carried.warp, beats.likeness
    )
    result.other_t_end[rows] = marks[:, GLOBAL_COLUMN, T_END] + to_other_end[template]
    result.doubts[rows] = templates.doubts[template]

    has_jumped = np.abs(carried.warp.end_shift) > _LARGE_SHIFT
    is_steep = marks[:, GLOBAL_COLUMN, T_END] - marks[:, GLOBAL_COLUMN, T_PEAK] < _STEEPEST_LIMB
    is_lone = (counts < _FEWEST_TO_REPEAT)[template]
    result.confidence[rows[is_steep & (has_jumped | is_lone)]] = 0

    bad = np.flatnonzero(fit_badly(carried.warp.misfit, counts))
    result.confidence[rows[bad[has_jumped[bad]]]] = 0
    changed = bad[
        differ_in_t_alone(piece.signal_mv, aligned[bad], next_beats[bad], template[bad], templates)
    ]
    return [rows[changed[template[changed] == k]] for k in np.unique(template[changed])]


def _lack_p_wave(
    beats: Beats, carried: Carried, counts: np.ndarray, in_doubt: np.ndarray
) -> np.ndarray:
    """What fibrillatory waves leave in a median beat does not repeat in the beats themselves."""
    fit = carried.stretches
    gain = fit.gain[P_STRETCH]
    steady = (
        (fit.correlation[P_STRETCH] > _STEADY_P_CORRELATION)
        & (np.abs(fit.shift[P_STRETCH, :, GLOBAL_COLUMN]) < _STEADY_P_SHIFT)
        & (np.abs(gain - 1) < _STEADY_P_GAIN_CHANGE)
    )

    def share_of_group(flags: np.ndarray) -> np.ndarray:
        return (np.add.reduceat(flags, np.cumsum(counts) - counts) / counts).repeat(counts)

    repeats = share_of_group(steady) > _STEADY_P_SHARE
    irregular = beats.irregular | (share_of_group(beats.irregular) > 0.5)
    too_few = (counts < _FEWEST_TO_REPEAT).repeat(counts)
    gone = (gain < _P_GONE_GAIN) & repeats
    gone |= in_doubt & (irregular | beats.paced | too_few | ~repeats)
    return gone | (irregular & ~repeats) | (beats.label == VENTRICULAR)
