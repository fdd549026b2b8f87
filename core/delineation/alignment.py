"""How far a stretch of a template must move to fit each beat, to a fraction of a sample."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..kernels import sum_kernel

_SAMPLES_PER_FREEDOM = 5.0
"""Neighbouring samples share their noise, so this many count as one observation."""

_LEAST_NOISE_MV = 0.002
"""About the resolution of a recorder. No lead is trusted as if it were quieter."""
_LARGEST_GAIN, _EXCESS_GAIN_PENALTY = 2.0, 0.1
"""An artefact far larger than the wave must not pass for a large wave that fits well."""

_ERROR, _GAIN, _CORRELATION, _JOINT_SHIFT, _LEAD_SHIFTS = range(5)
"""The columns that the kernels fill for each beat."""


class Stretch(NamedTuple):
    """How a part of the beat may move, in samples."""

    reach: int
    prior_sd: float
    """Of the shift in all leads together, about 0."""
    lead_sd: float = 1.0
    """Of each lead's own shift, about the joint one."""


class Alignment(NamedTuple):
    """Lengths are in samples. All are NaN where every lead has a gap."""

    shift: np.ndarray
    """Beat x (all leads together, then each lead)."""
    error: np.ndarray
    """The standard error of the joint shift."""
    gain: np.ndarray
    """The beat's size over the template's."""
    correlation: np.ndarray


def align(
    signal_mv: np.ndarray, samples: np.ndarray, template_mv: np.ndarray, stretch: Stretch
) -> Alignment:
    """The most probable shift of a template in each beat.

    Each lead's gain and offset are free, and its weight follows from how well it fits this beat.

    Args:
        signal_mv: Lead x sample, with NaN in gaps.
        samples: Where the template's first sample lies in each beat, if the shift is 0.
        template_mv: Lead x sample, with the stretch's reach to spare at either end.
        stretch: How far it may move.
    """
    limits = np.array([[[stretch.reach, template_mv.shape[1] - stretch.reach - 1]]], float)
    edges = np.array([0, len(samples)])
    found = align_stretches(signal_mv, samples, edges, template_mv[None], limits, [stretch])
    return Alignment(*(values[0] for values in found))


def align_stretches(
    signal_mv: np.ndarray,
    samples: np.ndarray,
    edges: np.ndarray,
    templates_mv: np.ndarray,
    limits: np.ndarray,
    stretches: Sequence[Stretch],
) -> Alignment:
    """As `align`, for several stretches of several templates; the results' first axis is stretch.

    Template k serves the beats from `edges[k]` to `edges[k + 1]`. `limits` is template x stretch x
    (first, last sample); where they are NaN or cross, the result is NaN.
    """
    found = np.full((len(stretches), len(samples), _LEAD_SHIFTS + len(signal_mv)), np.nan)
    signal_mv, templates_mv = np.ascontiguousarray(signal_mv), np.ascontiguousarray(templates_mv)
    rules = np.array(stretches, float)
    _align_each(signal_mv, samples, edges, templates_mv, np.ascontiguousarray(limits), rules, found)
    return Alignment(
        shift=found[:, :, _JOINT_SHIFT:],
        error=found[:, :, _ERROR],
        gain=found[:, :, _GAIN],
        correlation=found[:, :, _CORRELATION],
    )


@sum_kernel
def _align_each(
    signal_mv: np.ndarray,
    samples: np.ndarray,
    edges: np.ndarray,
    templates_mv: np.ndarray,
    limits: np.ndarray,
    stretches: np.ndarray,
    found: np.ndarray,
) -> None:
    for k in range(len(limits)):
        for stretch in range(len(stretches)):
            first, last = limits[k, stretch]
            reach, prior_sd, lead_sd = stretches[stretch]
            if first < last:
                start, n_lags, length = (
                    int(first - reach),
                    2 * int(reach) + 1,
                    int(last - first) + 1,
                )
                units, sizes = _unit_windows(templates_mv[k], start, n_lags, length)
                beats = slice(edges[k], edges[k + 1])
                at, out = samples[beats], found[stretch, beats]
                _align(signal_mv, at, start, units, sizes, prior_sd, lead_sd, out)


