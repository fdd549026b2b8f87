"""The views whose points are beats: the trend, exercise, the scatter plots, and one lead."""

from dataclasses import replace

import numpy as np

from ....core.analyses.charts import Chart, Layer
from ....core.analyses.qt.adaptation_measures import FITTED_QTC, qtc_measure
from ....core.analyses.qt.dynamics import QtDynamics, qt_dynamics_of
from ....core.analyses.qt.report import exercise_chart
from ....core.analyses.qt.span_measures import STRETCHED_QT, kept_measure
from ....core.errors import Unknown
from ....core.kernels import running_median
from ....core.methods.qt.corrections import FORMULAS
from ....core.methods.qt.regression import Curve
from ....core.methods.qt.restitution import qt_tq_restitution
from ....core.methods.qt.series import TITLES
from ....core.progress import Progress
from ....core.recording.leads import GLOBAL
from ...widgets.charts.page import Page
from ..views_panel import Choices
from .content import READINGS, beat_numbers, over_time

INTERVALS = {f"{name}_ms": kept_measure(name) for name in TITLES if name != "rr"}
DERIVED = {
    m.name: m for m in (*(qtc_measure(f, False) for f in FORMULAS), *FITTED_QTC, STRETCHED_QT)
}
DIRECTED = ("qt_t90_acceleration_s", "qt_t90_deceleration_s")
ADAPTING = {name: INTERVALS[name] for name in ("qt_ms", "tpe_ms")}
_RATE_CHANGE_MS = 20
"""By so much RR must differ from the compensated RR for a beat to count as adapting."""
_PHASE_REACH = 7


def _measured_ms(dynamics: QtDynamics, name: str) -> np.ndarray:
    return dynamics.span.series.measured_ms(name)[dynamics.span.beats]


def _trend_layers(dynamics: QtDynamics, name: str, colour: str) -> list[Layer]:
    time_s, beats, kept_ms = (
        dynamics.span.time_s,
        beat_numbers(dynamics),
        dynamics.span.kept_ms(name),
    )
    left_out_ms = np.where(np.isnan(kept_ms), _measured_ms(dynamics, name), np.nan)
    return [
        Layer(TITLES[name], time_s, kept_ms, colour, beats=beats),
        Layer("left out", time_s, left_out_ms, "muted", "faint", beats),
    ]


def trend(dynamics: QtDynamics, choices: Choices, progress: Progress) -> Page:
    time_s, name = dynamics.span.time_s, choices.series.removesuffix("_ms")
    rr_layers = _trend_layers(dynamics, "rr", "p_wave")
    compensated_ms = dynamics.compensated_rr_ms("tpe" if name == "tpe" else "qt")
    if not isinstance(compensated_ms, Unknown):
        rr_layers.append(Layer("compensated RR", time_s, compensated_ms, "text", "line"))
    if choices.series in INTERVALS:
        layers = _trend_layers(dynamics, name, "t_wave")
        if choices.series in ADAPTING:
            predicted_ms = dynamics.predicted_ms(name)
            if isinstance(predicted_ms, Unknown):
                note = f"no model: {predicted_ms.reason}"
                layers.append(Layer(note, time_s[:0], time_s[:0], "muted", "line"))
            else:
                layers.append(Layer("model", time_s, predicted_ms, "text", "line"))
        upper = over_time(dynamics, f"{TITLES[name]} trend", f"{TITLES[name]} (ms)", *layers)
    else:
        measure = DERIVED[choices.series]
        if isinstance(values_ms := measure.compute(dynamics), Unknown):
            upper = Chart(measure.title, why_empty=values_ms)
        else:
            layers = [
                Layer(measure.title, time_s, values_ms, "t_wave", beats=beat_numbers(dynamics))
            ]
            interval = "QT" if measure is STRETCHED_QT else "QTc"
            if measure is STRETCHED_QT:
                layers.append(
                    Layer("by the marks", time_s, dynamics.span.kept_ms("qt"), "muted", "faint")
                )
            upper = over_time(dynamics, f"{interval} trend", f"{interval} (ms)", *layers)
    readings = READINGS.each(dynamics, [choices.series if choices.series in INTERVALS else "qt_ms"])
    for formula in (*FORMULAS, "individual"):
        readings += [
            READINGS.one(dynamics, f"qtc_{formula}_ms"),
            READINGS.one(dynamics, f"qtc_{formula}_compensated_ms", "    compensated"),
        ]
    return Page((upper, over_time(dynamics, "RR trend", "RR (ms)", *rr_layers)), readings)


def exercise(dynamics: QtDynamics, choices: Choices, progress: Progress) -> Page:
    upper = exercise_chart(dynamics)
    lower = over_time(dynamics, "RR trend", "RR (ms)", *_trend_layers(dynamics, "rr", "p_wave"))
    names = ["qt_exercise_lag_s", "qt_recovery_lag_s", *DIRECTED]
    charts = upper, replace(lower, x_range=upper.x_range or lower.x_range)
    return Page(charts, READINGS.each(dynamics, names))


