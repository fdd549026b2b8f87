"""The second pass over the beats: each beside its own group's shape and the dominant one."""

from typing import NamedTuple

import numpy as np

from ..conditioning.chunks import chunk_of
from ..conditioning.clean import WORKING_HZ, CleanSignal
from ..kernels import sum_kernel, windowed_median
from .groups import Groups
from .likeness import match_each
from .survey import Survey
from .waves import LAGS, at_each_lag, cut_p, cut_qrs, products

_TINY = 1e-6
_P_REACH_S = 10.0  # as long as the strips on which the limits of P repetition were set


class Comparison(NamedTuple):
    """One entry per beat. Sums over leads are weighted by the leads' quality."""

    likeness: np.ndarray
    """To its own group."""
    shift: np.ndarray
    """How many samples after its time the beat lines up with its group."""
    dominant_likeness: np.ndarray
    misfit_in_best_lead: np.ndarray
    """How far the complex is from the dominant one, in units of noise and normal variation."""
    misfit_in_worst_lead: np.ndarray
    size: np.ndarray
    """The RMS of the complex, over that of the dominant one."""
    breadth: np.ndarray
    """The RMS of the complex over that of its slope, which grows with the width of its waves."""
    dominant_breadth: np.ndarray
    towards_rival: np.ndarray
    """How far the complex lies on the way from the dominant shape (0) to the rival one (1)."""
    rival_cosine: np.ndarray
    """How much of its departure from the dominant shape points that way."""
    p_correlation: np.ndarray
    """With the dominant shape's P wave."""
    p_size: np.ndarray
    """The RMS of the P window, over that of the dominant shape's."""
    p_repetition: np.ndarray
    """The median correlation of one P window with the next, around the beat in its section."""


def compare_beats(
    clean: CleanSignal, survey: Survey, groups: Groups, sections: slice
) -> Comparison:
    """For the beats of one chunk of `sections`."""
    own, templates = survey.beats_of(sections), survey.templates
    chunk = chunk_of(survey.time_s, own, own)
    signal_mv, samples = clean.read(chunk.start, chunk.stop), chunk.samples(survey.time_s[own])
    template, weights = survey.template[own], survey.quality.weights[own]
    section = templates.section[template]
    typical, dominant = groups.typical[template], groups.dominant[section]

    used = np.unique(np.concatenate([typical, groups.dominant[sections], groups.rival[sections]]))
    lagged_mv, qrs_mv = at_each_lag(templates.qrs_mv[used]), cut_qrs(signal_mv, samples)
    own_weights = np.minimum(weights, templates.weights[typical])
    weights = np.minimum(weights, templates.weights[dominant])
    likeness, shift = match_each(qrs_mv, lagged_mv, np.searchsorted(used, typical), own_weights)
    to_dominant, others = shift.copy(), np.flatnonzero(typical != dominant)
    partners = np.searchsorted(used, dominant[others])
    to_dominant[others] = match_each(qrs_mv[others], lagged_mv, partners, weights[others])[1]

    # Per section, the dominant complex and the rival one lined up with it.
    dominant_mv = lagged_mv[np.searchsorted(used, groups.dominant[sections]), :, LAGS]
    rivals = np.searchsorted(used, groups.rival[sections])
    later = match_each(dominant_mv, lagged_mv, rivals, templates.weights[used[rivals]])[1]
    rival_mv = lagged_mv[rivals, :, LAGS - np.rint(later).astype(int)]
    aligned_mv = cut_qrs(signal_mv, samples + to_dominant)
    beside = _beside(aligned_mv, dominant_mv, rival_mv, section - sections.start, weights)

    p_mv = cut_p(signal_mv, samples - WORKING_HZ * templates.lead_in_s[template])
    p_waves = _compare_p_waves(p_mv, templates.p_mv[dominant], weights, survey.time_s[own], section)
    shift += groups.shift[typical]
    return Comparison._make([likeness, shift, *beside, *p_waves])


@sum_kernel
def _beside(
    qrs_mv: np.ndarray,
    dominant_mv: np.ndarray,
    rival_mv: np.ndarray,
    section: np.ndarray,
    weights: np.ndarray,
) -> np.ndarray:
    """The fields of `Comparison` from `dominant_likeness` to `rival_cosine`, one a row."""
    n_beats, n_leads, length = qrs_mv.shape
    result = np.empty((8, n_beats), np.float32)
    for beat in range(n_beats):
        power = usual_power = slope = usual_slope = departure = way = along = np.float32(_TINY)
        best, worst, row = np.float32(np.inf), np.float32(0), section[beat]
        for lead in range(n_leads):
            weight, misfit = weights[beat, lead], np.float32(0)
            for k in range(length):
                own, usual = qrs_mv[beat, lead, k], dominant_mv[row, lead, k]
                to_rival = rival_mv[row, lead, k] - usual
                power += weight * own * own
                usual_power += weight * usual * usual
                misfit += weight * (own - usual) * (own - usual)
                way += weight * to_rival * to_rival
                along += weight * to_rival * (own - usual)
            for k in range(1, length):
                step = qrs_mv[beat, lead, k] - qrs_mv[beat, lead, k - 1]
                usual_step = dominant_mv[row, lead, k] - dominant_mv[row, lead, k - 1]
                slope += weight * step * step
                usual_slope += weight * usual_step * usual_step
            departure += misfit
            if weight > _TINY:
                best, worst = min(best, misfit), max(worst, misfit)
        has_rival = way > 1e-3 * usual_power
        result[0, beat] = 1 - departure / (power + usual_power)
        result[1, beat] = np.sqrt(min(best, worst) / length)
        result[2, beat] = np.sqrt(worst / length)
        result[3, beat] = np.sqrt(power / usual_power)
        result[4, beat] = np.sqrt(power / slope)
        result[5, beat] = np.sqrt(usual_power / usual_slope)
        result[6, beat] = along / way if has_rival else 0
        result[7, beat] = along / np.sqrt(way * departure) if has_rival else 0
    return result


def _compare_p_waves(
    p_mv: np.ndarray,
    usual_mv: np.ndarray,
    weights: np.ndarray,
    time_s: np.ndarray,
    section: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    def summed(first_mv: np.ndarray, second_mv: np.ndarray) -> np.ndarray:
        return np.einsum("bl,bl->b", weights, products(first_mv, second_mv))

    next_mv = np.concatenate([p_mv[1:], p_mv[-1:]])
    power, usual_power = summed(p_mv, p_mv) + _TINY, summed(usual_mv, usual_mv) + _TINY
    repetition = summed(p_mv, next_mv) / np.sqrt(power * (summed(next_mv, next_mv) + _TINY))
    repetition[np.append(section[1:] != section[:-1], True)] = np.nan
    sections_apart_s = time_s + 2 * _P_REACH_S * section
    repetition = windowed_median(sections_apart_s, repetition, _P_REACH_S)
    correlation = summed(p_mv, usual_mv) / np.sqrt(power * usual_power)
    return correlation, np.sqrt(power / usual_power), np.fmax(repetition, 0).astype(np.float32)
