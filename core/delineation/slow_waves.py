"""P and T waves: first where all leads agree that one lies, then its marks in each lead."""

from typing import NamedTuple

import numpy as np

from ..kernels import kernel
from .wavelet import DELAY, boundary, is_modulus_maximum, summit


class WaveRules(NamedTuple):
    """The constants of one kind of wave. Lengths are in samples; shares are of a slope."""

    half_width: int
    """From the peak to its steepest slopes."""
    spread: float
    """How far one lead's peak strays from that of all leads."""
    onset_share: float
    end_share: float
    second_phase_share: float
    """A further slope this steep, and across the baseline, makes the wave biphasic."""
    smallest_mv: float
    may_use_scale5: bool


# Martínez et al. 2004 has the shares 0.25 and 0.4 for T, and 0.5 and 0.9 for P. These values, and
# the others, gave the least error on the QT Database and LUDB.
T_RULES = WaveRules(
    half_width=11,
    spread=16.0,
    onset_share=0.35,
    end_share=0.35,
    second_phase_share=0.4,
    smallest_mv=0.015,
    may_use_scale5=True,
)
P_RULES = WaveRules(
    half_width=7,
    spread=7.0,
    onset_share=0.5,
    end_share=0.8,
    second_phase_share=0.6,
    smallest_mv=0.012,
    may_use_scale5=False,
)
_SIGNIFICANT_SHARE = 1 / 8  # of the steepest slope, as published
_OVERREACH = 3  # samples that a boundary may lie outside its window


@kernel
def locate(
    scale4: np.ndarray,
    weights: np.ndarray,
    windows: np.ndarray,
    expected: np.ndarray,
    tolerance: np.ndarray,
    half_width: int,
) -> np.ndarray:
    """Per beat, the sample in its window that has opposite slopes on its two sides in most leads.

    A Gaussian of SD `tolerance` around `expected` keeps it from U waves and from the next beat.
    """
    peaks = np.full(len(windows), np.nan)
    for b in range(len(windows)):
        first, last, best = windows[b, 0], windows[b, 1], 0.0
        for i in range(first + 3, last - 2, 2):
            before, after, evidence = max(i - half_width, first), min(i + half_width, last), 0.0
            for lead in range(len(scale4)):
                turn = -scale4[lead, before] * scale4[lead, after]
                if turn > 0 and weights[b, lead] > 0:
                    evidence += weights[b, lead] * np.sqrt(turn)
            evidence *= np.exp(-0.5 * ((i - expected[b]) / tolerance[b]) ** 2)
            if evidence > best:
                peaks[b], best = i, evidence
    return peaks


@kernel
def mark_waves(
    smooth_mv: np.ndarray,
    scale4: np.ndarray,
    scale5: np.ndarray,
    windows: np.ndarray,
    expected: np.ndarray,
    rules: WaveRules,
) -> tuple[np.ndarray, np.ndarray]:
    """Onset, peak and end (beat x lead x 3, in samples), and each wave's height in mV.

    Martinez et al. 2004: a wave is a pair of opposite modulus maxima at scale 4, else at scale 5.
    """
    marks = np.full((len(windows), len(smooth_mv), 3), np.nan)
    heights_mv = np.zeros(marks.shape[:2])
    for b in range(len(windows)):
        if np.isnan(expected[b]):
            continue
        first, last = windows[b, 0], windows[b, 1]
        for lead in range(len(smooth_mv)):
            x, found = smooth_mv[lead], marks[b, lead]
            height_mv = _mark_wave(x, scale4[lead], first, last, expected[b], rules, found)
            if height_mv == 0 and rules.may_use_scale5:
                height_mv = _mark_wave(x, scale5[lead], first, last, expected[b], rules, found)
            heights_mv[b, lead] = height_mv
    return marks, heights_mv


@kernel
def _slopes(w: np.ndarray, first: int, last: int) -> np.ndarray:
    """The significant modulus maxima, alternating in sign. The window's edges may stand in."""
    steepest = 0.0
    for i in range(first, last + 1):
        if is_modulus_maximum(w, i):
            steepest = max(steepest, abs(w[i]))
    slopes, n = np.empty(last - first + 1, np.int64), 0
    for i in range(first, last + 1):
        if not (is_modulus_maximum(w, i) or i in (first, last)):
            continue
        if not abs(w[i]) > _SIGNIFICANT_SHARE * steepest:
            continue
        if n == 0 or w[i] * w[slopes[n - 1]] < 0:
            slopes[n] = i
            n += 1
        elif slopes[n - 1] == first or (i < last and abs(w[i]) > abs(w[slopes[n - 1]])):
            slopes[n - 1] = i
    return slopes[:n]


@kernel
def _mark_wave(
    x: np.ndarray,
    w: np.ndarray,
    first: int,
    last: int,
    expected: float,
    rules: WaveRules,
    found: np.ndarray,
) -> float:
    for i in range(first, min(last, int(expected) + 3 * rules.half_width) + 1):
        if np.isnan(w[i]):  # the wave runs into a gap, or off the recording
            return 0.0
    slopes = _slopes(w, first, last)
    best, best_score, peak = -1, 0.0, 0.0
    for k in range(len(slopes) - 1):
        rise, fall = slopes[k], slopes[k + 1]
        sign = np.sign(w[rise])
        top = summit(x, rise, fall, sign)
        strength = np.sqrt(min(abs(w[rise]), 2 * abs(w[fall])) * abs(w[fall]))
        # A wave stands away from the baseline; the dip between two waves does not.
        strength += sign * x[int(top)]
        nearness = np.exp(-0.5 * ((top - expected) / rules.spread) ** 2)
        score = max(strength, 0.01 * abs(w[fall])) * nearness
        if score > best_score:
            best, best_score, peak = k, score, top
    if best < 0 or abs(peak - expected) > 3 * rules.spread:
        return 0.0
    rise, fall = slopes[best], slopes[best + 1]
    sign = np.sign(w[rise])
    steep = max(abs(w[rise]), abs(w[fall]))
    if best + 2 < len(slopes):
        beyond = slopes[best + 2]
        dip = -sign * x[int(summit(x, fall, beyond, -sign))]
        if (
            beyond < last
            and beyond - fall < 3 * rules.half_width
            and abs(w[beyond]) > rules.second_phase_share * steep
            and dip > 0.5 * abs(x[int(peak)])
        ):
            fall = beyond
    onset = boundary(w, rise, -1, rules.onset_share * abs(w[rise]), first - _OVERREACH)
    end = boundary(w, fall, 1, rules.end_share * abs(w[fall]), last + _OVERREACH)
    if not onset < peak + DELAY < end:
        return 0.0
    height_mv = max(abs(x[int(peak)] - x[int(onset)]), abs(x[int(peak)] - x[int(end)]))
    if not height_mv >= rules.smallest_mv:
        return 0.0
    # A wave that is still on its way back when the window closes has no end to be seen.
    cut_short = end >= last + _OVERREACH
    found[0], found[1], found[2] = onset, peak + DELAY, np.nan if cut_short else end
    return height_mv
