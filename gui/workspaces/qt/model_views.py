"""The views of what is fitted: the memory, variability, stability, and sliding windows."""

from dataclasses import replace

import numpy as np

from ....core.analyses.qt.dynamics import QtDynamics
from ....core.analyses.qt.span_measures import PERCENTS, STABILITY_MEASURES, VARIABILITY_MEASURES
from ....core.analyses.qt.variability_measures import EPOCH_MEASURES, MINUTE_MEASURES
from ....core.errors import Unknown
from ....core.methods.qt.arx import Arx, cancelled
from ....core.methods.qt.instability import Minute, Verdict
from ....core.methods.qt.series import TITLES, Span
from ....core.methods.qt.variability import BANDS_HZ, FREQUENCIES_HZ
from ....core.progress import Progress, reported
from ...state.text import clock
from .content import MEASURES, Chart, Choices, Layer, Page, Reading, over_time, read_all

ORDER = "Order M"
"""A click along an axis with this label chooses the order."""
EPOCH_CHOICES = {measure.name: measure for measure in EPOCH_MEASURES}
_Z_95 = 1.96
_UNIT_CIRCLE = np.exp(2j * np.pi * np.linspace(0, 1, 91))


def _band(x: np.ndarray, low: np.ndarray, high: np.ndarray) -> Layer:
    return Layer("95%", np.repeat(x, 2), np.column_stack([low, high]).ravel(), "t_wave", "band")


def memory(dynamics: QtDynamics, choices: Choices, progress: Progress) -> Page:
    name = choices.series.removesuffix("_ms")
    names = [f"{name}_t{percent}_s" for percent in PERCENTS]
    names += ["qt_rr_slope" if name == "qt" else "delta_alpha_compensated"]
    readings = read_all(dynamics, [*names, f"{name}_rr_function", f"{name}_residual_ms"])
    title = f"{TITLES[name]} memory"
    if isinstance(fit := dynamics.following(name), Unknown):
        profile = Chart(title, why_empty=fit)
    else:
        lag_s, lag = np.arange(len(fit.taps)) + 1.0, fit.lag(90)
        ends = np.clip(fit.tail + np.outer([-_Z_95, _Z_95], fit.tail_error), 0, 1)
        layers = (
            Layer("to come", lag_s, 100 * fit.tail, "t_wave", "line"),
            replace(_band(lag_s, *100 * ends), in_legend=False),
            Layer("weight", lag_s, 100 * fit.taps, "qrs", "line"),
        )
        guides = () if isinstance(lag, Unknown) else ((lag.value_s, f"t90 {lag.value_s:.0f} s"),)
        profile = Chart(
            title, "Lag (s)", "Adaptation (%)", layers, (0, lag_s[-1]), (0, 101), guides
        )
    titles = "Lag over time", "Slope over time"
    if isinstance(track := dynamics.track(name), Unknown):
        return Page((profile, *(Chart(title, why_empty=track) for title in titles)), readings)
    lags = (
        Layer("t90", track.time_s, track.t90_s, "t_wave", "line"),
        _band(track.time_s, track.t90_low_s, track.t90_high_s),
    )
    slopes = Layer(f"{TITLES[name]}/RR", track.time_s, track.slope, "qrs", "line")
    longest_s = dynamics.results.settings.qt.memory_s
    lag_chart = over_time(dynamics, titles[0], "t90 (s)", *lags, y_range=(0, longest_s))
    if np.isnan(track.t90_s).all():
        lag_chart = Chart(titles[0], why_empty=Unknown("the data leave the lag too uncertain"))
    return Page((profile, lag_chart, over_time(dynamics, titles[1], "Slope", slopes)), readings)


def _by_span(
    dynamics: QtDynamics, name: str, what: str, spans: list[Span], values: list[object]
) -> Chart:
    measure = MEASURES[name]
    title = f"{measure.title} by {what}"
    reasons = [value for value in values if isinstance(value, Unknown)]
    if len(reasons) == len(values):
        return Chart(title, why_empty=max(set(reasons), key=reasons.count))
    middle_s = np.array([(span.start_s + span.end_s) / 2 for span in spans])
    numbers = np.array([np.nan if isinstance(v, Unknown) else v for v in values], float)
    layer = Layer(measure.title, middle_s, numbers, "t_wave", "disc", in_legend=False)
    unit = f" ({measure.unit})" if measure.unit else ""
    return over_time(dynamics, title, measure.title + unit, layer)


