"""The intervals of each beat, and their medians over a recording."""

import numpy as np

from ...beats.beats import LONGEST_RR_S
from ...methods.qt.corrections import bazett_ms, fridericia_ms
from ...methods.qt.intervals import Intervals
from ...results.results import Results
from ..declaration import BeatMeasure, Measure, RecordMeasure, Unknown

IntervalMeasure = Measure[Intervals, np.ndarray]
MIN_USABLE_BEATS = 3

_LAGUNA = "Laguna et al. 2016, III-A"

INTERVAL_MEASURES: tuple[IntervalMeasure, ...] = (
    Measure(
        "rr_ms", "RR", "ms", "From the previous beat to this one.", lambda i: i.rr_ms,
        needs=f"a previous beat within {LONGEST_RR_S:g} s, and no gap since",
    ),
    Measure("pr_ms", "PR", "ms", "From P onset to QRS onset.", lambda i: i.pr_ms, needs="a P wave"),
    Measure("qrs_ms", "QRS", "ms", "From QRS onset to QRS end.", lambda i: i.qrs_ms),
    Measure("qt_ms", "QT", "ms", "From QRS onset to T end.", lambda i: i.qt_ms, _LAGUNA, "a T end"),
    Measure(
        "qtc_fridericia_ms", "QTcF", "ms", "QT over the cube root of the preceding RR in seconds.",
        lambda i: fridericia_ms(i.qt_ms, i.rr_ms), "Fridericia 1920", "QT and RR",
    ),
    Measure(
        "qtc_bazett_ms", "QTcB", "ms", "QT over the square root of the preceding RR in seconds.",
        lambda i: bazett_ms(i.qt_ms, i.rr_ms), "Bazett 1920", "QT and RR",
    ),
    Measure("tpe_ms", "Tpe", "ms", "From T peak to T end.", lambda i: i.tpe_ms, _LAGUNA, "a T end"),
)  # fmt: skip


def _heart_rate_bpm(results: Results) -> float | Unknown:
    known = results.beats.is_recognised
    rr_s = results.beats.rr_s[known & np.roll(known, 1)]
    rr_s = rr_s[np.isfinite(rr_s)]
    return float(60 / rr_s.mean()) if len(rr_s) else Unknown("no two recognised beats in a row")


def _n_usable(results: Results) -> float | Unknown:
    if "marks" not in results.stages:
        return Unknown("the marks stage was not run")
    return float(results.usable.sum())


def as_median(measure: IntervalMeasure) -> RecordMeasure:
    def median(results: Results) -> float | Unknown:
        if isinstance(n_usable := _n_usable(results), Unknown):
            return n_usable
        values = measure.compute(results.intervals)[results.usable]
        values = values[np.isfinite(values)]
        if len(values) < MIN_USABLE_BEATS:
            return Unknown(f"fewer than {MIN_USABLE_BEATS} usable beats have it")
        if len(values) < n_usable / 2:
            return Unknown("fewer than half of the usable beats have it")
        return float(np.median(values))

    description = f"{measure.description} Median over the usable beats."
    needs = f"{MIN_USABLE_BEATS} usable beats that have it, and half of all usable beats"
    return Measure(
        measure.name, measure.title, measure.unit, description, median, measure.source, needs
    )


def as_per_beat(measure: IntervalMeasure) -> BeatMeasure:
    declared = vars(measure).copy()
    declared["compute"] = lambda results: measure.compute(results.intervals)
    return Measure(**declared)


BEAT_MEASURES = tuple(as_per_beat(measure) for measure in INTERVAL_MEASURES)
MEDIAN_MEASURES = tuple(as_median(measure) for measure in INTERVAL_MEASURES)
RECORD_MEASURES: tuple[RecordMeasure, ...] = (
    Measure("n_beats", "Beats", "", "Beats of all classes.", lambda r: len(r.beats), decimals=0),
    Measure(
        "n_usable_beats", "Usable", "", "Normal beats with a plausible QT, clear of ectopic ones.",
        _n_usable, decimals=0,
    ),
    Measure(
        "hr_bpm", "HR", "bpm", "60 over the mean RR in seconds, leaving out unclassified beats.",
        _heart_rate_bpm, needs="two beats in a row",
    ),
    *MEDIAN_MEASURES,
)  # fmt: skip
