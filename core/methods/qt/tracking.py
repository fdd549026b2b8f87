"""The lag and the slope over time, by an iterated extended Kalman smoother.

After Pueyo et al. 2008, as reviewed in Pueyo et al. 2009, section 5a. The state is the curve's
level and gain, and the memory's decay and instant share. Each wanders about the whole fit's value.
"""

from dataclasses import dataclass

import numpy as np

from ...errors import Unknown
from ...kernels import kernel
from ...parked import let_go, parked
from .adaptation import DECAYS_S, Adaptation, exponential_t90_s
from .regression import STEEPEST_SLOPE
from .statistics import Z_95, autocovariance

STEP_S = 10
_LEVEL, _GAIN, _LOG_DECAY, _INSTANT = range(4)
_WANDER_PER_ROOT_S = np.array([0.15, 0.004, 0.03, 0.003])
"""The SD by which each state moves in a second; the level is in ms. Chosen on simulated tilts,
so that a lag which changes between one tilt and the next is followed."""
_SPREAD = np.array([15.0, 0.4, 1.0, 0.2])
"""How far each state may come to lie from the whole fit's value, as an SD."""
_LOG_DECAYS = np.log(DECAYS_S)
_MOST_ROUNDS = 5
_LARGEST_MOVE = 0.7
"""Of the log decay in a round: a factor of 2, beyond which the model is far from linear."""
_SETTLED_MOVE = 0.05
_NOISE_LAG_S = 5
_LEAST_NOISE_MS2 = 0.25
_WIDEST_LAG_ERROR = 0.35
"""A relative standard error that puts the 95% interval at half and twice the lag."""
_WIDEST_GAIN_ERROR = 0.2
_SECONDS_AT_ONCE = 100_000


@dataclass(frozen=True, eq=False)
class Track:
    """An entry every `STEP_S`; NaN where the heart rate does not change enough to tell."""

    time_s: np.ndarray
    t90_s: np.ndarray
    t90_low_s: np.ndarray
    t90_high_s: np.ndarray
    slope: np.ndarray
    """Against the compensated RR, at its value of the moment."""


def track_adaptation(whole: Adaptation) -> Track | Unknown:
    """From the fit to the whole span, whose curve keeps its form."""
    if unknown := whole.why_not_following:
        return unknown
    model = _Model(whole)
    centre = np.array([0, 1, np.log(whole.decay_s), whole.instant_share])
    state = np.tile(centre, (model.n_steps, 1))
    for _ in range(_MOST_ROUNDS):
        information, evidence = model.observe(state, centre)
        offset, variance = smooth(information, evidence, _WANDER_PER_ROOT_S**2 * STEP_S, _SPREAD**2)
        move = centre + offset - state
        move[:, _LOG_DECAY] = move[:, _LOG_DECAY].clip(-_LARGEST_MOVE, _LARGEST_MOVE)
        state += move
        state[:, _LOG_DECAY] = state[:, _LOG_DECAY].clip(_LOG_DECAYS[0], _LOG_DECAYS[-1])
        if np.percentile(np.abs(move[:, _LOG_DECAY]), 95) < _SETTLED_MOVE:
            break

    error, seen = np.sqrt(variance), information[:, _LEVEL, _LEVEL] > 0
    has_slope = seen & (error[:, _GAIN] < _WIDEST_GAIN_ERROR * state[:, _GAIN])
    slope = state[:, _GAIN] * model.slope_by_step
    has_slope &= np.abs(slope) <= STEEPEST_SLOPE[whole.name]
    has_lag = has_slope & (error[:, _LOG_DECAY] < _WIDEST_LAG_ERROR)
    if not has_slope.any():
        return Unknown("it needs more change of heart rate to follow the lag over time")
    decays_s = np.exp(state[:, _LOG_DECAY] + np.outer([0, -Z_95, Z_95], error[:, _LOG_DECAY]))
    lags_s = exponential_t90_s(decays_s, state[:, _INSTANT])
    t90_s, low_s, high_s = np.where(has_lag & (lags_s[0] <= len(whole.taps)), lags_s, np.nan)
    time_s = whole.history.time_s[0] + STEP_S * (np.arange(model.n_steps) + 0.5)
    return Track(time_s, t90_s, low_s, high_s, np.where(has_slope, slope, np.nan))


