"""The median beat of each group of like beats."""

from functools import cache
from itertools import pairwise

import numpy as np

from ..beats.beats import SUPRAVENTRICULAR, Beats
from ..kernels import kernel, ranked, sum_kernel

FIRST, LENGTH = -112, 352
"""A median beat runs from 448 ms before the beat's time to 960 ms after it."""
SAMPLE_TIMES = FIRST + np.arange(LENGTH)
QRS_SAMPLES = slice(-FIRST - 25, -FIRST + 25)
"""The 200 ms of a median beat that hold its QRS complex."""

PREVIOUS_BEAT, ROUGH_QRS_START, ROUGH_QRS_END, NEXT_BEAT = range(4)
"""The columns of a median beat's landmarks, which are known before it is marked."""

_MOST_BEATS = 32
"""More would lower the noise by little, and cost time."""
_LEAST_LIKENESS = 0.3
"""A beat less like its group than this is noise or a false detection, and gets no marks."""
_MOST_GROUPS = 8
"""In a section. Only in heavy noise are there more, and each costs a run of the network."""

_FEWEST_TO_SORT = 6
_ST_T_STEP = 5
_LONGEST_ST_T, _SHORTEST_ST_T, _ROOM_FOR_P = 150, 40, 55
"""Samples: the ST-T segments are compared up to 600 ms, or until the next P wave is due."""
_TIMES_USUAL_DISTANCE = 2.5
"""In squared distance: twice as far as noise puts the beats from each other."""
_SAME_WAVE_DISTANCE = 0.25
"""Of the wave's own power; about what a shift of 16 ms gives. Less does not blur a median."""


def shape_numbers(beats: Beats) -> np.ndarray:
    """Per beat, its QRS shape; early beats stand apart, as their P and T waves differ."""
    return 2 * beats.group.astype(np.int64) + (beats.label == SUPRAVENTRICULAR)


def beats_by_group(beats: Beats, sections: np.ndarray) -> dict[tuple[int, int], np.ndarray]:
    """The beats of each section and shape."""
    shape = shape_numbers(beats)
    rows = np.flatnonzero(beats.likeness > _LEAST_LIKENESS)
    rows = rows[np.lexsort((shape[rows], sections[rows]))]
    edges = np.flatnonzero((np.diff(sections[rows]) != 0) | (np.diff(shape[rows]) != 0)) + 1
    by_section: dict[int, list[np.ndarray]] = {}
    for first, stop in pairwise([0, *edges.tolist(), len(rows)] if len(rows) else []):
        by_section.setdefault(int(sections[rows[first]]), []).append(rows[first:stop])
    return {
        (section, int(shape[members[0]])): members
        for section, groups in by_section.items()
        for members in sorted(groups, key=lambda rows: (-len(rows), rows[0]))[:_MOST_GROUPS]
    }


def typical_beats(signal_mv: np.ndarray, samples: np.ndarray, landmarks: np.ndarray) -> np.ndarray:
    """Up to 32 of the beats at `samples` that share the commonest ST-T segment, as indices.

    Where long and short beats mix, the median of all would have a T wave that none of them has.
    """
    rows = _spread_evenly(len(samples))
    if len(rows) < _FEWEST_TO_SORT:
        return rows
    first = int(landmarks[ROUGH_QRS_END]) + _ST_T_STEP
    last = min(int(landmarks[NEXT_BEAT]) - _ROOM_FOR_P, _LONGEST_ST_T)
    n_slopes = max(last - first, _SHORTEST_ST_T) // _ST_T_STEP
    return rows[_near_the_medoid(signal_mv, samples[rows] + first, n_slopes)]


def _spread_evenly(n_beats: int) -> np.ndarray:
    n_taken = min(n_beats, _MOST_BEATS)
    return np.arange(n_taken) * n_beats // n_taken


