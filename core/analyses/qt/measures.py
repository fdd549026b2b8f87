"""The measures of QT dynamics, per beat and per recording."""

import numpy as np

from ...results.results import Results
from ..building import redeclared, then
from ..declaration import BeatMeasure, Measure, RecordMeasure, Unknown
from .adaptation_measures import FITTED_QTC, MODEL, MODEL_NEEDS, SeriesMeasure, SpanMeasure
from .dynamics import QtDynamics, qt_dynamics_of
from .span_measures import SPAN_MEASURES, STRETCHED_QT


def _is_outlier(dynamics: QtDynamics) -> np.ndarray:
    span = dynamics.span
    return np.where(span.series.usable[span.beats], np.isnan(span.kept_ms("qt")), np.nan)


_SERIES: tuple[SeriesMeasure, ...] = (
    Measure(
        name="qt_outlier",
        title="Outlier",
        unit="",
        description="1 if the outlier filter drops this beat's QT, else 0.",
        compute=_is_outlier,
        needs="a usable beat",
        decimals=0,
    ),
    Measure(
        name="rr_compensated_ms",
        title="Compensated RR",
        unit="ms",
        description="The earlier RRs weighted by QT's memory.",
        compute=lambda dynamics: dynamics.compensated_rr_ms("qt"),
        source=MODEL,
        needs=MODEL_NEEDS,
    ),
    Measure(
        name="qt_predicted_ms",
        title="Predicted QT",
        unit="ms",
        description="The QT that the model makes from RR.",
        compute=lambda dynamics: dynamics.predicted_ms("qt"),
        source=MODEL,
        needs=MODEL_NEEDS,
    ),
    *FITTED_QTC,
    STRETCHED_QT,
)
_SCOPE: tuple[SpanMeasure, ...] = (
    Measure(
        name="qt_lead",
        title="Marks",
        unit="",
        description="Whose marks the columns of QT dynamics after this one use. Plain intervals "
        "such as qt_ms follow `reading`.",
        compute=lambda dynamics: dynamics.lead,
    ),
    Measure(
        name="qt_start_s",
        title="From",
        unit="s",
        description="Start of the span of those columns. Plain intervals are of the whole "
        "recording.",
        compute=lambda dynamics: float(dynamics.span.start_s),
        decimals=3,
    ),
    Measure(
        name="qt_end_s",
        title="To",
        unit="s",
        description="End of that span.",
        compute=lambda dynamics: float(dynamics.span.end_s),
        decimals=3,
    ),
    Measure(
        name="qt_windows",
        title="Windows",
        unit="",
        description="Rows of NAME.qt_windows.csv.",
        compute=lambda dynamics: then(dynamics.windows(), len),
        decimals=0,
    ),
)


def _for_all_beats(measure: SeriesMeasure) -> BeatMeasure:
    def compute(results: Results) -> np.ndarray:
        values, dynamics = np.full(len(results.beats), np.nan), qt_dynamics_of(results)
        if not isinstance(dynamics, Unknown):
            in_span = measure.compute(dynamics)
            values[dynamics.span.beats] = np.nan if isinstance(in_span, Unknown) else in_span
        return values

    return redeclared(measure, compute)


def _for_the_record(measure: SpanMeasure) -> RecordMeasure:
    def compute(results: Results) -> float | str | Unknown:
        return then(qt_dynamics_of(results), measure.compute)

    return redeclared(measure, compute)


BEAT_MEASURES = tuple(map(_for_all_beats, _SERIES))
RECORD_MEASURES = tuple(map(_for_the_record, (*_SCOPE, *SPAN_MEASURES)))
