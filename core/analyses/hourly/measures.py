"""The columns of the hourly table. Some of them also sum up the whole recording."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...beats.beats import CLASS_NAMES, SUPRAVENTRICULAR, VENTRICULAR
from ...results.reading.doubts import beat_doubts
from ...results.results import Results
from ..declaration import Measure, RecordMeasure, Unknown
from .hours import (
    FEWEST_QT_BEATS,
    SHORTEST_RECORDING_S,
    SHORTEST_RUN,
    Span,
    qtc_ms,
    whole_recording,
)
from .rhythm import PAUSE_S

Compute = Callable[[Span], float | Unknown]
HourMeasure = Measure[Span, float | Unknown]

QTC_LIMITS_MS = (450, 500)  # of ICH E14's categorical analysis
_LEAST_TESTED_SHARE = 0.25  # of an hour, as of a whole recording, for no episode to mean none
_NO_RHYTHM = Unknown("none of the time can be analysed")
_NO_QT = Unknown(f"no minute has {FEWEST_QT_BEATS} usable beats")
_QT_NEEDS = f"{FEWEST_QT_BEATS} usable beats"
_TWA_NEEDS = f"an episode, or {_LEAST_TESTED_SHARE:.0%} of the time tested for alternans"


def _if_analysable(compute: Compute) -> Compute:
    """A count of 0 would say that there was none, where nothing could be seen."""
    return lambda span: compute(span) if span.analysable_s else _NO_RHYTHM


def _if_qt_is_measured(compute: Compute) -> Compute:
    return lambda span: compute(span) if _minutes_over(span, 0) else _NO_QT


def _if_alternans_is_tested(compute: Compute) -> Compute:
    def if_tested(span: Span) -> float | Unknown:
        if span.episodes or span.alternans_tested_s >= _LEAST_TESTED_SHARE * (
            span.end_s - span.start_s
        ):
            return compute(span)
        return Unknown("too little of the time could be tested for alternans")

    return if_tested


def _minute_rate(extreme: Callable[[np.ndarray], Any]) -> Compute:
    def rate_bpm(span: Span) -> float | Unknown:
        if not np.isfinite(span.minute_rate_bpm).any():
            return Unknown("no minute can be analysed for half of its time")
        return float(extreme(span.minute_rate_bpm))

    return rate_bpm


def _ectopy(label: str) -> HourMeasure:
    return Measure(
        name=f"n_{label.lower()}_beats",
        title=label,
        unit="",
        description=f"Beats of class {label}, {CLASS_NAMES[label]}, that are not excluded.",
        compute=_if_analysable(lambda span: len(span.beats_of_class(label))),
        decimals=0,
    )


def _of_usable_beats(
    summary: Callable[[np.ndarray], Any], values_of: Callable[[Results], np.ndarray]
) -> Compute:
    def compute(span: Span) -> float | Unknown:
        values = span.usable_values(values_of(span.results))
        if len(values) < FEWEST_QT_BEATS:
            return Unknown(f"fewer than {FEWEST_QT_BEATS} beats are usable")
        return float(summary(values))

    return compute


def _minutes_over(span: Span, limit_ms: float) -> float:
    return float(np.nansum(span.rr_s[span.minute_qtc_ms > limit_ms])) / 60


def _time_over(limit_ms: int) -> HourMeasure:
    return Measure(
        name=f"qtc_over_{limit_ms}_min",
        title=f">{limit_ms}",
        unit="min",
        description=f"Time in which the median QTcF of the surrounding minute is over {limit_ms} "
        "ms, out of qtc_measured_min.",
        compute=_if_qt_is_measured(lambda span: _minutes_over(span, limit_ms)),
        source="ICH E14",
        needs=f"{_QT_NEEDS} in a minute",
    )


def _alternans_minutes(span: Span) -> float:
    inside_s = (min(e.end_s, span.end_s) - max(e.start_s, span.start_s) for e in span.episodes)
    return sum(inside_s) / 60


def _alternans_peak_uv(span: Span) -> float | Unknown:
    peaks_uv = [episode.peak_uv for episode in span.episodes if np.isfinite(episode.peak_uv)]
    return max(peaks_uv) if peaks_uv else Unknown("there is no alternans episode")


HOUR_MEASURES: tuple[HourMeasure, ...] = (
    Measure(
        name="analysable_pct",
        title="Analysable",
        unit="%",
        description="Time between two recognised beats that are not excluded, with no gap or "
        "missed beat between them.",
        compute=lambda span: min(100 * span.analysable_s / (span.end_s - span.start_s), 100),
    ),
    Measure(
        name="n_beats",
        title="Beats",
        unit="",
        description="Beats of all classes.",
        compute=lambda span: span.beats.stop - span.beats.start,
        decimals=0,
    ),
    Measure(
        name="hr_bpm",
        title="HR",
        unit="bpm",
        description="60 over the mean RR in seconds, in the time that can be analysed.",
        compute=_if_analysable(lambda span: 60 / float(np.nanmean(span.rr_s))),
    ),
    Measure(
        name="hr_min_bpm",
        title="Lowest",
        unit="bpm",
        description="The heart rate of the slowest minute.",
        compute=_if_analysable(_minute_rate(np.nanmin)),
    ),
    Measure(
        name="hr_max_bpm",
        title="Highest",
        unit="bpm",
        description="The heart rate of the fastest minute.",
        compute=_if_analysable(_minute_rate(np.nanmax)),
    ),
    _ectopy(SUPRAVENTRICULAR),
    _ectopy(VENTRICULAR),
    Measure(
        name="n_v_runs",
        title="V runs",
        unit="",
        description=f"Runs of {SHORTEST_RUN} or more ventricular beats, at any rate.",
        compute=_if_analysable(lambda span: len(span.ventricular_runs)),
        decimals=0,
    ),
    Measure(
        name="n_pauses",
        title="Pauses",
        unit="",
        description=f"RR intervals of {PAUSE_S:g} s or more in which the leads are quiet.",
        compute=_if_analysable(lambda span: len(span.pauses)),
        decimals=0,
    ),
    Measure(
        name="longest_rr_s",
        title="Longest RR",
        unit="s",
        description="The longest RR interval that can be analysed.",
        compute=_if_analysable(lambda span: float(np.nanmax(span.rr_s))),
        decimals=2,
    ),
    Measure(
        name="n_usable_beats",
        title="Usable",
        unit="",
        description="The beats behind QT and QTcF.",
        compute=lambda span: int(span.results.reading.usable[span.beats].sum()),
        decimals=0,
    ),
    Measure(
        name="qt_ms",
        title="QT",
        unit="ms",
        description="Median over the usable beats, on the marks of the reading protocol.",
        compute=_of_usable_beats(np.median, lambda results: results.reading.per_beat.qt_ms),
        needs=_QT_NEEDS,
    ),
    Measure(
        name="qtc_fridericia_ms",
        title="QTcF",
        unit="ms",
        description="Median of the usable beats' QT over the cube root of their RR in seconds.",
        compute=_of_usable_beats(np.median, qtc_ms),
        source="Fridericia 1920",
        needs=_QT_NEEDS,
    ),
    Measure(
        name="qt_doubt_pct",
        title="Doubted",
        unit="%",
        description="The share of the usable beats whose QT has a doubt.",
        compute=_of_usable_beats(lambda flags: 100 * np.mean(flags > 0), beat_doubts),
        needs=_QT_NEEDS,
    ),
    Measure(
        name="qtc_measured_min",
        title="QTcF measured",
        unit="min",
        description=f"Time that can be analysed and has {_QT_NEEDS} in the surrounding minute.",
        compute=lambda span: _minutes_over(span, 0),
    ),
    *map(_time_over, QTC_LIMITS_MS),
    Measure(
        name="twa_tested_min",
        title="TWA tested",
        unit="min",
        description="Time that could be tested for alternans.",
        compute=lambda span: span.alternans_tested_s / 60,
    ),
    Measure(
        name="twa_episodes",
        title="TWA episodes",
        unit="",
        description="Alternans episodes that begin in the hour and were not rejected.",
        compute=_if_alternans_is_tested(
            lambda span: sum(episode.start_s >= span.start_s for episode in span.episodes)
        ),
        needs=_TWA_NEEDS,
        decimals=0,
    ),
    Measure(
        name="twa_min",
        title="TWA",
        unit="min",
        description="Time within alternans episodes that were not rejected.",
        compute=_if_alternans_is_tested(_alternans_minutes),
        needs=_TWA_NEEDS,
    ),
    Measure(
        name="twa_peak_uv",
        title="TWA peak",
        unit="µV",
        description="The highest peak_uv of the episodes that reach into the hour.",
        compute=_alternans_peak_uv,
        needs="an episode",
    ),
)
BY_NAME = {measure.name: measure for measure in HOUR_MEASURES}


def why_no_hours(results: Results) -> Unknown | None:
    if results.recording.duration_s < SHORTEST_RECORDING_S:
        return Unknown(f"the recording is shorter than {SHORTEST_RECORDING_S // 60} minutes")
    return None


def _of_whole_recording(name: str, title: str) -> RecordMeasure:
    measure: Measure[Any, Any] = BY_NAME[name]
    return replace(
        measure,
        title=title,
        compute=lambda results: why_no_hours(results) or measure.compute(whole_recording(results)),
        needs=f"a recording of {SHORTEST_RECORDING_S // 60} minutes",
    )


RECORD_MEASURES: tuple[RecordMeasure, ...] = (
    _of_whole_recording("analysable_pct", "Analysable"),
    _of_whole_recording("hr_min_bpm", "Lowest HR"),
    _of_whole_recording("hr_max_bpm", "Highest HR"),
    _of_whole_recording("n_v_runs", "V runs"),
    _of_whole_recording("n_pauses", "Pauses"),
    _of_whole_recording("longest_rr_s", "Longest RR"),
    _of_whole_recording("qtc_measured_min", "QTcF measured"),
    *(_of_whole_recording(f"qtc_over_{ms}_min", f"QTcF over {ms} ms") for ms in QTC_LIMITS_MS),
)
