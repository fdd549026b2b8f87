"""The measures of an epoch's variability and of a minute's stability."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from ...methods.qt.instability import MIN_MINUTE_BEATS, MOST_MISSING_SHARE, Minute
from ...methods.qt.restitution import MIN_RESTITUTION_BEATS, MIN_TQ_SD_MS
from ...methods.qt.rr_driven import MIN_MODEL_BEATS
from ...methods.qt.series import TITLES
from ...methods.qt.shape import MIN_T_UV
from ...methods.qt.variability import (
    BANDS_HZ,
    MIN_EPOCH_BEATS,
    MIN_EPOCH_S,
    MIN_RR_SD_MS,
    STEADY_CHANGE,
)
from ..declaration import Measure, Unknown
from .dynamics import Epoch

T = TypeVar("T")
U = TypeVar("U")
EpochMeasure = Measure[Epoch, float | Unknown]
MinuteMeasure = Measure[Minute, float | Unknown]

CHEN = "Chen and Trayanova 2012"
_LAGUNA = "Laguna et al. 2016, III-C2"
EPOCH_NEEDS = (
    f"{MIN_EPOCH_S} s of sinus rhythm, steady within {STEADY_CHANGE:.0%}, with {MIN_EPOCH_BEATS} "
    "usable beats, sampled at 200 Hz or more (qt.min_sampling_hz)"
)
_RR_VARIES = f"an RR SD of {MIN_RR_SD_MS:g} ms"
_SHAPE_NEEDS = f"{EPOCH_NEEDS}, and a T wave of {MIN_T_UV:g} µV"
MINUTE_NEEDS = (
    f"{MIN_MINUTE_BEATS} beats without a gap, {1 - MOST_MISSING_SHARE:.0%} of them with a QT, and "
    f"{_RR_VARIES}"
)
RESTITUTION_NEEDS = f"{MIN_RESTITUTION_BEATS} beats, and a TQ SD of {MIN_TQ_SD_MS:g} ms"


def then(value: T | Unknown, step: Callable[[T], U]) -> U | Unknown:
    return value if isinstance(value, Unknown) else step(value)


def field_of(value: Any, name: str) -> Any:
    return value if isinstance(value, Unknown) else getattr(value, name)


def lifted(measure: Measure[Any, Any], compute: Callable[[T], U], note: str = "") -> Measure[T, U]:
    """The same declaration for a larger subject."""
    return replace(measure, compute=compute, description=f"{measure.description} {note}".strip())


def _power(band: str) -> EpochMeasure:
    low_hz, high_hz = BANDS_HZ[band]
    return Measure(
        f"qt_{band}_ms2", f"QT {band.upper()}", "ms²",
        f"Power of QT from {low_hz:g} to {high_hz:g} Hz.",
        lambda e: e.variability().power_ms2(band), _LAGUNA, EPOCH_NEEDS, 2,
    )  # fmt: skip


def _driven(name: str) -> EpochMeasure:
    return Measure(
        f"{name}_rr_driven_pct", f"{TITLES[name]} RR-driven", "%",
        f"The share of the variance of {TITLES[name]} that a linear filter of RR explains.",
        lambda e: field_of(e.split(name), "share_pct"), _LAGUNA,
        f"{EPOCH_NEEDS}, {MIN_MODEL_BEATS} beats, {_RR_VARIES} and a white model error",
    )  # fmt: skip


EPOCH_MEASURES: tuple[EpochMeasure, ...] = (
    Measure(
        "qtvi", "QTVI", "",
        "log10 of QT's variance over its squared mean, divided by the same for heart rate.",
        lambda e: e.variability().qtvi, "Laguna et al. 2016, equation 29",
        f"{EPOCH_NEEDS}, and {_RR_VARIES}", 2,
    ),
    Measure(
        "qt_sd_ms", "QT SD", "ms", "Standard deviation of QT.", lambda e: e.variability().sd_ms,
        _LAGUNA, EPOCH_NEEDS, 2,
    ),
    Measure(
        "qt_rmssd_ms", "QT RMSSD", "ms", "RMS of the change of QT from one beat to the next.",
        lambda e: e.variability().rmssd_ms, _LAGUNA, EPOCH_NEEDS, 2,
    ),
    Measure(
        "qt_pnn50_pct", "QT pNN50", "%", "The share of those changes above 50 ms, outliers aside.",
        lambda e: e.variability().pnn50_pct, _LAGUNA, EPOCH_NEEDS,
    ),
    Measure(
        "qt_stv_ms", "QT STV", "ms", "Short-term variability: their mean size over the root of 2.",
        lambda e: e.variability().stv_ms, "Thomsen et al. 2004", EPOCH_NEEDS, 2,
    ),
    Measure(
        "qt_total_power_ms2", "QT power", "ms²", "Power of QT at all frequencies: its variance.",
        lambda e: e.variability().sd_ms ** 2, _LAGUNA, EPOCH_NEEDS, 2,
    ),
    *map(_power, BANDS_HZ),
    *map(_driven, ("qt", "rt")),
    Measure(
        "t_decorrelation_pct", "T shape change", "%",
        "Mean of 1 less the correlation of successive ST-T waves, in one lead.",
        lambda e: field_of(e.shape(), "decorrelation_pct"), _LAGUNA, _SHAPE_NEEDS, 3,
    ),
    Measure(
        "t_wavelet_amplitude_pct", "T size change", "%",
        "SD over mean of the top of the T wave's wavelet transform, in one lead.",
        lambda e: field_of(e.shape(), "amplitude_pct"), _LAGUNA, _SHAPE_NEEDS, 2,
    ),
    Measure(
        "t_wavelet_time_ms", "T time change", "ms", "SD of the time from the beat to that top.",
        lambda e: field_of(e.shape(), "time_ms"), _LAGUNA, _SHAPE_NEEDS, 2,
    ),
)  # fmt: skip


def _of_verdict(name: str, title: str, unit: str, text: str, decimals: int = 0) -> MinuteMeasure:
    def compute(minute: Minute) -> float | Unknown:
        value = field_of(minute.verdict, name)
        return Unknown("the minute is stable") if value is None else value

    return Measure(name, title, unit, text, compute, CHEN, MINUTE_NEEDS, decimals)


MINUTE_MEASURES: tuple[MinuteMeasure, ...] = (
    Measure(
        "n_premature", "Premature", "", "Premature beats.", lambda m: m.n_premature, decimals=0
    ),
    _of_verdict(
        "unstable", "Unstable", "",
        "Whether any order up to m_max has a pole outside the unit circle that no zero cancels.",
    ),
    _of_verdict("m_min", "Mmin", "", "The lowest order that is unstable."),
    _of_verdict("m_max", "Mmax", "", "The lowest order whose error is under qt.arx_error_ms2."),
    _of_verdict("error_ms2", "Error", "ms²", "Mean squared error at m_max.", 2),
    _of_verdict(
        "residual_ok", "Residual", "",
        "Whether the error at m_max is white and uncorrelated with RR, at the 1% level.",
    ),
    _of_verdict("bic_order", "BIC order", "", "The order that Schwarz's criterion prefers."),
    _of_verdict("bic_unstable", "BIC unstable", "", "Whether that one order is unstable."),
    _of_verdict("bic_largest_pole", "Pole", "", "The size of its largest pole not cancelled.", 3),
    Measure(
        "qt_tq_slope", "QT/TQ slope", "", "Slope of QT on the TQ before it, with ectopic beats.",
        lambda m: field_of(m.restitution, "slope"), f"{CHEN}, equation 3", RESTITUTION_NEEDS, 3,
    ),
    Measure(
        "qt_tq_r2", "QT/TQ R²", "", "R squared of that line.",
        lambda m: field_of(m.restitution, "r_squared"), CHEN, RESTITUTION_NEEDS, 2,
    ),
)  # fmt: skip