@sum_kernel
def _align(
    signal_mv: np.ndarray,
    samples: np.ndarray,
    first: int,
    units: np.ndarray,
    sizes: np.ndarray,
    prior_sd: float,
    lead_sd: float,
    found: np.ndarray,
) -> None:
    n_leads, n_lags, length = units.shape
    reach = n_lags // 2
    products, wave = np.empty((n_leads, n_lags), np.float32), np.empty(length, np.float32)
    weights, powers, log_odds = np.empty(n_leads), np.empty(n_leads), np.empty(n_lags)
    # Leads share their sources and much of their noise, so they count as fewer than they are.
    freedom = _SAMPLES_PER_FREEDOM * np.sqrt(n_leads)
    for b in range(len(samples)):
        whole = int(samples[b] + 0.5)
        centre, total_weight = reach + samples[b] - whole, 0.0
        for lag in range(n_lags):
            log_odds[lag] = -0.5 * ((lag - centre) / prior_sd) ** 2

        for lead in range(n_leads):
            cut = signal_mv[lead, whole + first + reach :]
            mean = power = best = np.float32(0)
            for k in range(length):
                mean += cut[k]
            mean /= np.float32(length)
            weights[lead] = 0.0
            if np.isnan(mean) or not sizes[lead, reach] > 0:
                continue
            for k in range(length):
                wave[k] = cut[k] - mean
                power += wave[k] * wave[k]
            for lag in range(n_lags):
                product = np.float32(0)
                for k in range(length):
                    product += wave[k] * units[lead, lag, k]
                products[lead, lag], best = product, max(best, product)
            excess = max(best - _LARGEST_GAIN * sizes[lead, reach], 0)
            residual = max(power - best * best + _EXCESS_GAIN_PENALTY * excess**2, 0)
            weights[lead], powers[lead] = 1 / (residual / length + _LEAST_NOISE_MV**2), power
            total_weight += weights[lead]
            for lag in range(n_lags):
                log_odds[lag] += 0.5 * weights[lead] / freedom * max(products[lead, lag], 0) ** 2
        if total_weight == 0:
            continue

        joint, found[b, _ERROR] = _top(log_odds)
        found[b, _JOINT_SHIFT], at = joint - centre, int(joint + 0.5)
        shared_power = beat_power = template_power = 1e-12
        for lead in range(n_leads):
            if weights[lead] > 0:
                shared_power += weights[lead] * products[lead, at] * sizes[lead, at]
                beat_power += weights[lead] * powers[lead]
                template_power += weights[lead] * sizes[lead, at] ** 2
                weight = weights[lead] / _SAMPLES_PER_FREEDOM
                for lag in range(n_lags):
                    evidence = weight * max(products[lead, lag], 0) ** 2
                    log_odds[lag] = 0.5 * (evidence - ((lag - joint) / lead_sd) ** 2)
                found[b, _LEAD_SHIFTS + lead] = _top(log_odds)[0] - centre
        found[b, _GAIN] = shared_power / template_power
        found[b, _CORRELATION] = shared_power / np.sqrt(beat_power * template_power)


@sum_kernel
def _unit_windows(
    template_mv: np.ndarray, first: int, n_lags: int, length: int
) -> tuple[np.ndarray, np.ndarray]:
    """The template at each lag with zero mean and unit norm, and the norms that it had."""
    units = np.empty((len(template_mv), n_lags, length), np.float32)
    sizes = np.empty((len(template_mv), n_lags), np.float32)
    for lead in range(len(template_mv)):
        for lag in range(n_lags):
            window, unit = template_mv[lead, first + n_lags - 1 - lag :], units[lead, lag]
            mean = power = np.float32(0)
            for k in range(length):
                mean += window[k]
            mean /= np.float32(length)
            for k in range(length):
                unit[k] = window[k] - mean
                power += unit[k] * unit[k]
            sizes[lead, lag] = np.sqrt(power)
            scale = np.float32(1) / (sizes[lead, lag] + np.float32(1e-9))
            for k in range(length):
                unit[k] *= scale
    return units, sizes


@sum_kernel
def _top(curve: np.ndarray) -> tuple[float, float]:
    """Where a log probability is highest, and the SD of the Gaussian that fits it there."""
    best = 0
    for i in range(len(curve)):
        if curve[i] > curve[best]:
            best = i
    if best == 0 or best == len(curve) - 1:
        return float(best), len(curve) / 2
    bend = 2 * curve[best] - curve[best - 1] - curve[best + 1] + 1e-9
    return best + 0.5 * (curve[best + 1] - curve[best - 1]) / bend, 1 / np.sqrt(bend)