def _curve_layer(curve: Curve, rr_ms: np.ndarray) -> Layer:
    along_ms = np.linspace(np.nanmin(rr_ms), np.nanmax(rr_ms), 60)
    return Layer(curve.name, along_ms, curve.value_ms(along_ms), "text", "line")


def scatter(dynamics: QtDynamics, choices: Choices, progress: Progress) -> Page:
    span, beats, name = dynamics.span, beat_numbers(dynamics), choices.series.removesuffix("_ms")
    title, y_label = TITLES[name], f"{TITLES[name]} (ms)"
    rr_ms, values_ms = span.kept_ms("rr"), span.kept_ms(name)
    fit, compensated_ms = dynamics.following(name), dynamics.compensated_rr_ms(name)
    phase = np.ones(len(beats), int)
    if not isinstance(compensated_ms, Unknown):
        behind_ms = np.nan_to_num(running_median(compensated_ms - rr_ms, _PHASE_REACH))
        phase = np.digitize(behind_ms, [-_RATE_CHANGE_MS, _RATE_CHANGE_MS])

    def cloud(x_ms: np.ndarray, in_legend: bool) -> list[Layer]:
        kinds = (1, "beats", "p_wave"), (2, "HR up", "qrs"), (0, "HR down", "t_wave")
        return [
            Layer(label, x_ms[chosen], values_ms[chosen], colour, "dots", beats[chosen], in_legend)
            for kind, label, colour in kinds
            if (chosen := phase == kind).any()
        ]

    left_out_ms = np.where(np.isnan(rr_ms + values_ms), _measured_ms(dynamics, name), np.nan)
    left_out = Layer(
        "left out", _measured_ms(dynamics, "rr"), left_out_ms, "muted", "faint", beats, False
    )
    before = Chart(f"{title}/RR", "RR (ms)", y_label, (*cloud(rr_ms, True), left_out))
    if isinstance(fit, Unknown):
        after = Chart("Compensated", why_empty=fit)
    else:
        assert not isinstance(compensated_ms, Unknown)
        layers = (*cloud(compensated_ms, False), _curve_layer(fit.curve, compensated_ms))
        after = Chart("Compensated", "Compensated RR (ms)", y_label, layers)
    names = [f"{name}_rr_function", f"{name}_residual_ms", f"{name}_t90_s", "qt_rr_slope"]
    names += ["delta_alpha_compensated", "delta_alpha_stable", "qt_tq_slope", "qt_tq_r2"]
    return Page((before, after, _restitution(dynamics)), READINGS.each(dynamics, names))


def _restitution(dynamics: QtDynamics) -> Chart:
    span = dynamics.span
    tq_ms, qt_ms = span.pairs_ms("tq", "qt")
    beats = beat_numbers(dynamics)
    layers = [
        Layer("beats", span.kept_ms("tq"), span.kept_ms("qt"), "t_wave", "dots", beats, False)
    ]
    if not isinstance(line := qt_tq_restitution(tq_ms, qt_ms), Unknown):
        ends_ms = np.array([tq_ms.min(), tq_ms.max()])
        fitted_ms = qt_ms.mean() + line.slope * (ends_ms - tq_ms.mean())
        layers.append(Layer("line", ends_ms, fitted_ms, "text", "line"))
    return Chart("Restitution", "TQ (ms)", "QT (ms)", tuple(layers))


def leads(dynamics: QtDynamics, choices: Choices, progress: Progress) -> Page:
    """The lead is that of the settings, else the one chosen on the trace, else the best."""
    results, name = dynamics.results, choices.series.removesuffix("_ms")
    asked = (dynamics.lead, choices.lead)
    lead = next((lead for lead in asked if lead != GLOBAL), None) or results.best_lead
    multi, single = qt_dynamics_of(results, GLOBAL), qt_dynamics_of(results, lead)
    assert not isinstance(multi, Unknown)
    assert not isinstance(single, Unknown)
    time_s, beats, title = dynamics.span.time_s, beat_numbers(dynamics), TITLES[name]
    multi_ms, single_ms = multi.span.kept_ms(name), single.span.kept_ms(name)
    both = over_time(
        dynamics,
        f"{title} by lead",
        f"{title} (ms)",
        Layer(f"lead {lead}", time_s, single_ms, "qrs", beats=beats),
        Layer("multilead", time_s, multi_ms, "t_wave", beats=beats),
    )
    gap = Layer(f"lead {lead} − multilead", time_s, single_ms - multi_ms, "episode", beats=beats)
    names = [choices.series, "qt_t90_s", "qt_rr_slope", "tpe_t90_s", "delta_alpha_compensated"]
    readings = []
    for measure in (*names, "qtvi"):
        readings += [
            READINGS.one(multi, measure),
            READINGS.one(single, measure, f"    lead {lead}"),
        ]
    return Page((both, over_time(dynamics, "Difference", "Δ (ms)", gap)), readings)
