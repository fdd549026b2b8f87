"""The measures of QT's stability: in a minute, and in a span."""

from collections.abc import Callable

import numpy as np

from ...errors import Unknown, known
from ...methods.qt.instability import (
    MIN_MINUTE_BEATS,
    MINUTE_S,
    MOST_MISSING_SHARE,
    MOST_SURROGATE_MINUTES,
    Excess,
    Minute,
    Verdict,
    unstable_excess,
)
from ...methods.qt.restitution import (
    MIN_RESTITUTION_BEATS,
    MIN_TQ_SD_MS,
    Restitution,
    qt_tq_restitution,
)
from ...methods.qt.statistics import Z_95
from ...methods.qt.variability import MIN_RR_SD_MS
from ...results.cache import cached
from ..building import field_of, then
from ..declaration import Measure
from .adaptation_measures import SpanMeasure
from .dynamics import QtDynamics

MinuteMeasure = Measure[Minute, float | Unknown]

MIN_JUDGED_MINUTES = 5
_CHEN = "Chen and Trayanova 2012"
_MINUTE_NEEDS = (
    f"{MIN_MINUTE_BEATS} beats without a gap, {1 - MOST_MISSING_SHARE:.0%} of them with a QT, and "
    f"an RR SD of {MIN_RR_SD_MS:g} ms"
)
_MINUTES_NEED = f"{MIN_JUDGED_MINUTES} minutes that have {_MINUTE_NEEDS}"
_RESTITUTION_NEEDS = f"{MIN_RESTITUTION_BEATS} beats, and a TQ SD of {MIN_TQ_SD_MS:g} ms"
_COUNT_DOUBT = "qt_unstable_doubt"
_CROWDED_PER_10 = 7.5
"""Where the surrogates have more, the excess has no room to rise beyond its own error."""


def _of_verdict(
    *,
    name: str,
    title: str,
    description: str,
    unit: str = "",
    decimals: int = 0,
    if_none: str = "",
) -> MinuteMeasure:
    def compute(minute: Minute) -> float | Unknown:
        value = field_of(minute.verdict, name)
        return Unknown(if_none) if value is None else value

    return Measure(name, title, unit, description, compute, _CHEN, _MINUTE_NEEDS, decimals)


MINUTE_MEASURES: tuple[MinuteMeasure, ...] = (
    Measure(
        name="n_premature",
        title="Premature",
        unit="",
        description="Premature beats.",
        compute=lambda minute: minute.n_premature,
        decimals=0,
    ),
    _of_verdict(
        name="unstable",
        title="Unstable",
        description="Whether any order up to m_max has a pole outside the unit circle. Orders "
        "with a pole that a zero cancels are set aside.",
    ),
    _of_verdict(
        name="surrogate_unstable",
        title="Surrogates",
        description="The share of two stable surrogates, with the minute's noise and drift, that "
        "the same search calls unstable.",
        decimals=1,
        if_none=f"only {MOST_SURROGATE_MINUTES} minutes get surrogates",
    ),
    _of_verdict(
        name="m_min",
        title="Mmin",
        description="The lowest order that is unstable.",
        if_none="the minute is stable",
    ),
    _of_verdict(
        name="m_max",
        title="Mmax",
        description="The lowest order whose error is under qt.arx_error_ms2.",
    ),
    _of_verdict(
        name="error_ms2",
        title="Error",
        description="Mean squared error at m_max.",
        unit="ms²",
        decimals=2,
    ),
    _of_verdict(
        name="residual_ok",
        title="Residual",
        description="Whether the error at m_max is white and uncorrelated with RR, at the 1% "
        "level.",
    ),
    _of_verdict(
        name="bic_order",
        title="BIC order",
        description="The order that Schwarz's Bayesian information criterion prefers.",
    ),
    _of_verdict(
        name="bic_unstable",
        title="BIC unstable",
        description="Whether that one order is unstable. Drift alone can make it so.",
    ),
    _of_verdict(
        name="bic_largest_pole",
        title="Pole",
        description="The size of its largest pole not cancelled.",
        decimals=3,
    ),
    Measure(
        name="qt_tq_slope",
        title="QT/TQ slope",
        unit="",
        description="Slope of QT on the TQ before it, with ectopic beats.",
        compute=lambda minute: field_of(minute.restitution, "slope"),
        source=f"{_CHEN}, equation 3",
        needs=_RESTITUTION_NEEDS,
        decimals=3,
    ),
    Measure(
        name="qt_tq_r2",
        title="QT/TQ R²",
        unit="",
        description="R squared of that line.",
        compute=lambda minute: field_of(minute.restitution, "r_squared"),
        source=_CHEN,
        needs=_RESTITUTION_NEEDS,
        decimals=2,
    ),
)


@cached
def _verdicts(dynamics: QtDynamics) -> list[Verdict] | Unknown:
    too_few = Unknown(f"it needs {MIN_JUDGED_MINUTES} minutes with a verdict")
    if dynamics.span.duration_s < MIN_JUDGED_MINUTES * MINUTE_S - 1:
        return too_few
    verdicts = known(minute.verdict for minute in dynamics.minutes())
    enough = isinstance(verdicts, Unknown) or len(verdicts) >= MIN_JUDGED_MINUTES
    return verdicts if enough else too_few


def _excess(dynamics: QtDynamics) -> Excess | Unknown:
    return then(_verdicts(dynamics), unstable_excess)


def _mean_verdict(field: str, scale: float = 1) -> Callable[[QtDynamics], float | Unknown]:
    def mean(verdicts: list[Verdict]) -> float | Unknown:
        values = [value for v in verdicts if (value := getattr(v, field)) is not None]
        return scale * float(np.mean(values)) if values else Unknown("no minute is unstable")

    return lambda dynamics: then(_verdicts(dynamics), mean)


