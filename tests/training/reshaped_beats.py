"""Real beats with their T wave made long, broad, flat or notched, at a new heart rate.

The annotated databases hold hardly any drug effect or long-QT syndrome. The marks follow the
rule that T ends after its last hump, and that a U wave is a clearly smaller wave after it.
"""

import numpy as np
from annotated_beats import WIDE_FIRST, WIDE_LENGTH, Example

from repolar.core.conditioning.clean import WORKING_HZ
from repolar.core.delineation.marks import QRS_END, T_END, T_ON, T_PEAK

SAMPLES = WIDE_FIRST + np.arange(WIDE_LENGTH, dtype=float)
MS = WORKING_HZ / 1000
CYCLE_START = -290 * MS
LATEST_T_END = 710 * MS
"""From the beat's time: a QT of 750 ms."""
KINDS = {"long ST": 0.12, "broad": 0.22, "flat": 0.1, "two humps": 0.42, "dented": 0.14}


def can_be_reshaped(example):
    """One cycle must hold the whole T wave, clear of the next P wave."""
    j_point, peak, end, cycle = example.outline
    return j_point + 60 * MS < peak < end - 40 * MS and end + 30 * MS < cycle + CYCLE_START


def reshaped_example(example, rng):
    j_point, peak, end, cycle = example.outline
    before_t_mv, t_mv = _split_cycle(example.wave_mv, j_point, cycle)
    kind = rng.choice(list(KINDS), p=list(KINDS.values()))
    old = np.array([j_point + 20 * MS, peak, end])
    new = _new_outline(old, kind, rng)
    marks = example.marks.copy()
    marks[:, T_ON:] = _moved(marks[:, T_ON:], old, new)
    wave_mv = _warped(t_mv, old, new)
    if kind == "two humps":
        wave_mv = _with_earlier_hump(wave_mv, t_mv, old, new, rng)
    elif kind == "dented":
        wave_mv = _dented(wave_mv, new, rng)
    if kind in ("two humps", "dented"):
        marks[:, T_ON] = np.nan
        marks[:, T_PEAK] = _tallest_peaks(wave_mv, new) + 0 * marks[:, T_END]
    wave_mv *= rng.uniform(0.15, 0.45) if kind == "flat" else rng.uniform(0.5, 1.1)
    if rng.random() < 0.55:
        wave_mv += _u_wave(wave_mv, new, rng)

    # A long QT leaves little room, so T often runs into the next P wave.
    new_cycle = new[2] + (190 + rng.exponential(260)) * MS
    wave_mv = _repeated(before_t_mv + wave_mv, new_cycle, rng)
    wave_mv -= (wave_mv - example.wave_mv)[:, [np.searchsorted(SAMPLES, -40 * MS)]]  # PR at zero
    marks[:, T_ON] = np.maximum(marks[:, T_ON], np.nan_to_num(marks[:, QRS_END]))
    outline = np.array([j_point, *new[1:], new_cycle])
    return Example(example.record, wave_mv.astype(np.float16), marks, example.present, outline)


def _split_cycle(wave_mv, j_point, cycle):
    """P with QRS, and ST-T-U, of one cycle that starts and ends at zero."""
    limits = np.array([CYCLE_START, min(cycle + CYCLE_START, SAMPLES[-8])])
    first, last = np.searchsorted(SAMPLES, limits)
    levels_mv = np.column_stack([wave_mv[:, k - 3 : k + 3].mean(axis=1) for k in (first, last)])
    chord_mv = np.array([np.interp(SAMPLES, limits, levels) for levels in levels_mv])
    inside = np.interp(SAMPLES, [limits[0], limits[0] + 4, limits[1] - 8, limits[1]], [0, 1, 1, 0])
    cycle_mv = (wave_mv - chord_mv) * inside
    after_qrs = np.interp(SAMPLES, [j_point, j_point + 60 * MS], [0, 1])
    return cycle_mv * (1 - after_qrs), cycle_mv * after_qrs