def variability(dynamics: QtDynamics, choices: Choices, progress: Progress) -> Page:
    if isinstance(epochs := dynamics.epochs(), Unknown):
        course = Chart(f"{MEASURES[choices.series].title} by epoch", why_empty=epochs)
    else:
        compute = EPOCH_CHOICES[choices.series].compute
        values: list[object] = [compute(e) for e in reported(epochs, "QT variability", progress)]
        course = _by_span(dynamics, choices.series, "epoch", [e.span for e in epochs], values)
    if isinstance(spectra := dynamics.spectra(), Unknown):
        spectrum = Chart("Spectrum", why_empty=spectra)
    else:
        kinds = ("QT", "t_wave"), ("RR-driven", "qrs"), ("rest", "muted")
        layers = tuple(
            Layer(label, FREQUENCIES_HZ, density, colour, "line")
            for (label, colour), density in zip(kinds, spectra, strict=True)
        )
        guides = tuple((BANDS_HZ[band][0], band.upper()) for band in ("lf", "hf"))
        guides += ((BANDS_HZ["hf"][1], ""),)
        # The slowest drift may run off the top, or it would flatten the rest.
        top = 1.3 * np.nanmax(spectra[:, BANDS_HZ["lf"][0] / 2 <= FREQUENCIES_HZ]) + 1e-3
        labels = "Frequency (Hz)", "Power (ms²/Hz)"
        spectrum = Chart("Spectrum", *labels, layers, (0, 0.5), (0, top), guides)
    return Page((spectrum, course), read_all(dynamics, (m.name for m in VARIABILITY_MEASURES)))


def windows(dynamics: QtDynamics, choices: Choices, progress: Progress) -> Page:
    parts = dynamics.windows()
    if not dynamics.results.settings.qt.window_s:
        parts = Unknown("choose a length for the sliding windows under Settings")
    measure = MEASURES[choices.series]
    if isinstance(parts, Unknown):
        return Page((Chart("Sliding windows", why_empty=parts),), [])
    spans, values = [part.span for part in parts], list[object]()
    while parts:  # each is let go at once, as its fits take room
        progress("QT in windows", len(values) / len(spans))
        values.append(measure.compute(parts.pop(0)))
    n_known = sum(not isinstance(value, Unknown) for value in values)
    readings = [
        Reading("Windows", str(len(spans)), ""),
        Reading("With a value", str(n_known), measure.tooltip),
        Reading("Length", clock(dynamics.results.settings.qt.window_s), ""),
    ]
    return Page((_by_span(dynamics, choices.series, "window", spans, values),), readings)


def stability(dynamics: QtDynamics, choices: Choices, progress: Progress) -> Page:
    minutes = dynamics.minutes(progress)
    readings = read_all(dynamics, (measure.name for measure in STABILITY_MEASURES[:-2]))
    titles = "Poles and zeros", "Error by order"
    if not minutes:
        short = Unknown("it needs a whole minute")
        return Page(tuple(Chart(t, why_empty=short) for t in ("Minutes", *titles)), readings)
    minute = minutes[min(choices.minute, len(minutes) - 1)]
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
    return Page(charts, [*_minute_readings(minute), *readings])


def _state(verdict: Verdict | Unknown) -> str:
    if isinstance(verdict, Unknown):
        return "no verdict"
    if not verdict.unstable:
        return "stable"
    return "at BIC order too" if verdict.bic_unstable else "unstable"


def _strip(dynamics: QtDynamics, minutes: list[Minute], chosen: Minute) -> Chart:
    start_s = np.array([minute.span.start_s for minute in minutes])
    states = np.array([_state(minute.verdict) for minute in minutes])
    colours = {
        "stable": "t_wave",
        "unstable": "even",
        "at BIC order too": "episode",
        "no verdict": "border",
    }
    layers = [
        Layer(state, start_s[states == state], np.ones((states == state).sum()), colour, "tiles")
        for state, colour in colours.items()
    ]
    here = Layer(
        "chosen",
        np.array([chosen.span.start_s + 30]),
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
    ends = (0.5, max(orders[-1], 5) + 0.5)
    layers = (
        Layer("limit", np.array(ends), np.full(2, limit_ms2), "muted", "line"),
        Layer("stable", orders[~unstable], errors_ms2[~unstable], "t_wave", "disc"),
        Layer("unstable", orders[unstable], errors_ms2[unstable], "qrs", "disc"),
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
