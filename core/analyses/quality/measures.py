"""The measures of rhythm and of signal quality."""

from collections.abc import Callable

import numpy as np

from ...beats.beats import CLASS_NAMES, NORMAL
from ...conditioning.quality import GOOD
from ...results.results import Results
from ..declaration import BeatMeasure, Measure, RecordMeasure, Unknown

_NOT_ASSESSED = Unknown("the analysis in this project did not assess it")


def _count(label: str) -> RecordMeasure:
    return Measure(
        f"n_{label.lower()}_beats",
        f"{label} beats",
        "",
        f"Beats of class {label}: {CLASS_NAMES[label]}.",
        lambda results: int((results.beats.label == label).sum()),
        decimals=0,
    )


def _percent(flags: Callable[[Results], np.ndarray]) -> Callable[[Results], float | Unknown]:
    def percent(results: Results) -> float | Unknown:
        if results.quality is None:
            return _NOT_ASSESSED
        return 100 * float(flags(results).mean()) if len(results.beats) else Unknown("no beats")

    return percent


BEAT_MEASURES: tuple[BeatMeasure, ...] = (
    Measure(
        "confidence", "Confidence", "",
        "From 0 to 1, how far QT can be trusted: 0.5 where T end is likely 30 ms off. "
        "It is 1 for a T end set by hand, and at least 0.5 once propagated or accepted.",
        lambda results: results.confidence, needs="the marks stage", decimals=3,
    ),
)  # fmt: skip
RECORD_MEASURES: tuple[RecordMeasure, ...] = (
    *(_count(label) for label in CLASS_NAMES if label != NORMAL),
    Measure(
        "paced_pct", "Paced", "%", "Beats that begin with a pacing spike and are wide.",
        _percent(lambda results: results.beats.paced),
    ),
    Measure(
        "irregular_pct", "Irregular", "%", "Beats around which RR changes without a pattern.",
        _percent(lambda results: results.beats.irregular),
    ),
    Measure(
        "good_signal_pct", "Good signal", "%",
        "Time, over all stored leads, that is not noisy, clipped, flat or missing.",
        _percent(lambda results: np.asarray(results.quality == GOOD)),
    ),
)  # fmt: skip
