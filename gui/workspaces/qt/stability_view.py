"""The view of QT's stability: every minute's verdict, and one minute's models."""

import numpy as np

from ....core.analyses.charts import Chart, Layer
from ....core.analyses.qt.dynamics import QtDynamics
from ....core.analyses.qt.stability_measures import MINUTE_MEASURES
from ....core.errors import Unknown
from ....core.methods.qt.arx import Arx, cancelled
from ....core.methods.qt.instability import MINUTE_S, Minute, Verdict
from ....core.progress import Progress
from ...state.text import clock
from ...widgets.charts.page import ORDER, Page, Reading
from ..views_panel import Choices
from .content import READINGS, over_time

_UNIT_CIRCLE = np.exp(2j * np.pi * np.linspace(0, 1, 91))
_COUNTS = (
    "qt_unstable_excess_per_10_min",
    "qt_unstable_per_10_min",
    "qt_unstable_surrogate_per_10_min",
)
_FURTHER = (
    "qt_bic_unstable_per_10_min",
    "qt_m_min",
    "qt_m_max",
    "qt_judged_minutes",
    "premature_per_min",
)
_STATE_COLOURS = {
    "stable": "t_wave",
    "unstable": "episode",
    "as are its surrogates": "even",
    "no verdict": "border",
}


def stability(dynamics: QtDynamics, choices: Choices, progress: Progress) -> Page:
    minutes = dynamics.minutes(progress=progress)
    counts, further = READINGS.each(dynamics, _COUNTS), READINGS.each(dynamics, _FURTHER)
    readings = counts + further
    titles = "Poles and zeros", "Error by order"
    if not minutes:
        short = Unknown("it needs a whole minute")
        return Page(tuple(Chart(t, why_empty=short) for t in ("Minutes", *titles)), readings)
    minute = minutes[min(choices.part, len(minutes) - 1)]
    strip, verdict = _strip(dynamics, minutes, minute), minute.verdict
    if not (models := minute.models()):
        assert isinstance(verdict, Unknown)
        return Page((strip, *(Chart(title, why_empty=verdict) for title in titles)), readings)
    usual = len(models) if isinstance(verdict, Unknown) else verdict.m_min or verdict.m_max
    model = models[min(choices.order or usual, len(models)) - 1]
    settings = dynamics.results.settings.qt
    charts = (
        strip,
        _poles(model, settings.arx_cancellation),
        _errors(models, model, settings.arx_error_ms2, settings.arx_cancellation),
    )
    return Page(charts, [*counts, *_minute_readings(minute), *further])


def _state(verdict: Verdict | Unknown) -> str:
    if isinstance(verdict, Unknown):
        return "no verdict"
    if not verdict.unstable:
        return "stable"
    return "as are its surrogates" if verdict.surrogate_unstable else "unstable"


def _strip(dynamics: QtDynamics, minutes: list[Minute], chosen: Minute) -> Chart:
    start_s = np.array([minute.span.start_s for minute in minutes])
    states = np.array([_state(minute.verdict) for minute in minutes])
    layers = [
        Layer(state, start_s[states == state], np.ones((states == state).sum()), colour, "tiles")
        for state, colour in _STATE_COLOURS.items()
    ]
    here = Layer(
        "chosen",
        np.array([chosen.span.start_s + MINUTE_S / 2]),
        np.array([0.5]),
        "text",
        "disc",
        in_legend=False,
    )
    return over_time(dynamics, "Minutes", "", *layers, here, y_range=(0, 1))


def _poles(model: Arx, cancellation: float) -> Chart:
    poles, zeros = model.poles, model.zeros
    gone, outside = cancelled(poles, zeros, cancellation), np.abs(poles) > 1
    kinds = [
        ("unit circle", _UNIT_CIRCLE, "border", "line"),
        ("zero", zeros, "p_wave", "o"),
        ("cancelled", poles[gone], "muted", "x"),
        ("pole", poles[~gone & ~outside], "t_wave", "x"),
        ("unstable", poles[~gone & outside], "qrs", "x"),
    ]
    layers = tuple(
        Layer(label, z.real, z.imag, colour, style, in_legend=style != "line")  # type: ignore[arg-type]
        for label, z, colour, style in kinds
        if len(z)
    )
    reach = 1.1 * max(1.1, np.abs(poles).max())
    return Chart(
        f"Order {model.order}", "Real", "Imaginary", layers, (-reach, reach), (-reach, reach)
    )


def _errors(models: list[Arx], shown: Arx, limit_ms2: float, cancellation: float) -> Chart:
    orders = np.array([model.order for model in models], float)
    errors_ms2 = np.array([model.error_ms2 for model in models])
    unstable = np.array([model.is_unstable(cancellation) for model in models])
    aside = np.array([model.is_set_aside(cancellation) for model in models])
    stable = ~unstable & ~aside
    ends = (0.5, max(orders[-1], 5) + 0.5)
    layers = (
        Layer("limit", np.array(ends), np.full(2, limit_ms2), "muted", "line"),
        Layer("stable", orders[stable], errors_ms2[stable], "t_wave", "disc"),
        Layer("unstable", orders[unstable], errors_ms2[unstable], "qrs", "disc"),
        Layer("set aside", orders[aside], errors_ms2[aside], "muted", "o"),
    )
    top_ms2 = 1.1 * max(errors_ms2.max(), limit_ms2)
    guides = ((shown.order, ""),)
    return Chart("Error by order", ORDER, "MSE (ms²)", layers, ends, (0, top_ms2), guides)


def _minute_readings(minute: Minute) -> list[Reading]:
    verdict, title = minute.verdict, f"Minute at {clock(minute.span.start_s)}"
    if isinstance(verdict, Unknown):
        return [Reading(title, verdict, "")]
    about = {measure.name: measure.tooltip for measure in MINUTE_MEASURES}
    words = ("stable", "unstable")
    orders = f"{verdict.m_min or '–'}, {verdict.m_max}"
    at_bic = f"{words[verdict.bic_unstable]} at {verdict.bic_order}"
    return [
        Reading(title, words[verdict.unstable], about["unstable"]),
        Reading("    Mmin, Mmax", orders, f"{about['m_min']}\n{about['m_max']}"),
        Reading("    BIC order", at_bic, about["bic_order"]),
        Reading("    Residual", ("fails", "passes")[verdict.residual_ok], about["residual_ok"]),
    ]
