"""The intervals of each beat, and those of the record by the reading protocol."""

from typing import Any

import numpy as np

from ...beats.beats import LONGEST_RR_S
from ...methods.qt.corrections import (
    bazett_ms,
    framingham_ms,
    fridericia_ms,
    hodges_ms,
    j_tpeak_corrected_ms,
)
from ...methods.qt.intervals import Intervals
from ...results.reading.doubts import record_doubt
from ...results.reading.reading import MIN_USABLE_BEATS
from ...results.results import Results
from ..declaration import BeatMeasure, Measure, RecordMeasure, Unknown

IntervalMeasure = Measure[Intervals, np.ndarray]

_LAGUNA = "Laguna et al. 2016, III-A"
_NOT_MARKED = Unknown("the marks stage was not run")

INTERVAL_MEASURES: tuple[IntervalMeasure, ...] = (
    Measure(
        name="rr_ms",
        title="RR",
        unit="ms",
        description="From the previous beat to this one.",
        compute=lambda intervals: intervals.rr_ms,
        needs=f"a previous beat within {LONGEST_RR_S:g} s, and no gap since",
    ),
    Measure(
        name="pr_ms",
        title="PR",
        unit="ms",
        description="From P onset to QRS onset.",
        compute=lambda intervals: intervals.pr_ms,
        needs="a P wave",
    ),
    Measure(
        name="qrs_ms",
        title="QRS",
        unit="ms",
        description="From QRS onset to QRS end.",
        compute=lambda intervals: intervals.qrs_ms,
    ),
    Measure(
        name="qt_ms",
        title="QT",
        unit="ms",
        description="From QRS onset to T end.",
        compute=lambda intervals: intervals.qt_ms,
        source=_LAGUNA,
        needs="a T end",
    ),
    Measure(
        name="qtc_fridericia_ms",
        title="QTcF",
        unit="ms",
        description="QT over the cube root of the preceding RR in seconds.",
        compute=lambda intervals: fridericia_ms(intervals.qt_ms, intervals.rr_ms),
        source="Fridericia 1920",
        needs="QT and RR",
    ),
    Measure(
        name="qtc_bazett_ms",
        title="QTcB",
        unit="ms",
        description="QT over the square root of the preceding RR in seconds.",
        compute=lambda intervals: bazett_ms(intervals.qt_ms, intervals.rr_ms),
        source="Bazett 1920",
        needs="QT and RR",
    ),
    Measure(
        name="tpe_ms",
        title="Tpe",
        unit="ms",
        description="From T peak to T end.",
        compute=lambda intervals: intervals.tpe_ms,
        source=_LAGUNA,
        needs="a T end",
    ),
)
_FURTHER_INTERVALS: tuple[IntervalMeasure, ...] = (
    Measure(
        name="qt_peak_ms",
        title="QTpeak",
        unit="ms",
        description="From QRS onset to T peak.",
        compute=lambda intervals: intervals.qt_peak_ms,
    ),
    Measure(
        name="rt_ms",
        title="RT",
        unit="ms",
        description="From QRS peak to T peak.",
        compute=lambda intervals: intervals.rt_ms,
    ),
    Measure(
        name="jt_ms",
        title="JT",
        unit="ms",
        description="From QRS end to T end.",
        compute=lambda intervals: intervals.jt_ms,
        needs="a T end",
    ),
    Measure(
        name="j_tpeak_ms",
        title="J-Tpeak",
        unit="ms",
        description="From QRS end to T peak.",
        compute=lambda intervals: intervals.j_tpeak_ms,
    ),
    Measure(
        name="j_tpeakc_ms",
        title="J-Tpeakc",
        unit="ms",
        description="J-Tpeak over the preceding RR in seconds to the 0.58.",
        compute=lambda intervals: j_tpeak_corrected_ms(intervals.j_tpeak_ms, intervals.rr_ms),
        source="Johannesen et al. 2014",
        needs="RR",
    ),
    Measure(
        name="tq_ms",
        title="TQ",
        unit="ms",
        description="From the previous beat's T end to QRS onset.",
        compute=lambda intervals: intervals.tq_ms,
        needs="RR, and a T end of the previous beat",
    ),
    Measure(
        name="qtc_framingham_ms",
        title="QTc Framingham",
        unit="ms",
        description="QT + 0.154 (1000 ms - the preceding RR).",
        compute=lambda intervals: framingham_ms(intervals.qt_ms, intervals.rr_ms),
        source="Sagie et al. 1992",
        needs="QT and RR",
    ),
    Measure(
        name="qtc_hodges_ms",
        title="QTc Hodges",
        unit="ms",
        description="QT + 1.75 (heart rate - 60), by the preceding RR.",
        compute=lambda intervals: hodges_ms(intervals.qt_ms, intervals.rr_ms),
        source="Hodges et al. 1983",
        needs="QT and RR",
    ),
)


