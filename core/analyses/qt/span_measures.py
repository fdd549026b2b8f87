"""The measures of QT dynamics that a span has: the recording, a part of it, or a window."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...methods.qt.adaptation import MIN_FITTED_S, WIDEST_SLOPE_ERROR, Lag
from ...methods.qt.corrections import FORMULAS
from ...methods.qt.instability import MINUTE_S, Verdict
from ...methods.qt.regression import MIN_RR_RANGE_MS
from ...methods.qt.restitution import (
    MIN_CURVE_BEATS,
    MIN_LEVEL_DISTANCE_MS,
    STABLE_CHANGE,
    STABLE_S,
    Restitution,
    qt_tq_restitution,
    stable_delta_alpha,
)
from ...methods.qt.series import TITLES
from ...methods.qt.variability import known
from ..declaration import Measure, Unknown
from ..intervals.measures import MIN_USABLE_BEATS
from .dynamics import INDIVIDUAL, QtDynamics
from .variability_measures import (
    CHEN,
    EPOCH_MEASURES,
    EPOCH_NEEDS,
    MINUTE_NEEDS,
    RESTITUTION_NEEDS,
    EpochMeasure,
    field_of,
    lifted,
    then,
)

SpanMeasure = Measure[QtDynamics, float | str | Unknown]
SeriesMeasure = Measure[QtDynamics, np.ndarray | Unknown]
PERCENTS = (25, 50, 70, 90)
MIN_JUDGED_MINUTES = 5

MODEL = "Laguna et al. 2016, equations 26-28"
_CHANGE = f"a lasting change of RR by {MIN_RR_RANGE_MS:g} ms"
MODEL_NEEDS = f"{MIN_FITTED_S // 60} minutes of sinus rhythm after at least one more, and {_CHANGE}"
_LAG_NEEDS = f"{MODEL_NEEDS}, a clear slope, and a confidence interval under 2/3 of the memory"
_CURVE_NEEDS = f"{MIN_CURVE_BEATS} sinus beats, and {_CHANGE}"
_NEAR_60 = "and RR within 250 ms of one second"
_MINUTES_NEED = f"{MIN_JUDGED_MINUTES} minutes that have {MINUTE_NEEDS}"


def qtc_measure(formula: str, compensated: bool) -> SeriesMeasure:
    own = formula == INDIVIDUAL
    method = "the subject's own curve" if own else f"{formula.title()}'s formula"
    needs = MODEL_NEEDS if compensated else _CURVE_NEEDS if own else "QT and RR"
    return Measure(
        f"qtc_{formula}{'_compensated' * compensated}_ms",
        f"QTc {formula if own else formula.title()}{', compensated' * compensated}", "ms",
        f"QT corrected by {method} for the {'compensated' if compensated else 'preceding'} RR.",
        lambda d: d.qtc_ms(formula, compensated), MODEL if compensated else "",
        f"{needs}, {_NEAR_60}" if own else needs,
    )  # fmt: skip


FITTED_QTC = (
    qtc_measure(INDIVIDUAL, False),
    *(qtc_measure(formula, True) for formula in (*FORMULAS, INDIVIDUAL)),
)


def kept_measure(name: str) -> SeriesMeasure:
    text = f"{TITLES[name]}, outliers aside."
    return Measure(f"{name}_ms", TITLES[name], "ms", text, lambda d: d.span.kept_ms(name))


def median_over_beats(measure: SeriesMeasure) -> SpanMeasure:
    def median(values: np.ndarray) -> float | Unknown:
        values = values[np.isfinite(values)]
        if len(values) < MIN_USABLE_BEATS:
            return Unknown(f"fewer than {MIN_USABLE_BEATS} usable beats have it")
        return float(np.median(values))

    note = "Median over the usable beats."
    return lifted(measure, lambda dynamics: then(measure.compute(dynamics), median), note)


def _median_over_epochs(measure: EpochMeasure) -> SpanMeasure:
    def median(dynamics: QtDynamics) -> float | str | Unknown:
        if isinstance(epochs := dynamics.epochs(), Unknown):
            return epochs
        values = known(measure.compute(epoch) for epoch in epochs)
        return values if isinstance(values, Unknown) else float(np.median(values))

    return lifted(measure, median, "Median over the steady epochs.")


def _lag_measures(name: str, percent: int) -> Iterator[SpanMeasure]:
    def part(field: str) -> Callable[[QtDynamics], float | Unknown]:
        def lag(dynamics: QtDynamics) -> Lag | Unknown:
            fit = dynamics.adaptation(name)
            return fit if isinstance(fit, Unknown) else fit.lag(percent)

        return lambda dynamics: field_of(lag(dynamics), field)

    stem, title = f"{name}_t{percent}", f"{TITLES[name]} t{percent}"
    text = f"The time that {TITLES[name]} takes for {percent}% of its adaptation to a change of RR."
    measure: SpanMeasure = Measure(
        f"{stem}_s", title, "s", text, part("value_s"), MODEL, _LAG_NEEDS, 0
    )
    yield measure
    for end in ("low", "high"):
        text = f"The {end} end of the 95% confidence interval of {stem}_s."
        yield replace(
            measure,
            name=f"{stem}_{end}_s",
            title=f"{title} {end}",
            description=text,
            compute=part(f"{end}_s"),
        )


def _adaptation_measures(name: str) -> Iterator[SpanMeasure]:
    title = TITLES[name]
    for percent in PERCENTS:
        yield from _lag_measures(name, percent)
    yield Measure(
        f"{name}_rr_function", f"{title}/RR curve", "", "The best of the ten regression functions.",
        lambda d: field_of(field_of(d.following(name), "curve"), "name"), MODEL, MODEL_NEEDS,
    )  # fmt: skip
    yield Measure(
        f"{name}_residual_ms", f"{title} residual", "ms",
        f"RMS of what the model leaves of {title}, at 1 Hz.",
        lambda d: field_of(d.adaptation(name), "residual_ms"), MODEL, MODEL_NEEDS, 2,
    )  # fmt: skip


def _verdicts(dynamics: QtDynamics) -> list[Verdict] | Unknown:
    too_few = Unknown(f"it needs {MIN_JUDGED_MINUTES} minutes with a verdict")
    if dynamics.span.duration_s < MIN_JUDGED_MINUTES * MINUTE_S - 1:
        return too_few
    verdicts = known(minute.verdict for minute in dynamics.minutes())
    enough = isinstance(verdicts, Unknown) or len(verdicts) >= MIN_JUDGED_MINUTES
    return verdicts if enough else too_few


def _mean_verdict(field: str, scale: float = 1) -> Callable[[QtDynamics], float | Unknown]:
    def mean(verdicts: list[Verdict]) -> float | Unknown:
        values = [value for v in verdicts if (value := getattr(v, field)) is not None]
        return scale * float(np.mean(values)) if values else Unknown("no minute is unstable")

    return lambda dynamics: then(_verdicts(dynamics), mean)


def _premature_per_minute(dynamics: QtDynamics) -> float | Unknown:
    series, beats = dynamics.span.series, dynamics.span.beats
    seen_s = np.nansum(series.measured_ms("rr")[beats][~series.excluded[beats]]) / 1000
    if seen_s < MINUTE_S / 2:
        return Unknown("it needs half a minute of beats")
    return float(MINUTE_S * series.ectopic[beats].sum() / seen_s)


def _restitution(dynamics: QtDynamics) -> Restitution | Unknown:
    return qt_tq_restitution(*dynamics.span.pairs_ms("tq", "qt"))


ADAPTATION_MEASURES: tuple[SpanMeasure, ...] = (
    *_adaptation_measures("qt"),
    Measure(
        "qt_rr_slope", "QT/RR slope", "", "Slope of QT's curve at the mean compensated RR.",
        lambda d: field_of(d.following("qt"), "slope"), MODEL, MODEL_NEEDS, 4,
    ),
    *_adaptation_measures("tpe"),
    Measure(
        "delta_alpha_compensated", "Δα compensated", "",
        "Restitution dispersion: the slope of Tpe's curve at the mean compensated RR.",
        lambda d: field_of(d.adaptation("tpe"), "precise_slope"), "Laguna et al. 2016, equation 49",
        f"{MODEL_NEEDS}, and a standard error under {WIDEST_SLOPE_ERROR:g}", 4,
    ),
    Measure(
        "delta_alpha_stable", "Δα stable", "",
        "Restitution dispersion: the change of Tpe over that of RR, between stable heart rates.",
        lambda d: stable_delta_alpha(d.span), "Laguna et al. 2016, equation 48",
        f"sinus rhythm at two rates {MIN_LEVEL_DISTANCE_MS:g} ms apart in RR, each steady within "
        f"{STABLE_CHANGE:.0%} for {STABLE_S} s", 4,
    ),
)  # fmt: skip
VARIABILITY_MEASURES: tuple[SpanMeasure, ...] = (
    *map(_median_over_epochs, EPOCH_MEASURES),
    Measure(
        "qt_steady_epochs", "Steady epochs", "", "The epochs in which variability is measured.",
        lambda d: then(d.epochs(), len), needs=EPOCH_NEEDS, decimals=0,
    ),
)  # fmt: skip
STABILITY_MEASURES: tuple[SpanMeasure, ...] = (
    Measure(
        "qt_unstable_per_10_min", "Unstable per 10", "",
        "Unstable minutes per ten with a verdict, by the paper's order search. Noise raises it.",
        _mean_verdict("unstable", 10), CHEN, _MINUTES_NEED,
    ),
    Measure(
        "qt_bic_unstable_per_10_min", "At BIC order", "",
        "The same, judged only at the order that Schwarz's criterion prefers.",
        _mean_verdict("bic_unstable", 10), needs=_MINUTES_NEED,
    ),
    Measure(
        "qt_m_min", "Mean Mmin", "", "Mean over the unstable minutes of the lowest unstable order.",
        _mean_verdict("m_min"), CHEN, _MINUTES_NEED,
    ),
    Measure(
        "qt_m_max", "Mean Mmax", "", "Mean over the minutes of the lowest order that predicts QT.",
        _mean_verdict("m_max"), CHEN, _MINUTES_NEED,
    ),
    Measure(
        "qt_judged_minutes", "Minutes judged", "", "The minutes that have a verdict.",
        lambda d: then(_verdicts(d), len), needs=_MINUTES_NEED, decimals=0,
    ),
    Measure(
        "premature_per_min", "Premature", "1/min", "Premature beats a minute.",
        _premature_per_minute, CHEN, "half a minute of beats", 2,
    ),
    Measure(
        "qt_tq_slope", "QT/TQ slope", "", "Slope of QT on the TQ before it, on the usable beats.",
        lambda d: field_of(_restitution(d), "slope"), f"{CHEN}, equation 3", RESTITUTION_NEEDS, 3,
    ),
    Measure(
        "qt_tq_r2", "QT/TQ R²", "", "R squared of that line.",
        lambda d: field_of(_restitution(d), "r_squared"), CHEN, RESTITUTION_NEEDS, 2,
    ),
)  # fmt: skip
SPAN_MEASURES: tuple[SpanMeasure, ...] = (
    *map(median_over_beats, FITTED_QTC),
    *ADAPTATION_MEASURES,
    *VARIABILITY_MEASURES,
    *STABILITY_MEASURES,
)
WINDOW_MEASURES: tuple[SpanMeasure, ...] = (
    *(median_over_beats(kept_measure(name)) for name in TITLES),
    *(median_over_beats(qtc_measure(formula, False)) for formula in FORMULAS),
    *SPAN_MEASURES,
)
"""A window also has the plain intervals, which the summary gives for the whole recording."""
