"""Which deflection ends the T wave, decided once for a whole chain of median beats.

The network gives each median beat a probability for every T end. Where it wavers between two
deflections, its favourite changes with the noise, and QT would step to and fro. The most
probable path through all of them (Viterbi 1967) follows the waveform from one median beat to the
next, and changes deflection only for lasting evidence, or where the waveform changes too.
"""

import numpy as np

from ..kernels import kernel
from .network import BIN_SAMPLES, BIN_TIMES

_SAME_END_SD = 5.0
"""Samples: the SD between cardiologists, 20 ms. Ends this close support each other."""
_SUPPORT = np.exp(-0.5 * ((BIN_TIMES[:, None] - BIN_TIMES) / _SAME_END_SD) ** 2, dtype=np.float32)
_LEAST_SUPPORT = 0.01
"""No median beat vetoes an end: the network is sometimes sure and wrong."""
_SWITCH_COST = 30.0
"""In log odds. Leaving a deflection and coming back takes 13 unanimous median beats: 9 minutes."""
_CHANGED_MISFIT = 0.5
"""From one median beat to the next; with this much, a switch costs a third."""
_SUSPECT_SHIFT = 15.0
"""Samples. A shift of 60 ms doubles the misfit: the warp may have matched the wrong limb."""
_SLIP_BINS = 2
"""How far the path may slip against the measured shift, at half the square in log odds."""


def support_of(probability: np.ndarray) -> np.ndarray:
    """Median beat x bin: the probability that T ends at or near each bin."""
    return probability @ _SUPPORT


def t_end_path(
    probability: np.ndarray, weights: np.ndarray, shift: np.ndarray, misfit: np.ndarray
) -> np.ndarray:
    """Each median beat's T end, in samples from the beat's time, to the nearest bin.

    Args:
        probability: Median beat x bin, in order of time.
        weights: How much each median beat counts, up to 1.
        shift: How many samples later its T wave lies than the previous one's; NaN if unknown.
        misfit: How unlike the previous one it is, as in `Warp`; NaN if unknown.
    """
    evidence = np.log(support_of(probability) + _LEAST_SUPPORT)
    evidence *= weights[:, None].astype(np.float32)
    change = misfit * (1 + np.abs(shift) / _SUSPECT_SHIFT) / _CHANGED_MISFIT
    switch_cost = np.nan_to_num(_SWITCH_COST * np.exp(-(change**2)))
    shift_bins = np.rint(np.nan_to_num(shift) / BIN_SAMPLES).astype(np.int64)
    return BIN_TIMES[_best_path(evidence, shift_bins, switch_cost)]


@kernel
def _best_path(evidence: np.ndarray, shift_bins: np.ndarray, switch_cost: np.ndarray) -> np.ndarray:
    n_steps, n_bins = evidence.shape
    came_from = np.empty((n_steps, n_bins), np.int16)
    total = np.zeros(n_bins)
    for step in range(n_steps):
        earlier, leader = total.copy(), total.argmax()
        for end in range(n_bins):
            best, source = earlier[leader] - switch_cost[step], leader
            for slip in range(-_SLIP_BINS, _SLIP_BINS + 1):
                near = end - shift_bins[step] + slip
                if 0 <= near < n_bins and earlier[near] - slip * slip / 2 > best:
                    best, source = earlier[near] - slip * slip / 2, near
            total[end], came_from[step, end] = best + evidence[step, end], source
    path = np.full(n_steps, total.argmax())
    for step in range(n_steps - 1, 0, -1):
        path[step - 1] = came_from[step, path[step]]
    return path
