"""The measures of beat-to-beat variability: in an epoch, with its noise floor, and in a span."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...errors import Unknown
from ...methods.qt.rr_driven import MIN_MODEL_BEATS
from ...methods.qt.series import TITLES
from ...methods.qt.shape import MIN_T_UV
from ...methods.qt.variability import (
    BANDS_HZ,
    MIN_EPOCH_BEATS,
    MIN_EPOCH_S,
    MIN_RR_SD_MS,
    STEADY_CHANGE,
    qtvi,
)
from ..building import field_of, median_of_known, redeclared, then
from ..declaration import Measure
from .adaptation_measures import SpanMeasure
from .dynamics import QtDynamics
from .epoch import Epoch, sd_of

EpochMeasure = Measure[Epoch, float | Unknown]

_LAGUNA = "Laguna et al. 2016, III-C2"
_BERGER = "Berger et al. 1997"
EPOCH_NEEDS = (
    f"{MIN_EPOCH_S} s of sinus rhythm, steady within {STEADY_CHANGE:.0%}, with {MIN_EPOCH_BEATS} "
    "usable beats, sampled at 200 Hz or more (qt.min_sampling_hz)"
)
_RR_VARIES = f"an RR SD of {MIN_RR_SD_MS:g} ms"
_SHAPE_NEEDS = f"{EPOCH_NEEDS}, and a T wave of {MIN_T_UV:g} µV"
_QT_DOUBT = "qt_variability_doubt"
_STEP_DOUBT = "qt_rmssd_doubt"
_STRETCH_DOUBT = "qt_stretch_sd_doubt"
_MOST_NOISE_SHARE = 0.5
"""Of a variance. Beyond it, the value says more about the recording than about the heart."""


def _measure(
    *,
    name: str,
    title: str,
    unit: str,
    description: str,
    compute: Callable[[Epoch], float | Unknown],
    doubt: str,
    source: str = _LAGUNA,
    needs: str = EPOCH_NEEDS,
    decimals: int = 2,
) -> EpochMeasure:
    return Measure(name, title, unit, description, compute, source, needs, decimals, doubt)


def _power(band: str) -> EpochMeasure:
    low_hz, high_hz = BANDS_HZ[band]
    return _measure(
        name=f"qt_{band}_ms2",
        title=f"QT {band.upper()}",
        unit="ms²",
        description=f"Power of QT from {low_hz:g} to {high_hz:g} Hz.",
        compute=lambda epoch: epoch.variability().power_ms2(band),
        doubt=_STEP_DOUBT if band == "hf" else _QT_DOUBT,
    )


def _driven(name: str, doubt: str) -> EpochMeasure:
    return _measure(
        name=f"{name}_rr_driven_pct",
        title=f"{TITLES[name]} RR-driven",
        unit="%",
        description=f"The share of the variance of {TITLES[name]} that a linear filter of RR "
        "explains. Noise lowers it.",
        compute=lambda epoch: field_of(epoch.split(name), "share_pct"),
        doubt=doubt,
        needs=f"{EPOCH_NEEDS}, {MIN_MODEL_BEATS} beats, {_RR_VARIES} and a white model error",
        decimals=1,
    )


def _interval_sd(name: str, doubt: str) -> EpochMeasure:
    return _measure(
        name=f"{name}_sd_ms",
        title=f"{TITLES[name]} SD",
        unit="ms",
        description=f"Standard deviation of {TITLES[name]}.",
        compute=lambda epoch: epoch.sd_ms(name),
        doubt=doubt,
    )


def _stretch_qtvi(epoch: Epoch) -> float | Unknown:
    if isinstance(qt_ms := epoch.stretched_qt_ms(), Unknown):
        return qt_ms
    rr_ms = epoch.span.kept_ms("rr")
    both = np.isfinite(rr_ms + qt_ms)
    return then(sd_of(qt_ms[both]), lambda _: qtvi(rr_ms[both], qt_ms[both]))


_QT_SD = _interval_sd("qt", _QT_DOUBT)
_QTVI = _measure(
    name="qtvi",
    title="QTVI",
    unit="",
    description="log10 of QT's variance over its squared mean, divided by the same for heart rate.",
    compute=lambda epoch: epoch.variability().qtvi,
    doubt=_QT_DOUBT,
    source="Laguna et al. 2016, equation 29",
    needs=f"{EPOCH_NEEDS}, and {_RR_VARIES}",
)
_RMSSD = _measure(
    name="qt_rmssd_ms",
    title="QT RMSSD",
    unit="ms",
    description="RMS of the change of QT from one beat to the next.",
    compute=lambda epoch: epoch.variability().rmssd_ms,
    doubt=_STEP_DOUBT,
)
_STV = _measure(
    name="qt_stv_ms",
    title="QT STV",
    unit="ms",
    description="Short-term variability: the mean size of those changes over the root of 2.",
    compute=lambda epoch: epoch.variability().stv_ms,
    doubt=_STEP_DOUBT,
    source="Thomsen et al. 2004",
)
_STRETCH_SD = _measure(
    name="qt_stretch_sd_ms",
    title="Stretch SD",
    unit="ms",
    description="Standard deviation of the QT that the stretch of a template gives, in one lead.",
    compute=lambda epoch: then(epoch.stretched_qt_ms(), sd_of),
    doubt=_STRETCH_DOUBT,
    source=_BERGER,
    needs=_SHAPE_NEEDS,
)
_TPE_SD = _interval_sd("tpe", "tpe_sd_doubt")
_RT_SD = _interval_sd("rt", "rt_sd_doubt")
_COMPLEXITY_SD = _measure(
    name="t_complexity_sd_pct",
    title="Complexity SD",
    unit="%",
    description="Standard deviation of the beats' T complexity, in percentage points.",
    compute=lambda epoch: epoch.complexity_sd_pct(),
    doubt="t_complexity_sd_doubt",
    needs=f"{EPOCH_NEEDS}, and 3 independent leads with true gains",
    decimals=3,
)
_DECORRELATION = _measure(
    name="t_decorrelation_pct",
    title="T shape change",
    unit="%",
    description="Mean of 1 less the correlation of successive ST-T waves, in one lead.",
    compute=lambda epoch: field_of(epoch.shape(), "decorrelation_pct"),
    doubt="t_decorrelation_doubt",
    needs=_SHAPE_NEEDS,
    decimals=3,
)
_WAVELET_AMPLITUDE = _measure(
    name="t_wavelet_amplitude_pct",
    title="T size change",
    unit="%",
    description="SD over mean of the top of the T wave's wavelet transform, in one lead.",
    compute=lambda epoch: field_of(epoch.shape(), "amplitude_pct"),
    doubt="t_wavelet_amplitude_doubt",
    needs=_SHAPE_NEEDS,
)
_WAVELET_TIME = _measure(
    name="t_wavelet_time_ms",
    title="T time change",
    unit="ms",
    description="SD of the time from the beat to that top.",
    compute=lambda epoch: field_of(epoch.shape(), "time_ms"),
    doubt="t_wavelet_time_doubt",
    needs=_SHAPE_NEEDS,
)


def _floor(measure: EpochMeasure) -> EpochMeasure:
    """The same measure of identical beats with the epoch's noise."""
    stem, _, unit = measure.name.rpartition("_")
    return replace(
        measure,
        name=f"{stem}_noise_{unit}",
        title=f"{measure.title}, noise",
        description=f"The {measure.name} that the recording's noise alone would give.",
        compute=lambda epoch: then(epoch.still(), measure.compute),
        source="",
        needs=f"{measure.needs}, and 120 ms from T end to the next QRS complex",
        doubt="",
    )


