"""The quality of each lead at each beat, by whether the lead's beats repeat.

In each lead a beat has a twin: the one nearby, in its section, whose QRS complex is most like its
own. What the heart makes is in both. What differs, over several beats in a row, is noise, however
slow or smooth it is.
"""

from typing import NamedTuple

import numpy as np

from ..kernels import kernel, ranked, sum_kernel
from .waves import QRS_LENGTH, SLOW_STEP, cut_slow

NEIGHBOURS = 10
"""A beat is compared with this many on either side."""

_WHOLE_FIRST, _WHOLE_LENGTH = -32, 36  # from 128 ms before the beat to 448 ms after
_SHORTEST_WHOLE = 12  # the QRS complex alone
_NEXT_BEAT_SAMPLES = 45  # the comparison stops 180 ms before the next beat, short of its P wave

_FLAT_MV = 0.008  # RMS of the QRS window; a loose electrode gives less
_SHAPE_TOLERANCE = 0.1  # breathing changes a complex by about this share of its size
_LEAST_NOISE_MV = 0.004

# Chosen by eye on MIT-BIH 104, 105, 108, 200 and 203. Shares are of the lead's QRS size.
_BAD_SHARE = 0.45
_BAD_MV = 0.05
_GOOD_SHARE = 0.3
_GROSS_SHARE = 1.5  # such a lead goes even where ectopic beats keep the best one from repeating
_TIMES_THE_BEST = 2.5


class LeadQuality(NamedTuple):
    """Each array is beat x lead."""

    noise_mv: np.ndarray
    """The RMS noise in the QRS window."""
    weights: np.ndarray
    """In 1/mV²: clean leads count alike whatever their size, and noisy or flat ones hardly."""
    is_unrepeated: np.ndarray
    """Whether artefact drowns the beats."""
    is_dropped: np.ndarray
    """Whether it does so while another lead is good."""


def judge_leads(
    signal_mv: np.ndarray, samples: np.ndarray, qrs_mv: np.ndarray, edges: np.ndarray
) -> LeadQuality:
    """For the beats at `samples`, whose QRS windows are `qrs_mv`, in sections between `edges`."""
    twins, qrs_noise_mv, own_size_mv, size_mv = _find_twins(qrs_mv, edges)
    whole_mv = cut_slow(signal_mv, samples, _WHOLE_FIRST, _WHOLE_LENGTH)
    slow_noise_mv = _median_of_five(_whole_beat_noise(whole_mv, samples, twins, edges), edges)
    qrs_noise_mv = _median_of_five(qrs_noise_mv, edges)
    noise_mv = np.maximum(qrs_noise_mv, _roughness(signal_mv, samples))
    is_live = (_median_of_five(own_size_mv, edges) > _FLAT_MV) & (own_size_mv > 0.1 * _FLAT_MV)

    artefact_mv = np.maximum(qrs_noise_mv, slow_noise_mv)
    share = np.where(is_live, artefact_mv / (size_mv + _LEAST_NOISE_MV), np.inf)
    best_share = share.T.copy().min(axis=0)[:, None]
    is_unrepeated = is_live & (share > _BAD_SHARE) & (artefact_mv > _BAD_MV)
    is_dropped = is_unrepeated & (share > _TIMES_THE_BEST * best_share)
    is_dropped &= (best_share < _GOOD_SHARE) | (share > _GROSS_SHARE)

    variance = noise_mv**2 + (_SHAPE_TOLERANCE * size_mv) ** 2 + _LEAST_NOISE_MV**2
    weights = (is_live & ~is_dropped) / variance
    return LeadQuality(noise_mv, weights, is_unrepeated, is_dropped)


