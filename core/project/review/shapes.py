"""Each beat's QRS shape throughout a recording."""

from collections.abc import Iterator

import numpy as np

from ...conditioning.baseline import read_levelled
from ...conditioning.chunks import beat_chunks, chunk_around
from ...delineation.median_beats import median_beat, part_of_beat
from ...kernels import between
from ...progress import Progress, no_progress, reported
from ...results.automatic import Automatic
from ...results.cache import cached
from ...results.level import BeatLevel
from .curves import aligned_s, evenly_chosen

_STEP = "Grouping beats"
_MINUTE_S = 60
_QRS, _LAGS = (-22, 28), 5  # working samples: 200 ms about the beat, tried 20 ms either way
_MEDIAN_BEATS = 9
_MOST_FAMILIES, _MOST_JOINED_GROUPS = 200, 2000
_NEWCOMER_SHARE = 0.1  # of a family's running mean, which so follows slow drift

# Likeness, from 0 to 1. A shape's own minutes stay above the first. Groups that the analysis kept
# apart are joined only where the eye cannot tell them apart.
_SAME_SHAPE, _SAME_GROUP = 0.85, 0.95

Portraits = Iterator[tuple[np.ndarray, np.ndarray]]
"""The numbers of some like beats, and their median beat."""


def shape_numbers(level: BeatLevel, progress: Progress = no_progress) -> np.ndarray:
    """Per beat, one number for one QRS shape throughout the recording; -1 for none."""
    numbers = _automatic_numbers(level.automatic, level=level, progress=progress)
    return np.append(numbers, -1)[level.edited.source]


def rows_by_key(chosen: np.ndarray, *keys: np.ndarray) -> list[np.ndarray]:
    """The `chosen` beats in sets that agree in every key, each in order of time; largest first."""
    rows = np.flatnonzero(chosen)
    rows = rows[np.lexsort([key[rows] for key in keys])]
    differs = np.any([key[rows[1:]] != key[rows[:-1]] for key in keys], axis=0)
    sets = np.split(rows, np.flatnonzero(differs) + 1) if len(rows) else []
    return sorted(sets, key=len, reverse=True)


@cached
def _automatic_numbers(automatic: Automatic, *, level: BeatLevel, progress: Progress) -> np.ndarray:
    """A shape that ends and comes back, as with posture, has a new group each time. In files of
    formats 1 and 2, which have no doubts, it has a new one each minute.
    """
    beats = automatic.beats
    if np.isfinite(beats.class_doubt).any():
        numbers = np.where(beats.group < 0, -1, _MOST_FAMILIES + beats.group)
        return _joined(numbers, _portraits_of_groups(level, progress), _SAME_GROUP)
    return _joined(np.full(len(beats), -1), _portraits_of_minutes(level, progress), _SAME_SHAPE)


def _portraits_of_groups(level: BeatLevel, progress: Progress) -> Portraits:
    beats, clean = level.automatic.beats, level.clean
    groups = [rows for rows in rows_by_key(beats.group >= 0, beats.group) if len(rows) > 1]
    for rows in reported(groups[:_MOST_JOINED_GROUPS], _STEP, progress):
        middle_s = beats.time_s[rows[len(rows) // 2]]
        near = rows[between(beats.time_s[rows], middle_s, middle_s + _MINUTE_S)][:_MEDIAN_BEATS]
        chunk = chunk_around(beats.time_s, slice(near[0], near[-1] + 1), 0)
        leads = clean.recording.leads
        signal_mv = read_levelled(clean, level.knot_s, chunk.start, chunk.stop, leads)
        yield rows, median_beat(signal_mv, chunk.samples(aligned_s(beats, near)))


def _portraits_of_minutes(level: BeatLevel, progress: Progress) -> Portraits:
    beats, clean = level.automatic.beats, level.clean
    is_format_1 = level.automatic.quality is None  # whose groups are its classes
    is_member = beats.group >= 0 if is_format_1 else beats.is_member
    keys, knot_s = (
        np.where(is_member, (beats.time_s // _MINUTE_S) * 256 + beats.group, -1),
        beats.knot_s,
    )
    for chunk in reported(beat_chunks(beats.time_s, 0), _STEP, progress):
        signal_mv = read_levelled(clean, knot_s, chunk.start, chunk.stop, clean.recording.leads)
        own = keys[chunk.own]
        for key in np.unique(own[own >= 0]):
            rows = chunk.own.start + np.flatnonzero(own == key)
            some = evenly_chosen(rows, _MEDIAN_BEATS)
            yield rows, median_beat(signal_mv, chunk.samples(aligned_s(beats, some)))


def _joined(numbers: np.ndarray, portraits: Portraits, least_likeness: float) -> np.ndarray:
    """Each set joins the family whose mean QRS complex is most like its own, or founds one."""
    families: list[np.ndarray] = []
    for rows, median_mv in portraits:
        shifted = _at_each_lag(np.nan_to_num(median_mv))
        known = np.array([*families, np.zeros(shifted.shape[1])])
        power = (known**2).sum(axis=1)[:, None] + (shifted**2).sum(axis=1) + 1e-9
        likeness = 2 * known @ shifted.T / power
        best, lag = np.unravel_index(likeness.argmax(), likeness.shape)
        if likeness[best, lag] > least_likeness:
            families[best] += _NEWCOMER_SHARE * (shifted[lag] - families[best])
            numbers[rows] = best
        elif len(families) < _MOST_FAMILIES and len(rows) > 1:
            numbers[rows] = len(families)
            families.append(shifted[_LAGS])
    return numbers


def _at_each_lag(median_mv: np.ndarray) -> np.ndarray:
    lags = range(-_LAGS, _LAGS + 1)
    cuts = np.array([part_of_beat(median_mv, _QRS[0] + lag, _QRS[1] + lag) for lag in lags])
    return (cuts - cuts.mean(axis=2, keepdims=True)).reshape(len(cuts), -1)