def _noise_ratio(measure: EpochMeasure, epoch: Epoch) -> float | Unknown:
    """The floor over the value."""
    value, floor = measure.compute(epoch), then(epoch.still(), measure.compute)
    if isinstance(floor, Unknown):
        return floor
    return then(value, lambda size: floor / size if size else 1.0)


def _qtvi_floor(epoch: Epoch) -> float | Unknown:
    """Identical beats come at a fixed rate, so their QT is set against the epoch's own rate."""
    if isinstance(value := _QTVI.compute(epoch), Unknown):
        return value
    return then(_noise_ratio(_QT_SD, epoch), lambda ratio: value + 2 * math.log10(ratio + 1e-3))


VALUE_MEASURES: tuple[EpochMeasure, ...] = (
    _QTVI,
    _QT_SD,
    _RMSSD,
    _measure(
        name="qt_pnn50_pct",
        title="QT pNN50",
        unit="%",
        description="The share of those changes above 50 ms, outliers aside.",
        compute=lambda epoch: epoch.variability().pnn50_pct,
        doubt=_STEP_DOUBT,
        decimals=1,
    ),
    _STV,
    _measure(
        name="qt_total_power_ms2",
        title="QT power",
        unit="ms²",
        description="Power of QT at all frequencies: its variance.",
        compute=lambda epoch: epoch.variability().sd_ms ** 2,
        doubt=_QT_DOUBT,
    ),
    *map(_power, BANDS_HZ),
    _driven("qt", _QT_DOUBT),
    _driven("rt", _RT_SD.doubt),
    _DECORRELATION,
    _WAVELET_AMPLITUDE,
    _WAVELET_TIME,
    _TPE_SD,
    _RT_SD,
    _COMPLEXITY_SD,
    _STRETCH_SD,
    _measure(
        name="qtvi_stretch",
        title="QTVI, stretch",
        unit="",
        description="QTVI of the QT that the stretch of a template gives, as it was first defined.",
        compute=_stretch_qtvi,
        doubt=_STRETCH_DOUBT,
        source=_BERGER,
        needs=f"{_SHAPE_NEEDS}, and {_RR_VARIES}",
    ),
)
_DOUBTED = (
    _QT_SD,
    _RMSSD,
    _DECORRELATION,
    _WAVELET_AMPLITUDE,
    _WAVELET_TIME,
    _TPE_SD,
    _RT_SD,
    _COMPLEXITY_SD,
    _STRETCH_SD,
)
"""Those whose share of noise decides a doubt."""
FLOORS: dict[str, EpochMeasure] = {
    "qtvi": replace(_floor(_QTVI), name="qtvi_noise", compute=_qtvi_floor),
    **{measure.name: _floor(measure) for measure in (*_DOUBTED, _STV)},
}
"""By the name of the measure."""
EPOCH_MEASURES: tuple[EpochMeasure, ...] = (*VALUE_MEASURES, *FLOORS.values())