@sum_kernel
def _near_the_medoid(signal_mv: np.ndarray, starts: np.ndarray, n_slopes: int) -> np.ndarray:
    """The medoid is the beat with the closest third of the others. A gap makes no difference."""
    n = len(starts)
    slopes = np.empty((n, len(signal_mv) * n_slopes), np.float32)
    for beat in range(n):
        for lead in range(len(signal_mv)):
            for k in range(n_slopes):
                at = int(starts[beat] + 0.5) + _ST_T_STEP * k
                slope = signal_mv[lead, at + _ST_T_STEP] - signal_mv[lead, at]
                slopes[beat, lead * n_slopes + k] = slope
    distances = np.zeros((n, n), np.float32)
    for one in range(n):
        for other in range(one):
            total, count = np.float32(0), np.float32(0)
            for k in range(slopes.shape[1]):
                square = (slopes[one, k] - slopes[other, k]) ** 2
                total += square if square == square else np.float32(0)
                count += np.float32(square == square)
            distances[one, other] = distances[other, one] = total / count if count else 1e9
    medoid, usual = 0, np.float32(np.inf)
    for beat in range(n):
        distance = ranked(distances[beat], n // 3)
        if distance < usual:
            medoid, usual = beat, distance
    power = 0.0
    for k in range(slopes.shape[1]):
        if not np.isnan(slopes[medoid, k]):
            power += slopes[medoid, k] ** 2 / slopes.shape[1]
    return distances[medoid] <= max(_TIMES_USUAL_DISTANCE * usual, _SAME_WAVE_DISTANCE * power)


def part_of_beat(median_mv: np.ndarray, first: int, last: int) -> np.ndarray:
    """Between two samples counted from the beat's time. Beyond its ends, the beat stays level."""
    return median_mv.take(np.arange(first - FIRST, last + 1 - FIRST), axis=-1, mode="clip")


def padded(median_mv: np.ndarray) -> np.ndarray:
    """A median beat as a signal, with its time at sample `LENGTH - FIRST`."""
    return part_of_beat(median_mv, FIRST - LENGTH, FIRST + 2 * LENGTH)


def median_beat(signal_mv: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """Lead x `LENGTH`, from up to 32 of the beats at `samples`; NaN where all have a gap.

    It is the mean of the middle half, which is as robust as a median, and lies between the odd
    and the even beats when they alternate.
    """
    if len(samples) > _MOST_BEATS:
        samples = samples[_spread_evenly(len(samples))]
    return _middle_mean(signal_mv, samples, _sorting_network(len(samples)))


@cache
def _sorting_network(n: int) -> np.ndarray:
    """The pairs to put in order, one after the other: Batcher's odd-even merge sort."""
    pairs = [
        (i, i + gap)
        for size in (2**power for power in range(n.bit_length()))
        for gap in (size >> halvings for halvings in range(size.bit_length()))
        for first in range(gap % size, n - gap, 2 * gap)
        for i in range(first, min(first + gap, n - gap))
        if i // (2 * size) == (i + gap) // (2 * size)
    ]
    return np.array(pairs, np.int64).reshape(-1, 2)


@kernel
def _middle_mean(signal_mv: np.ndarray, samples: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """Per lead: cut the beats with gaps as infinity, sort each column, average its middle."""
    result = np.empty((len(signal_mv), LENGTH), np.float32)
    rows, present = np.empty((len(samples), LENGTH), np.float32), np.empty(LENGTH, np.int32)
    for lead in range(len(signal_mv)):
        for k in range(LENGTH):
            present[k] = 0
        for b in range(len(samples)):
            whole = int(samples[b])
            fraction = np.float32(samples[b] - whole)
            x, row = signal_mv[lead, whole + FIRST :], rows[b]
            for k in range(LENGTH):
                value = x[k] + fraction * (x[k + 1] - x[k])
                present[k] += value == value
                row[k] = value if value == value else np.float32(np.inf)
        for pair in range(len(pairs)):  # sorts all columns at once, without a branch
            lower, upper = rows[pairs[pair, 0]], rows[pairs[pair, 1]]
            for k in range(LENGTH):
                first, second = lower[k], upper[k]
                lower[k] = first if first < second else second
                upper[k] = second if second > first else first
        total = result[lead]
        for k in range(LENGTH):
            total[k] = 0
        for b in range(len(samples)):
            row = rows[b]
            for k in range(LENGTH):
                trimmed, value = (present[k] + 1) >> 2, row[k]
                total[k] += value if (trimmed <= b) & (b < present[k] - trimmed) else np.float32(0)
        for k in range(LENGTH):
            total[k] /= np.float32(present[k] - 2 * ((present[k] + 1) >> 2))
    return result


def within(first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Which samples of a median beat lie between two marks."""
    return (first[..., None] <= SAMPLE_TIMES) & (last[..., None] >= SAMPLE_TIMES)


def around(curves_mv: np.ndarray, centre: np.ndarray, reach: int) -> np.ndarray:
    """Median beat x curve x sample, about the indices `centre`."""
    samples = (centre + np.arange(-reach, reach + 1)).clip(0, LENGTH - 1)
    return np.take_along_axis(curves_mv, samples, axis=2)
