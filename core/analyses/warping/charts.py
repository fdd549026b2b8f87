"""The waves and series behind dw, da and TMR."""

from dataclasses import replace

import numpy as np

from ...errors import Unknown
from ...methods.morphology.warping import Warp
from ...results.results import Results
from ..analysis import ReportSection
from ..building import in_words
from ..charts import TIME, Chart, Layer
from .course import Window, compared, course_of
from .measures import COURSE_MEASURES, DW, FLOORS, RESTITUTION_MEASURES, WindowMeasure
from .restitution import Restitution, restitution_of

_FROM_CENTRE = "From the centre (ms)"


def course_chart(results: Results, windows: list[Window], measure: WindowMeasure) -> Chart:
    """Each window's point stands for its middle beat."""
    pairs = compared(windows)
    beats = np.array([one.beats[len(one.beats) // 2] for _, one in pairs])
    time_s = results.beats.time_s[beats]

    def values(of: WindowMeasure) -> np.ndarray:
        return np.array([of.compute(window) for window, _ in pairs], float)

    layers = [Layer(measure.title, time_s, values(measure), "t_wave", "disc", beats)]
    if floor := FLOORS.get(measure.name):
        layers.append(Layer("noise", time_s, values(floor), "muted", "line"))
    label, ends_s = f"{measure.title} ({measure.unit})", (0.0, results.recording.duration_s)
    return Chart("Against the reference", TIME, label, tuple(layers), ends_s)


def waves_chart(warp: Warp, title: str, reference_name: str, name: str) -> Chart:
    reference, wave = warp.reference, warp.wave
    layers = (
        Layer(reference_name, reference.time_ms, reference.values_mv, "text", "line"),
        Layer(name, wave.time_ms, wave.values_mv, "t_wave", "line"),
        Layer("warped", reference.time_ms, warp.warped_mv, "qrs", "line"),
    )
    return Chart(title, _FROM_CENTRE, "mV", layers)


def warp_chart(warp: Warp) -> Chart:
    time_ms = warp.reference.time_ms
    layers = (
        Layer("none", time_ms, np.zeros(len(time_ms)), "muted", "line", in_legend=False),
        Layer("shift", time_ms, warp.time_ms - time_ms, "qrs", "line", in_legend=False),
    )
    return Chart(f"Warp, dw {warp.dw_ms:.1f} ms", _FROM_CENTRE, "Shift (ms)", layers)


def restitution_charts(results: Results, restitution: Restitution) -> tuple[Chart, ...]:
    time_s, rr_ms, warp = results.beats.time_s, restitution.rr_ms, restitution.comparison.warp
    short, long = restitution.short_beats, restitution.comparison.beats
    layers = (
        Layer("RR", time_s, rr_ms, "muted", beats=np.arange(len(rr_ms)), in_legend=False),
        Layer("short", time_s[short], rr_ms[short], "text", "disc", short),
        Layer("long", time_s[long], rr_ms[long], "t_wave", "disc", long),
    )
    names = (f"{rr_ms:.0f} ms" for rr_ms in (restitution.short_rr_ms, restitution.long_rr_ms))
    return (
        Chart("Beats averaged", TIME, "RR (ms)", layers, (0, results.recording.duration_s)),
        waves_chart(warp, "", *names),
        warp_chart(warp),
    )


def section(results: Results) -> ReportSection | None:
    paragraphs, charts = [], []
    if not isinstance(windows := course_of(results), Unknown):
        furthest = max((one.warp for _, one in compared(windows)), key=lambda warp: warp.dw_ms)
        paragraphs.append(in_words(results, COURSE_MEASURES))
        charts.append(course_chart(results, windows, DW))
        charts.append(
            waves_chart(furthest, "The window with the highest dw", "reference", "window")
        )
    if not isinstance(restitution := restitution_of(results), Unknown):
        paragraphs.append(in_words(results, RESTITUTION_MEASURES))
        charts.append(replace(restitution_charts(results, restitution)[1], title="T wave by RR"))
    if not charts:
        return None
    plots = [chart.draw for chart in charts]
    return ReportSection(heading="Time warping of the T wave", paragraphs=paragraphs, plots=plots)
