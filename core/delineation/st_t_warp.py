"""Each beat's T peak and T end, by warping a median beat's ST-T segment onto the beat.

The warp is piecewise linear: the J point stays, T peak and T end move, and what follows moves
with T end. A single stretch (Berger et al. 1997) could not tell a late T
wave from a broad one. A coarse search over all likely warps comes first, so that a beat far from
its neighbours is found; Gauss-Newton steps then refine the best.

Both compare slopes, not levels. Baseline and electrode noise are strongest at low frequencies,
and would otherwise pass for a shift of the T wave.

Lengths are in samples of the working rate, counted from the beat's time.
"""

from typing import NamedTuple

import numpy as np

from ..kernels import sum_kernel
from .median_beats import FIRST, LENGTH

J_POINT, PEAK, END = range(3)
"""The columns of an outline."""

REACH = 42
"""How far T end may lie from the median beat's: 168 ms."""

_STEP = 3
"""Every third sample holds all that the 40 Hz low-pass leaves."""

_PEAK_SHARES = (0.7, 1.0)
"""T peak's shift over T end's: about 0.7 if ST-T stretches, and 1 if the T wave moves whole."""
USUAL_PEAK_SHARE = 0.9
"""From beat to beat, the T wave mostly moves whole."""

_END_SHIFTS = np.repeat(np.arange(-REACH, REACH + 1.0, _STEP), len(_PEAK_SHARES))
_PEAK_SHIFTS = _END_SHIFTS * np.resize(_PEAK_SHARES, len(_END_SHIFTS))

_USUAL_SHIFT_SD = 4.0
"""16 ms: above the QT variability of heart failure."""
_LARGE_SHIFT_ODDS = 0.002
"""Of any one large shift against none. Higher, and motion artefact in the QT Database jumps."""
_LOG_PRIOR = np.log(np.exp(-0.5 * (_END_SHIFTS / _USUAL_SHIFT_SD) ** 2) + _LARGE_SHIFT_ODDS)
_END_PRIOR_SD = 8.0
_LIMB_PRIOR_SD = 8.0
"""These two only keep the refinement from running off. Tighter, they would damp true change."""
_LEAD_PRIOR_SD = 1.0
"""How far one lead's T wave may move against the others'."""
_RIVAL_DISTANCE = 8
"""A warp whose T end is further off than these 32 ms is another answer, not the same one."""

_INDEPENDENT_SHARE = 0.35
"""Of the slopes. With it, the standard errors match the true ones in recorded noise."""
_LEAST_NOISE_MV = 0.0007
_LEAST_GAIN, _MOST_GAIN = 0.4, 2.5
"""Each lead's T wave may be this much smaller or larger than the median beat's."""
_BEFORE_PEAK, _AFTER_END = 30, 12
"""The refinement sees from 120 ms before T peak to 48 ms after T end. More gains nothing."""
_SHORTEST_LIMB = 4.0
_FEWEST_SLOPES = 5
_MOST_STEPS = 5
_LONGEST_STEP, _SETTLED_STEP = 4.0, 0.4


class Warp(NamedTuple):
    """One entry per beat; NaN where the T wave is not in view in any lead."""

    end_shift: np.ndarray
    peak_shift: np.ndarray
    end_variance: np.ndarray
    peak_variance: np.ndarray
    covariance: np.ndarray
    misfit: np.ndarray
    """The RMS of the slopes that the fit leaves, over that of the warped T wave's."""
    rival_odds: np.ndarray
    """How likely the best quite different warp is, against this one."""
    gap_start: np.ndarray
    """Where a gap or the end of the recording begins; infinite if none is near."""
    lead_shift: np.ndarray
    """Beat x lead: how much later the T wave lies in each lead than in all together."""

    @property
    def correlation(self) -> np.ndarray:
        """Of the beat's slopes with the warped T wave's."""
        return 1 / np.sqrt(1 + self.misfit**2)


_MISFIT, _RIVAL_ODDS, _GAP_START, _LEAD_SHIFT = range(5, len(Warp._fields))
_BEAT, _TEMPLATE, _BY_PEAK, _BY_END = range(4)
"""The rows of `_refine`'s slopes: the beat's, the warped template's, and its two derivatives."""


