"""The lag of QT behind the heart rate in exercise and in recovery (Pérez et al. 2023).

A curve of QT on RR gives a QT without memory, and the lag is the delay that best lays it on the
real one. On a steady ramp of the heart rate, that is the adaptation's time constant: t90 over 2.3.

Two departures, since on a slow ramp 4 ms of error in QT are 20 s of lag:
- The paper fits QT = b + a / RR on rest, the peak and late recovery, but QT has not caught up at
  the peak. Here the curve is b + a RR^p, fitted together with both lags on the whole course.
- The delay is that of an exponential lag. On a ramp it is the same, and it also holds where the
  heart rate turns.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...errors import Unknown
from .lag_models import lagged_rr_ms
from .regression import why_too_steep
from .series import Span, filled, resample
from .statistics import long_run_variance, moving_mean

MIN_RISE = 0.2
"""Of the heart rate from rest to the peak. Breathing and small movements stay below it."""
MIN_FALL = 0.13
MIN_EXERCISE_S = 120
MIN_RECOVERY_S = 90
_SMOOTHING_S = 9
"""Two breaths, whose changes of RR are too quick for QT to follow."""
_LEVEL_S = 30
_LONGEST_EXERCISE_S = 1500
_LONGEST_RECOVERY_S = 900
"""A stress test takes less, so that rest is not sought in the night before."""
_AT_LEVEL_SHARE = 0.1
"""A rate this near to that of rest or of the peak, as a share of the change, is not on the ramp."""
_LEAST_COVERAGE = 0.7
_DELAYS_S = np.arange(-20, 151)
"""Negative ones too, to notice a QT that changes for another cause."""
_UNLIKELY = 0.025
_POWERS = np.linspace(-1.5, 1.5, 16)
_USUAL_POWER = -0.3
_POWER_SD = 0.7
"""A normal prior between the paper's hyperbola and Fridericia's cube root."""
_LEAST_EXPLAINED = 0.3
_LEAST_NOISE_MS2 = 0.05
_DRIFT_S = 90
"""The longest correlation of the residual that the errors allow for."""
_WIDEST_ERROR_S = 30.0
"""As large as the published lags themselves."""
_ROUGH_ERROR_S = 5.0
_ROUGH_ERROR_SHARE = 0.33
"""A lag whose standard error exceeds both of these carries a doubt."""


class Delay(NamedTuple):
    value_s: float
    error_s: float
    """The standard error."""

    @property
    def is_rough(self) -> bool:
        return self.error_s > max(_ROUGH_ERROR_S, _ROUGH_ERROR_SHARE * self.value_s)


@dataclass(frozen=True, eq=False)
class Exercise:
    """The highest heart rate of a span, with the rise to it and the fall after it."""

    time_s: np.ndarray
    memoryless_qt_ms: np.ndarray
    delayed_qt_ms: np.ndarray
    """The same, delayed by the lags."""
    peak_s: float
    exercise: Delay | Unknown
    recovery: Delay | Unknown


class _Phases(NamedTuple):
    """Seconds of the span."""

    start: int
    peak: int
    stop: int
    why_no_recovery: Unknown | None


def measure_exercise(span: Span) -> Exercise | Unknown:
    needs = f"{MIN_EXERCISE_S} s of usable sinus beats"
    if span.duration_s < MIN_EXERCISE_S:
        return Unknown(f"it needs {needs}")
    time_s, gap_s = np.arange(span.start_s, span.end_s), span.series.settings.longest_gap_s
    rr_ms, qt_ms = (resample(span.time_s, span.kept_ms(n), time_s, gap_s) for n in ("rr", "qt"))
    known = np.isfinite(rr_ms + qt_ms)
    if known.sum() < MIN_EXERCISE_S:
        return span.lacking(needs)
    if isinstance(phases := _find_phases(60_000 / rr_ms, known), Unknown):
        return phases
    seconds = np.arange(phases.start, phases.stop)
    if known[seconds].sum() < max(MIN_EXERCISE_S, _LEAST_COVERAGE * len(seconds)):
        return span.lacking(
            f"{needs} about the peak of the heart rate, {_LEAST_COVERAGE:.0%} of all"
        )
    rr_ms = moving_mean(filled(rr_ms), _SMOOTHING_S)
    return _fit(time_s, rr_ms, np.where(known, qt_ms, np.nan), phases)


def _find_phases(rate_bpm: np.ndarray, known: np.ndarray) -> _Phases | Unknown:
    covered = moving_mean(known.astype(float), _LEVEL_S) >= _LEAST_COVERAGE
    if not covered.any():
        return Unknown(f"it needs {_LEVEL_S} s of usable sinus beats in a row")
    level_bpm = np.where(covered, moving_mean(rate_bpm, _LEVEL_S), np.nan)
    peak = int(np.nanargmax(level_bpm))
    first, peak_bpm = max(peak - _LONGEST_EXERCISE_S, 0), level_bpm[peak]
    before_bpm = level_bpm[first : peak + 1]
    rest_bpm = np.nanmin(before_bpm)
    if peak_bpm < (1 + MIN_RISE) * rest_bpm:
        return Unknown(
            f"it needs the heart rate to rise by {MIN_RISE:.0%} to its peak, and it rises by "
            f"{int(100 * (peak_bpm / rest_bpm - 1))}%"
        )
    near_bpm = _AT_LEVEL_SHARE * (peak_bpm - rest_bpm)
    end_of_rest = first + int(np.flatnonzero(before_bpm <= rest_bpm + near_bpm)[-1])
    start = max(end_of_rest - 3 * _LEVEL_S, 0)

    # Of a plateau, the peak is the end.
    after_bpm = level_bpm[peak : peak + _LONGEST_RECOVERY_S]
    on_plateau = int(np.append(after_bpm < peak_bpm - near_bpm, True).argmax())
    last_high = int(np.flatnonzero(after_bpm[:on_plateau] >= peak_bpm - near_bpm / 3)[-1])
    peak += last_high * (last_high > _LEVEL_S)
    after_bpm = level_bpm[peak : peak + _LONGEST_RECOVERY_S]
    lowest_bpm = np.nanmin(after_bpm)
    if len(after_bpm) < MIN_RECOVERY_S:
        reason = f"{MIN_RECOVERY_S} s after the peak of the heart rate, and has {len(after_bpm)} s"
    elif lowest_bpm > (1 - MIN_FALL) * peak_bpm:
        reason = f"the heart rate to fall by {MIN_FALL:.0%} after its peak"
    else:
        recovered = peak + int((after_bpm <= lowest_bpm + near_bpm).argmax())
        return _Phases(start, peak, min(recovered + _DELAYS_S[-1], len(level_bpm)), None)
    return _Phases(start, peak, peak + min(len(after_bpm), _LEVEL_S), Unknown(f"it needs {reason}"))


def _fit(
    time_s: np.ndarray, rr_ms: np.ndarray, qt_ms: np.ndarray, phases: _Phases
) -> Exercise | Unknown:
    """Every power and pair of delays is tried. Their likelihoods give the delays' errors."""
    course = slice(phases.start, phases.stop)
    rr_ms, qt_ms, has_qt = rr_ms[course], qt_ms[course], np.isfinite(qt_ms[course])
    peak = len(rr_ms) if phases.why_no_recovery else phases.peak - phases.start
    recovering = np.arange(len(rr_ms)) >= peak
    centred_ms = qt_ms[has_qt] - qt_ms[has_qt].mean()

    def curve_ms(power: float, at_ms: np.ndarray) -> np.ndarray:
        """With a slope of 1 at the mean RR."""
        return rr_ms.mean() * ((at_ms / rr_ms.mean()) ** power - 1) / power

    # Recovery starts from where the exercise lag has left QT, which a first pass finds.
    rising_ms, best_rise = _delayed_ms(rr_ms[:peak], rr_ms[0]), -_DELAYS_S[0]
    for _ in range(2):
        delayed_ms = np.hstack([rising_ms, _delayed_ms(rr_ms[peak:], rising_ms[best_rise, -1])])
        curves_ms = (curve_ms(power, delayed_ms[:, has_qt]) for power in _POWERS)
        explained_ms2 = np.array(
            [_explained_ms2(one_ms, centred_ms, recovering[has_qt]) for one_ms in curves_ms]
        )
        best_rise = explained_ms2.max(axis=(0, 2)).argmax()
    if explained_ms2.max() <= _LEAST_EXPLAINED * centred_ms @ centred_ms:
        return Unknown("QT does not clearly shorten as the heart rate rises")

    def fitted(log_weights: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """The best slope, and the best QT without and with its delays."""
        power, rise, fall = np.unravel_index(log_weights.argmax(), log_weights.shape)
        late_ms = curve_ms(_POWERS[power], np.where(recovering, delayed_ms[fall], delayed_ms[rise]))
        slope, level_ms = np.polyfit(late_ms[has_qt], qt_ms[has_qt], 1)
        at_once_ms = curve_ms(_POWERS[power], rr_ms)
        return float(slope), level_ms + slope * at_once_ms, level_ms + slope * late_ms

    n_lags = min(_DRIFT_S, len(rr_ms) // 2)
    noise_ms2 = long_run_variance(qt_ms - fitted(explained_ms2)[2], n_lags)
    # The fit takes up some of the drift, which the residual then lacks.
    noise_ms2 = max(noise_ms2 * (1 + 2 * n_lags / len(rr_ms)), _LEAST_NOISE_MS2)
    log_prior = -np.square((_POWERS - _USUAL_POWER) / _POWER_SD) / 2
    log_weights = explained_ms2 / (2 * noise_ms2) + log_prior[:, None, None]
    slope, memoryless_qt_ms, delayed_qt_ms = fitted(log_weights)
    weights = np.exp(log_weights - log_weights.max()).sum(axis=0)
    return why_too_steep("qt", slope) or Exercise(
        time_s=time_s[course],
        memoryless_qt_ms=memoryless_qt_ms,
        delayed_qt_ms=delayed_qt_ms,
        peak_s=float(time_s[phases.peak]),
        exercise=_delay(weights.sum(axis=1)),
        recovery=phases.why_no_recovery or _delay(weights.sum(axis=0)),
    )


def _delayed_ms(rr_ms: np.ndarray, start_ms: float) -> np.ndarray:
    """Delay x second. One that is not positive is a plain shift."""
    seconds = np.arange(len(rr_ms))
    return np.array(
        [
            lagged_rr_ms(rr_ms, rr_ms, start_ms, delay_s, delay_s)
            if delay_s > 0
            else rr_ms[np.minimum(seconds - int(delay_s), len(rr_ms) - 1)]
            for delay_s in _DELAYS_S.astype(float)
        ]
    )


def _explained_ms2(curves_ms: np.ndarray, qt_ms: np.ndarray, recovering: np.ndarray) -> np.ndarray:
    """Exercise delay x recovery delay: the sum of squares of QT, about its mean of 0, that a rising
    line in the curve explains. `curves_ms` is delay x second."""

    def summed(values: np.ndarray) -> np.ndarray:
        return np.add.outer(values @ ~recovering, values @ recovering)

    spread_ms2 = summed(curves_ms**2) - summed(curves_ms) ** 2 / len(qt_ms)
    return np.maximum(summed(curves_ms * qt_ms), 0) ** 2 / np.maximum(spread_ms2, 1e-9)


def _delay(weights: np.ndarray) -> Delay | Unknown:
    """The mean and SD of the delays that can be, each weighted by its likelihood."""
    possible = _DELAYS_S >= 0
    if weights[possible].sum() < _UNLIKELY * weights.sum():
        return Unknown("QT changes ahead of the heart rate, so check the T ends")
    if weights.argmax() == len(weights) - 1:
        return Unknown(f"QT has not followed the heart rate within {_DELAYS_S[-1]} s")
    value_s = float(np.average(_DELAYS_S, weights=weights * possible))
    error_s = float(np.average((_DELAYS_S - value_s) ** 2, weights=weights)) ** 0.5
    if error_s > _WIDEST_ERROR_S:
        return Unknown("QT scatters too much, beside its change with the heart rate")
    return Delay(value_s, max(error_s, 1.0))