@sum_kernel
def _find_twins(
    qrs_mv: np.ndarray, edges: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Beat x lead: the twin, the noise that sets the two apart, the RMS of the beat's QRS window,
    and the lead's QRS size in the section."""
    n_beats, n_leads, length = qrs_mv.shape
    twins = np.empty((n_beats, n_leads), np.int64)
    noise_mv = np.zeros((n_beats, n_leads), np.float32)
    own_size_mv = np.empty((n_beats, n_leads), np.float32)
    size_mv = np.empty((n_beats, n_leads), np.float32)
    for section in range(len(edges) - 1):
        first, count = edges[section], edges[section + 1] - edges[section]
        distances, sizes_mv = np.empty(count, np.float32), np.empty(count, np.float32)
        for lead in range(n_leads):
            for beat in range(count):
                power = np.float32(0)
                for k in range(length):
                    power += qrs_mv[first + beat, lead, k] ** 2
                sizes_mv[beat] = own_size_mv[first + beat, lead] = np.sqrt(power / length)
                distances[beat] = np.inf
                twins[first + beat, lead] = first + beat
            for beat in range(count):
                for other in range(max(beat - NEIGHBOURS, 0), beat):
                    distance = np.float32(0)
                    for k in range(QRS_LENGTH):
                        step = qrs_mv[first + beat, lead, k] - qrs_mv[first + other, lead, k]
                        distance += step * step
                    if distance < distances[beat]:
                        distances[beat], twins[first + beat, lead] = distance, first + other
                    if distance < distances[other]:
                        distances[other], twins[first + other, lead] = distance, first + beat
            typical_mv = ranked(sizes_mv, count // 2)
            for beat in range(count):
                size_mv[first + beat, lead] = typical_mv
                if count > 1:
                    noise_mv[first + beat, lead] = np.sqrt(distances[beat] / (2 * length))
    return twins, noise_mv, own_size_mv, size_mv


@sum_kernel
def _whole_beat_noise(
    whole_mv: np.ndarray, samples: np.ndarray, twins: np.ndarray, edges: np.ndarray
) -> np.ndarray:
    """Beat x lead: the noise that sets a beat apart, up to the end of its T wave, from its twin
    or from a beat next to it, whichever is less. A T wave that changes for a while is no noise."""
    noise_mv = np.empty(twins.shape, np.float32)
    for section in range(len(edges) - 1):
        first, stop = edges[section], edges[section + 1]
        lengths = np.full(stop - first, _WHOLE_LENGTH // 2)
        for beat in range(first, stop - 1):
            room = samples[beat + 1] - samples[beat] - _NEXT_BEAT_SAMPLES - _WHOLE_FIRST
            lengths[beat - first] = min(max(int(room / SLOW_STEP), _SHORTEST_WHOLE), _WHOLE_LENGTH)
        for lead in range(twins.shape[1]):
            to_previous = np.inf
            for beat in range(first, stop):
                twin, to_next = twins[beat, lead], np.inf
                length = min(lengths[beat - first], lengths[twin - first])
                to_twin = _noise_between(whole_mv, beat, twin, lead, length)
                if beat + 1 < stop:
                    length = min(lengths[beat - first], lengths[beat + 1 - first])
                    to_next = _noise_between(whole_mv, beat, beat + 1, lead, length)
                noise_mv[beat, lead] = min(to_twin, to_previous, to_next)
                to_previous = to_next
    return noise_mv


@sum_kernel
def _noise_between(cuts_mv: np.ndarray, one: int, other: int, lead: int, n: int) -> float:
    """The RMS noise in each of two beats, from the difference of their first `n` samples beyond
    the straight line that baseline correction takes out."""
    total = moment = squares = np.float32(0)
    for k in range(n):
        difference = cuts_mv[one, lead, k] - cuts_mv[other, lead, k]
        total += difference
        moment += difference * (np.float32(k) - np.float32(n - 1) / np.float32(2))
        squares += difference * difference
    residual = float(squares - total**2 / n - moment**2 * 12 / (n**3 - n))
    return np.sqrt(max(residual, 0.0) / (2 * n))


@kernel
def _median_of_five(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Along the beats of each section, so that one or two odd beats do not count as noise."""
    result = values.copy()
    for section in range(len(edges) - 1):
        first, stop = edges[section], edges[section + 1]
        for beat in range(first, stop if stop - first >= 5 else first):
            low = min(max(beat - 2, first), stop - 5)
            for lead in range(values.shape[1]):
                a, b, c = values[low, lead], values[low + 1, lead], values[low + 2, lead]
                d, e = values[low + 3, lead], values[low + 4, lead]
                # Neither the least nor the greatest of a, b, c and d can be the median.
                f, g = max(min(a, b), min(c, d)), min(max(a, b), max(c, d))
                result[beat, lead] = max(min(e, f), min(max(e, f), g))
    return result


@sum_kernel
def _roughness(signal_mv: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """Beat x lead: noise too brief for five beats to show, as half the mean second difference
    from 120 to 240 ms on either side of the beat."""
    noise_mv = np.zeros((len(samples), len(signal_mv)), np.float32)
    for beat in range(len(samples)):
        for lead in range(len(signal_mv)):
            total = np.float32(0)
            for first in (-64, 27):
                x = signal_mv[lead, int(samples[beat]) + first :]
                for i in range(32):
                    bend = abs(x[i] - x[i + 3] - x[i + 3] + x[i + 6])
                    total += bend if bend == bend else np.float32(0)
            noise_mv[beat, lead] = total / 128
    return noise_mv
