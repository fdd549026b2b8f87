"""Each beat's QRS shape throughout a recording, also where a project file lacks that."""

from weakref import WeakKeyDictionary

import numpy as np

from ...conditioning.baseline import read_levelled
from ...conditioning.chunks import beat_chunks
from ...delineation.median_beats import median_beat, part_of_beat
from ...progress import Progress, no_progress, reported
from ...results.automatic import Automatic
from ...results.level import BeatLevel
from .curves import aligned_s, evenly_chosen

_GROUPING_S = 60  # formats 1 and 2 number the groups of each minute anew
_QRS, _LAGS = (-22, 28), 5  # working samples: 200 ms about the beat, tried 20 ms either way
_SAME_SHAPE = 0.85  # likeness, from 0 to 1; a shape's own beats stay above it as they drift
_MOST_FAMILIES = 200
_families: WeakKeyDictionary[Automatic, np.ndarray] = WeakKeyDictionary()


def shape_numbers(level: BeatLevel, progress: Progress = no_progress) -> np.ndarray:
    """Per beat, one number for one QRS shape throughout the recording; -1 for none."""
    if np.isfinite(level.automatic.beats.class_doubt).any():
        return level.edited.beats.group
    if level.automatic not in _families:
        _families[level.automatic] = _join_families(level, progress)
    return np.append(_families[level.automatic], -1)[level.edited.source]


def rows_by_key(chosen: np.ndarray, *keys: np.ndarray) -> list[np.ndarray]:
    """The `chosen` beats in sets that agree in every key, each in order of time; largest first."""
    rows = np.flatnonzero(chosen)
    rows = rows[np.lexsort([key[rows] for key in keys])]
    differs = np.any([key[rows[1:]] != key[rows[:-1]] for key in keys], axis=0)
    sets = np.split(rows, np.flatnonzero(differs) + 1) if len(rows) else []
    return sorted(sets, key=len, reverse=True)


def _join_families(level: BeatLevel, progress: Progress) -> np.ndarray:
    """Per automatic beat, its shape over the whole recording; -1 for none.

    Such a file groups the beats of each minute. The median QRS complex of each such group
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
