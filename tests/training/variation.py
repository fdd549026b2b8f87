"""Batches of examples, each varied at random in ways that leave its marks true."""

import numpy as np
from annotated_beats import WIDE_FIRST, WIDE_LENGTH

from repolar.core.delineation.median_beats import FIRST, LENGTH, QRS_SAMPLES

_TIME = (FIRST + np.arange(LENGTH)).astype(np.float32)
_ONSET_QUANTILE = 0.25


def varied_batch(examples, n_leads, rng):
    """Waves (beat x lead x sample), marks and presence (beat x column x mark or wave)."""
    waves, marks, present = zip(*(_some_leads(e, n_leads, rng) for e in examples), strict=True)
    waves, marks, present = np.stack(waves), np.stack(marks), np.stack(present)
    n = len(waves)

    # Time runs at its own pace before, in and after the QRS complex.
    pace = np.exp(rng.normal(0, [0.1, 0.06, 0.13], (n, 3)) + rng.normal(0, 0.05, (n, 1))).clip(
        0.7, 1.4
    )
    pace *= np.where(rng.random((n, 1)) < 0.12, rng.uniform(0.8, 1.75, (n, 1)), 1)  # as in infants
    knots = np.array([-400.0, -15, 20, 800])
    source = np.column_stack(
        [
            -15 * pace[:, 1] - 385 * pace[:, 0],
            -15 * pace[:, 1],
            20 * pace[:, 1],
            20 * pace[:, 1] + 780 * pace[:, 2],
        ]
    )
    source += rng.normal(0, 2, (n, 1)) * rng.choice([1, 1, 1, 3], (n, 1))
    at = np.stack([np.interp(_TIME, knots, row) for row in source]) - WIDE_FIRST
    marks = np.stack([np.interp(m, row, knots) for m, row in zip(marks, source, strict=True)])
    at = at.clip(0, WIDE_LENGTH - 1.001)[:, None]
    whole = at.astype(int)
    left, right = np.take_along_axis(waves, whole, 2), np.take_along_axis(waves, whole + 1, 2)
    waves = left + (at - whole) * (right - left)

    each = (n, n_leads, 1)
    sizes_mv = np.ptp(waves[:, :, QRS_SAMPLES], axis=2, keepdims=True) + 1e-4
    waves /= sizes_mv
    for side in (-1, 1):  # larger or smaller P and T waves
        gain = np.exp(rng.normal(0, 0.3, (n, 1, 1)) + rng.normal(0, 0.2, each))
        waves *= 1 + (gain - 1) * np.clip((side * _TIME - 4) / 14, 0, 1)
    waves *= rng.choice([-1, 1], each)
    wander = np.sin(_TIME / rng.uniform(25, 120, each) + rng.uniform(0, 7, each))
    waves += (wander - wander[:, :, [-FIRST - 15]]) * rng.exponential(0.008, each)
    after_qrs = np.clip((_TIME - 2) / 8, 0, 1) * np.clip(
        1 - _TIME / rng.uniform(50, 90, each), 0, 1
    )
    waves += after_qrs * rng.normal(0, 0.05, each) * (rng.random(each) < 0.3)

    waves += _u_waves(waves, marks, rng)
    _remove_p_waves(waves, marks, present, rng.random(n) < 0.1)
    spike_at = np.where(rng.random((n, 1, 1)) < 0.5, marks[:, :1, 0:1], marks[:, :1, 3:4]) - 1
    spike = np.nan_to_num(
        np.sinc(0.32 * (_TIME - spike_at)) * np.exp(-(((_TIME - spike_at) / 5.5) ** 2))
    )
    waves += spike * rng.normal(0, 0.25, each) * (rng.random((n, 1, 1)) < 0.05)

    noise = rng.standard_normal((n, n_leads, LENGTH + 2), np.float32)
    noise = (noise[:, :, :-2] + noise[:, :, 1:-1] + noise[:, :, 2:]) / 1.7
    waves += noise * np.exp(rng.uniform(np.log(0.0003), np.log(0.012), each))
    waves *= sizes_mv * np.exp(rng.normal(0, 0.2, each))
    return waves.astype(np.float32), marks.astype(np.float32), present.astype(np.float32)


def _u_waves(waves, marks, rng):
    """Clearly smaller than T, of either sign, and with no pause between the two."""
    n, n_leads, _ = waves.shape
    end, rise = marks[:, :1, 8:9], rng.uniform(5, 10, (n, 1, 1))
    since = _TIME - end - rise * rng.uniform(1.8, 3, (n, 1, 1))
    shape = np.exp(
        -0.5 * (since / np.where(since < 0, rise, rise * rng.uniform(1, 2.2, (n, 1, 1)))) ** 2
    )
    peak = np.where(np.isnan(marks[:, :1, 7:8]), end - 20, marks[:, :1, 7:8])
    top = np.nan_to_num(peak - FIRST).astype(int).clip(0, LENGTH - 1)
    t_mv = np.take_along_axis(waves, top, 2)
    size = np.minimum(np.abs(t_mv), 0.12) * np.sign(t_mv)
    size = size * rng.normal(0, 0.4, (n, 1, 1)).clip(-0.8, 0.45)
    size = size * rng.normal(1, 0.4, (n, n_leads, 1))
    return np.nan_to_num(shape) * size * (rng.random((n, 1, 1)) < 0.3)


def _remove_p_waves(waves, marks, present, chosen):
    """In place. Few records lack P waves, and their other traits must not stand for that."""
    for beat in np.flatnonzero(chosen & np.isfinite(marks[:, 0, [0, 3]]).all(axis=1)):
        first = max(round(np.nanmin(marks[beat, :, 0])) - 4 - FIRST, 0)
        last = round(np.nanmin(marks[beat, :, 3])) - 1 - FIRST
        if last > first:
            waves[beat, :, first:last] = np.linspace(*waves[beat, :, [first, last]], last - first).T
            marks[beat, :, :3], present[beat, :, 0] = np.nan, 0


def _some_leads(example, n_leads, rng):
    n_stored = len(example.wave_mv)
    leads = rng.permutation(max(n_leads, n_stored))[:n_leads] % n_stored
    columns = np.append(0, leads + 1)
    wave_mv, marks, present = (
        example.wave_mv[leads].astype(np.float32),
        example.marks[columns],
        example.present[columns],
    )
    if np.isnan(present[0]).all():
        marks[0], present[0] = _global_from_leads(marks[1:]), np.fmax.reduce(present[1:])
    elif n_stored == n_leads == 2 and rng.random() < 0.5:
        sizes_mv = np.ptp(wave_mv, axis=1, keepdims=True) + 1e-4
        wave_mv = wave_mv + rng.normal(0, 0.3, (2, 1)) * sizes_mv * (wave_mv / sizes_mv)[::-1]
    return wave_mv, marks, present


def _global_from_leads(marks):
    """An early onset, the median peak and a late end, from marks that were set lead by lead."""
    ordered, last = np.sort(marks, axis=0), np.maximum(np.isfinite(marks).sum(axis=0) - 1, 0)
    rank = last * np.tile([_ONSET_QUANTILE, 0.5, 1 - _ONSET_QUANTILE], 3)
    low, high = (ordered[pick(rank).astype(int), np.arange(9)] for pick in (np.floor, np.ceil))
    return low + (rank % 1) * (high - low)