def _count_doubt(dynamics: QtDynamics) -> str | Unknown:
    if isinstance(excess := _excess(dynamics), Unknown):
        return excess
    is_mostly_noise = excess.of_surrogates > excess.value or excess.value < Z_95 * excess.error
    has_any = excess.value + excess.of_surrogates > 0
    return "noise and drift could explain the count" if has_any and is_mostly_noise else ""


def _excess_doubt(excess: Excess) -> str:
    if excess.of_surrogates <= _CROWDED_PER_10:
        return ""
    return "QT is so noisy that an instability could not raise the count"


def _premature_per_minute(dynamics: QtDynamics) -> float | Unknown:
    series, beats = dynamics.span.series, dynamics.span.beats
    seen_s = np.nansum(series.measured_ms("rr")[beats][~series.excluded[beats]]) / 1000
    if seen_s < MINUTE_S / 2:
        return Unknown("it needs half a minute of beats")
    return float(MINUTE_S * series.ectopic[beats].sum() / seen_s)


@cached
def _restitution(dynamics: QtDynamics) -> Restitution | Unknown:
    return qt_tq_restitution(*dynamics.span.pairs_ms("tq", "qt"))


STABILITY_MEASURES: tuple[SpanMeasure, ...] = (
    Measure(
        name="qt_unstable_excess_per_10_min",
        title="Excess per 10",
        unit="",
        description="Unstable minutes per ten, beyond those of stable surrogates with the same "
        "noise and drift. About 0 for a stable heart.",
        compute=lambda dynamics: field_of(_excess(dynamics), "value"),
        needs=_MINUTES_NEED,
        doubt="qt_unstable_excess_doubt",
    ),
    Measure(
        name="qt_unstable_excess_error_per_10_min",
        title="Excess, error",
        unit="",
        description="The standard error of that excess.",
        compute=lambda dynamics: field_of(_excess(dynamics), "error"),
        needs=_MINUTES_NEED,
    ),
    Measure(
        name="qt_unstable_excess_doubt",
        title="Excess, doubt",
        unit="",
        description="Why a small excess does not show that QT is stable; empty if it does.",
        compute=lambda dynamics: then(_excess(dynamics), _excess_doubt),
    ),
    Measure(
        name="qt_unstable_per_10_min",
        title="Unstable per 10",
        unit="",
        description="Unstable minutes per ten with a verdict, by the paper's order search. Noise "
        "raises it.",
        compute=_mean_verdict("unstable", 10),
        source=_CHEN,
        needs=_MINUTES_NEED,
        doubt=_COUNT_DOUBT,
    ),
    Measure(
        name="qt_unstable_surrogate_per_10_min",
        title="In surrogates",
        unit="",
        description="The same count in the stable surrogates: what noise and drift give.",
        compute=lambda dynamics: field_of(_excess(dynamics), "of_surrogates"),
        needs=_MINUTES_NEED,
    ),
    Measure(
        name="qt_bic_unstable_per_10_min",
        title="At BIC order",
        unit="",
        description="Unstable minutes per ten, judged only at the order that Schwarz's criterion "
        "prefers. Drift raises it.",
        compute=_mean_verdict("bic_unstable", 10),
        needs=_MINUTES_NEED,
        doubt=_COUNT_DOUBT,
    ),
    Measure(
        name=_COUNT_DOUBT,
        title="Unstable, doubt",
        unit="",
        description="Why the counts and orders are in doubt: the surrogates have most of the "
        "count, or the excess is within its error. Empty otherwise.",
        compute=_count_doubt,
    ),
    Measure(
        name="qt_m_min",
        title="Mean Mmin",
        unit="",
        description="Mean over the unstable minutes of the lowest unstable order.",
        compute=_mean_verdict("m_min"),
        source=_CHEN,
        needs=_MINUTES_NEED,
        doubt=_COUNT_DOUBT,
    ),
    Measure(
        name="qt_m_max",
        title="Mean Mmax",
        unit="",
        description="Mean over the minutes of the lowest order that predicts QT. Above 2 ms of "
        "noise in QT, it measures the noise.",
        compute=_mean_verdict("m_max"),
        source=_CHEN,
        needs=_MINUTES_NEED,
        doubt=_COUNT_DOUBT,
    ),
    Measure(
        name="qt_judged_minutes",
        title="Minutes judged",
        unit="",
        description="The minutes that have a verdict.",
        compute=lambda dynamics: then(_verdicts(dynamics), len),
        needs=_MINUTES_NEED,
        decimals=0,
    ),
    Measure(
        name="premature_per_min",
        title="Premature",
        unit="1/min",
        description="Premature beats a minute.",
        compute=_premature_per_minute,
        source=_CHEN,
        needs="half a minute of beats",
        decimals=2,
    ),
    Measure(
        name="qt_tq_slope",
        title="QT/TQ slope",
        unit="",
        description="Slope of QT on the TQ before it, on the usable beats.",
        compute=lambda dynamics: field_of(_restitution(dynamics), "slope"),
        source=f"{_CHEN}, equation 3",
        needs=_RESTITUTION_NEEDS,
        decimals=3,
    ),
    Measure(
        name="qt_tq_r2",
        title="QT/TQ R²",
        unit="",
        description="R squared of that line.",
        compute=lambda dynamics: field_of(_restitution(dynamics), "r_squared"),
        source=_CHEN,
        needs=_RESTITUTION_NEEDS,
        decimals=2,
    ),
)
