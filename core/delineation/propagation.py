"""Carry corrected marks to the beats like them, by matching the waveform around each mark.

Lengths are in samples of the working rate unless their names say otherwise. The limits were chosen
on the QT Database, carrying the cardiologist's first mark of each record to the others.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from ..beats.beats import VENTRICULAR, Beats
from ..conditioning.chunks import CHUNK_S
from ..conditioning.clean import WORKING_HZ
from ..kernels import between, finite_median, running_median
from ..parallel import each
from ..progress import Progress, no_progress
from .alignment import Alignment, Stretch, align
from .marks import GLOBAL_COLUMN, QRS_END, QRS_ON, T_END, T_ON
from .median_beats import FIRST, LENGTH, median_beat, padded, part_of_beat
from .pieces import Piece, Pieces, SignalReader

_QRS_WINDOW = (-22, 24)
_LIKE_QRS_CORRELATION, _LIKE_WAVE_CORRELATION = 0.8, 0.5
_LIKE_QRS_GAINS = (0.4, 2.5)
_WHOLE_T_ALLOWANCE = 0.3
"""The whole ST-T segment may correlate this much less than the wave around the mark."""

_QRS_OF_MEDIANS, _QRS_OF_BEATS = Stretch(reach=6, prior_sd=3.0), Stretch(reach=3, prior_sd=1.0)
_SHARP_MARK_OF_MEDIANS = Stretch(reach=4, prior_sd=0.8)
_SLOW_MARK_OF_MEDIANS = Stretch(reach=24, prior_sd=4.8)
_SHARP_MARK_OF_BEATS = Stretch(reach=3, prior_sd=0.7)
_SLOW_MARK_OF_BEATS = Stretch(reach=12, prior_sd=2.5)
_WHOLE_T_OF_MEDIANS = Stretch(reach=10, prior_sd=5.0)
_LARGE_MOVE = 5.0
"""Where the automatic mark has moved by these 20 ms, the wave is sought there as well."""

_MOST_SOURCES = 6
_SAME_ANSWER = 10.0
_NEAR_S = 600.0
"""A correction this far away counts half."""
_QT_RR_POWER = 0.35
_QRS_ONSET_TO_BEAT = 10
_USUAL_RR_S = 0.8


class Correction(NamedTuple):
    """One mark of one beat, as the user set it: in seconds from the beat, NaN if removed."""

    beat: int
    offset_s: float


@dataclass(frozen=True, eq=False)
class Propagated:
    beats: np.ndarray
    offsets_s: np.ndarray
    match: np.ndarray
    """The correlation with the corrected waveform, around the mark."""


class _Group(NamedTuple):
    """Like beats of one section, with their median beat."""

    rows: np.ndarray
    """In the whole recording."""
    beats: Beats
    signal_mv: np.ndarray
    aligned: np.ndarray
    """Where the beats lie in the signal."""
    median_mv: np.ndarray
    automatic: np.ndarray
    """Each beat's automatic mark."""
    median_automatic: float
    rr_s: float


class _Source(NamedTuple):
    """A correction, moved onto the median beat of its beat's group."""

    time_s: float
    median_mv: np.ndarray
    offset: float
    median_automatic: float
    rr_s: float
    ventricular: bool


def propagate(
    read: SignalReader,
    beats: Beats,
    automatic_s: np.ndarray,
    corrections: Sequence[Correction],
    mark: int,
    wanted: slice,
    progress: Progress = no_progress,
) -> Propagated:
    """The mark of each beat in `wanted` that is like one of the corrected beats.

    The way leads from the corrected beat to its group's median beat, from there to every other
    median beat, and on to their beats. The long step is thus taken where noise is low.

    Args:
        read: Gives the leads on which the waveforms are matched.
        beats: All beats of the recording.
        automatic_s: Each beat's automatic mark, in seconds from it. It only guides the search.
        corrections: The beats in which the user set this mark.
        mark: An index into `MARKS`.
        wanted: The beats to carry it to.
        progress: Is told how far the work has come.
    """
    pieces = Pieces(read, beats, CHUNK_S)
    rr_s = np.nan_to_num(running_median(beats.rr_s, 7), nan=_USUAL_RR_S)
    automatic = automatic_s * WORKING_HZ - beats.shift
    corrected = np.array([correction.beat for correction in corrections])

    @cache
    def source(index: int) -> _Source:
        beat = corrections[index].beat
        piece = pieces.read(between(pieces.sections, *pieces.sections[[beat, beat]]))
        own = beat - piece.rows.start
        members = next((rows for rows in piece.groups.values() if own in rows), np.array([own]))
        return _source(_group(piece, members, automatic, rr_s), corrections[index], mark)

    offsets, match = np.full((2, len(beats)), np.nan)

    def carry(rows: slice) -> None:
        piece = pieces.read(rows)
        for members in piece.groups.values():
            group = _group(piece, members, automatic, rr_s)
            distance_s = np.abs(beats.time_s[corrected] - group.beats.time_s[0])
            other_class = beats.label[corrected] != group.beats.label[0]
            nearest = np.lexsort((distance_s, other_class))[:_MOST_SOURCES].tolist()
            offset, alike = _on_median([source(index) for index in nearest], group, mark)
            if alike > 0:
                offsets[group.rows], own_match = _on_beats(group, offset, mark)
                match[group.rows] = alike * own_match

    first, stop, _ = wanted.indices(len(beats))
    parts = [rows for rows in pieces.parts if rows.start < stop and first < rows.stop]
    list(each(carry, parts, "Matching beats", progress))
    found = first + np.flatnonzero(np.isfinite(match[wanted]))
    return Propagated(found, (offsets[found] + beats.shift[found]) / WORKING_HZ, match[found])


