"""QRS onset, peak and end in each lead."""

import numpy as np

from ..kernels import finite_median, kernel
from .marks import QRS_END, QRS_ON, QRS_PEAK
from .wavelet import boundary, is_modulus_maximum, summit

# Martínez et al. 2004, as shares of a slope at scale 2.
_SLOPE_BEFORE, _SLOPE_AFTER = 0.06, 0.09
_ONSET_AT_Q, _ONSET_AT_R = 1 / 15, 1 / 20
_END_AT_S, _END_AT_R = 1 / 8, 1 / 14

# Ours, for noisy leads; chosen on the QT Database.
_SMALLEST_SLOPE = 0.01
_NOISE_FACTOR, _ONSET_NOISE_FACTOR = 3.0, 1.5
_NOISE_SAMPLES = 20  # on either side of the complex, every third one
_OVERREACH = 3  # samples past the extent that all leads show together
_SHORTEST_QRS = 3  # samples


@kernel
def mark_qrs(
    signal_mv: np.ndarray, scale2: np.ndarray, spans: np.ndarray, marks: np.ndarray
) -> np.ndarray:
    """Fill the QRS marks (beat x lead x mark, in samples); return each lead's noise at scale 2.

    Martinez et al. 2004. Slopes are sought within `spans`, the extent that all leads
    show together, and count only above the lead's noise.
    """
    noise = np.full(marks.shape[:2], np.nan)
    around = np.empty(2 * _NOISE_SAMPLES)
    for b in range(len(spans)):
        first, last = spans[b, 0], spans[b, 1]
        for lead in range(len(signal_mv)):
            x, w = signal_mv[lead], scale2[lead]
            for k in range(_NOISE_SAMPLES):
                around[k] = abs(w[first - 2 - 3 * k])
                around[_NOISE_SAMPLES + k] = abs(w[last + 2 + 3 * k])
            noise[b, lead] = finite_median(around)
            main, total = first, 0.0
            for i in range(first - 2, last + 3):
                total += w[i]
                if abs(w[i]) > abs(w[main]):
                    main = i
            steepest = abs(w[main])
            if np.isnan(total) or steepest < _SMALLEST_SLOPE:
                continue
            floor = _NOISE_FACTOR * noise[b, lead]
            opening = closing = main
            for i in range(main - 1, first - 2, -1):
                if is_modulus_maximum(w, i) and abs(w[i]) > max(_SLOPE_BEFORE * steepest, floor):
                    opening = i
            for i in range(main + 1, last + 2):
                if is_modulus_maximum(w, i) and abs(w[i]) > max(_SLOPE_AFTER * steepest, floor):
                    closing = i
            share = _ONSET_AT_Q if w[opening] < 0 else _ONSET_AT_R
            threshold = _threshold(abs(w[opening]), share, _ONSET_NOISE_FACTOR * noise[b, lead])
            onset = boundary(w, opening, -1, threshold, min(first, opening) - _OVERREACH)
            share = _END_AT_S if w[closing] > 0 else _END_AT_R
            threshold = _threshold(abs(w[closing]), share, noise[b, lead])
            end = boundary(w, closing, 1, threshold, max(last, closing) + _OVERREACH)
            if not end - onset > _SHORTEST_QRS:
                continue
            start, stop = int(onset) + 1, int(end)
            top, bottom = summit(x, start, stop, 1.0), summit(x, start, stop, -1.0)
            upright = x[int(top + 0.5)] - x[start] >= x[start] - x[int(bottom + 0.5)]
            marks[b, lead, QRS_ON] = onset
            marks[b, lead, QRS_PEAK] = top if upright else bottom
            marks[b, lead, QRS_END] = end
    return noise


@kernel
def _threshold(slope: float, share: float, noise: float) -> float:
    return max(share * slope, min(noise, 0.5 * slope))


@kernel
def cut_out_qrs(signal_mv: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Replace each complex by a straight line, in place; return its size, beat x lead, in mV.

    At the scales of P and T, a QRS complex would otherwise spill 60 ms into both.
    """
    sizes_mv = np.zeros((len(spans), len(signal_mv)))
    for b in range(len(spans)):
        first, last = spans[b, 0] - 1, spans[b, 1] + 1
        for lead in range(len(signal_mv)):
            x = signal_mv[lead]
            for i in range(first + 1, last):
                line = x[first] + (x[last] - x[first]) * (i - first) / (last - first)
                if abs(x[i] - line) > sizes_mv[b, lead]:
                    sizes_mv[b, lead] = abs(x[i] - line)
                x[i] = line
    return sizes_mv