class _Model:
    """The interval, second by second, as the state would have it."""

    def __init__(self, whole: Adaptation) -> None:
        history, self._curve = whole.history, whole.curve
        rows = np.flatnonzero(np.isfinite(history.interval_ms))
        self._interval_ms, self._rr_ms = history.interval_ms[rows], history.rr_ms[rows]
        self._step = ((history.time_s[rows] - history.time_s[0]) // STEP_S).astype(int)
        self.n_steps = int(self._step[-1]) + 1
        # The last tap stands for all that is older, so that a slow decay is not cut short.
        memories = -np.diff(np.exp(-np.arange(history.n_taps) / DECAYS_S[:, None]), append=0)
        self._averaged_ms = [
            parked(history.averaged_rr_ms(taps)[rows].astype(np.float32)) for taps in memories
        ]
        compensated_ms = history.averaged_rr_ms(whole.taps)
        residual_ms = history.interval_ms - whole.curve.value_ms(compensated_ms)
        # What is slower than a few seconds is left to the wandering level.
        covariance = autocovariance(history.on_every_second(residual_ms), _NOISE_LAG_S + 1)
        quick = covariance - covariance[-1]
        self._noise_ms2 = max(2 * quick.sum() - quick[0], quick[0], _LEAST_NOISE_MS2)
        counts = np.maximum(np.bincount(self._step), 1)
        self.slope_by_step = (
            self._by_step(whole.curve.slope(compensated_ms[rows]), slice(None)) / counts
        )

    def observe(self, state: np.ndarray, centre: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Per step, J'J and J'y over the noise, for the model made linear about `state`."""
        information = np.zeros((self.n_steps, len(centre), len(centre)))
        evidence = np.zeros((self.n_steps, len(centre)))
        for first in range(0, len(self._step), _SECONDS_AT_ONCE):
            part = slice(first, first + _SECONDS_AT_ONCE)
            jacobian, target_ms = self._linearised(state, centre, part)
            for row, one in enumerate(jacobian):
                evidence[:, row] += self._by_step(one * target_ms, part)
                for column, other in enumerate(jacobian):
                    information[:, row, column] += self._by_step(one * other, part)
            let_go()
        return information / self._noise_ms2, evidence / self._noise_ms2

    def _linearised(
        self, state: np.ndarray, centre: np.ndarray, part: slice
    ) -> tuple[np.ndarray, np.ndarray]:
        """J (state x second) and y for some of the seconds."""
        step, own_rr_ms = self._step[part], self._rr_ms[part]
        averaged_ms = np.array([of_decay[part] for of_decay in self._averaged_ms])
        level_ms, gain, log_decay, instant = state[step].T
        spacing = _LOG_DECAYS[1] - _LOG_DECAYS[0]
        place = (log_decay - _LOG_DECAYS[0]) / spacing
        below, rows = place.astype(int).clip(0, len(DECAYS_S) - 2), np.arange(len(place))
        rise_ms = averaged_ms[below + 1, rows] - averaged_ms[below, rows]
        slow_ms = averaged_ms[below, rows] + (place - below) * rise_ms
        rr_ms = (slow_ms + instant * (own_rr_ms - slow_ms)).clip(
            self._rr_ms.min(), self._rr_ms.max()
        )
        mean_ms = self._interval_ms.mean()
        swing_ms, slope = self._curve.value_ms(rr_ms) - mean_ms, gain * self._curve.slope(rr_ms)
        by_decay, by_instant = (1 - instant) * rise_ms / spacing, own_rr_ms - slow_ms
        jacobian = np.stack([np.ones(len(rows)), swing_ms, slope * by_decay, slope * by_instant])
        miss_ms = self._interval_ms[part] - (mean_ms + level_ms + gain * swing_ms)
        return jacobian, miss_ms + np.sum(jacobian * (state - centre)[step].T, axis=0)

    def _by_step(self, values: np.ndarray, part: slice) -> np.ndarray:
        return np.bincount(self._step[part], np.nan_to_num(values), self.n_steps)


def smooth(
    information: np.ndarray, evidence: np.ndarray, wander: np.ndarray, spread: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Kalman's filter, then the smoother of Rauch, Tung and Striebel: step x state means and
    variances. Each state decays towards 0 and gains the variance `wander` a step, such that it
    has the variance `spread` in the long run."""
    transition = np.sqrt(1 - wander / spread)
    means, covariances, precisions = _filtered(information, evidence, transition, wander, spread)
    gains = (covariances[:-1] * transition) @ precisions[1:]
    means[:-1] -= (gains @ (transition * means[:-1])[..., None])[..., 0]
    covariances[:-1] -= gains @ (transition[:, None] * covariances[:-1])
    for k in range(len(gains) - 1, -1, -1):
        means[k] += gains[k] @ means[k + 1]
        covariances[k] += gains[k] @ covariances[k + 1] @ gains[k].T
    return means, np.diagonal(covariances, axis1=1, axis2=2).copy()


@kernel
def _filtered(
    information: np.ndarray,
    evidence: np.ndarray,
    transition: np.ndarray,
    wander: np.ndarray,
    spread: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Per step, the mean and covariance after its evidence, and the precision before it."""
    n_steps, n = evidence.shape
    means, covariances = np.zeros((n_steps, n)), np.empty((n_steps, n, n))
    precisions = np.empty((n_steps, n, n))
    for k in range(n_steps):
        for i in range(n):
            for j in range(n):
                before = covariances[k - 1, i, j] if k else spread[i] * (i == j)
                precisions[k, i, j] = transition[i] * transition[j] * before + wander[i] * (i == j)
        _invert(precisions[k])
        for i in range(n):
            for j in range(n):
                covariances[k, i, j] = precisions[k, i, j] + information[k, i, j]
        _invert(covariances[k])
        for j in range(n):
            known = evidence[k, j]
            for m in range(n if k else 0):
                known += precisions[k, j, m] * transition[m] * means[k - 1, m]
            for i in range(n):
                means[k, i] += covariances[k, i, j] * known
    return means, covariances, precisions


@kernel
def _invert(matrix: np.ndarray) -> None:
    """In place, by Gauss-Jordan elimination. It is positive definite, and so needs no pivoting."""
    n = len(matrix)
    for pivot in range(n):
        size, matrix[pivot, pivot] = matrix[pivot, pivot], 1.0
        for column in range(n):
            matrix[pivot, column] /= size
        for row in range(n):
            if row != pivot:
                factor, matrix[row, pivot] = matrix[row, pivot], 0.0
                for column in range(n):
                    matrix[row, column] -= factor * matrix[pivot, column]
