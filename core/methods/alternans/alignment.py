"""Beats lined up to a fraction of a sample (Martinez et al. 2006, III-A1)."""

import numpy as np

from ...kernels import kernel, sum_kernel
from .parity import USUAL_REACH_S

_N_PASSES = 2  # the paper's two steps
_LARGEST_SHIFT_SAMPLES = 2.0  # in one pass; a linear step holds no further


def aligned_positions(
    signal_mv: np.ndarray,
    positions: np.ndarray,
    offsets: np.ndarray,
    time_s: np.ndarray,
    normal: np.ndarray,
) -> np.ndarray:
    """Move each normal beat to where it best matches the mean of the normal beats around it.

    Args:
        signal_mv: Lead x sample.
        positions: The beats, in samples of that signal.
        offsets: The evenly spaced samples, from each beat, that are matched.
    """
    firsts = np.searchsorted(time_s, time_s - USUAL_REACH_S)
    stops = np.searchsorted(time_s, time_s + USUAL_REACH_S)
    for _ in range(_N_PASSES):
        shapes_mv = interpolate(signal_mv, positions, offsets)
        shifts = (offsets[1] - offsets[0]) * _newton_steps(shapes_mv, firsts, stops, normal)
        positions = positions + np.clip(shifts, -_LARGEST_SHIFT_SAMPLES, _LARGEST_SHIFT_SAMPLES)
    return positions


@sum_kernel
def _newton_steps(
    shapes_mv: np.ndarray, firsts: np.ndarray, stops: np.ndarray, normal: np.ndarray
) -> np.ndarray:
    """Per beat, one step to the top of its cross-correlation with the template, in offsets.

    `shapes_mv` is lead x beat x offset. A beat's template is the mean of the normal ones from
    `firsts` to `stops`. Missing samples count as zero.
    """
    n_leads, n_beats, n_offsets = shapes_mv.shape
    mismatch, slope_power = np.zeros(n_beats), np.full(n_beats, 1e-9)
    for lead in range(n_leads):
        shapes = shapes_mv[lead]
        for beat in range(n_beats):
            for k in range(n_offsets):
                shapes[beat, k] = 0 if np.isnan(shapes[beat, k]) else shapes[beat, k]
        total, slope = np.zeros(n_offsets), np.empty(n_offsets)
        first = stop = count = 0
        for beat in range(n_beats):
            while stop < stops[beat]:
                if normal[stop]:
                    count += 1
                    for k in range(n_offsets):
                        total[k] += shapes[stop, k]
                stop += 1
            while first < firsts[beat]:
                if normal[first]:
                    count -= 1
                    for k in range(n_offsets):
                        total[k] -= shapes[first, k]
                first += 1
            if not normal[beat]:
                continue
            share = 1 / count
            slope[0], slope[-1] = share * (total[1] - total[0]), share * (total[-1] - total[-2])
            for k in range(n_offsets - 2):
                slope[k + 1] = 0.5 * share * (total[k + 2] - total[k])
            along_slope = power = 0.0
            for k in range(n_offsets):
                along_slope += (share * total[k] - shapes[beat, k]) * slope[k]
                power += slope[k] ** 2
            mismatch[beat] += along_slope
            slope_power[beat] += power
    return mismatch / slope_power


@kernel
def interpolate(signal: np.ndarray, positions: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Lead x position x offset, by cubic convolution. The offsets are whole samples."""
    result = np.empty((len(signal), len(positions), len(offsets)), np.float32)
    for lead in range(len(signal)):
        x = signal[lead]
        for beat in range(len(positions)):
            whole = int(positions[beat])
            u = np.float32(positions[beat] - whole)
            w0, w3 = np.float32(-0.5 * u * (1 - u) ** 2), np.float32(-0.5 * u * u * (1 - u))
            w1 = np.float32(1 + u * u * (1.5 * u - 2.5))
            w2 = np.float32(1 - w0 - w1 - w3)
            for k in range(len(offsets)):
                near = x[whole + offsets[k] - 1 :]
                result[lead, beat, k] = w0 * near[0] + w1 * near[1] + w2 * near[2] + w3 * near[3]
    return result
