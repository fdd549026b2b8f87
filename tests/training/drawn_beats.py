"""Beats drawn from bumps, for the shapes and rates that the annotated databases lack."""

import numpy as np
from annotated_beats import WIDE_FIRST, WIDE_LENGTH, Example

from repolar.core.conditioning.clean import WORKING_HZ

TIME_S = (WIDE_FIRST + np.arange(WIDE_LENGTH)) / WORKING_HZ
N_LEADS = 4
_LOW_PASS = np.sinc(0.32 * np.arange(-9, 10)) * np.kaiser(19, 5)
_EDGE_SD = 2.35


def _bump(time_s, first_s, peak_s, last_s, rounded):
    """It is 0 at its limits if `rounded`, else a Gaussian that has fallen to 6% there."""
    u = (time_s - peak_s) / np.where(time_s < peak_s, peak_s - first_s, last_s - peak_s)
    if rounded:
        return np.cos(np.pi / 2 * np.clip(u * 0.92, -1, 1)) ** 2
    return np.exp(-0.5 * (_EDGE_SD * u) ** 2)


def drawn_example(rng):
    if rng.random() < 0.05:
        return _flutter(rng)
    rr_s = np.exp(rng.uniform(np.log(0.3), np.log(2.2)))
    width_s = (
        rng.uniform(0.12, 0.18) if rng.random() < 0.25 * (rr_s > 0.5) else rng.uniform(0.07, 0.11)
    )
    paced = width_s > 0.13 and rng.random() < 0.35
    width_s += 0.03 * paced
    # A beat's time may lie on its spike, or on either flank of a wide complex.
    shares = (0.02, 0.75) if paced else (0.2, 0.75) if width_s > 0.12 else (0.35, 0.55)
    onset_s = -width_s * rng.uniform(*shares)
    qrs_end_s = onset_s + width_s
    qt_s = rng.uniform(0.33, 0.47 if rng.random() < 0.65 else 0.68) * rr_s ** rng.uniform(0.3, 0.45)
    qt_s = np.clip(qt_s + max(width_s - 0.11, 0), width_s + 0.11, min(rr_s - 0.035, 0.85))
    end_s = onset_s + qt_s
    peak_s = end_s - min(rng.uniform(0.055, 0.125) * qt_s / 0.42, 0.55 * (end_s - qrs_end_s))
    start_s = max(peak_s - (end_s - peak_s) * rng.uniform(1, 1.9), qrs_end_s + 0.005)
    p_on_s = onset_s - rng.uniform(0.12, 0.2 if rng.random() < 0.8 else 0.32) * min(rr_s + 0.4, 1)
    p_end_s = min(p_on_s + rng.uniform(0.07, 0.125), onset_s - 0.012)
    p_peak_s = (p_on_s + p_end_s) / 2

    def sizes(low, high):
        return rng.uniform(low, high, N_LEADS) * rng.choice([-1, 1], N_LEADS)

    main = sizes(0.5, 1.5)
    q_size, s_size = -main * rng.uniform(0, [[0.25], [0.8]], (2, N_LEADS))
    if rng.random() < 0.3:  # R only, or QS
        lobes = [(main, onset_s, onset_s + width_s * rng.uniform(0.35, 0.6), qrs_end_s)]
    else:
        shares = [(0, 0.16, 0.36), (0.14, 0.45, 0.76), (0.52, 0.76, 1)]
        lobes = [
            (size, *(onset_s + width_s * np.array(share)))
            for size, share in zip(
                (q_size - 0.04 * main, main, s_size - 0.06 * main), shares, strict=True
            )
        ]
    t_size = sizes(0.6, 1.4) * np.exp(rng.uniform(np.log(0.04), np.log(1.3)))
    kind, t_peak_s = (
        rng.choice(["plain", "biphasic", "notched", "none"], p=[0.68, 0.14, 0.15, 0.03]),
        peak_s,
    )
    if kind == "biphasic" and qt_s - max(width_s - 0.11, 0) > 0.5 * rr_s**0.33:
        kind = "plain"  # an opposite wave this late is a U wave
    if paced:
        lobes.append((sizes(0.5, 4), onset_s - 0.002, onset_s + 0.004, onset_s + 0.01))
    if kind == "plain":
        lobes.append((t_size, start_s, peak_s, end_s))
    elif kind != "none":
        start_s = max(start_s - 0.04, qrs_end_s + 0.005)
        span_s, ratio = end_s - start_s, np.exp(rng.uniform(-0.6, 0.6))
        first_s, second_s = start_s + 0.33 * span_s, start_s + 0.7 * span_s
        lobes.append((t_size, start_s, first_s, start_s + 0.64 * span_s))
        ratio *= -1 if kind == "biphasic" else 1
        lobes.append((ratio * t_size, start_s + 0.4 * span_s, second_s, end_s))
        t_peak_s = first_s if abs(ratio) < 1 else second_s
    if rng.random() < 0.35 and rr_s - qt_s > 0.35 and kind != "none":
        u_s = end_s + rng.uniform(-0.01, 0.04)
        lobes.append(
            (t_size * rng.uniform(0.08, 0.35), u_s, u_s + 0.07, u_s + rng.uniform(0.14, 0.2))
        )
    has_p = rng.random() < 0.75
    if has_p:
        lobes.append((sizes(0.04, 0.22), p_on_s, p_peak_s, p_end_s))

    rounded = rng.random() < 0.5
    beats_s = TIME_S - rr_s * np.arange(-3, 6)[:, None]
    wave_mv = sum(np.outer(size, _bump(beats_s, *at, rounded).sum(axis=0)) for size, *at in lobes)
    if not has_p and rng.random() < 0.6:  # what is left of fibrillatory waves in a median
        phase = 2 * np.pi * (rng.uniform(5, 8) * TIME_S + rng.normal(0, 0.03, WIDE_LENGTH).cumsum())
        wave_mv += np.outer(sizes(0.003, 0.03), np.sin(phase))
    wave_mv = np.array([np.convolve(lead, _LOW_PASS / _LOW_PASS.sum(), "same") for lead in wave_mv])
    wave_mv -= wave_mv[:, [np.searchsorted(TIME_S, onset_s - 0.014)]]
    marks = np.array(
        [p_on_s, p_peak_s, p_end_s, onset_s, np.nan, qrs_end_s, start_s, t_peak_s, end_s]
    )
    hidden = p_peak_s + rr_s < end_s + 0.02
    present = np.array([has_p and not hidden, True, kind != "none"], float)
    marks[present.repeat(3) == 0] = np.nan
    return _example(wave_mv, marks * WORKING_HZ, present)


def _flutter(rng):
    phase = 2 * np.pi * rng.uniform(3, 6) * TIME_S + rng.uniform(0, 7, (2, N_LEADS, 1))
    wave_mv = np.sin(phase[0]) + rng.uniform(0, 0.3) * np.sin(2 * phase[1])
    return _example(wave_mv, np.full(9, np.nan), np.array([0.0, 1, 0]))


def _example(wave_mv, marks, present):
    columns = (1 + N_LEADS, 1)
    return Example(
        "", wave_mv.astype(np.float32), np.tile(marks, columns), np.tile(present, columns)
    )
