"""The measures of QT dynamics that a span has: the recording, a part of it, or a window."""

import numpy as np

from ...errors import Unknown
from ...methods.qt.corrections import FORMULAS
from ...methods.qt.series import TITLES
from ...methods.qt.shape import MIN_T_UV
from ...methods.qt.variability import MIN_EPOCH_S
from ...results.reading.reading import MIN_USABLE_BEATS
from ..building import redeclared, then
from ..declaration import Measure
from .adaptation_measures import (
    ADAPTATION_MEASURES,
    FITTED_QTC,
    SeriesMeasure,
    SpanMeasure,
    qtc_measure,
)
from .epoch import MOST_SIGNAL_EPOCHS
from .stability_measures import STABILITY_MEASURES
from .variability_measures import VARIABILITY_MEASURES

STRETCHED_QT: SeriesMeasure = Measure(
    name="qt_stretch_ms",
    title="QT, stretch",
    unit="ms",
    description="QT from the stretch of a template of the ST-T complex in one lead, outliers "
    f"aside. Each epoch has its own template, and at most {MOST_SIGNAL_EPOCHS} are measured.",
    compute=lambda dynamics: dynamics.stretched_qt_ms(),
    source="Berger et al. 1997",
    needs=f"{MIN_EPOCH_S} s, and a T wave of {MIN_T_UV:g} µV",
)


def kept_measure(name: str) -> SeriesMeasure:
    return Measure(
        name=f"{name}_ms",
        title=TITLES[name],
        unit="ms",
        description=f"{TITLES[name]}, outliers aside.",
        compute=lambda dynamics: dynamics.span.kept_ms(name),
    )


def median_over_beats(measure: SeriesMeasure) -> SpanMeasure:
    def median(values: np.ndarray) -> float | Unknown:
        values = values[np.isfinite(values)]
        if len(values) < MIN_USABLE_BEATS:
            return Unknown(f"fewer than {MIN_USABLE_BEATS} usable beats have it")
        return float(np.median(values))

    note = "Median over the usable beats."
    return redeclared(measure, lambda dynamics: then(measure.compute(dynamics), median), note)


SPAN_MEASURES: tuple[SpanMeasure, ...] = (
    *map(median_over_beats, FITTED_QTC),
    *ADAPTATION_MEASURES,
    *VARIABILITY_MEASURES,
    *STABILITY_MEASURES,
)
WINDOW_MEASURES: tuple[SpanMeasure, ...] = (
    *(median_over_beats(kept_measure(name)) for name in TITLES),
    *(median_over_beats(qtc_measure(formula, False)) for formula in FORMULAS),
    *SPAN_MEASURES,
)
"""A window also has the plain intervals, which the summary gives for the whole recording."""
