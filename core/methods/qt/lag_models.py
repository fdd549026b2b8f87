"""QT's lag as exponentials: for acceleration and deceleration apart, and as a fast and a slow
phase (Laguna et al. 2016, section III-C1 and figure 8).

The paper reads these off paced steps of RR. A recording has no such steps, so each is a small
model that is fitted to the whole course. Its memory has no end, and its state at the start is
fitted too, so that it needs no steady minute there.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...errors import Unknown
from ...kernels import kernel
from .adaptation import MIN_FITTED_S, Lag, exponential_t90_s
from .regression import MIN_RR_RANGE_MS, central_range, why_too_steep
from .series import Span, filled, resample
from .statistics import Z_95, long_run_variance, moving_mean

_TREND_S = 15
"""RR is averaged over a few breaths to tell whether the heart is speeding up."""
_AFTER_GAP_S = 120
"""QT is left out for so long after a gap in RR, since what it adapts from is not known."""
_MOST_FITTED_S = 8000
"""Of a longer span, seconds are taken at even steps. Drift, not their number, sets the error."""
_DRIFT_S = 300
"""The longest correlation of the residual that the errors allow for."""
_LEAST_NOISE_MS2 = 0.05
_WIDEST_LOG_ERROR = 0.3
"""The 95% interval of a time may reach from 0.56 to 1.8 times it."""
_LONGEST_DECAY_S = 150.0
"""The slow phase takes 2 minutes (the paper's section III-C1). What is much slower is drift."""
_LEAST_LOG_ERROR = 0.03
"""The model's own error, on simulated series without noise."""
_DRIFT_BLOCK_S = 900
"""QT may drift along a straight line of its own in each block of about this length."""
_LEAST_CHANGE_MS = 100.0
"""A direction needs one change of RR of this size, in the mean over half a minute."""
_UNDECIDED_MS = 5.0
"""With RR this near to what QT has adapted to, the two time constants blend."""
_LEAST_EXPLAINED = 0.3
"""The share of QT's variance that RR must explain."""
_LEAST_PHASE_RATIO = 3.0
_LEAST_PHASE_SHARE = 0.05
_AT_ONCE_S = 2.0
"""A phase this quick is over in a beat or two, however uncertain its time constant."""


class _Parameter(NamedTuple):
    """With a normal prior, which matters only where the data say nothing."""

    mean: float
    sd: float
    lowest: float
    highest: float


def _log_decay(usual_s: float) -> _Parameter:
    return _Parameter(math.log(usual_s), 2.0, math.log(0.3), math.log(4 * _LONGEST_DECAY_S))


_POWER = _Parameter(0.3, 0.7, -1.5, 1.5)
"""QT is a line in RR to this power: from the hyperbola through Fridericia's to the linear."""
_START = _Parameter(0.0, 0.1, -0.5, 0.5)
"""The log of the RR to which QT was adapted at the start, over the first RR."""
_INSTANT_SHARE = _Parameter(0.1, 0.3, -0.2, 0.85)
_FAST_SHARE = _Parameter(0.4, 1.0, 0.0, 1.0)


class DirectedLags(NamedTuple):
    """t90 after a rise of the heart rate, and after a fall."""

    acceleration: Lag | Unknown
    deceleration: Lag | Unknown


class Phases(NamedTuple):
    """Time constants, and the share of the adaptation that the fast one has."""

    fast_s: float | Unknown
    slow_s: float
    fast_share_pct: float


@dataclass(frozen=True, eq=False)
class _Course:
    """RR at every second, and QT at some of them."""

    rr_ms: np.ndarray
    trend_ms: np.ndarray
    seconds: np.ndarray
    qt_ms: np.ndarray
    step_s: int
    block: np.ndarray
    """Per QT, the number of its block of drift."""
    ramp: np.ndarray
    """Per QT, its time from the mean of its block, scaled to a sum of squares of 1 there."""

    def without_drift(self, values: np.ndarray) -> np.ndarray:
        means = np.bincount(self.block, values) / np.bincount(self.block)
        slopes = np.bincount(self.block, values * self.ramp)
        return values - means[self.block] - slopes[self.block] * self.ramp


class _Fit(NamedTuple):
    values: np.ndarray
    covariance: np.ndarray


_Memory = Callable[[np.ndarray, float], np.ndarray]
"""From its own parameters and the RR adapted to at the start, that RR at every second."""


def directed_lags(span: Span) -> DirectedLags | Unknown:
    """QT follows RR with a jump, then an exponential whose time depends on the direction."""
    if isinstance(course := _course(span), Unknown):
        return course

    def memory(values: np.ndarray, start_ms: float) -> np.ndarray:
        up_s, down_s = np.exp(values[:2])
        lagged_ms = lagged_rr_ms(course.rr_ms, course.trend_ms, start_ms, up_s, down_s)
        return lagged_ms + values[2] * (course.rr_ms - lagged_ms)

    fit = _fit(course, memory, [_log_decay(30), _log_decay(30), _INSTANT_SHARE])
    if isinstance(fit, Unknown):
        return fit

    level_ms = moving_mean(course.rr_ms, 2 * _TREND_S)
    shortening_ms = (np.maximum.accumulate(level_ms) - level_ms).max()
    lengthening_ms = (level_ms - np.minimum.accumulate(level_ms)).max()

    def lag(which: int, change: str, change_ms: float) -> Lag | Unknown:
        if change_ms < _LEAST_CHANGE_MS:
            return Unknown(
                f"it needs a lasting {change} of the heart rate, by {_LEAST_CHANGE_MS:g} ms of RR"
            )
        decay_s, instant_share = math.exp(fit.values[which]), fit.values[2]
        log_error = max(math.sqrt(fit.covariance[which, which]), _LEAST_LOG_ERROR)
        if log_error > _WIDEST_LOG_ERROR:
            return Unknown(
                f"the {change} of the heart rate is too small beside QT's noise and drift"
            )
        decays_s = decay_s * np.exp(Z_95 * log_error * np.array([0, -1, 1]))
        found = Lag(*exponential_t90_s(decays_s, instant_share).tolist())
        if decay_s > _LONGEST_DECAY_S or 2 * found.value_s > span.duration_s:
            return Unknown("the lag is too long to be told from a drift of QT")
        return found

    return DirectedLags(lag(0, "rise", shortening_ms), lag(1, "fall", lengthening_ms))


def adaptation_phases(span: Span) -> Phases | Unknown:
    """QT follows RR through the sum of two exponentials."""
    if isinstance(course := _course(span), Unknown):
        return course

    def memory(values: np.ndarray, start_ms: float) -> np.ndarray:
        fast_ms, slow_ms = (
            lagged_rr_ms(course.rr_ms, course.trend_ms, start_ms, decay_s, decay_s)
            for decay_s in np.exp(values[:2])
        )
        return slow_ms + values[2] * (fast_ms - slow_ms)

    fit = _fit(course, memory, [_log_decay(5), _log_decay(60), _FAST_SHARE])
    if isinstance(fit, Unknown):
        return fit
    (fast_s, slow_s), share = np.exp(fit.values[:2]).tolist(), float(fit.values[2])
    fast_error, slow_error, share_error = np.sqrt(np.diag(fit.covariance)[:3])
    lesser_share = min(share, 1 - share) - Z_95 * share_error
    if slow_s < _LEAST_PHASE_RATIO * fast_s or lesser_share < _LEAST_PHASE_SHARE:
        return Unknown("the data show no two distinct phases")
    if slow_error > _WIDEST_LOG_ERROR or slow_s > _LONGEST_DECAY_S:
        return Unknown("the data leave the slow phase too uncertain")
    if fast_error > _WIDEST_LOG_ERROR and fast_s > _AT_ONCE_S:
        return Phases(Unknown("the data leave the fast phase too uncertain"), slow_s, 100 * share)
    return Phases(fast_s, slow_s, 100 * share)


def _course(span: Span) -> _Course | Unknown:
    needs = f"{MIN_FITTED_S} s of usable sinus beats"
    if span.duration_s < MIN_FITTED_S:
        return Unknown(f"it needs {needs}")
    gap_s = span.series.settings.longest_gap_s
    grid_s = np.arange(math.ceil(span.start_s), span.end_s, 1.0)
    rr_ms = resample(span.time_s, span.kept_ms("rr"), grid_s, gap_s)
    first = int(np.isfinite(rr_ms).argmax())
    grid_s, rr_ms = grid_s[first:], rr_ms[first:]
    qt_ms = resample(span.time_s, span.kept_ms("qt"), grid_s, gap_s)
    if np.isfinite(qt_ms + rr_ms).sum() < MIN_FITTED_S:
        return span.lacking(needs)
    after_gap = np.convolve(np.isnan(rr_ms), np.ones(_AFTER_GAP_S))[: len(rr_ms)] > 0
    seconds = np.flatnonzero(np.isfinite(qt_ms) & ~after_gap)
    if len(seconds) < MIN_FITTED_S:
        return Unknown(f"it needs {needs} that lie {_AFTER_GAP_S} s after any gap in sinus rhythm")
    rr_ms = filled(rr_ms)
    trend_ms = moving_mean(rr_ms, _TREND_S)
    if np.ptp(central_range(moving_mean(rr_ms, 2 * _TREND_S)[seconds])) < MIN_RR_RANGE_MS:
        return Unknown(f"it needs a lasting change of RR by {MIN_RR_RANGE_MS:g} ms")
    step_s = math.ceil(len(seconds) / _MOST_FITTED_S)
    seconds = seconds[::step_s]
    block, ramp = _drift_blocks(seconds, step_s)
    return _Course(rr_ms, trend_ms, seconds, qt_ms[seconds], step_s, block, ramp)


def _drift_blocks(seconds: np.ndarray, step_s: int) -> tuple[np.ndarray, np.ndarray]:
    """A span too short for a block has no drift, which would take the place of its one change."""
    n_blocks = round(len(seconds) * step_s / _DRIFT_BLOCK_S)
    block = np.arange(len(seconds)) * n_blocks // len(seconds)
    ramp = seconds - (np.bincount(block, seconds) / np.bincount(block))[block]
    return block, (n_blocks > 0) * ramp / np.sqrt(np.bincount(block, ramp**2))[block]


@kernel
def lagged_rr_ms(
    rr_ms: np.ndarray, trend_ms: np.ndarray, start_ms: float, up_s: float, down_s: float
) -> np.ndarray:
    """RR through a first-order lag, whose time constant is `up_s` while the heart speeds up."""
    up_step, down_step = 1 - math.exp(-1 / up_s), 1 - math.exp(-1 / down_s)
    lagged_ms, adapted_ms = np.empty(len(rr_ms)), start_ms
    for second in range(len(rr_ms)):
        slowing = min(max(0.5 + (trend_ms[second] - adapted_ms) / (2 * _UNDECIDED_MS), 0.0), 1.0)
        step = up_step + slowing * (down_step - up_step)
        adapted_ms += step * (rr_ms[second] - adapted_ms)
        lagged_ms[second] = adapted_ms
    return lagged_ms


def _fit(course: _Course, memory: _Memory, own: Sequence[_Parameter]) -> _Fit | Unknown:
    """Least squares for a memory's own parameters, its start and the curve's power. The curve's
    level and gain follow from those."""
    from scipy.optimize import least_squares

    prior_mean, prior_sd, lowest, highest = np.array([*own, _START, _POWER]).T
    mean_rr_ms, centred_ms = course.rr_ms.mean(), course.without_drift(course.qt_ms)

    def curve(values: np.ndarray) -> tuple[float, np.ndarray]:
        """The slope at the mean RR, and QT less its drift."""
        start, power = values[-2], values[-1] or 1e-6
        adapted_ms = memory(values, course.trend_ms[0] * math.exp(start))[course.seconds]
        shape_ms = mean_rr_ms * np.expm1(power * np.log(adapted_ms / mean_rr_ms)) / power
        shape_ms = course.without_drift(shape_ms)
        slope = float(shape_ms @ centred_ms / (shape_ms @ shape_ms))
        return slope, slope * shape_ms

    def misses(values: np.ndarray, noise_ms: float) -> np.ndarray:
        return np.append(
            (centred_ms - curve(values)[1]) / noise_ms, (values - prior_mean) / prior_sd
        )

    def noise_ms(values: np.ndarray) -> float:
        n_lags = min(_DRIFT_S // course.step_s + 1, len(centred_ms) // 2)
        variance_ms2 = long_run_variance(centred_ms - curve(values)[1], n_lags)
        # The fit takes up some of the drift, which the residual then lacks.
        return math.sqrt(max(variance_ms2 * (1 + 2 * n_lags / len(centred_ms)), _LEAST_NOISE_MS2))

    # The first pass finds what the model leaves, which the second takes for the noise.
    values, assumed_ms = prior_mean, 1.0
    for _ in range(2):
        solution = least_squares(
            misses, values, bounds=(lowest, highest), args=(assumed_ms,), diff_step=1e-3, ftol=1e-4
        )
        values, assumed_ms = solution.x, noise_ms(solution.x)
    slope, predicted_ms = curve(values)
    if slope <= 0 or predicted_ms.var() <= _LEAST_EXPLAINED * centred_ms.var():
        return Unknown("QT does not clearly follow RR")
    covariance = np.linalg.inv(solution.jac.T @ solution.jac)
    return why_too_steep("qt", slope) or _Fit(values, covariance)