def _group(piece: Piece, members: np.ndarray, automatic: np.ndarray, rr_s: np.ndarray) -> _Group:
    rows, aligned = members + piece.rows.start, piece.aligned[members]
    typical = piece.typical(members, piece.landmarks([members])[0])
    return _Group(
        rows=rows,
        beats=piece.beats[members],
        signal_mv=piece.signal_mv,
        aligned=aligned,
        median_mv=median_beat(piece.signal_mv, piece.aligned[typical]),
        automatic=automatic[rows],
        median_automatic=finite_median(automatic[typical + piece.rows.start]),
        rr_s=rr_s[rows[0]],
    )


def _source(group: _Group, correction: Correction, mark: int) -> _Source:
    own = int(np.searchsorted(group.rows, correction.beat))
    offset = correction.offset_s * WORKING_HZ - float(group.beats.shift[own])
    own_move = np.nan_to_num(group.automatic[own] - group.median_automatic)
    on_median = offset - own_move * (abs(own_move) > _LARGE_MOVE)
    carried_back, match = _on_beats(group, on_median, mark)
    median_mv, median_automatic = group.median_mv, group.median_automatic
    if np.isfinite(match[own]):
        offset = on_median + offset - carried_back[own]
    else:  # the beat is unlike its group, and has to stand for itself
        median_mv = median_beat(group.signal_mv, group.aligned[[own]])
        median_automatic = group.automatic[own]
    return _Source(
        time_s=group.beats.time_s[own],
        median_mv=median_mv,
        offset=offset,
        median_automatic=median_automatic,
        rr_s=group.rr_s,
        ventricular=bool(group.beats.label[own] == VENTRICULAR),
    )


def _on_median(sources: Sequence[_Source], group: _Group, mark: int) -> tuple[float, float]:
    """The mark on a group's median beat and its match, 0 if no source is like it.

    The best match decides, helped by the others that give much the same answer.
    """
    target_mv, centre = padded(group.median_mv), np.array([float(LENGTH - FIRST)])
    answers = []
    for source in sources:
        qrs = _fit(target_mv, centre, source.median_mv, _QRS_WINDOW, _QRS_OF_MEDIANS)
        if source.ventricular != (group.beats.label[0] == VENTRICULAR) or not _is_alike(qrs)[0]:
            continue
        offset, match = source.offset, qrs.correlation[0]
        if math.isfinite(offset):
            at = centre + qrs.shift[0, GLOBAL_COLUMN]
            move, match = _move_between_medians(source, group, target_mv, at, mark)
            offset += at[0] - centre[0] + move
        if match > _LIKE_WAVE_CORRELATION:
            nearness = 1 / (1 + abs(source.time_s - group.beats.time_s[0]) / _NEAR_S)
            unlikeness = 1.02 - min(match, qrs.correlation[0])  # never quite 0
            answers.append((nearness / unlikeness, offset, match))
    if not answers:
        return math.nan, 0.0
    _, best, match = max(answers)
    weights, offsets, _ = np.array(answers).T
    close = np.abs(offsets - best) < _SAME_ANSWER
    if close.any():
        best = float(np.average(offsets[close], weights=weights[close]))
    return best, match


