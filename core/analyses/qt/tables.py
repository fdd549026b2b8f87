"""The tables of QT dynamics."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...errors import Unknown
from ...methods.qt.variability import FREQUENCIES_HZ
from ...results.results import Results
from ..building import span_columns, span_row
from ..columns import Column, RecordTable, Row, table
from ..declaration import Measure
from .adaptation_measures import MODEL, MODEL_NEEDS, PEREZ
from .dynamics import QtDynamics, qt_dynamics_of
from .span_measures import WINDOW_MEASURES
from .stability_measures import MINUTE_MEASURES
from .variability_measures import EPOCH_MEASURES, EPOCH_NEEDS

if TYPE_CHECKING:
    from pandas import DataFrame

_ADAPTING = ("qt", "tpe")
_INTERVAL = Column("interval", "", "qt or tpe.")
_LEAD = Column("lead", "", "Whose marks were measured: global, or a lead's.")
_TRACKED = "a change of heart rate at about that time"
_MEMORY_COLUMNS = [
    _INTERVAL,
    Column("lag_s", "s", "The tap, counted from 1; the first weighs the present RR."),
    Column("weight", "", "The tap's weight; they sum to 1.", MODEL_NEEDS, MODEL),
    Column("remaining", "", "The sum of the weights from this tap on."),
    Column("remaining_error", "", "Its standard error."),
]
_TRACKING_COLUMNS = [
    _INTERVAL,
    Column("time_s", "s", "The middle of a step of 10 s."),
    Column("t90_s", "s", "The lag at that time.", _TRACKED, "Pueyo et al. 2009, 5a"),
    Column("t90_low_s", "s", "The low end of its 95% interval.", _TRACKED),
    Column("t90_high_s", "s", "The high end.", _TRACKED),
    Column("slope", "", "The slope against the compensated RR at that time.", _TRACKED),
]
_EXERCISE_COLUMNS = [
    Column("time_s", "s", "Every second from rest to late recovery."),
    Column("memoryless_qt_ms", "ms", "The QT that RR would give with no lag.", source=PEREZ),
    Column("delayed_qt_ms", "ms", "The same, delayed by the exercise and the recovery lag."),
]
_SPECTRUM_COLUMNS = [
    Column("frequency_hz", "Hz", "Frequency."),
    Column("qt_ms2_hz", "ms²/Hz", "Mean spectrum of QT over the steady epochs.", EPOCH_NEEDS),
    Column("rr_driven_ms2_hz", "ms²/Hz", "That of the part that RR drives, where the model holds."),
    Column("rest_ms2_hz", "ms²/Hz", "That of the rest."),
]


def _rows(subjects: Sequence[Any] | Unknown, measures: Sequence[Measure[Any, Any]]) -> list[Row]:
    if isinstance(subjects, Unknown):
        return []
    return [span_row(one, one.span.start_s, one.span.end_s, measures) for one in subjects]


def _transposed(*columns: Any) -> list[tuple[Any, ...]]:
    return list(zip(*(column.tolist() for column in np.broadcast_arrays(*columns)), strict=True))


def _memory(dynamics: QtDynamics) -> list[Any]:
    rows = []
    for name in _ADAPTING:
        if not isinstance(fit := dynamics.following(name), Unknown):
            shares = np.round([fit.taps, fit.tail, fit.tail_error], 5)
            rows += _transposed(name, np.arange(len(fit.taps)) + 1, *shares)
    return rows


def _tracking(dynamics: QtDynamics) -> list[Any]:
    rows = []
    for name in _ADAPTING:
        if not isinstance(track := dynamics.track(name), Unknown):
            lags_s = np.round([track.t90_s, track.t90_low_s, track.t90_high_s], 1)
            rows += _transposed(name, track.time_s, *lags_s, track.slope.round(4))
    return rows


def _exercise(dynamics: QtDynamics) -> list[Any]:
    if isinstance(test := dynamics.exercise(), Unknown):
        return []
    return _transposed(test.time_s, *np.round([test.memoryless_qt_ms, test.delayed_qt_ms], 1))


def _spectrum(dynamics: QtDynamics) -> list[Any]:
    if isinstance(spectra := dynamics.spectra(), Unknown):
        return []
    return _transposed(FREQUENCIES_HZ.round(4), *spectra.round(3))


def _record_table(
    kind: str, columns: Sequence[Column], rows_of: Callable[[QtDynamics], list[Any]]
) -> RecordTable:
    def make(results: Results) -> "DataFrame | None":
        dynamics = qt_dynamics_of(results)
        if isinstance(dynamics, Unknown) or not (rows := rows_of(dynamics)):
            return None
        return table(rows, (column.column for column in columns)).assign(lead=dynamics.lead)

    return RecordTable(f"qt_{kind}", [*columns, _LEAD], make)


TABLES: tuple[RecordTable, ...] = (
    _record_table(
        "windows",
        span_columns("window", WINDOW_MEASURES),
        lambda d: _rows(d.windows(), WINDOW_MEASURES),
    ),
    _record_table(
        "epochs",
        span_columns("steady epoch", EPOCH_MEASURES),
        lambda d: _rows(d.epochs(), EPOCH_MEASURES),
    ),
    _record_table(
        "minutes",
        span_columns("minute", MINUTE_MEASURES),
        lambda d: _rows(d.minutes(), MINUTE_MEASURES),
    ),
    _record_table("memory", _MEMORY_COLUMNS, _memory),
    _record_table("tracking", _TRACKING_COLUMNS, _tracking),
    _record_table("exercise", _EXERCISE_COLUMNS, _exercise),
    _record_table("spectrum", _SPECTRUM_COLUMNS, _spectrum),
)
