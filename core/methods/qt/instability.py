"""Whether QT dynamics are stable, minute by minute (Chen and Trayanova 2012, section II).

The paper's search also calls a noisy stable minute unstable, so it is run on stable surrogates of
the same minutes, and what counts is the excess over them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...errors import Unknown
from ...progress import Progress, no_progress, reported
from .arx import Arx, fit_arx, highest_order
from .restitution import Restitution, qt_tq_restitution
from .series import Span, filled
from .settings import QtSettings
from .surrogates import stable_surrogates
from .variability import why_rr_is_fixed

MINUTE_S = 60
MIN_MINUTE_BEATS = 30
MOST_MISSING_SHARE = 0.1
"""Of a minute's QTs, the share that may be interpolated."""
MOST_MINUTES = 2880
"""Two days. Of a longer span, minutes are taken at even steps."""
MOST_SURROGATE_MINUTES = 240
"""Each costs two more searches. This many leave an error of 0.35 minutes per ten."""
_PASSED_OVER = Unknown(f"only {MOST_MINUTES} minutes are judged; choose a shorter span")
_LEAST_ERROR_MS2 = 1e-9
_BEATS_PER_PARAMETER = 3
"""Schwarz's criterion breaks down as the parameters near the beats in number."""
_PARAMETERS_PER_ORDER = 3
"""A weight of QT, one of RR, and a starting value."""


class Verdict(NamedTuple):
    unstable: bool
    """At any order up to `m_max`: the paper's verdict."""
    m_min: int | None
    """The lowest order that is unstable."""
    m_max: int
    """The lowest order that predicts QT to within the error limit."""
    error_ms2: float
    residual_ok: bool
    bic_order: int
    """Of the orders searched, the one that Schwarz's criterion prefers."""
    bic_unstable: bool
    bic_largest_pole: float
    surrogate_unstable: float | None
    """The share of the minute's stable surrogates that the search calls unstable, if tried."""


class Excess(NamedTuple):
    """In unstable minutes per ten."""

    value: float
    error: float
    """The standard error of `value`."""
    of_surrogates: float


class _Limits(NamedTuple):
    error_ms2: float
    max_order: int
    cancellation: float


@dataclass(frozen=True, eq=False)
class Minute:
    span: Span
    n_premature: int
    restitution: Restitution | Unknown
    verdict: Verdict | Unknown

    def models(self) -> list[Arx]:
        """Every order of the search. They are fitted anew, as a day of them is too much to keep."""
        inputs = _inputs_ms(self.span)
        if isinstance(inputs, Unknown):
            return []
        settings = self.span.series.settings
        return search_orders(*inputs, settings.arx_error_ms2, settings.arx_max_order)


def judge_minutes(span: Span, progress: Progress = no_progress) -> list[Minute]:
    """The whole minutes from the start of the span. Ectopic beats and outliers stay in."""
    series, windows, minutes = span.series, span.windows(MINUTE_S, MINUTE_S), list[Minute]()
    step = math.ceil(len(windows) / MOST_MINUTES)
    surrogate_step = step * math.ceil(len(windows) / max(step, 1) / MOST_SURROGATE_MINUTES)
    for minute in reported(windows, "Testing QT stability", progress):
        beats, inputs = minute.beats, _PASSED_OVER if len(minutes) % step else _inputs_ms(minute)
        with_surrogates = len(minutes) % surrogate_step == 0
        both_trusted = series.trusted[beats] & np.append(False, series.trusted[beats])[:-1]
        tq_ms = np.where(both_trusted, series.measured_ms("tq")[beats], np.nan)
        minutes.append(
            Minute(
                span=minute,
                n_premature=int(series.ectopic[beats].sum()),
                restitution=qt_tq_restitution(tq_ms, series.measured_ms("qt")[beats]),
                verdict=inputs
                if isinstance(inputs, Unknown)
                else judge(*inputs, series.settings, with_surrogates),
            )
        )
    return minutes


def unstable_excess(verdicts: Sequence[Verdict]) -> Excess | Unknown:
    """Over the minutes that have surrogates."""
    pairs = [(v.unstable, v.surrogate_unstable) for v in verdicts]
    pairs = [pair for pair in pairs if pair[1] is not None]
    if len(pairs) < 2:
        return Unknown("too few minutes with a verdict have surrogates")
    real, surrogate = 10 * np.array(pairs, float).T
    error = np.std(real - surrogate, ddof=1) / math.sqrt(len(pairs))
    return Excess(float(np.mean(real - surrogate)), float(error), float(surrogate.mean()))