def _heart_rate_bpm(results: Results) -> float | Unknown:
    known = results.beats.is_recognised
    rr_s = results.beats.rr_s[known & np.roll(known, 1)]
    rr_s = rr_s[np.isfinite(rr_s)]
    return float(60 / rr_s.mean()) if len(rr_s) else Unknown("no two recognised beats in a row")


def _n_usable(results: Results) -> float | Unknown:
    return float(results.usable.sum()) if "marks" in results.stages else _NOT_MARKED


def _how_it_was_read(results: Results) -> str | Unknown:
    return results.reading.describe() if "marks" in results.stages else _NOT_MARKED


def _qt_doubt(results: Results) -> str | Unknown:
    return record_doubt(results) if "marks" in results.stages else _NOT_MARKED


def as_median(measure: IntervalMeasure) -> RecordMeasure:
    """The record's value by the reading protocol: by default, the median over the usable beats."""
    changes: dict[str, Any] = {
        "description": f"{measure.description} For the whole recording, as `reading` says.",
        "compute": lambda results: results.reading.value(measure.compute),
        "needs": f"by default, {MIN_USABLE_BEATS} usable beats that have it, and half of them all",
    }
    return Measure(**vars(measure) | changes)


def as_per_beat(measure: IntervalMeasure) -> BeatMeasure:
    """On the marks of the reading protocol."""
    changes: dict[str, Any] = {"compute": lambda results: measure.compute(results.reading.per_beat)}
    return Measure(**vars(measure) | changes)


ALL_INTERVALS = (*INTERVAL_MEASURES, *_FURTHER_INTERVALS)
BEAT_MEASURES = tuple(map(as_per_beat, ALL_INTERVALS))
MEDIAN_MEASURES = tuple(as_median(measure) for measure in INTERVAL_MEASURES)
RECORD_MEASURES: tuple[RecordMeasure, ...] = (
    Measure(
        name="n_beats",
        title="Beats",
        unit="",
        description="Beats of all classes.",
        compute=lambda results: len(results.beats),
        decimals=0,
    ),
    Measure(
        name="n_usable_beats",
        title="Usable beats",
        unit="",
        description="Normal beats with a plausible global QT, clear of ectopic ones.",
        compute=_n_usable,
        decimals=0,
    ),
    Measure(
        name="hr_bpm",
        title="HR",
        unit="bpm",
        description="60 over the mean RR in seconds, leaving out unclassified beats.",
        compute=_heart_rate_bpm,
        needs="two beats in a row",
    ),
    *MEDIAN_MEASURES,
    *map(as_median, _FURTHER_INTERVALS),
    Measure(
        name="qt_doubt",
        title="QT in doubt",
        unit="",
        description="Why this row's QT may be wrong; empty if there is no reason. A T end that "
        "a reader has set, carried or accepted is not in doubt.",
        compute=_qt_doubt,
    ),
    Measure(
        name="reading",
        title="Reading",
        unit="",
        description="Whose marks and which beats give this row's intervals and QTc.",
        compute=_how_it_was_read,
    ),
)
