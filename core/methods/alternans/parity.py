"""Which beats are odd and which even, where that is unknown, and which beats to trust."""

import numpy as np

from ...beats.beats import NORMAL, Beats
from ...kernels import windowed_median

LONGEST_RR_S = 2.5
USUAL_REACH_S = 8.0
_MISSED_BEAT_RR = 1.7
_MOST_BEATS_TIMED = 4
_STEADY_RR_CHANGE = 0.25


def usual_rr_s(beats: Beats) -> np.ndarray:
    return np.nan_to_num(windowed_median(beats.time_s, beats.rr_s, USUAL_REACH_S), nan=1.0)


def alternating_sign(beats: Beats) -> np.ndarray:
    """+1 and -1 in turn, by heart cycle and not by row; the first beat has +1.

    The time between normal beats tells the cycles between them, so that a missed, deleted, false
    or interpolated beat leaves the parity of the rest alone.
    """
    steps = np.ones(len(beats), int)
    normal = np.flatnonzero(beats.label == NORMAL)
    rows = np.diff(normal)
    cycles = np.diff(beats.time_s[normal]) / usual_rr_s(beats)[normal[1:]]
    timed = np.where(rows == 1, cycles > _MISSED_BEAT_RR, rows <= _MOST_BEATS_TIMED)
    steps[normal[1:][timed]] += (np.maximum(np.rint(cycles), 1).astype(int) - rows)[timed]
    steps[:1] = 0
    return 1 - 2 * (np.cumsum(steps) % 2)


def after_break(beats: Beats) -> np.ndarray:
    """The beats that follow a gap or a pause, across which parity is unknown."""
    return ~(beats.rr_s <= LONGEST_RR_S)


def is_on_time(beats: Beats) -> np.ndarray:
    """An early or a late beat has another T wave for that reason alone."""
    return ~(np.abs(beats.rr_s / usual_rr_s(beats) - 1) > _STEADY_RR_CHANGE)
