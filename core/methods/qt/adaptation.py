"""How QT or Tpe follows RR: a memory, then a curve (Laguna et al. 2016, equations 26-28)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...errors import Unknown
from .history import History, gather_history
from .regression import MIN_RR_RANGE_MS, Curve, best_curve, central_range, why_too_steep
from .series import TITLES, Span, resample
from .statistics import Z_95, long_run_variance

MIN_FITTED_S = 180
"""More seconds than the memory has taps."""
DECAYS_S = np.geomspace(1.5, 300, 48)
"""The time constants that are tried, 12% apart."""
WIDEST_SLOPE_ERROR = 0.025
"""About the size of a healthy slope of Tpe on RR."""
_FIRST_DECAY_S = 20.0
_FREE_TAPS = 2
"""The part of the adaptation that comes at once falls on these, which escape the penalty."""
_TAP_STRAY = 0.0005
"""The prior SD of a tap about the exponential decay from the tap before it. Chosen on simulated
tilts, so that a memory of two phases is not forced into one."""
_LEAST_NOISE_MS2 = 0.01
_LEAST_SLOPE = 0.01
"""Marks alone move Tpe by up to half of this with the heart rate, in a wave of fixed shape."""
_MOST_ROUNDS = 8
_SETTLED_SHARE = 0.002
"""A round that moves no tail sum by more is the last."""
_ROWS_AT_ONCE = 4096
_CLEAR_SLOPE_ERRORS = 3.0
_WIDEST_SHARE_OF_MEMORY = 2 / 3
_FULLEST_MEMORY = 0.87
"""Taps that never decay put t90 at 0.9 of the memory, however slow the adaptation is."""
_MOVED_SHARE = 0.2
_MOVED_S = 5.0
"""t90 is doubted if twice the memory moves it by more than both of these."""
_MOST_FITTED_S = 30_000
"""More seconds are sampled evenly: neighbours say nearly the same, and each costs time."""
_MOST_CHECKED_S = 10_000
"""The fit with twice the memory takes this many seconds, spread evenly, as it costs fourfold."""


class Lag(NamedTuple):
    """A time of adaptation and its 95% confidence interval."""

    value_s: float
    low_s: float
    high_s: float


@dataclass(frozen=True, eq=False)
class Adaptation:
    name: str
    history: History
    taps: np.ndarray
    """h, from lag 0 on: none below zero, and 1 in all."""
    tail_error: np.ndarray
    """The standard error of `tail`."""
    decay_s: float
    """With `instant_share`, the jump and exponential that fit best."""
    instant_share: float
    curve: Curve
    slope: float
    """Of the curve at the mean compensated RR (equation 49)."""
    slope_error: float
    residual_ms: float

    @property
    def tail(self) -> np.ndarray:
        """The share of the adaptation that is still to come at each lag."""
        return _tail(self.taps)

    @property
    def why_not_following(self) -> Unknown | None:
        """Where RR moves nothing, the memory is noise. Only Tpe may shorten as RR grows."""
        size = abs(self.slope) if self.name == "tpe" else self.slope
        if size > max(_CLEAR_SLOPE_ERRORS * self.slope_error, _LEAST_SLOPE):
            return why_too_steep(self.name, self.slope)
        return Unknown(f"{TITLES[self.name]} does not clearly follow RR")

    @property
    def precise_slope(self) -> float | Unknown:
        """The slope, even if it is about 0, provided that the data pin it down."""
        if self.slope_error > WIDEST_SLOPE_ERROR:
            return Unknown("the data leave the slope too uncertain")
        return why_too_steep(self.name, self.slope) or self.slope

    def lag(self, percent: int) -> Lag | Unknown:
        """The time to `percent` of the adaptation; its interval comes from the tail's band."""
        if unknown := self.why_not_following:
            return unknown
        if time_to_s(self.tail, 90) > _FULLEST_MEMORY * len(self.taps):
            return Unknown(
                f"the adaptation outlasts the memory of {len(self.taps)} s (qt.memory_s)"
            )
        band = self.tail + Z_95 * np.array([[0], [-1], [1]]) * self.tail_error
        lag = Lag(*time_to_s(band, percent).tolist())
        if lag.high_s - lag.low_s > _WIDEST_SHARE_OF_MEMORY * len(self.taps):
            return Unknown("the data leave the lag too uncertain")
        return lag

    def compensated_rr_ms(self, span: Span) -> np.ndarray:
        """Per beat of the span, the RR that would give its interval in a steady state."""
        history, first = self.history, self.taps[0]
        older_ms = history.averaged_rr_ms(self.taps) - first * history.rr_ms
        return first * span.kept_ms("rr") + resample(history.time_s, older_ms, span.time_s, 1)