def _over_epochs(
    dynamics: QtDynamics, compute: Callable[[Epoch], float | Unknown]
) -> float | Unknown:
    """The median."""
    return then(dynamics.epochs(), lambda epochs: median_of_known(map(compute, epochs)))


def _of_span(measure: EpochMeasure) -> SpanMeasure:
    note = "Median over the steady epochs."
    return redeclared(measure, lambda dynamics: _over_epochs(dynamics, measure.compute), note)


def _doubt(measure: EpochMeasure) -> SpanMeasure:
    # 1 - r goes with a variance already. Complexity goes with the square of the noise, so that
    # bursts, which the floor lacks, raise its SD up to fourfold.
    power = {_DECORRELATION.name: 1, _COMPLEXITY_SD.name: 0.5}.get(measure.name, 2)

    def compute(dynamics: QtDynamics) -> str | Unknown:
        if isinstance(value := _over_epochs(dynamics, measure.compute), Unknown):
            return value
        ratio = _over_epochs(dynamics, lambda epoch: _noise_ratio(measure, epoch))
        if isinstance(ratio, Unknown):
            return f"its noise floor is not known: {ratio.reason}"
        return f"noise is most of {measure.title}" if ratio**power > _MOST_NOISE_SHARE else ""

    doubted = ", ".join(one.name for one in VALUE_MEASURES if one.doubt == measure.doubt)
    return Measure(
        name=measure.doubt,
        title=f"{measure.title}, doubt",
        unit="",
        description=f"Why to doubt {doubted}: noise may make over half of the variance, or "
        "its share is not known. Empty otherwise.",
        compute=compute,
    )


VARIABILITY_MEASURES: tuple[SpanMeasure, ...] = (
    *map(_of_span, EPOCH_MEASURES),
    *map(_doubt, _DOUBTED),
    Measure(
        name="qt_steady_epochs",
        title="Steady epochs",
        unit="",
        description="The epochs in which variability is measured.",
        compute=lambda dynamics: then(dynamics.epochs(), len),
        needs=EPOCH_NEEDS,
        decimals=0,
    ),
)
