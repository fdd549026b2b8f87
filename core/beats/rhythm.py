"""What the times of the beats say, whatever their shape."""

from typing import NamedTuple

import numpy as np

from ..kernels import kernel, windowed_median

USUAL_REACH_S = 5.0  # the usual RR is that of a few breaths
_REACH_S = 12.0  # enough intervals for a steady median of their changes
_LONGEST_RUN_BEATS = 60  # a tachycardia that lasts longer is the rhythm
_SHARES = (0.1, 2.5)  # an interval's share of the usual one says no more beyond these
_USUAL_RR_S = (0.2, 2.0)
IRREGULAR_CHANGE = 0.085
"""Of RR. Breathing seldom gives more in an adult, and atrial fibrillation seldom less."""

_FEWEST_CHANGES = 4
_TYPICAL_RR_S = 0.8  # stands in where there are too few beats


class Timing(NamedTuple):
    """One entry per beat."""

    usual_rr_s: np.ndarray
    intervals: np.ndarray
    """Beat x 4: the two RR intervals before the beat and the two after it, as shares of the usual
    one; 1 where unknown."""
    run_onset: np.ndarray
    """If the beat is in a fast run: how many times longer RR was just before the run began."""
    run_offset: np.ndarray
    """Likewise just after it ends."""
    unrest: np.ndarray
    """The median change of log RR from beat to beat around it."""

    @property
    def earliness(self) -> np.ndarray:
        """The interval that ends at the beat, as a share of the usual one."""
        return self.intervals[:, 1]

    @property
    def prematurity(self) -> np.ndarray:
        """How many times longer than that interval the usual one is, or those around its run."""
        return np.maximum(1 / self.earliness, np.maximum(self.run_onset, self.run_offset))


def time_beats(time_s: np.ndarray) -> Timing:
    """The timing of the beats at `time_s`, in seconds."""
    rr_s = np.full(len(time_s) + 3, np.nan, np.float32)
    rr_s[2:-2] = time_s[1:] - time_s[:-1]
    before_s, after_s = rr_s[1:-2], rr_s[2:-1]
    # The mean of two intervals stays level in bigeminy, where a median of one jumps about.
    usual_s = windowed_median(time_s, (before_s + after_s) / 2, USUAL_REACH_S).astype(np.float32)
    around_s = np.column_stack([rr_s[:-3], before_s, after_s, rr_s[3:]])
    intervals = around_s / usual_s[:, None]
    unrest = windowed_median(time_s, np.abs(np.log(after_s / before_s)), _REACH_S)
    return Timing(
        usual_rr_s=np.where(np.isnan(usual_s), _TYPICAL_RR_S, usual_s).clip(*_USUAL_RR_S),
        intervals=np.where(np.isnan(intervals), 1, intervals).clip(*_SHARES),
        run_onset=_steps_into_runs(before_s.copy()),
        run_offset=_steps_into_runs(before_s[::-1].copy())[::-1],
        unrest=np.fmax(unrest, 0).astype(np.float32),
    )


@kernel
def _steps_into_runs(rr_s: np.ndarray) -> np.ndarray:
    """Per beat, the largest ratio of three earlier intervals to every interval since.

    Sinus rhythm speeds up by degrees, and an ectopic tachycardia in one step.
    """
    steps = np.ones(len(rr_s), np.float32)
    for first in range(2, len(rr_s)):
        before_s = np.fmin(rr_s[first - 1], np.fmin(rr_s[first - 2], rr_s[max(first - 3, 0)]))
        longest_s = 0.0
        for beat in range(first, min(first + _LONGEST_RUN_BEATS, len(rr_s))):
            longest_s = max(longest_s, rr_s[beat])
            if np.isnan(rr_s[beat]) or not before_s > longest_s:
                break
            steps[beat] = max(steps[beat], min(before_s / longest_s, _SHARES[1]))
    return steps


def patternless_change(time_s: np.ndarray, conducted: np.ndarray) -> np.ndarray:
    """Per beat, the median change of log RR around it: the least over one, two or three beats.

    Bigeminy and trigeminy repeat after two and three beats, and so count as regular.
    """
    known = np.flatnonzero(conducted[1:] & conducted[:-1]) + 1
    if len(known) <= _FEWEST_CHANGES + 1:
        return np.zeros(len(time_s))
    at_s, log_rr = time_s[known], np.log(time_s[known] - time_s[known - 1])
    least = np.full(len(known), np.inf)
    for lag in (1, 2, 3):
        change = np.append(np.full(lag, np.nan), np.abs(log_rr[lag:] - log_rr[:-lag]))
        least = np.fmin(least, windowed_median(at_s, change, _REACH_S))
    nearest = np.searchsorted((at_s[1:] + at_s[:-1]) / 2, time_s)
    return np.where(np.abs(at_s[nearest] - time_s) < _REACH_S, least[nearest], 0)