def _move_between_medians(
    source: _Source, group: _Group, target_mv: np.ndarray, at: np.ndarray, mark: int
) -> tuple[float, float]:
    """How much later the mark lies in the group's median beat than in the source's; the match."""
    window = _window(source.offset, group.beats, mark)
    if mark < T_ON:
        stretch = _SHARP_MARK_OF_MEDIANS if mark >= QRS_ON else _SLOW_MARK_OF_MEDIANS
        wave = _fit(target_mv, at, source.median_mv, window, stretch)
        return wave.shift[0, GLOBAL_COLUMN], wave.correlation[0]
    growth = (group.rr_s / source.rr_s) ** _QT_RR_POWER - 1
    starts = [growth * (source.offset + _QRS_ONSET_TO_BEAT)]
    automatic_move = group.median_automatic - source.median_automatic
    if abs(automatic_move - starts[0]) > _LARGE_MOVE:
        starts.append(automatic_move)
    wave = _fit(target_mv, at + starts, source.median_mv, window, _SLOW_MARK_OF_MEDIANS)
    # One limb of an inverted T wave can pass for the other limb of an upright one.
    st_t = (_st_start(group.beats), max(source.offset, 50) + 15)
    whole = _fit(target_mv, at + starts, source.median_mv, st_t, _WHOLE_T_OF_MEDIANS)
    matches = np.nan_to_num(np.minimum(wave.correlation, whole.correlation + _WHOLE_T_ALLOWANCE))
    best = int(np.argmax(matches + np.nan_to_num(whole.correlation)))
    return starts[best] + wave.shift[best, GLOBAL_COLUMN], matches[best]


def _on_beats(group: _Group, offset: float, mark: int) -> tuple[np.ndarray, np.ndarray]:
    """Each beat's mark and match; the match is NaN for a beat that is unlike the median."""
    signal_mv, at, median_mv = group.signal_mv, group.aligned, group.median_mv
    qrs = _fit(signal_mv, at, median_mv, _QRS_WINDOW, _QRS_OF_BEATS)
    alike = np.where(_is_alike(qrs) | group.beats.is_member, qrs.correlation, np.nan)
    if math.isnan(offset):
        return np.full(len(at), np.nan), alike
    stretch = _SHARP_MARK_OF_BEATS if QRS_ON <= mark <= QRS_END else _SLOW_MARK_OF_BEATS
    window = _window(offset, group.beats, mark)
    wave = _fit(signal_mv, at, median_mv, window, stretch)
    move, correlation = wave.shift[:, GLOBAL_COLUMN], wave.correlation
    automatic_move = (group.automatic - group.median_automatic).clip(-LENGTH / 4, LENGTH / 4)
    far = np.flatnonzero(np.abs(automatic_move) > _LARGE_MOVE)
    if mark >= T_ON and len(far):
        there = _fit(signal_mv, at[far] + automatic_move[far], median_mv, window, stretch)
        better = there.correlation > correlation[far]
        move[far[better]] = (automatic_move[far] + there.shift[:, GLOBAL_COLUMN])[better]
        correlation[far[better]] = there.correlation[better]
    return offset + move, np.minimum(alike, correlation)


def _is_alike(qrs: Alignment) -> np.ndarray:
    smallest, largest = _LIKE_QRS_GAINS
    return (qrs.correlation > _LIKE_QRS_CORRELATION) & (qrs.gain > smallest) & (qrs.gain < largest)


def _st_start(beats: Beats) -> float:
    return beats.lead_out_s[0] * WORKING_HZ + 5


def _window(offset: float, beats: Beats, mark: int) -> tuple[float, float]:
    """The samples around a mark that show where it lies: about 100 ms, mostly on the wave's side.

    Those of P and T leave out the QRS complex.
    """
    if mark < QRS_ON:
        before_qrs = -beats.lead_in_s[0] * WORKING_HZ - 3
        last = min(offset + 22, max(before_qrs, offset + 2))
        return min(offset - 8, last - 26), last
    if mark <= QRS_END:
        return offset - (4 if mark == QRS_ON else 14), offset + (4 if mark == QRS_END else 14)
    before, after = (26, 16) if mark == T_END else (24, 22)
    return max(offset - before, min(_st_start(beats), offset - 2)), offset + after


def _fit(
    signal_mv: np.ndarray,
    at: np.ndarray,
    median_mv: np.ndarray,
    window: tuple[float, float],
    stretch: Stretch,
) -> Alignment:
    first, last = round(window[0]) - stretch.reach, round(window[1]) + stretch.reach
    inside = (at + first).clip(0, signal_mv.shape[1] - (last - first) - 2)
    return align(signal_mv, inside, part_of_beat(median_mv, first, last), stretch)
