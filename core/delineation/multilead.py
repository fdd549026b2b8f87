"""One global set of marks from the marks of the leads."""

import numpy as np

from ..conditioning.clean import WORKING_HZ
from ..kernels import kernel
from .marks import MARKS_PER_WAVE

_AGREEMENT_MS = np.array([6.0, 0.0, 6.0, 12.0, 0.0, 10.0, 12.0, 0.0, 12.0])
"""By mark, as published: how close the agreeing leads must be. Peaks need no agreement."""
_AGREEING_LEADS = 2
_VOTING_SHARE = 0.5
"""Of the clearest lead's clarity. Ours: a faint wave's boundary is mostly noise."""
_CLOSE_SAMPLES = 12.0
_PEAK = 1
"""A mark's place in its wave; the onset's is 0 and the end's 2."""


@kernel
def global_marks(marks: np.ndarray, clarity: np.ndarray) -> np.ndarray:
    """Beat x mark, from beat x lead x mark in samples and beat x lead x wave clarity.

    The multilead rule (Laguna et al. 2016, III-B1): the earliest onset, or latest end, that has
    two other leads close by; peaks take the median. Leads in which the wave is faint do not vote.
    Where no three leads agree, as with two leads, the median weighted by clarity stands in.
    """
    result = np.full((len(marks), marks.shape[2]), np.nan)
    for b in range(len(marks)):
        for mark in range(marks.shape[2]):
            wave, place = divmod(mark, MARKS_PER_WAVE)
            times, weights = marks[b, :, mark], clarity[b, :, wave]
            if place != _PEAK:
                reach = _AGREEMENT_MS[mark] * WORKING_HZ / 1000
                result[b, mark] = _outermost(times, weights, place - _PEAK, reach)
            if np.isnan(result[b, mark]):
                result[b, mark] = _consensus(times, weights, place)
    return result


@kernel
def _outermost(times: np.ndarray, weights: np.ndarray, direction: int, reach: float) -> float:
    least = 0.0
    for weight in weights:
        least = max(least, _VOTING_SHARE * weight)
    best = np.nan
    for lead in range(len(times)):
        if np.isnan(times[lead]) or weights[lead] < least or direction * (times[lead] - best) <= 0:
            continue
        agreeing = -1
        for other in range(len(times)):
            if weights[other] >= least and abs(times[other] - times[lead]) <= reach:
                agreeing += 1
        if agreeing >= _AGREEING_LEADS:
            best = times[lead]
    return best


@kernel
def _consensus(times: np.ndarray, weights: np.ndarray, place: int) -> float:
    """The weighted median; for a boundary, the weighted mean of the marks close to it."""
    median, least_distance = np.nan, np.inf
    for time in times:
        distance = 0.0
        for other in range(len(times)):
            if not np.isnan(times[other]):
                distance += weights[other] * abs(times[other] - time)
        if not np.isnan(time) and distance < least_distance:
            median, least_distance = time, distance
    if place == _PEAK:
        return median
    moment = mass = 0.0
    for lead in range(len(times)):
        if abs(times[lead] - median) < _CLOSE_SAMPLES:
            moment += weights[lead] * times[lead]
            mass += weights[lead]
    return moment / mass
