"""The views of what is fitted: the memory, variability, and sliding windows."""

from dataclasses import replace

import numpy as np

from ....core.analyses.charts import Chart, Layer
from ....core.analyses.qt.adaptation_measures import PHASE_MEASURES
from ....core.analyses.qt.dynamics import PERCENTS, QtDynamics
from ....core.analyses.qt.variability_measures import FLOORS, VALUE_MEASURES
from ....core.errors import Unknown
from ....core.methods.qt.series import TITLES, Span
from ....core.methods.qt.statistics import Z_95
from ....core.methods.qt.variability import BANDS_HZ, FREQUENCIES_HZ
from ....core.progress import Progress, reported
from ...state.text import clock
from ...widgets.charts.page import Page, Reading
from ..views_panel import Choices
from .content import MEASURES, READINGS, over_time
from .series_views import DIRECTED

EPOCH_CHOICES = {measure.name: measure for measure in VALUE_MEASURES}
_FIRST_READINGS = ("qtvi", "qt_sd_ms", "qt_stv_ms", "qt_rmssd_ms", "qt_rr_driven_pct")


def _band(x: np.ndarray, low: np.ndarray, high: np.ndarray) -> Layer:
    return Layer("95%", np.repeat(x, 2), np.column_stack([low, high]).ravel(), "t_wave", "band")


def memory(dynamics: QtDynamics, choices: Choices, progress: Progress) -> Page:
    name = choices.series.removesuffix("_ms")
    names = [f"{name}_t{percent}_s" for percent in PERCENTS[::-1]]
    names += ["qt_rr_slope" if name == "qt" else "delta_alpha_compensated"]
    if name == "qt":
        names += [*DIRECTED, *(measure.name for measure in PHASE_MEASURES)]
    readings = READINGS.each(dynamics, [*names, f"{name}_rr_function", f"{name}_residual_ms"])
    title = f"{TITLES[name]} memory"
    if isinstance(fit := dynamics.following(name), Unknown):
        profile = Chart(title, why_empty=fit)
    else:
        lag_s, lag = np.arange(len(fit.taps)) + 1.0, fit.lag(90)
        ends = np.clip(fit.tail + np.outer([-Z_95, Z_95], fit.tail_error), 0, 1)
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


def _numbers(values: list[object]) -> np.ndarray:
    return np.array([np.nan if isinstance(value, Unknown) else value for value in values], float)


def _by_span(
    dynamics: QtDynamics, name: str, what: str, spans: list[Span], values: list[object]
) -> Chart:
    measure = MEASURES[name]
    title = f"{measure.title} by {what}"
    reasons = [value for value in values if isinstance(value, Unknown)]
    if len(reasons) == len(values):
        return Chart(title, why_empty=max(set(reasons), key=reasons.count))
    middle_s = np.array([(span.start_s + span.end_s) / 2 for span in spans])
    layer = Layer(measure.title, middle_s, _numbers(values), "t_wave", "disc", in_legend=False)
    unit = f" ({measure.unit})" if measure.unit else ""
    return over_time(dynamics, title, measure.title + unit, layer)


def variability(dynamics: QtDynamics, choices: Choices, progress: Progress) -> Page:
    if isinstance(epochs := dynamics.epochs(), Unknown):
        course = Chart(f"{MEASURES[choices.series].title} by epoch", why_empty=epochs)
    else:
        compute = EPOCH_CHOICES[choices.series].compute
        values: list[object] = [compute(e) for e in reported(epochs, "QT variability", progress)]
        course = _by_span(dynamics, choices.series, "epoch", [e.span for e in epochs], values)
        if course.layers and (floor := FLOORS.get(choices.series)):
            floors = _numbers(
                [floor.compute(e) for e in reported(epochs, "Noise floors", progress)]
            )
            noise = Layer("noise alone", course.layers[0].x, floors, "muted", "o")
            course = replace(course, layers=(*course.layers, noise))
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
    names = dict.fromkeys([choices.series, *_FIRST_READINGS, *EPOCH_CHOICES, "qt_steady_epochs"])
    return Page((spectrum, course), READINGS.each(dynamics, names))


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
