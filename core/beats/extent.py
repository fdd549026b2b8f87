"""The rough extent of each QRS complex, from the spatial velocity of all leads."""

import numpy as np

from ..kernels import ranked, sum_kernel

_REACH = 40  # samples: a complex ends within 160 ms of its beat's time
_CENTRE = 2 * _REACH  # the window is twice as wide, and its outer parts show the noise
_LENGTH = 2 * _CENTRE + 1
_QUIET_SAMPLES = 4  # the tip of a wave is still too, but for less than 16 ms

# The leads are still below this share of their peak velocity, or this multiple of their usual one.
_SHARE_OF_PEAK, _LARGEST_SHARE_OF_PEAK = 0.07, 0.3
_TIMES_USUAL = 1.8
_NOISE_FLOOR = 0.02  # of a lead's peak velocity, so that no noiseless lead outweighs the rest


@sum_kernel
def qrs_extent(signal_mv: np.ndarray, samples: np.ndarray, is_dropped: np.ndarray) -> np.ndarray:
    """Beat x (before, after): for how many samples the leads keep moving fast.

    `samples` are the beats' places in `signal_mv`, and `is_dropped` is beat x lead.
    """
    extent = np.empty((len(samples), 2))
    speed, power = np.empty(_LENGTH, np.float32), np.empty(_LENGTH, np.float32)
    every_fourth = np.empty(_LENGTH // 4 + 1, np.float32)
    for beat in range(len(samples)):
        centre = int(samples[beat] + 0.5)
        for j in range(_LENGTH):
            power[j] = 0
        for lead in range(len(signal_mv)):
            if is_dropped[beat, lead]:
                continue
            lead_mv, outer_speed = signal_mv[lead, centre - _CENTRE - 1 :], np.float32(0)
            for j in range(_LENGTH):
                step = abs(lead_mv[j + 2] - lead_mv[j])
                speed[j] = step if step == step else np.float32(0)
            for j in range(_REACH):
                outer_speed += speed[j] + speed[j + _LENGTH - _REACH]
            # Each lead counts in units of its own noise, so that a noisy one cannot mislead.
            noise = outer_speed / (2 * _REACH) + _NOISE_FLOOR * _central_peak(speed) + 1e-6
            scale = np.float32(1 / noise)
            for j in range(_LENGTH):
                power[j] += (speed[j] * scale) * (speed[j] * scale)
        for j in range(len(every_fourth)):
            every_fourth[j] = power[4 * j]
        peak, usual = _central_peak(power), ranked(every_fourth, len(every_fourth) // 2)
        still = max(_SHARE_OF_PEAK**2 * peak, _TIMES_USUAL**2 * usual)
        still = min(still, _LARGEST_SHARE_OF_PEAK**2 * peak)
        for side in range(2):
            direction, quiet, reach = 2 * side - 1, 0, _QUIET_SAMPLES
            while reach < _REACH and quiet < _QUIET_SAMPLES:
                reach += 1
                quiet = quiet + 1 if power[_CENTRE + direction * reach] < still else 0
            extent[beat, side] = reach - quiet + 1 + direction * (centre - samples[beat])
    return extent


@sum_kernel
def _central_peak(values: np.ndarray) -> float:
    peak = values[_CENTRE]
    for j in range(1, _REACH // 2 + 1):
        peak = max(peak, max(values[_CENTRE - j], values[_CENTRE + j]))
    return peak
