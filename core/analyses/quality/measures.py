"""The measures of rhythm and of signal quality."""

from collections.abc import Callable

import numpy as np

from ...beats.beats import CLASS_NAMES, NORMAL
from ...conditioning.quality import GOOD
from ...methods.qt.exclusions import MEASURED_APART
from ...results.reading.reading import MIN_USABLE_BEATS
from ...results.results import Results
from ..declaration import BeatMeasure, Measure, RecordMeasure, Unknown
from ..intervals.measures import INTERVAL_MEASURES, IntervalMeasure

_NOT_ASSESSED = Unknown("the analysis in this project did not assess it")
_OF_SECOND_SHAPE = ("rr_ms", "qrs_ms", "qt_ms", "qtc_fridericia_ms")


def _count(label: str) -> RecordMeasure:
    return Measure(
        name=f"n_{label.lower()}_beats",
        title=f"{label} beats",
        unit="",
        description=f"Beats of class {label}: {CLASS_NAMES[label]}.",
        compute=lambda results: int((results.beats.label == label).sum()),
        decimals=0,
    )


def _percent(flags: Callable[[Results], np.ndarray]) -> Callable[[Results], float | Unknown]:
    def percent(results: Results) -> float | Unknown:
        if results.quality is None:
            return _NOT_ASSESSED
        return 100 * float(flags(results).mean()) if len(results.beats) else Unknown("no beats")

    return percent


def _percent_if_sought(
    flags: Callable[[Results], np.ndarray],
) -> Callable[[Results], float | Unknown]:
    """For what older analyses did not look for. They have no `class_doubt` either."""

    def percent(results: Results) -> float | Unknown:
        doubt = results.level.automatic.beats.class_doubt
        return _NOT_ASSESSED if np.isnan(doubt).any() else _percent(flags)(results)

    return percent


def _of_second_shape(measure: IntervalMeasure) -> RecordMeasure:
    def median(results: Results) -> float | Unknown:
        if not results.beats.second_shape.any():
            return Unknown("no second conducted shape was found")
        values = measure.compute(results.intervals)[results.exclusion == MEASURED_APART]
        values = values[np.isfinite(values)]
        if len(values) < MIN_USABLE_BEATS:
            return Unknown(f"fewer than {MIN_USABLE_BEATS} beats of the second shape have it")
        return float(np.median(values))

    return Measure(
        name=f"second_shape_{measure.name}",
        title=f"{measure.title}, second shape",
        unit=measure.unit,
        description=f"{measure.description} The median of the second conducted shape's beats, "
        "on the global marks.",
        compute=median,
        source=measure.source,
        needs=f"{MIN_USABLE_BEATS} beats of that shape that would otherwise be usable",
    )


BEAT_MEASURES: tuple[BeatMeasure, ...] = (
    Measure(
        name="confidence",
        title="Confidence",
        unit="",
        description="From 0 to 1, how far QT can be trusted: 0.5 where T end is likely 30 ms off. "
        "It is 1 for a T end set by hand, and at least 0.5 once propagated or accepted.",
        compute=lambda results: results.confidence,
        needs="the marks stage",
        decimals=3,
    ),
    Measure(
        name="class_doubt",
        title="Doubt of class",
        unit="",
        description="From 0 to 1, the estimated chance that the class is wrong; 0 if set by hand.",
        compute=lambda results: np.where(
            results.level.reclassified, 0, results.beats.class_doubt.astype(float)
        ),
        decimals=3,
    ),
)
RECORD_MEASURES: tuple[RecordMeasure, ...] = (
    *(_count(label) for label in CLASS_NAMES if label != NORMAL),
    Measure(
        name="paced_pct",
        title="Paced",
        unit="%",
        description="Beats that are paced in the ventricle, or fused with a paced one.",
        compute=_percent(lambda results: results.beats.paced),
    ),
    Measure(
        name="irregular_pct",
        title="Irregular",
        unit="%",
        description="Beats around which RR changes without a pattern and no P wave repeats.",
        compute=_percent(lambda results: results.beats.irregular),
    ),
    Measure(
        name="good_signal_pct",
        title="Good signal",
        unit="%",
        description="Time, over all stored leads, that is not noisy, clipped, flat, missing or "
        "drowned in artefact.",
        compute=_percent(lambda results: np.asarray(results.quality == GOOD)),
    ),
    Measure(
        name="artefact_pct",
        title="Artefact",
        unit="%",
        description="Beats that may be noise, or whose shape noise hides.",
        compute=_percent_if_sought(lambda results: results.beats.artefact),
    ),
    Measure(
        name="second_shape_pct",
        title="Second shape",
        unit="%",
        description="Beats that are conducted with a clearly other width than most, as in "
        "intermittent bundle branch block. They are left out of the other measures.",
        compute=_percent_if_sought(lambda results: results.beats.second_shape),
    ),
    *(_of_second_shape(m) for m in INTERVAL_MEASURES if m.name in _OF_SECOND_SHAPE),
)
