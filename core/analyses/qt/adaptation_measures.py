"""The measures of how QT and Tpe follow the heart rate."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...errors import Unknown
from ...methods.qt.adaptation import MIN_FITTED_S, WIDEST_SLOPE_ERROR
from ...methods.qt.corrections import FORMULAS
from ...methods.qt.exercise import MIN_EXERCISE_S, MIN_FALL, MIN_RECOVERY_S, MIN_RISE
from ...methods.qt.regression import MIN_RR_RANGE_MS
from ...methods.qt.restitution import (
    MIN_CURVE_BEATS,
    MIN_LEVEL_DISTANCE_MS,
    STABLE_CHANGE,
    STABLE_S,
    stable_delta_alpha,
)
from ...methods.qt.series import TITLES
from ..building import field_of, then
from ..declaration import Measure
from .dynamics import INDIVIDUAL, PERCENTS, QtDynamics

SpanMeasure = Measure[QtDynamics, float | str | Unknown]
SeriesMeasure = Measure[QtDynamics, np.ndarray | Unknown]

MODEL = "Laguna et al. 2016, equations 26-28"
PEREZ = "Pérez et al. 2023"
_ADAPTATION = "Laguna et al. 2016, III-C1"
_CHANGE = f"a lasting change of RR by {MIN_RR_RANGE_MS:g} ms"
MODEL_NEEDS = f"{MIN_FITTED_S // 60} minutes of sinus rhythm after at least one more, and {_CHANGE}"
_LAG_NEEDS = f"{MODEL_NEEDS}, a clear slope, and a confidence interval under 2/3 of the memory"
_CURVE_NEEDS = f"{MIN_CURVE_BEATS} sinus beats, and {_CHANGE}"
_PHASES_NEED = f"{MIN_FITTED_S // 60} minutes of sinus rhythm, {_CHANGE}, and two distinct phases"
_EXERCISE_NEEDS = f"{MIN_EXERCISE_S} s of sinus rhythm in which the rate rises by {MIN_RISE:.0%}"


def qtc_measure(formula: str, compensated: bool) -> SeriesMeasure:
    """By one of `FORMULAS` or `INDIVIDUAL`, for the compensated RR or the one before the beat."""
    own = formula == INDIVIDUAL
    method = "the subject's own curve" if own else f"{formula.title()}'s formula"
    needs = MODEL_NEEDS if compensated else _CURVE_NEEDS if own else "QT and RR"
    which_rr = "compensated" if compensated else "preceding"
    return Measure(
        name=f"qtc_{formula}{'_compensated' * compensated}_ms",
        title=f"QTc {formula if own else formula.title()}{', compensated' * compensated}",
        unit="ms",
        description=f"QT corrected by {method} for the {which_rr} RR.",
        compute=lambda dynamics: dynamics.qtc_ms(formula, compensated),
        source=MODEL if compensated else "",
        needs=f"{needs}, and RR within 250 ms of one second" if own else needs,
    )


FITTED_QTC = (
    qtc_measure(INDIVIDUAL, False),
    *(qtc_measure(formula, True) for formula in (*FORMULAS, INDIVIDUAL)),
)


def _with_interval(measure: SpanMeasure, lag: Callable[[QtDynamics], object]) -> list[SpanMeasure]:
    """The measure of a `Lag`, and one for either end of its confidence interval."""

    def end(which: str) -> SpanMeasure:
        return replace(
            measure,
            name=f"{measure.name.removesuffix('_s')}_{which}_s",
            title=f"{measure.title} {which}",
            description=f"The {which} end of the 95% confidence interval of {measure.name}.",
            compute=lambda dynamics: field_of(lag(dynamics), f"{which}_s"),
        )

    return [measure, end("low"), end("high")]


def _lag_measures(name: str, percent: int) -> list[SpanMeasure]:
    measure: SpanMeasure = Measure(
        name=f"{name}_t{percent}_s",
        title=f"{TITLES[name]} t{percent}",
        unit="s",
        description=f"The time that {TITLES[name]} takes for {percent}% of its adaptation to a "
        "change of RR.",
        compute=lambda dynamics: field_of(dynamics.lag(name, percent), "value_s"),
        source=MODEL,
        needs=_LAG_NEEDS,
        decimals=0,
        doubt=f"{name}_t90_doubt",
    )
    return _with_interval(measure, lambda dynamics: dynamics.lag(name, percent))


def _memory_measures(name: str) -> Iterator[SpanMeasure]:
    title = TITLES[name]
    for percent in PERCENTS:
        yield from _lag_measures(name, percent)
    yield Measure(
        name=f"{name}_t90_doubt",
        title=f"{title} t90, doubt",
        unit="",
        description=f"Why {title}'s t25 to t90 are in doubt: twice the memory moves t90 by over "
        "20%. Empty if it does not.",
        compute=lambda dynamics: dynamics.lag_doubt(name),
    )
    yield Measure(
        name=f"{name}_rr_function",
        title=f"{title}/RR curve",
        unit="",
        description="The best of the ten regression functions.",
        compute=lambda dynamics: field_of(dynamics.following(name), "curve", "name"),
        source=MODEL,
        needs=MODEL_NEEDS,
    )
    yield Measure(
        name=f"{name}_residual_ms",
        title=f"{title} residual",
        unit="ms",
        description=f"RMS of what the model leaves of {title}, at 1 Hz.",
        compute=lambda dynamics: field_of(dynamics.adaptation(name), "residual_ms"),
        source=MODEL,
        needs=MODEL_NEEDS,
        decimals=2,
    )


def _directed_measures(direction: str, change: str) -> list[SpanMeasure]:
    measure: SpanMeasure = Measure(
        name=f"qt_t90_{direction}_s",
        title=f"t90, rate {change}s",
        unit="s",
        description=f"The time that QT takes for 90% of its adaptation to a {change} of the heart "
        "rate, as a jump and an exponential.",
        compute=lambda dynamics: field_of(dynamics.directed_lags(), direction, "value_s"),
        source=_ADAPTATION,
        needs=f"{MIN_FITTED_S // 60} minutes of sinus rhythm, a lasting {change} of the rate by "
        "100 ms of RR, and a standard error under 30%",
        decimals=0,
    )
    return _with_interval(measure, lambda dynamics: field_of(dynamics.directed_lags(), direction))


def _phase_measure(name: str, title: str, unit: str, description: str, field: str) -> SpanMeasure:
    return Measure(
        name=name,
        title=title,
        unit=unit,
        description=description,
        compute=lambda dynamics: field_of(dynamics.phases(), field),
        source=_ADAPTATION,
        needs=_PHASES_NEED,
        decimals=0,
    )


def _exercise_measures(phase: str, needs: str) -> list[SpanMeasure]:
    def doubt(is_rough: bool) -> str:
        return f"the standard error of the {phase} lag is over a third of it" if is_rough else ""

    lag: SpanMeasure = Measure(
        name=f"qt_{phase}_lag_s",
        title=f"{phase.title()} lag",
        unit="s",
        description=f"How far QT trails the heart rate in {phase}, about the highest rate of the "
        "span. It is a time constant: t90 is 2.3 times as long.",
        compute=lambda dynamics: field_of(dynamics.exercise(), phase, "value_s"),
        source=PEREZ,
        needs=needs,
        decimals=0,
        doubt=f"qt_{phase}_lag_doubt",
    )
    error = replace(
        lag,
        name=f"qt_{phase}_lag_error_s",
        title=f"{lag.title}, error",
        description=f"The standard error of {lag.name}.",
        compute=lambda dynamics: field_of(dynamics.exercise(), phase, "error_s"),
        doubt="",
    )
    doubted: SpanMeasure = Measure(
        name=lag.doubt,
        title=f"{lag.title}, doubt",
        unit="",
        description=f"Why {lag.name} is in doubt; empty if it is not.",
        compute=lambda dynamics: then(field_of(dynamics.exercise(), phase, "is_rough"), doubt),
    )
    return [lag, error, doubted]


EXERCISE_MEASURES: tuple[SpanMeasure, ...] = (
    *_exercise_measures("exercise", _EXERCISE_NEEDS),
    *_exercise_measures(
        "recovery",
        f"{_EXERCISE_NEEDS}, then {MIN_RECOVERY_S} s or more in which it falls by {MIN_FALL:.0%}",
    ),
    Measure(
        name="qt_exercise_peak_s",
        title="Peak at",
        unit="s",
        description="The time of the highest heart rate, where exercise ends and recovery begins.",
        compute=lambda dynamics: field_of(dynamics.exercise(), "peak_s"),
        needs=_EXERCISE_NEEDS,
        decimals=0,
    ),
)
DIRECTED_MEASURES: tuple[SpanMeasure, ...] = (
    *_directed_measures("acceleration", "rise"),
    *_directed_measures("deceleration", "fall"),
)
PHASE_MEASURES: tuple[SpanMeasure, ...] = (
    _phase_measure(
        name="qt_fast_phase_s",
        title="Fast phase",
        unit="s",
        description="The time constant of the quicker of two exponentials that make up QT's "
        "adaptation. Up to 2 s, it comes at once.",
        field="fast_s",
    ),
    _phase_measure(
        name="qt_slow_phase_s",
        title="Slow phase",
        unit="s",
        description="The time constant of the slower one.",
        field="slow_s",
    ),
    _phase_measure(
        name="qt_fast_phase_pct",
        title="Fast share",
        unit="%",
        description="The share of the adaptation that the fast phase has.",
        field="fast_share_pct",
    ),
)
ADAPTATION_MEASURES: tuple[SpanMeasure, ...] = (
    *_memory_measures("qt"),
    Measure(
        name="qt_rr_slope",
        title="QT/RR slope",
        unit="",
        description="Slope of QT's curve at the mean compensated RR.",
        compute=lambda dynamics: field_of(dynamics.following("qt"), "slope"),
        source=MODEL,
        needs=MODEL_NEEDS,
        decimals=4,
    ),
    *DIRECTED_MEASURES,
    *PHASE_MEASURES,
    *EXERCISE_MEASURES,
    *_memory_measures("tpe"),
    Measure(
        name="delta_alpha_compensated",
        title="Δα compensated",
        unit="",
        description="Restitution dispersion: the slope of Tpe's curve at the mean compensated RR.",
        compute=lambda dynamics: field_of(dynamics.adaptation("tpe"), "precise_slope"),
        source="Laguna et al. 2016, equation 49",
        needs=f"{MODEL_NEEDS}, and a standard error under {WIDEST_SLOPE_ERROR:g}",
        decimals=4,
    ),
    Measure(
        name="delta_alpha_stable",
        title="Δα stable",
        unit="",
        description="Restitution dispersion: the change of Tpe over that of RR, between stable "
        "heart rates.",
        compute=lambda dynamics: stable_delta_alpha(dynamics.span),
        source="Laguna et al. 2016, equation 48",
        needs=f"sinus rhythm at two rates {MIN_LEVEL_DISTANCE_MS:g} ms apart in RR, each steady "
        f"within {STABLE_CHANGE:.0%} for {STABLE_S} s",
        decimals=4,
    ),
)