def time_to_s(tail: np.ndarray, percent: int) -> np.ndarray:
    """The last tap, counted from 1, whose tail sum exceeds what `percent` leaves."""
    above = tail > 1 - percent / 100
    return (tail.shape[-1] - np.argmax(above[..., ::-1], axis=-1)).astype(float)


def exponential_t90_s(decay_s: np.ndarray, instant_share: np.ndarray | float) -> np.ndarray:
    """Of an adaptation that is a jump, then an exponential. It is 1 s at least, like a tap."""
    return np.maximum(decay_s * np.log(10 * (1 - np.clip(instant_share, 0, 0.9))), 1)


def exponential_taps(decay_s: np.ndarray | float, n_taps: int) -> np.ndarray:
    """Along the last axis, with a sum of 1."""
    taps = np.exp(-np.arange(n_taps) / np.asarray(decay_s)[..., None])
    return taps / taps.sum(axis=-1, keepdims=True)


def fit_adaptation(span: Span, name: str) -> Adaptation | Unknown:
    """For the interval `name`, with the memory of the settings."""
    if span.duration_s < MIN_FITTED_S:
        return Unknown(
            f"it needs {MIN_FITTED_S // 60} minutes of sinus beats, after at least one to fill "
            "the memory"
        )
    history = gather_history(span, name)
    rows = np.flatnonzero(np.isfinite(history.interval_ms))
    if len(rows) < MIN_FITTED_S:
        return _why_too_short(span, name, len(rows))
    taps = exponential_taps(_FIRST_DECAY_S, history.n_taps)
    low_ms, high_ms = central_range(history.averaged_rr_ms(taps)[rows])
    if high_ms - low_ms < MIN_RR_RANGE_MS:
        return Unknown(
            f"it needs a lasting change of RR by {MIN_RR_RANGE_MS:g} ms after the memory has filled"
        )
    return _fit_memory(name, history, rows[:: math.ceil(len(rows) / _MOST_FITTED_S)], taps)


def memory_doubt(span: Span, fit: Adaptation) -> str:
    """Why t90 cannot be taken at its word, or nothing.

    Drift of QT that RR does not cause spreads over whatever taps there are, so that t90 grows
    with the memory. So does a slow phase that the memory cuts short.
    """
    memory_s = len(fit.taps)
    history = gather_history(span, fit.name, 2 * memory_s)
    rows = np.flatnonzero(np.isfinite(history.interval_ms))
    rows = rows[:: math.ceil(len(rows) / _MOST_CHECKED_S)]
    longer = _fit_memory(fit.name, history, rows, np.pad(fit.taps, (0, memory_s)))
    t90_s, longer_s = (float(time_to_s(one.tail, 90)) for one in (fit, longer))
    if abs(longer_s - t90_s) <= max(_MOVED_SHARE * t90_s, _MOVED_S):
        return ""
    return f"t90 moves with the memory: {longer_s:.0f} s with one of {2 * memory_s} s"


def _why_too_short(span: Span, name: str, n_left_s: int) -> Unknown:
    settings = span.series.settings
    grid_s = np.arange(span.start_s, span.end_s)
    both_ms = span.kept_ms(name) + span.kept_ms("rr")
    n_usable_s = np.isfinite(resample(span.time_s, both_ms, grid_s, settings.longest_gap_s)).sum()
    if n_usable_s < MIN_FITTED_S:
        return span.lacking(
            f"{MIN_FITTED_S} s of usable sinus beats with a {TITLES[name]}, and there are "
            f"{n_usable_s} s"
        )
    return Unknown(
        f"the memory takes up to {settings.memory_s} s to fill after an unsteady start or a gap "
        f"in sinus rhythm, which leaves {n_left_s} of the {MIN_FITTED_S} s that it needs"
    )


def _fit_memory(name: str, history: History, rows: np.ndarray, taps: np.ndarray) -> Adaptation:
    """From these taps on, alternates between the best curve for the memory and a Gauss-Newton
    step on the memory."""
    fit = _Fit(history, rows, taps)
    for _ in range(_MOST_ROUNDS):
        error = fit.error_form()
        decay_s, instant_share = _best_exponential(error)
        cost = error / fit.noise_ms2 + _roughness(decay_s, history.n_taps)
        previous, fit = fit, _Fit(history, rows, _least_on_simplex(cost))
        if np.abs(_tail(fit.taps - previous.taps)).max() < _SETTLED_SHARE:
            break
    return Adaptation(
        name=name,
        history=history,
        taps=fit.taps,
        tail_error=_tail_error(cost),
        decay_s=decay_s,
        instant_share=instant_share,
        curve=fit.curve,
        slope=float(fit.curve.slope(fit.rr_ms.mean())),
        slope_error=math.sqrt(fit.noise_ms2 / len(rows)) / float(fit.rr_ms.std()),
        residual_ms=math.sqrt(np.mean(fit.residual_ms**2)),
    )


