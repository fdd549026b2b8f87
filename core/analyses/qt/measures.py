"""The measures of QT dynamics, per beat and per recording."""

import numpy as np

from ...methods.qt.corrections import framingham_ms, hodges_ms, j_tpeak_corrected_ms
from ...results.results import Results
from ..declaration import BeatMeasure, Measure, RecordMeasure, Unknown
from ..intervals.measures import IntervalMeasure, as_median, as_per_beat
from .dynamics import QtDynamics, qt_dynamics_of
from .span_measures import FITTED_QTC, MODEL, MODEL_NEEDS, SPAN_MEASURES, SeriesMeasure, SpanMeasure
from .variability_measures import lifted, then

_FURTHER_INTERVALS: tuple[IntervalMeasure, ...] = (
    Measure("qt_peak_ms", "QTpeak", "ms", "From QRS onset to T peak.", lambda i: i.qt_peak_ms),
    Measure("rt_ms", "RT", "ms", "From QRS peak to T peak.", lambda i: i.rt_ms),
    Measure("jt_ms", "JT", "ms", "From QRS end to T end.", lambda i: i.jt_ms, needs="a T end"),
    Measure("j_tpeak_ms", "J-Tpeak", "ms", "From QRS end to T peak.", lambda i: i.j_tpeak_ms),
    Measure(
        "j_tpeakc_ms", "J-Tpeakc", "ms", "J-Tpeak over the preceding RR in seconds to the 0.58.",
        lambda i: j_tpeak_corrected_ms(i.j_tpeak_ms, i.rr_ms), "Johannesen et al. 2014", "RR",
    ),
    Measure(
        "tq_ms", "TQ", "ms", "From the previous beat's T end to QRS onset.", lambda i: i.tq_ms,
        needs="RR, and a T end of the previous beat",
    ),
    Measure(
        "qtc_framingham_ms", "QTc Framingham", "ms", "QT + 0.154 (1000 ms - the preceding RR).",
        lambda i: framingham_ms(i.qt_ms, i.rr_ms), "Sagie et al. 1992", "QT and RR",
    ),
    Measure(
        "qtc_hodges_ms", "QTc Hodges", "ms", "QT + 1.75 (heart rate - 60), by the preceding RR.",
        lambda i: hodges_ms(i.qt_ms, i.rr_ms), "Hodges et al. 1983", "QT and RR",
    ),
)  # fmt: skip


def _is_outlier(dynamics: QtDynamics) -> np.ndarray:
    span = dynamics.span
    return np.where(span.series.usable[span.beats], np.isnan(span.kept_ms("qt")), np.nan)


_SERIES: tuple[SeriesMeasure, ...] = (
    Measure(
        "qt_outlier", "Outlier", "", "1 if the outlier filter drops this beat's QT, else 0.",
        _is_outlier, needs="a usable beat", decimals=0,
    ),
    Measure(
        "rr_compensated_ms", "Compensated RR", "ms", "The earlier RRs weighted by QT's memory.",
        lambda d: d.compensated_rr_ms("qt"), MODEL, MODEL_NEEDS,
    ),
    Measure(
        "qt_predicted_ms", "Predicted QT", "ms", "The QT that the model makes from RR.",
        lambda d: d.predicted_ms("qt"), MODEL, MODEL_NEEDS,
    ),
    *FITTED_QTC,
)  # fmt: skip
_SCOPE: tuple[SpanMeasure, ...] = (
    Measure("qt_lead", "Marks", "", "Whose marks QT dynamics use.", lambda d: d.lead),
    Measure(
        "qt_start_s", "From", "s", "Start of the span in which QT dynamics are measured.",
        lambda d: float(d.span.start_s), decimals=3,
    ),
    Measure("qt_end_s", "To", "s", "End of that span.", lambda d: float(d.span.end_s), decimals=3),
    Measure(
        "qt_windows", "Windows", "", "Rows of NAME.qt_windows.csv.",
        lambda d: then(d.windows(), len), decimals=0,
    ),
)  # fmt: skip


def _for_all_beats(measure: SeriesMeasure) -> BeatMeasure:
    def compute(results: Results) -> np.ndarray:
        values, dynamics = np.full(len(results.beats), np.nan), qt_dynamics_of(results)
        if not isinstance(dynamics, Unknown):
            in_span = measure.compute(dynamics)
            values[dynamics.span.beats] = np.nan if isinstance(in_span, Unknown) else in_span
        return values

    return lifted(measure, compute)


def _for_the_record(measure: SpanMeasure) -> RecordMeasure:
    def compute(results: Results) -> float | str | Unknown:
        return then(qt_dynamics_of(results), measure.compute)

    return lifted(measure, compute)


BEAT_MEASURES: tuple[BeatMeasure, ...] = (
    *map(as_per_beat, _FURTHER_INTERVALS),
    *map(_for_all_beats, _SERIES),
)
RECORD_MEASURES: tuple[RecordMeasure, ...] = (
    *map(as_median, _FURTHER_INTERVALS),
    *map(_for_the_record, (*_SCOPE, *SPAN_MEASURES)),
)