def _inputs_ms(minute: Span) -> tuple[np.ndarray, np.ndarray] | Unknown:
    """QT and the RR that ends at the same beat."""
    series, beats = minute.series, minute.beats
    qt_ms = np.where(series.trusted[beats], series.measured_ms("qt")[beats], np.nan)
    rr_ms = series.measured_ms("rr")[beats]
    if len(rr_ms) and np.isnan(rr_ms[0]):
        qt_ms, rr_ms = qt_ms[1:], rr_ms[1:]
    if len(qt_ms) < MIN_MINUTE_BEATS or np.isnan(rr_ms).any():
        return Unknown(f"it needs a minute of {MIN_MINUTE_BEATS} beats without a gap")
    if np.isnan(qt_ms).mean() > MOST_MISSING_SHARE:
        return Unknown(
            f"it needs a minute in which {1 - MOST_MISSING_SHARE:.0%} of beats have a QT"
        )
    return why_rr_is_fixed(rr_ms) or (filled(qt_ms), rr_ms)


def _orders(n_beats: int, max_order: int) -> range:
    return range(1, min(int(max_order), highest_order(n_beats)) + 1)


def search_orders(
    qt_ms: np.ndarray, rr_ms: np.ndarray, error_ms2: float, max_order: int
) -> list[Arx]:
    """From order 1 up to the first that is accurate, or the highest that there can be."""
    models = []
    for order in _orders(len(qt_ms), max_order):
        models.append(fit_arx(qt_ms, rr_ms, order))
        if models[-1].error_ms2 < error_ms2:
            break
    return models


def _is_called_unstable(qt_ms: np.ndarray, rr_ms: np.ndarray, limits: _Limits) -> bool:
    """The same search, ended at the first unstable order."""
    for order in _orders(len(qt_ms), limits.max_order):
        model = fit_arx(qt_ms, rr_ms, order)
        if model.is_unstable(limits.cancellation):
            return True
        if model.error_ms2 < limits.error_ms2:
            break
    return False


def judge(
    qt_ms: np.ndarray, rr_ms: np.ndarray, settings: QtSettings, with_surrogates: bool = True
) -> Verdict | Unknown:
    """Remembered by content, so that an edit costs only the minutes that it touches."""
    limits = _Limits(settings.arx_error_ms2, settings.arx_max_order, settings.arx_cancellation)
    return _judge(np.array([qt_ms, rr_ms], float).tobytes(), limits, with_surrogates)


@lru_cache(maxsize=4096)
def _judge(content: bytes, limits: _Limits, with_surrogates: bool) -> Verdict | Unknown:
    qt_ms, rr_ms = np.frombuffer(content).reshape(2, -1)
    models = search_orders(qt_ms, rr_ms, limits.error_ms2, limits.max_order)
    if not models or models[-1].error_ms2 >= limits.error_ms2:
        return Unknown(f"no order predicts QT to within {limits.error_ms2:g} ms²")
    m_min = next((model.order for model in models if model.is_unstable(limits.cancellation)), None)
    preferred = _by_schwarz(models, len(qt_ms))
    largest_pole = float(np.abs(preferred.free_poles(limits.cancellation)).max())
    surrogate_unstable = None
    if with_surrogates:
        surrogates_ms = stable_surrogates(qt_ms, rr_ms, preferred)
        called = [_is_called_unstable(one_ms, rr_ms, limits) for one_ms in surrogates_ms]
        surrogate_unstable = sum(called) / len(called)
    return Verdict(
        unstable=m_min is not None,
        m_min=m_min,
        m_max=models[-1].order,
        error_ms2=models[-1].error_ms2,
        residual_ok=models[-1].passes_residual_check(rr_ms),
        bic_order=preferred.order,
        bic_unstable=largest_pole > 1,
        bic_largest_pole=largest_pole,
        surrogate_unstable=surrogate_unstable,
    )


def _by_schwarz(models: list[Arx], n_beats: int) -> Arx:
    """The model with the least Bayesian information criterion, among the low orders."""

    def criterion(model: Arx) -> float:
        misfit = n_beats * math.log(max(model.error_ms2, _LEAST_ERROR_MS2))
        return misfit + _PARAMETERS_PER_ORDER * model.order * math.log(n_beats)

    return min(models[: max(highest_order(n_beats) // _BEATS_PER_PARAMETER, 1)], key=criterion)