class _Fit:
    """The best curve for one memory, and what it leaves."""

    def __init__(self, history: History, rows: np.ndarray, taps: np.ndarray) -> None:
        self.taps, self._history, self._rows = taps, history, rows
        averaged_ms = history.averaged_rr_ms(taps)
        self.rr_ms = averaged_ms[rows]
        self.curve = best_curve(self.rr_ms, history.interval_ms[rows])
        residual_ms = history.interval_ms - self.curve.value_ms(averaged_ms)
        self.residual_ms = residual_ms[rows]
        noise_ms2 = long_run_variance(history.on_every_second(residual_ms), history.n_taps)
        # The fit takes up the drift of about two memories' length, which the residual then lacks.
        n_seconds = np.isfinite(residual_ms).sum()
        noise_ms2 *= 1 + 2 * history.n_taps / n_seconds
        noise_ms2 *= len(rows) / n_seconds  # so that a sample of the seconds weighs as all do
        self.noise_ms2 = max(noise_ms2, _LEAST_NOISE_MS2)

    def error_form(self) -> np.ndarray:
        """Q, such that h'Qh is the squared error of taps h near these, if they sum to 1.

        The curve's level and gain are left free, by projecting them out.
        """
        slope, fitted_ms = self.curve.slope(self.rr_ms), self.curve.value_ms(self.rr_ms)
        level_and_gain = np.column_stack([np.ones(len(slope)), fitted_ms - fitted_ms.mean()])
        gram = np.zeros((len(self.taps) + 2,) * 2)
        for start in range(0, len(slope), _ROWS_AT_ONCE):
            part = slice(start, start + _ROWS_AT_ONCE)
            change_ms = self._history.past_rr_ms(self._rows[part]) - self.rr_ms[part, None]
            misses_ms = slope[part, None] * change_ms - self.residual_ms[part, None]
            columns = np.hstack([level_and_gain[part], misses_ms])
            gram += columns.T @ columns
        return gram[2:, 2:] - gram[2:, :2] @ np.linalg.pinv(gram[:2, :2]) @ gram[:2, 2:]


def _tail(taps: np.ndarray) -> np.ndarray:
    return np.cumsum(taps[::-1], axis=0)[::-1]


def _best_exponential(error: np.ndarray) -> tuple[float, float]:
    """The decay and the instant share of the jump and exponential with the least error."""
    slow = exponential_taps(DECAYS_S, len(error))
    to_instant = np.eye(1, len(error)) - slow
    # The error is a parabola in the instant share.
    gradient = np.sum(to_instant @ error * slow, axis=1)
    curvature = np.sum(to_instant @ error * to_instant, axis=1)
    shares = np.clip(-gradient / np.maximum(curvature, 1e-12), 0, 1)
    taps = slow + shares[:, None] * to_instant
    best = np.argmin(np.sum(taps @ error * taps, axis=1))
    return float(DECAYS_S[best]), float(shares[best])


def _roughness(decay_s: float, n_taps: int) -> np.ndarray:
    """Tikhonov's penalty on taps that stray from an exponential of about this decay."""
    strays = (np.eye(n_taps, k=1) - math.exp(-1 / decay_s) * np.eye(n_taps))[_FREE_TAPS:-1]
    other_decay = exponential_taps(decay_s, len(strays))
    # A slightly different decay is no roughness, so that direction is projected out.
    strays -= np.outer(other_decay, other_decay @ strays) / (other_decay @ other_decay)
    return strays.T @ strays / _TAP_STRAY**2 + np.eye(n_taps)  # no tap is above 1


def _least_on_simplex(cost: np.ndarray) -> np.ndarray:
    """The h >= 0 of sum 1 with the least h'Ch. As that is homogeneous, the sum may be weighed in
    as one more equation and put right afterwards."""
    from scipy.optimize import nnls

    n_taps = len(cost)
    system = np.vstack([np.linalg.cholesky(cost).T, np.ones(n_taps)])
    taps = nnls(system, np.eye(n_taps + 1)[-1], maxiter=50 * n_taps)[0]
    return taps / taps.sum()


def _tail_error(cost: np.ndarray) -> np.ndarray:
    """From the posterior covariance of the taps, given their sum."""
    covariance = np.linalg.inv(cost)
    with_sum = covariance.sum(axis=1)
    covariance -= np.outer(with_sum, with_sum) / with_sum.sum()
    return np.sqrt(np.maximum(np.diag(_tail(_tail(covariance).T)), 0))
