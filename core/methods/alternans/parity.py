"""Which beats are odd and which even, where that is unknown, and which beats to trust."""

import numpy as np

from ...beats.beats import NORMAL, Beats
from ...kernels import windowed_median

LONGEST_RR_S = 2.5  # a longer pause may hide any number of beats
USUAL_REACH_S = 8.0  # "usual" is the median within this time of a beat
_MISSED_BEAT_RR = 1.7  # an interval of this many usual ones holds a beat that was not detected
_MOST_BEATS_TIMED = 4  # over a longer run of ectopic beats, time does not tell the cycles
_STEADY_RR_CHANGE = 0.25  # beyond what breathing does to the RR interval


def is_normal(beats: Beats) -> np.ndarray:
    """The sinus beats of the usual shape. Another way of conduction gives another T wave."""
    return (beats.label == NORMAL) & ~beats.second_shape


def usual_rr_s(beats: Beats) -> np.ndarray:
    """Per beat, the median RR interval around it; 1 s where none is known."""
    return np.nan_to_num(windowed_median(beats.time_s, beats.rr_s, USUAL_REACH_S), nan=1.0)


def in_turn(count: int) -> np.ndarray:
    """+1, -1, +1 and so on."""
    return 1 - 2 * (np.arange(count) % 2)


def alternating_sign(beats: Beats) -> np.ndarray:
    """+1 and -1 in turn, by heart cycle and not by row; the first beat has +1.

    The time between normal beats tells the cycles between them, so that a missed, deleted, false
    or interpolated beat leaves the parity of the rest alone.
    """
    normal = np.flatnonzero(beats.label == NORMAL)
    rows_apart = np.diff(normal)
    cycles_apart = np.diff(beats.time_s[normal]) / usual_rr_s(beats)[normal[1:]]
    goes_by_time = np.where(
        rows_apart == 1, cycles_apart > _MISSED_BEAT_RR, rows_apart <= _MOST_BEATS_TIMED
    )
    unseen_cycles = np.maximum(np.rint(cycles_apart), 1).astype(int) - rows_apart

    cycles_since_last = np.ones(len(beats), int)
    cycles_since_last[normal[1:][goes_by_time]] += unseen_cycles[goes_by_time]
    cycles_since_last[:1] = 0
    return 1 - 2 * (np.cumsum(cycles_since_last) % 2)


def after_break(beats: Beats) -> np.ndarray:
    """The beats that follow a gap or a pause, across which parity is unknown."""
    return ~(beats.rr_s <= LONGEST_RR_S)


def is_on_time(beats: Beats) -> np.ndarray:
    """An early or a late beat has another T wave for that reason alone."""
    return ~(np.abs(beats.rr_s / usual_rr_s(beats) - 1) > _STEADY_RR_CHANGE)


def ticks(time_s: np.ndarray, every_s: float) -> np.ndarray:
    """The first beat after each multiple of `every_s`: a grid that no distant edit can shift."""
    return np.flatnonzero(np.diff(time_s // every_s, prepend=-1))
