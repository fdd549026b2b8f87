"""The exercise test as a chart, and the report's section on lags, variability and stability."""

import numpy as np

from ...errors import Unknown
from ...recording.leads import GLOBAL
from ...results.results import Results
from ..analysis import ReportSection
from ..building import in_words
from ..charts import TIME, Chart, Layer
from .dynamics import QtDynamics, qt_dynamics_of
from .span_measures import SPAN_MEASURES

_BY_NAME = {measure.name: measure for measure in SPAN_MEASURES}
_PARAGRAPHS = (
    "qt_t90_s qt_t90_doubt qt_t90_acceleration_s qt_t90_deceleration_s qt_fast_phase_s "
    "qt_slow_phase_s qt_fast_phase_pct",
    "qt_exercise_lag_s qt_exercise_lag_error_s qt_exercise_lag_doubt qt_recovery_lag_s "
    "qt_recovery_lag_error_s qt_recovery_lag_doubt",
    "qtvi qtvi_noise qt_sd_ms qt_sd_noise_ms qt_variability_doubt qt_stv_ms qt_stv_noise_ms "
    "qt_rmssd_doubt",
    "qt_unstable_excess_per_10_min qt_unstable_excess_error_per_10_min qt_unstable_excess_doubt "
    "qt_unstable_per_10_min qt_unstable_surrogate_per_10_min qt_unstable_doubt",
)


def exercise_chart(dynamics: QtDynamics) -> Chart:
    title, span = "Exercise and recovery", dynamics.span
    if isinstance(test := dynamics.exercise(), Unknown):
        return Chart(title, why_empty=test)
    ends_s = float(test.time_s[0]), float(test.time_s[-1])
    during = np.flatnonzero((span.time_s >= ends_s[0]) & (span.time_s <= ends_s[1]))
    qt_ms, beats = span.kept_ms("qt")[during], span.beats.start + during
    layers = (
        Layer("QT", span.time_s[during], qt_ms, "t_wave", beats=beats),
        Layer("with no lag", test.time_s, test.memoryless_qt_ms, "qrs", "line"),
        Layer("delayed", test.time_s, test.delayed_qt_ms, "text", "line"),
    )
    return Chart(title, TIME, "QT (ms)", layers, ends_s, guides=((test.peak_s, "peak"),))


def scope(dynamics: QtDynamics) -> str:
    """The marks and the span, which need not be those of the plain intervals."""
    marks = "the global marks" if dynamics.lead == GLOBAL else f"the marks of {dynamics.lead}"
    return f"{marks}, from {dynamics.span.start_s:.0f} to {dynamics.span.end_s:.0f} s"


def section(results: Results) -> ReportSection | None:
    if isinstance(dynamics := qt_dynamics_of(results), Unknown):
        return None
    texts = (in_words(dynamics, map(_BY_NAME.__getitem__, names.split())) for names in _PARAGRAPHS)
    if not (paragraphs := [text for text in texts if text]):
        return None
    chart = exercise_chart(dynamics)
    return ReportSection(
        heading="QT dynamics beside their noise",
        paragraphs=[f"On {scope(dynamics)}.", *paragraphs],
        plots=[chart.draw] if chart.layers else [],
    )
