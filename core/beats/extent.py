"""The rough extent of each QRS complex, from the spatial velocity of all leads."""

import numpy as np

from ..kernels import finite_median, kernel

_REACH = 40
_QUIET_SAMPLES = 4
_SHARE_OF_PEAK = 0.07


@kernel
def qrs_extent(signal_mv: np.ndarray, beats: np.ndarray) -> np.ndarray:
    """Per beat, how many samples before and after it the leads keep moving fast."""
    extent = np.empty((len(beats), 2))
    half = 2 * _REACH
    speed, velocity = np.empty(2 * half + 1), np.empty(2 * half + 1)
    for b in range(len(beats)):
        centre = int(beats[b] + 0.5)
        velocity[:] = 0.0
        for lead in signal_mv:
            peak = total = 0.0
            for j in range(len(speed)):
                step = lead[centre - half + j + 1] - lead[centre - half + j - 1]
                speed[j] = 0.0 if np.isnan(step) else abs(step)
                if abs(j - half) <= _REACH // 2:
                    peak = max(peak, speed[j])
                elif abs(j - half) > _REACH:
                    total += speed[j]
            # Each lead counts in units of its own noise, so that a noisy one cannot mislead.
            scale = total / half + 0.02 * peak + 1e-6
            for j in range(len(speed)):
                velocity[j] += (speed[j] / scale) ** 2
        peak = 0.0
        for j in range(len(velocity)):
            velocity[j] = np.sqrt(velocity[j])
            if abs(j - half) <= _REACH // 2:
                peak = max(peak, velocity[j])
        limit = min(max(_SHARE_OF_PEAK * peak, 1.8 * finite_median(velocity[::4])), 0.3 * peak)
        for side in range(2):
            direction, quiet, reach = 2 * side - 1, 0, 4
            while reach < _REACH and quiet < _QUIET_SAMPLES:
                reach += 1
                quiet = quiet + 1 if velocity[half + direction * reach] < limit else 0
            extent[b, side] = reach - quiet + 1 + direction * (centre - beats[b])
    return extent