def _new_outline(old, kind, rng):
    """Where the ST segment's start, T peak and T end go."""
    rise, fall = np.diff(old)
    rise *= rng.uniform(*{"long ST": (1.2, 2.3), "two humps": (1.15, 1.9)}.get(kind, (0.9, 1.6)))
    widest = {"long ST": 1.2, "two humps": 1.35}.get(kind, 2.1)
    fall *= rng.uniform(0.75 if widest < 2 else 1.05, widest)
    shrink = min((LATEST_T_END - old[0]) / (rise + fall), 1)
    return old[0] + shrink * np.array([0, rise, rise + fall])


def _moved(samples, old, new):
    """Piecewise linear between the outlines, and a plain shift beyond them."""
    return samples + np.interp(samples, old, new - old)


def _warped(wave_mv, old, new):
    source = _moved(SAMPLES, new, old)
    return np.array([np.interp(source, SAMPLES, lead_mv) for lead_mv in wave_mv])


def _with_earlier_hump(last_mv, t_mv, old, new, rng):
    """The last hump is at least half as tall as the first."""
    apart = min(rng.uniform(90, 185) * MS, 0.68 * (new[1] - new[0]))
    fall = min((old[2] - old[1]) * rng.uniform(0.7, 1.2), apart * rng.uniform(0.6, 1.2))
    first_mv = _warped(t_mv, old, np.array([new[0], new[1] - apart, new[1] - apart + fall]))
    first_mv *= np.interp(SAMPLES, new[1] - apart + fall + np.array([0, 30 * MS]), [1, 0])
    rising = np.interp(SAMPLES, [new[1] - apart * rng.uniform(0.5, 1.1), new[1]], [0, 1])
    sizes = np.exp(rng.uniform(-0.6, 0.45) + rng.normal(0, 0.2, (len(t_mv), 1)))
    return (last_mv * np.sin(np.pi / 2 * rising) + sizes * first_mv) / np.maximum(sizes, 1)


def _dented(wave_mv, new, rng):
    """A notch in the top of the wave, or on its way up."""
    centre = new[1] + rng.uniform(-0.7, 0.15) * (new[2] - new[1])
    depth = (rng.uniform(0.15, 0.7) * rng.normal(1, 0.25, (len(wave_mv), 1))).clip(0, 0.9)
    return wave_mv * (1 - depth * np.exp(-0.5 * ((SAMPLES - centre) / rng.uniform(4, 9)) ** 2))


def _u_wave(wave_mv, new, rng):
    """It rises under T's last limb, so that it may show as a shoulder, and fades slowly."""
    top = new[2] + rng.uniform(0, 100) * MS
    widths = np.where(top > SAMPLES, rng.uniform(35, 65), rng.uniform(50, 120)) * MS
    peaks = np.rint(_tallest_peaks(wave_mv, new)[1:] - WIDE_FIRST).astype(int)
    t_mv = wave_mv[np.arange(len(wave_mv)), peaks, None]
    sizes = rng.uniform(0.1, 0.5) * rng.normal(1, 0.2, t_mv.shape)
    return t_mv * sizes * np.exp(-0.5 * ((SAMPLES - top) / widths) ** 2)


def _tallest_peaks(wave_mv, new):
    """Of the leads' RMS, then of each lead."""
    curves_mv = np.vstack([np.sqrt(np.mean(wave_mv**2, axis=0)), np.abs(wave_mv)])
    return SAMPLES[(curves_mv * ((new[0] + 8 < SAMPLES) & (new[2] > SAMPLES))).argmax(axis=1)]


def _repeated(cycle_mv, cycle, rng):
    """The neighbours are blurred, as RR varies among the beats of a median beat."""
    wave_mv, spread = cycle_mv.copy(), rng.exponential(0.012) * cycle
    for neighbour in (-2, -1, 1, 2):
        for delay in neighbour * cycle + rng.normal(0, spread, 3):
            shifted = [np.interp(SAMPLES - delay, SAMPLES, lead, 0, 0) for lead in cycle_mv]
            wave_mv += np.array(shifted) / 3
    return wave_mv
