"""Whether QT dynamics are stable, minute by minute (Chen and Trayanova 2012, section II)."""

import math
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
from .variability import why_rr_is_fixed

MINUTE_S = 60
MIN_MINUTE_BEATS, MOST_MISSING_SHARE = 30, 0.1
_LEAST_ERROR_MS2 = 1e-9
_BEATS_PER_PARAMETER = 3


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
    series, minutes = span.series, []
    for minute in reported(span.windows(MINUTE_S, MINUTE_S), "Testing QT stability", progress):
        beats, inputs = minute.beats, _inputs_ms(minute)
        trusted = series.trusted[beats] & np.append(False, series.trusted[beats])[:-1]
        tq_ms = np.where(trusted, series.measured_ms("tq")[beats], np.nan)
        minutes.append(
            Minute(
                minute,
                int(series.ectopic[beats].sum()),
                qt_tq_restitution(tq_ms, series.measured_ms("qt")[beats]),
                inputs if isinstance(inputs, Unknown) else judge(*inputs, series.settings),
            )
        )
    return minutes


def _inputs_ms(minute: Span) -> tuple[np.ndarray, np.ndarray] | Unknown:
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


def search_orders(
    qt_ms: np.ndarray, rr_ms: np.ndarray, error_ms2: float, max_order: int
) -> list[Arx]:
    """From order 1 up to the first that is accurate, or the highest that there can be."""
    models = []
    for order in range(1, min(int(max_order), highest_order(len(qt_ms))) + 1):
        models.append(fit_arx(qt_ms, rr_ms, order))
        if models[-1].error_ms2 < error_ms2:
            break
    return models


def judge(qt_ms: np.ndarray, rr_ms: np.ndarray, settings: QtSettings) -> Verdict | Unknown:
    """Remembered by content, so that an edit costs only the minutes that it touches."""
    limits = settings.arx_error_ms2, settings.arx_max_order, settings.arx_cancellation
    return _judge(np.array([qt_ms, rr_ms], float).tobytes(), *limits)


@lru_cache(maxsize=4096)
def _judge(
    content: bytes, error_ms2: float, max_order: int, cancellation: float
) -> Verdict | Unknown:
    qt_ms, rr_ms = np.frombuffer(content).reshape(2, -1)
    models = search_orders(qt_ms, rr_ms, error_ms2, max_order)
    if not models or models[-1].error_ms2 >= error_ms2:
        return Unknown(f"no order predicts QT to within {error_ms2:g} ms²")
    m_min = next((model.order for model in models if model.is_unstable(cancellation)), None)
    n = len(qt_ms)
    # The criterion breaks down as the parameters near the beats in number.
    modest = min(
        models[: max(highest_order(n) // _BEATS_PER_PARAMETER, 1)],
        key=lambda m: n * math.log(max(m.error_ms2, _LEAST_ERROR_MS2)) + 3 * m.order * math.log(n),
    )
    largest_pole = float(np.abs(modest.free_poles(cancellation)).max())
    return Verdict(
        unstable=m_min is not None,
        m_min=m_min,
        m_max=models[-1].order,
        error_ms2=models[-1].error_ms2,
        residual_ok=models[-1].passes_residual_check(rr_ms),
        bic_order=modest.order,
        bic_unstable=largest_pole > 1,
        bic_largest_pole=largest_pole,
    )
