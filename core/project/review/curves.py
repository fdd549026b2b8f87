"""The curves of many beats in one lead, to lay over each other and to pick strays from."""

from dataclasses import dataclass

import numpy as np

from ...beats.beats import Beats
from ...conditioning.chunks import CHUNK_S, equal_runs
from ...conditioning.clean import WORKING_HZ
from ...progress import Progress, no_progress, reported
from ...results.results import Results

_FIRST, _LENGTH = -75, 214  # samples: from 300 ms before the beat to 550 ms after it
CURVE_MS = (_FIRST + np.arange(_LENGTH)) * 1000 / WORKING_HZ
MOST_BEATS = 150_000  # a day at 100 bpm, in 64 MB
_BEATS_AT_ONCE = 10_000
_BEATS_OF_THE_MEDIAN = 500


@dataclass(frozen=True, eq=False)
class BeatCurves:
    beats: np.ndarray
    curves_mv: np.ndarray
    """Beat x sample, along `CURVE_MS`; NaN in gaps."""
    unlikeness_mv: np.ndarray
    """Per beat, its largest distance from the median curve."""

    def crossing(self, span_ms: tuple[float, float], span_mv: tuple[float, float]) -> np.ndarray:
        """The beats whose curves pass through a box, also between two samples."""
        first_ms, last_ms = sorted(span_ms)
        low_mv, high_mv = sorted(span_mv)
        if last_ms < CURVE_MS[0] or first_ms > CURVE_MS[-1]:
            return self.beats[:0]
        inside_mv = self.curves_mv[:, (first_ms < CURVE_MS) & (last_ms > CURVE_MS)]
        course_mv = np.column_stack([self._at_mv(first_ms), inside_mv, self._at_mv(last_ms)])
        reaches_up = np.fmax.reduce(course_mv, axis=1) >= low_mv
        return self.beats[reaches_up & (np.fmin.reduce(course_mv, axis=1) <= high_mv)]

    def _at_mv(self, time_ms: float) -> np.ndarray:
        sample, share = divmod(float(np.interp(time_ms, CURVE_MS, np.arange(_LENGTH))), 1)
        before_mv, after_mv = self.curves_mv.take([int(sample), int(sample) + 1], 1, mode="clip").T
        return before_mv + share * (after_mv - before_mv)

    def to_draw(self, rows: np.ndarray, most: int) -> np.ndarray:
        """Some of these rows: half spread over the time, half the least like the median."""
        if len(rows) <= most:
            return rows
        strays = rows[np.argsort(-self.unlikeness_mv[rows], kind="stable")[: most // 2]]
        return np.union1d(strays, evenly_chosen(rows, most // 2))


def beat_curves(
    results: Results, beats: np.ndarray, lead: str, progress: Progress = no_progress
) -> BeatCurves:
    """`beats` are in order of time, and at least one."""
    time_s = aligned_s(results.beats, beats)
    firsts = np.rint(time_s * WORKING_HZ).astype(int) + _FIRST
    curves_mv = np.empty((len(beats), _LENGTH), np.float16)
    for part in reported(equal_runs(time_s // CHUNK_S), "Reading the beats", progress):
        start, stop = firsts[part].min(), firsts[part].max() + _LENGTH
        (signal_mv,) = results.filtered_mv(int(start), int(stop), [lead])
        curves_mv[part] = signal_mv[firsts[part, None] - start + np.arange(_LENGTH)]
    some_mv = np.nan_to_num(evenly_chosen(curves_mv, _BEATS_OF_THE_MEDIAN).astype(np.float32))
    median_mv = np.median(some_mv, axis=0)
    unlikeness_mv = [
        np.nan_to_num(np.abs(curves_mv[first : first + _BEATS_AT_ONCE] - median_mv)).max(axis=1)
        for first in range(0, len(beats), _BEATS_AT_ONCE)
    ]
    return BeatCurves(beats, curves_mv, np.concatenate(unlikeness_mv))


def aligned_s(beats: Beats, rows: np.ndarray) -> np.ndarray:
    """The times at which these beats line up with their shape groups."""
    return beats.time_s[rows] + beats.shift[rows] / WORKING_HZ


def evenly_chosen(rows: np.ndarray, most: int) -> np.ndarray:
    return rows if len(rows) <= most else rows[np.arange(most) * len(rows) // most]
