"""A heart that beats faster than detection can follow, such as a mouse's.

Detection would take every second or third beat, and give a plausible rate. So a few probes are
searched for complexes without any refractory time: tall, alike, and with quiet between them.
"""

import math

import numpy as np

from ..conditioning.clean import WORKING_HZ, CleanSignal
from ..kernels import finite_median, sum_kernel
from ..recording.recording import MAX_DURATION_S, MIN_FS_HZ
from .candidates import NOISE
from .settings import HeartSettings

_RESTLESS = 0.08  # detection's noise level: 0.14 and more in a mouse, under 0.06 in most strips
_SLOWING = 2  # doubles the filter's bandwidth, which a mouse's complexes need
_N_PROBES, _PROBE = 7, 6 * WORKING_HZ
_REACH = 24  # samples: a complex is the peak of slope energy within 48 ms, which allows 1,200 bpm

# Set on a mouse played at 280 to 830 bpm. No public human record or pure noise passes.
_TALL = 0.3  # of the probe's highest slope energy
_QUIET = 0.3  # the probe's mean slope energy is below this share of its highest
_ALIKE = 0.85  # the correlation of one complex with the next
_MOST = 0.7  # of the intervals in a probe must be between such complexes
_LEEWAY = 1.5  # and no more than this many times longer than the limit


def is_too_fast(clean: CleanSignal, candidates: np.ndarray, heart: HeartSettings) -> bool:
    """An adult's signal is probed only if it never comes to rest between the `candidates`."""
    if heart.preset == "adult" and 2 * (candidates[:, NOISE] > _RESTLESS).sum() <= len(candidates):
        return False
    return unfollowed_rate_bpm(clean, heart) is not None


def unfollowed_rate_bpm(clean: CleanSignal, heart: HeartSettings) -> float | None:
    """The rate of the complexes, if most probes show one that is too fast for this `heart`."""
    recording = clean.recording
    most_slowing = min(recording.fs_hz / MIN_FS_HZ, MAX_DURATION_S / recording.duration_s)
    slowing = min(_SLOWING * heart.in_force.pace, math.floor(most_slowing))
    clean, samples_a_minute = clean.slowed(slowing), 60 * WORKING_HZ * slowing
    longest = samples_a_minute / heart.unfollowed_bpm
    n_probes = min(_N_PROBES, clean.n_samples // _PROBE)
    periods = []
    for probe in range(n_probes):
        start = (2 * probe + 1) * (clean.n_samples - _PROBE) // (2 * n_probes)
        period = _short_period(clean.read(start, start + _PROBE), _LEEWAY * longest)
        periods.append(period or np.inf)
        if 2 * sum(period > longest for period in periods) > n_probes:
            return None
    period = np.median(periods) if periods else np.inf
    return samples_a_minute / float(period) if period <= longest else None


@sum_kernel
def _short_period(signal_mv: np.ndarray, longest: float) -> float:
    """The usual number of samples from complex to complex, if mostly under `longest`; else 0."""
    energy = np.zeros(signal_mv.shape[1], np.float32)
    for lead_mv in signal_mv:
        for i in range(len(energy) - 4):  # two slopes, so that a wave's tip is the peak
            power = (lead_mv[i + 2] - lead_mv[i]) ** 2 + (lead_mv[i + 4] - lead_mv[i + 2]) ** 2
            energy[i + 2] += power if power == power else np.float32(0)
    highest = energy.max()
    if not energy.mean() < _QUIET * highest:
        return 0.0
    periods, n_intervals, n_short, last = np.full(len(energy) // _REACH, np.nan), 0, 0, -1
    for peak in range(_REACH, len(energy) - _REACH):
        if (
            energy[peak] > _TALL * highest
            and energy[peak - _REACH : peak + _REACH].argmax() == _REACH
        ):
            if last >= 0:
                n_intervals += 1
                if peak - last < longest and _are_alike(signal_mv, last, peak):
                    periods[n_short] = peak - last
                    n_short += 1
            last = peak
    fills_the_probe = n_short > _MOST * max(n_intervals, len(energy) / longest)
    return finite_median(periods) if fills_the_probe else 0.0


@sum_kernel
def _are_alike(signal_mv: np.ndarray, first: int, second: int) -> bool:
    """Whether the slopes around two samples correlate, at a shift of up to two samples."""
    for shift in range(-2, 3):
        shared = first_power = second_power = 0.0
        for lead_mv in signal_mv:
            for k in range(-_REACH // 2, _REACH // 2):
                one = lead_mv[first + k + 1] - lead_mv[first + k - 1]
                other = lead_mv[second + shift + k + 1] - lead_mv[second + shift + k - 1]
                if not np.isnan(one + other):
                    shared += one * other
                    first_power += one * one
                    second_power += other * other
        if shared > _ALIKE * np.sqrt(first_power * second_power):
            return True
    return False
