"""The undecimated quadratic-spline wavelet transform, and how boundaries are read from it."""

import numpy as np

from ..kernels import kernel, vertex_offset

DELAY = 0.5
"""Sample n of the transform, and of the smoothed signals, describes the signal at n + DELAY."""


def fine_scale(signal_mv: np.ndarray) -> np.ndarray:
    """Scale 2 of Martinez et al. 2004: low-pass [1 3 3 1]/8, high-pass 2[1 -1], a trous."""
    return _slope(_smooth(signal_mv, -1, 1), 1)


def coarse_scales(signal_mv: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The signal smoothed as far as scale 2, then scales 4 and 5."""
    smooth2 = _smooth(_smooth(signal_mv, -1, 1), -3, 2)
    smooth3 = _smooth(smooth2, -6, 4)
    return smooth2, _slope(smooth3, 4), _slope(_smooth(smooth3, -12, 8), 8)


@kernel
def _smooth(signal: np.ndarray, first: int, step: int) -> np.ndarray:
    result = np.full(signal.shape, np.nan, np.float32)
    n = signal.shape[1] - 3 * step
    for lead in range(len(signal)):
        x, y = signal[lead], result[lead, -first:]
        a, b, c, d = x[:n], x[step:], x[2 * step :], x[3 * step :]
        for i in range(n):
            y[i] = np.float32(0.125) * (a[i] + d[i]) + np.float32(0.375) * (b[i] + c[i])
    return result


def _slope(smoothed: np.ndarray, reach: int) -> np.ndarray:
    slope = np.full(smoothed.shape, np.nan, np.float32)
    slope[:, reach:-reach] = 2 * (smoothed[:, 2 * reach :] - smoothed[:, : -2 * reach])
    return slope


@kernel
def is_modulus_maximum(w: np.ndarray, i: int) -> bool:
    return (w[i] - w[i - 1]) * w[i] > 0 and (w[i] - w[i + 1]) * w[i] >= 0


@kernel
def boundary(w: np.ndarray, slope: int, direction: int, threshold: float, limit: int) -> float:
    """From a wave's outermost slope, the nearer of a threshold crossing and a local minimum.

    It stops at `limit`, and is NaN if it meets a gap.
    """
    sign = 1.0 if w[slope] > 0 else -1.0
    i = slope
    while (limit - i) * direction > 0:
        here, beyond = sign * w[i], sign * w[i + direction]
        if np.isnan(beyond):
            return np.nan
        if beyond <= threshold:
            return i + DELAY + direction * max(0.0, (here - threshold) / (here - beyond))
        if beyond > here and here < 0.75 * sign * w[slope]:
            return i + DELAY + vertex_offset(w[i - 1], w[i], w[i + 1])
        i += direction
    return limit + DELAY


@kernel
def summit(x: np.ndarray, start: int, stop: int, sign: float) -> float:
    """Where `sign` times `x` is highest between two samples, to a fraction of a sample."""
    best = start
    for i in range(start, stop + 1):
        if sign * x[i] > sign * x[best]:
            best = i
    if start < best < stop:
        return best + vertex_offset(x[best - 1], x[best], x[best + 1])
    return float(best)