def fit_warps(
    signal_mv: np.ndarray,
    samples: np.ndarray,
    stops: np.ndarray,
    edges: np.ndarray,
    templates_mv: np.ndarray,
    outlines: np.ndarray,
) -> Warp:
    """Fit template k to the beats from `edges[k]` to `edges[k + 1]`.

    Args:
        signal_mv: Lead x sample, with NaN in gaps.
        samples: Where each beat lies in the signal.
        stops: Per beat, where the next beat's first wave begins.
        edges: The first beat of each template, then the number of beats.
        templates_mv: Template x lead x sample from `FIRST`, held level where the next beat is.
        outlines: Template x (J point, T peak, T end); NaN where there is no T wave.
    """
    found = np.full((len(samples), _LEAD_SHIFT + len(signal_mv)), np.nan)
    _fit_each(np.ascontiguousarray(signal_mv), samples, stops, edges, templates_mv, outlines, found)
    return Warp._make([*found[:, :_LEAD_SHIFT].T, found[:, _LEAD_SHIFT:]])


@sum_kernel
def _fit_each(
    signal_mv: np.ndarray,
    samples: np.ndarray,
    stops: np.ndarray,
    edges: np.ndarray,
    templates_mv: np.ndarray,
    outlines: np.ndarray,
    found: np.ndarray,
) -> None:
    for k in range(len(outlines)):
        outline = outlines[k]
        if not outline[J_POINT] < outline[PEAK] < outline[END]:
            continue
        first = int(outline[J_POINT])
        n_most = int(min(outline[END] + REACH + _AFTER_END, FIRST + LENGTH) - first) // _STEP
        n_needed = min(int(outline[END] + _AFTER_END - first) // _STEP, n_most)
        template_mv = _smoothed(templates_mv[k])
        warps = _all_warps(template_mv, outline, first, n_most)
        beat_mv = np.empty((len(signal_mv), n_most), np.float32)
        n_known = np.empty(len(signal_mv), np.int64)
        for b in range(edges[k], edges[k + 1]):
            whole = int(samples[b] + 0.5)
            start = first + whole - samples[b]
            n_before_gap = _cut_slopes(signal_mv, whole + first, n_needed, beat_mv, n_known)
            n = min(n_before_gap, int(stops[b] - start) // _STEP)
            if n < _FEWEST_SLOPES or start + _STEP * n < outline[PEAK] + _SHORTEST_LIMB:
                continue
            in_view = n_known >= n_before_gap
            best, found[b, _RIVAL_ODDS] = _search(beat_mv, in_view, n, warps)
            _refine(beat_mv, in_view, n, start, template_mv, outline, best, found[b])
            found[b, _GAP_START] = start + _STEP * n_before_gap if n_before_gap < n_most else np.inf


@sum_kernel
def _smoothed(template_mv: np.ndarray) -> np.ndarray:
    smooth_mv = template_mv.copy()
    for lead in range(len(template_mv)):
        for at in range(2, LENGTH - 2):
            smooth_mv[lead, at] = _smooth_level(template_mv, lead, at)
    return smooth_mv


@sum_kernel
def _smooth_level(signal_mv: np.ndarray, lead: int, at: int) -> np.float32:
    """Muscle noise would spoil the slopes. Beats and templates are smoothed alike, over 20 ms."""
    x, first = signal_mv[lead], np.uint64(at - 2)
    outer = x[first] + x[first + np.uint64(4)]
    inner = x[first + np.uint64(1)] + x[first + np.uint64(3)]
    return (outer + np.float32(2) * inner + np.float32(3) * x[first + np.uint64(2)]) / np.float32(9)


@sum_kernel
def _cut_slopes(
    signal_mv: np.ndarray, first: int, n_needed: int, slopes_mv: np.ndarray, n_known: np.ndarray
) -> int:
    """Fill each lead's slopes up to its first gap, and return how many to use.

    That is as many as all the leads have that show the whole T wave; if none does, the most.
    """
    n_leads, n_most = slopes_mv.shape
    shared, most = n_most, 0
    for lead in range(n_leads):
        n, level = 0, _smooth_level(signal_mv, lead, first)
        while n < n_most:
            next_level = _smooth_level(signal_mv, lead, first + _STEP * (n + 1))
            slopes_mv[lead, n], level = next_level - level, next_level
            if np.isnan(slopes_mv[lead, n]):
                break
            n += 1
        n_known[lead], most = n, max(most, n)
        if n >= n_needed:
            shared = min(shared, n)
    return min(shared, most)


@sum_kernel
def _source(
    at: float, j_point: float, peak: float, end: float, peak_shift: float, end_shift: float
) -> tuple[float, float, float]:
    """The template's sample that a warp brings to `at`, and its derivatives by the two shifts."""
    new_peak, new_end = peak + peak_shift, end + end_shift
    if at >= new_end:
        return at - end_shift, 0.0, -1.0
    if at >= new_peak:
        share, pace = (at - new_peak) / (new_end - new_peak), (end - peak) / (new_end - new_peak)
        return peak + share * (end - peak), -pace * (1 - share), -pace * share
    share, pace = (at - j_point) / (new_peak - j_point), (peak - j_point) / (new_peak - j_point)
    return j_point + share * (peak - j_point), -pace * share, 0.0


@sum_kernel
def _is_possible(outline: np.ndarray, peak_shift: float, end_shift: float) -> bool:
    """Neither limb shrinks to under a third."""
    rise, fall = outline[PEAK] - outline[J_POINT], outline[END] - outline[PEAK]
    return peak_shift > -2 * rise / 3 and end_shift - peak_shift > -2 * fall / 3


_SLOPE, _RUNNING_SUM, _RUNNING_SQUARES = range(3)


@sum_kernel
def _all_warps(template_mv: np.ndarray, outline: np.ndarray, first: int, n: int) -> np.ndarray:
    """Kind x lead x sample x warp. The running sums serve beats whose windows end anywhere."""
    n_leads, n_warps = len(template_mv), len(_END_SHIFTS)
    j_point, peak, end = outline[J_POINT], outline[PEAK], outline[END]
    sources = np.zeros((n + 1, n_warps), np.int32)  # an impossible warp stays flat, and fits ill
    for warp in range(n_warps):
        peak_shift, end_shift = _PEAK_SHIFTS[warp], _END_SHIFTS[warp]
        if _is_possible(outline, peak_shift, end_shift):
            for i in range(n + 1):
                at = _source(first + _STEP * i, j_point, peak, end, peak_shift, end_shift)[0]
                sources[i, warp] = min(int(at - FIRST + 0.5), LENGTH - 1)
    warps = np.empty((3, n_leads, n, n_warps), np.float32)
    for lead in range(n_leads):
        total, squares = np.zeros(n_warps, np.float32), np.zeros(n_warps, np.float32)
        for i in range(n):
            for warp in range(n_warps):
                slope = (
                    template_mv[lead, sources[i + 1, warp]] - template_mv[lead, sources[i, warp]]
                )
                total[warp] += slope
                squares[warp] += slope * slope
                warps[_SLOPE, lead, i, warp] = slope
                warps[_RUNNING_SUM, lead, i, warp] = total[warp]
                warps[_RUNNING_SQUARES, lead, i, warp] = squares[warp]
    return warps


@sum_kernel
def _search(
    beat_mv: np.ndarray, in_view: np.ndarray, n: int, warps: np.ndarray
) -> tuple[int, float]:
    """The most probable warp, and the odds of its best rival.

    With each lead's noise level unknown, a warp's likelihood is a power of the product of the
    leads' residual sums of squares. A noisy lead thus counts little, at this very beat.
    """
    n_warps, count = len(_END_SHIFTS), np.float32(n)
    floor = np.float32(n * _LEAST_NOISE_MV**2)
    scores, products = np.ones(n_warps, np.float32), np.empty(n_warps, np.float32)
    for lead in range(len(beat_mv)):
        if not in_view[lead]:
            continue
        total = power = np.float32(0)
        products[:] = 0
        for i in range(n):
            slope = beat_mv[lead, i]
            total, power = total + slope, power + slope * slope
            for warp in range(n_warps):
                products[warp] += slope * warps[_SLOPE, lead, i, warp]
        power = max(power - total * total / count, floor)
        for warp in range(n_warps):
            mean = warps[_RUNNING_SUM, lead, n - 1, warp] / count
            size = warps[_RUNNING_SQUARES, lead, n - 1, warp] - count * mean * mean
            shared = products[warp] - total * mean
            gain = shared / (size + np.float32(1e-12))
            gain = min(max(gain, np.float32(_LEAST_GAIN)), np.float32(_MOST_GAIN))
            scores[warp] *= max(power - gain * (shared + shared - gain * size), floor) / power
    freedom, best = n * _freedom(in_view), 0
    for warp in range(n_warps):
        scores[warp] = _LOG_PRIOR[warp] - 0.5 * freedom * np.log(scores[warp] + np.float32(1e-37))
        if scores[warp] > scores[best]:
            best = warp
    rival = -np.inf
    for warp in range(n_warps):
        if abs(_END_SHIFTS[warp] - _END_SHIFTS[best]) > _RIVAL_DISTANCE:
            rival = max(rival, scores[warp])
    return best, np.exp(rival - scores[best])


@sum_kernel
def _freedom(in_view: np.ndarray) -> float:
    """What one slope counts for. Leads share much of their noise, so many count as fewer."""
    return _INDEPENDENT_SHARE / np.sqrt(in_view.sum())


@sum_kernel
def _refine(
    beat_mv: np.ndarray,
    in_view: np.ndarray,
    n: int,
    start: float,
    template_mv: np.ndarray,
    outline: np.ndarray,
    warp: int,
    found: np.ndarray,
) -> None:
    """Gauss-Newton steps from `warp`; `found` becomes the beat's row of a `Warp`."""
    j_point, peak, end = outline[J_POINT], outline[PEAK], outline[END]
    peak_shift, end_shift = _PEAK_SHIFTS[warp], _END_SHIFTS[warp]
    expected_end = end_shift if abs(end_shift) > _RIVAL_DISTANCE else 0.0
    stop = min(max(int(end + end_shift + _AFTER_END - start) // _STEP, _FEWEST_SLOPES), n)
    first = max(
        min(int(peak + peak_shift - _BEFORE_PEAK - start) // _STEP, stop - _FEWEST_SLOPES), 0
    )
    count, freedom = stop - first, _freedom(in_view)
    sources, slopes = np.empty((3, count + 1), np.float32), np.empty((4, count), np.float32)
    sums = np.empty((4, 4))
    limb_weight, end_weight = 1 / _LIMB_PRIOR_SD**2, 1 / _END_PRIOR_SD**2
    for _ in range(_MOST_STEPS):
        for i in range(count + 1):
            at = start + _STEP * (first + i)
            sources[0, i], sources[1, i], sources[2, i] = _source(
                at, j_point, peak, end, peak_shift, end_shift
            )
        # The normal equations start from the priors, and gain a term for each lead.
        limb_pull = limb_weight * (peak_shift - USUAL_PEAK_SHARE * end_shift)
        peak_pull = -limb_pull
        end_pull = USUAL_PEAK_SHARE * limb_pull - end_weight * (end_shift - expected_end)
        peak_information, shared_information = limb_weight, -USUAL_PEAK_SHARE * limb_weight
        end_information = USUAL_PEAK_SHARE**2 * limb_weight + end_weight
        left = fitted = 1e-12
        for lead in range(len(beat_mv)):
            if not in_view[lead]:
                continue
            _warp_slopes(template_mv, beat_mv, lead, first, sources, slopes)
            _centred_products(slopes, sums)
            size, shared = sums[_TEMPLATE, _TEMPLATE] + 1e-12, sums[_BEAT, _TEMPLATE]
            gain = min(max(shared / size, _LEAST_GAIN), _MOST_GAIN)
            residual = max(sums[_BEAT, _BEAT] - gain * (2 * shared - gain * size), 0)
            weight = freedom / (residual / count + _LEAST_NOISE_MV**2)
            left, fitted = left + weight * residual, fitted + weight * gain**2 * size

            by_peak = weight * gain * _beyond_gain(sums, _BEAT, _BY_PEAK)
            by_end = weight * gain * _beyond_gain(sums, _BEAT, _BY_END)
            on_peak = weight * gain**2 * _beyond_gain(sums, _BY_PEAK, _BY_PEAK)
            on_both = weight * gain**2 * _beyond_gain(sums, _BY_PEAK, _BY_END)
            on_end = weight * gain**2 * _beyond_gain(sums, _BY_END, _BY_END)
            peak_pull, end_pull = peak_pull + by_peak, end_pull + by_end
            peak_information += on_peak
            shared_information += on_both
            end_information += on_end
            lead_prior = freedom / _INDEPENDENT_SHARE / _LEAD_PRIOR_SD**2
            lead_information = on_peak + 2 * on_both + on_end + lead_prior
            found[_LEAD_SHIFT + lead] = (by_peak + by_end) / lead_information

        determinant = peak_information * end_information - shared_information**2
        peak_step = (end_information * peak_pull - shared_information * end_pull) / determinant
        end_step = (peak_information * end_pull - shared_information * peak_pull) / determinant
        length = max(abs(peak_step), abs(end_step))
        damping = _LONGEST_STEP / max(length, _LONGEST_STEP)
        next_peak, next_end = peak_shift + damping * peak_step, end_shift + damping * end_step
        if not _is_possible(outline, next_peak, next_end):
            break
        peak_shift, end_shift = next_peak, next_end
        if length < _SETTLED_STEP:
            break
    found[0], found[1] = end_shift, peak_shift
    found[2], found[3] = peak_information / determinant, end_information / determinant
    found[4], found[_MISFIT] = -shared_information / determinant, np.sqrt(left / fitted)


@sum_kernel
def _warp_slopes(
    template_mv: np.ndarray,
    beat_mv: np.ndarray,
    lead: int,
    first: int,
    sources: np.ndarray,
    slopes: np.ndarray,
) -> None:
    """Fill the four rows of `slopes` for one lead."""
    level = by_peak = by_end = np.float32(0)
    for i in range(sources.shape[1]):
        place = min(sources[0, i] - np.float32(FIRST), np.float32(LENGTH - 3))
        k = np.uint32(place)
        fraction = place - np.float32(k)
        before, low = template_mv[lead, k - np.uint32(1)], template_mv[lead, k]
        high, after = template_mv[lead, k + np.uint32(1)], template_mv[lead, k + np.uint32(2)]
        new_level = low + fraction * (high - low)
        rate = np.float32(0.5) * (high - before + fraction * (after - low - high + before))
        if i:
            slopes[_BEAT, i - 1] = beat_mv[lead, first + i - 1]
            slopes[_TEMPLATE, i - 1] = new_level - level
            slopes[_BY_PEAK, i - 1] = rate * sources[1, i] - by_peak
            slopes[_BY_END, i - 1] = rate * sources[2, i] - by_end
        level, by_peak, by_end = new_level, rate * sources[1, i], rate * sources[2, i]


@sum_kernel
def _centred_products(rows: np.ndarray, sums: np.ndarray) -> None:
    """The sums of products of the rows less their means: a linear drift then does not matter."""
    n_rows, count = rows.shape
    for a in range(n_rows):
        total = np.float32(0)
        for i in range(count):
            total += rows[a, i]
        for i in range(count):
            rows[a, i] -= total / np.float32(count)
        for b in range(a + 1):
            product = np.float32(0)
            for i in range(count):
                product += rows[a, i] * rows[b, i]
            sums[a, b] = sums[b, a] = product


@sum_kernel
def _beyond_gain(sums: np.ndarray, a: int, b: int) -> float:
    """The product of two rows, less what a change of the template's size would explain."""
    size = sums[_TEMPLATE, _TEMPLATE] + 1e-12
    return sums[a, b] - sums[a, _TEMPLATE] * sums[b, _TEMPLATE] / size
