"""Sway: motion or breathing at half the heart rate, which lifts every other beat.

Baseline removal pins the signal to zero in each PR segment. Whatever the phase of a sinusoid at
half the heart rate, what is left of it is a sine that runs from one PR segment to the next. It
fills the whole cycle, where alternans of repolarization keeps to the ST-T complex.
"""

from typing import NamedTuple

import numpy as np

KNOT_BEFORE_QRS_S = 0.012  # where the baseline is pinned: see `Beats.knot_s`
SWAY_EXPLAINS = 0.8  # a broad T wave at 150 bpm reaches about 0.7
_SMOOTHED_SAMPLES = 5  # 40 ms: muscle noise in the median is no part of its shape


class Sway(NamedTuple):
    curve_uv: np.ndarray
    """The fitted sinusoid, at every sample of the difference."""
    explained: float
    """Its share of the difference's power over one cycle, the QRS complex left out."""
    outside_share: float
    """The sinusoid's size between beats, over its size in the ST-T window: 1 in sway."""


def fit_sway(
    time_s: np.ndarray, difference_uv: np.ndarray, st_t: slice, qrs_onset_s: float, rr_s: float
) -> Sway:
    """Least squares, on the cycle that ends with the ST-T window.

    Args:
        time_s: The samples of the odd-even difference, from the beat.
    """
    sine = np.sin(np.pi * (time_s - qrs_onset_s + KNOT_BEFORE_QRS_S) / rr_s)
    known = np.isfinite(difference_uv)
    between_beats = known & (time_s > time_s[st_t.stop - 1] - rr_s) & (time_s < qrs_onset_s)
    in_window = np.zeros(len(time_s), bool)
    in_window[st_t] = known[st_t]

    def size_uv(samples: np.ndarray) -> float:
        return float(
            difference_uv[samples] @ sine[samples] / (sine[samples] @ sine[samples] + 1e-9)
        )

    cycle = between_beats | in_window
    curve_uv = size_uv(cycle) * sine
    residual_uv = np.where(cycle, difference_uv - curve_uv, 0)
    residual_uv = np.convolve(residual_uv, np.ones(_SMOOTHED_SAMPLES) / _SMOOTHED_SAMPLES)
    fitted_uv2 = float(curve_uv[cycle] @ curve_uv[cycle])
    explained = fitted_uv2 / (fitted_uv2 + float(residual_uv @ residual_uv) + 1e-9)
    return Sway(curve_uv, explained, size_uv(between_beats) / (size_uv(in_window) or np.inf))
