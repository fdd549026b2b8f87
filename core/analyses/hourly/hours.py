"""The hours of a recording, and what is measured in a span of it."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...beats.beats import VENTRICULAR
from ...kernels import runs, windowed_median
from ...methods.alternans.episodes import Episode
from ...methods.qt.corrections import fridericia_ms
from ...results.cache import cached
from ...results.edits.episodes import REJECTED
from ...results.edits.notes import start_clock_s
from ...results.results import Results
from ..alternans.coverage import tested_by_beat_s
from .rhythm import rhythm_of

HOUR_S = 3600
SHORTEST_RECORDING_S = 300  # under this, there are too few minutes to count
FEWEST_QT_BEATS = 10
_HALF_MINUTE_S = 30.0
_LEAST_OF_A_MINUTE_S = 30.0  # a minute's rate needs this much time that can be analysed
_SHORTEST_HOUR_S = 60  # a shorter first or last row joins its neighbour
SHORTEST_RUN = 3  # ventricular beats in a row; the definition of ventricular tachycardia


@dataclass(frozen=True, eq=False)
class Span:
    """A row of the hourly table, or the whole recording. An RR interval counts where it ends."""

    results: Results
    start_s: float
    end_s: float

    @cached_property
    def beats(self) -> slice:
        time_s = self.results.beats.time_s
        is_last = self.end_s >= self.results.recording.duration_s
        first, stop = np.searchsorted(time_s, [self.start_s, math.inf if is_last else self.end_s])
        return slice(int(first), int(stop))

    @cached_property
    def rr_s(self) -> np.ndarray:
        """NaN where the interval cannot be analysed."""
        return rhythm_of(self.results.level).rr_s[self.beats]

    @cached_property
    def analysable_s(self) -> float:
        return float(np.nansum(self.rr_s))

    @property
    def pauses(self) -> np.ndarray:
        """The numbers of the beats that end one."""
        return self.beats.start + np.flatnonzero(rhythm_of(self.results.level).is_pause[self.beats])

    def beats_of_class(self, label: str) -> np.ndarray:
        """Their numbers, less those excluded by hand."""
        labels, excluded = self.results.beats.label, self.results.level.excluded
        is_counted = (labels[self.beats] == label) & ~excluded[self.beats]
        return self.beats.start + np.flatnonzero(is_counted)

    @property
    def ventricular_runs(self) -> np.ndarray:
        """The first beat of each run that begins in the span."""
        firsts = _ventricular_runs(self.results)
        return firsts[(firsts >= self.beats.start) & (firsts < self.beats.stop)]

    @property
    def minute_rate_bpm(self) -> np.ndarray:
        """Per beat, the heart rate of the minute around it."""
        return _minute_rate_bpm(self.results)[self.beats]

    @property
    def minute_qtc_ms(self) -> np.ndarray:
        """Per beat, the median QTcF of the usable beats in the minute around it."""
        return _minute_qtc_ms(self.results)[self.beats]

    def usable_values(self, values: np.ndarray) -> np.ndarray:
        """From one for each beat of the recording."""
        chosen = values[self.beats][self.results.reading.usable[self.beats]]
        return chosen[np.isfinite(chosen)]

    @cached_property
    def episodes(self) -> list[Episode]:
        """Those of alternans that reach into the span and were not rejected."""
        return [
            episode
            for episode, verdict in zip(self.results.episodes, self.results.verdicts, strict=True)
            if verdict != REJECTED and episode.end_s > self.start_s and episode.start_s < self.end_s
        ]

    @cached_property
    def alternans_tested_s(self) -> float:
        return float(tested_by_beat_s(self.results)[self.beats].sum())


def whole_recording(results: Results) -> Span:
    return Span(results, 0.0, results.recording.duration_s)


def hours_of(results: Results) -> list[Span]:
    """The hours of the clock if the time of day is known, else hours from the start."""
    duration_s = results.recording.duration_s
    first_s = -(start_clock_s(results.recording, results.edits) or 0.0) % HOUR_S
    full_s = np.arange(first_s, duration_s - _SHORTEST_HOUR_S, HOUR_S)
    edges_s = [0.0, *full_s[full_s >= _SHORTEST_HOUR_S].tolist(), duration_s]
    return [Span(results, *bounds_s) for bounds_s in pairwise(edges_s)]


@cached
def qtc_ms(results: Results) -> np.ndarray:
    """Per beat, by Fridericia's formula, on the marks of the reading protocol."""
    intervals = results.reading.per_beat
    return fridericia_ms(intervals.qt_ms, intervals.rr_ms).astype(np.float32)


@cached
def _ventricular_runs(results: Results) -> np.ndarray:
    first, stop = runs((results.beats.label == VENTRICULAR) & ~results.level.excluded).T
    return first[stop - first >= SHORTEST_RUN]


@cached
def _minute_rate_bpm(results: Results) -> np.ndarray:
    time_s, rr_s = results.beats.time_s, rhythm_of(results.level).rr_s
    seen_s = _sum_over_minute(time_s, np.nan_to_num(rr_s))
    seen_s[seen_s < _LEAST_OF_A_MINUTE_S] = np.nan
    return (60 * _sum_over_minute(time_s, np.isfinite(rr_s)) / seen_s).astype(np.float32)


@cached
def _minute_qtc_ms(results: Results) -> np.ndarray:
    """Single beats would pass a limit by noise alone, and a minute's median does not."""
    time_s, values_ms = results.beats.time_s, qtc_ms(results)
    counts = results.reading.usable & np.isfinite(values_ms)
    medians_ms = windowed_median(time_s, np.where(counts, values_ms, np.nan), _HALF_MINUTE_S)
    medians_ms[_sum_over_minute(time_s, counts) < FEWEST_QT_BEATS] = np.nan
    return medians_ms.astype(np.float32)


def _sum_over_minute(time_s: np.ndarray, values: np.ndarray) -> np.ndarray:
    sums = np.append(0, np.cumsum(values))
    stop = np.searchsorted(time_s, time_s + _HALF_MINUTE_S, "right")
    return sums[stop] - sums[np.searchsorted(time_s, time_s - _HALF_MINUTE_S)]
