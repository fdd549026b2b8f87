"""The record's median beat: its beats, its curves and its marks."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...beats.beats import NORMAL
from ...conditioning.baseline import read_levelled
from ...conditioning.clean import WORKING_HZ
from ...delineation.marks import MARKS
from ...methods.qt.intervals import Intervals, measure_intervals
from ...recording.leads import GLOBAL, VCG_LEADS
from ..cache import cached
from ..edits.marks import overlay
from ..edits.median import aligned_s, median_marks_by_hand
from ..level import BeatLevel

if TYPE_CHECKING:
    from ..results import Results

_FEWEST_BEATS = 3
_MOST_BEATS = 100  # takes noise down eightfold, and holds every beat of a minute's strip
_STEP_S = 0.001
_USUAL_RR_S = 1.0  # for the span of the picture where RR is not known
_BEFORE_S = 0.45  # holds the P wave of a first-degree block
_AFTER_S = (0.55, 1.5)  # up to the next QRS complex, within these limits
_READ_TOGETHER_S = 12.0


@dataclass(frozen=True, eq=False)
class MedianCurves:
    offsets_s: np.ndarray
    """Seconds from the beat, 1 ms apart, from before the P wave to the next QRS complex."""
    leads: tuple[str, ...]
    signal_mv: np.ndarray
    """Lead x offset; NaN where every beat has a gap."""
    magnitude_mv: np.ndarray | None
    """The length of the X, Y, Z vector, else the leads' RMS; None for a single lead."""
    magnitude_title: str


class MedianBeat:
    """Its beats do not depend on any mark, so the curves hold still while marks are corrected."""

    def __init__(self, results: "Results") -> None:
        self._results = results
        self.beats = _chosen_beats(results.level)
        """Their numbers. There are none if the recording has only excluded beats and artefact."""
        self.rr_s = _median_rr_s(results.level)

    @property
    def curves(self) -> MedianCurves | None:
        """Reads the signal on first use. None without beats."""
        return _curves(self._results.level) if len(self.beats) else None

    def marks_s(self, lead: str = GLOBAL) -> np.ndarray:
        """By mark, in seconds from the beat: as set by hand, else the median over the beats.

        A mark that most beats lack is NaN.
        """
        column = self._results.column_of(lead)
        marks_s = _median_where_most_have_it(self._offsets_s[:, column])
        overlay(marks_s[None], {(0, mark): at_s for mark, at_s in self.by_hand(lead).items()})
        return marks_s

    def by_hand(self, lead: str = GLOBAL) -> dict[int, float]:
        """The marks that were set on the median beat itself; NaN for one that was removed."""
        return self._by_hand.get(lead, {})

    def intervals(self, marks_s: np.ndarray) -> Intervals:
        """With one entry, for any marks on this beat, such as those of a drag in progress."""
        intervals = measure_intervals(marks_s[None], np.array([self.rr_s]))
        return replace(intervals, tq_ms=intervals.rr_ms - intervals.qt_ms)

    @cached_property
    def _by_hand(self) -> dict[str, dict[int, float]]:
        return median_marks_by_hand(self._results.edits, self._results.beats)

    @cached_property
    def _offsets_s(self) -> np.ndarray:
        """Beat x column x mark."""
        results = self._results
        offsets_s = np.empty((len(self.beats), len(results.columns), len(MARKS)))
        for row, beat in enumerate(self.beats.tolist()):
            offsets_s[row] = results.mark_block_s(slice(beat, beat + 1))[0]
        return offsets_s - aligned_s(results.beats)[self.beats, None, None]


def _median_where_most_have_it(values: np.ndarray) -> np.ndarray:
    """Over the first axis."""
    most_have_it = 2 * np.isfinite(values).sum(axis=0) >= max(len(values), 1)
    medians = np.full(values.shape[1:], np.nan)
    if most_have_it.any():
        medians[most_have_it] = np.nanmedian(values[:, most_have_it], axis=0)
    return medians


@cached
def _chosen_beats(level: BeatLevel) -> np.ndarray:
    """Normal beats clear of ectopic ones; failing that, normal ones; then the commonest kind."""
    beats = level.edited.beats
    allowed, kind = ~level.excluded & ~beats.artefact, beats.kind
    if not allowed.any():
        return np.empty(0, int)
    normal, ectopic = allowed & (kind == NORMAL) & ~beats.second_shape, beats.is_ectopic
    beside_ectopic = np.append(False, ectopic[:-1]) | np.append(ectopic[1:], False)
    kinds, counts = np.unique(kind[allowed], return_counts=True)
    commonest = allowed & (kind == kinds[counts.argmax()])
    choices = (normal & ~beside_ectopic, normal)
    rows = np.flatnonzero(next((c for c in choices if c.sum() >= _FEWEST_BEATS), commonest))
    rr_s = beats.rr_s[rows]
    if len(rows) > _MOST_BEATS:  # beats of one heart rate, whose T waves do not smear
        usual_rr_s = np.median(np.nan_to_num(rr_s, nan=_USUAL_RR_S))
        rows = np.sort(rows[np.argsort(np.abs(rr_s - usual_rr_s), kind="stable")[:_MOST_BEATS]])
    return rows


@cached
def _median_rr_s(level: BeatLevel) -> float:
    rr_s = level.edited.beats.rr_s[_chosen_beats(level)]
    return float(np.nanmedian(rr_s)) if np.isfinite(rr_s).any() else np.nan


def beat_curves(level: BeatLevel, beat: int) -> MedianCurves:
    """One beat as the median beat is drawn, counted from its own time."""
    time_s = level.edited.beats.time_s
    cycle_s = time_s[beat + 1] - time_s[beat] if beat + 1 < len(time_s) else _median_rr_s(level)
    return _median_curves(level, time_s[[beat]], cycle_s)


@cached
def _curves(level: BeatLevel) -> MedianCurves:
    beats_s = aligned_s(level.edited.beats)[_chosen_beats(level)]
    return _median_curves(level, beats_s, _median_rr_s(level))


def _median_curves(level: BeatLevel, beats_s: np.ndarray, cycle_s: float) -> MedianCurves:
    recording = level.clean.recording
    leads = recording.marked_leads
    has_vector = set(VCG_LEADS) <= set(recording.all_leads)
    pace = level.automatic.settings.heart.in_force.pace  # a rabbit's waves are that much quicker
    before_s = _BEFORE_S / pace
    after_s = np.clip(np.nan_to_num(cycle_s * pace, nan=_USUAL_RR_S), *_AFTER_S) / pace
    offsets_s = _STEP_S * np.arange(round(-before_s / _STEP_S), round(after_s / _STEP_S) + 1)
    runs_s = np.split(beats_s, np.flatnonzero(np.diff(beats_s) > _READ_TOGETHER_S) + 1)
    wanted = (*leads, *(VCG_LEADS if has_vector else ()))
    cuts_mv = [_signal_at(level, wanted, run_s[:, None] + offsets_s) for run_s in runs_s]
    median_mv = _median_of_those_present(np.concatenate(cuts_mv, axis=1))
    signal_mv, vector_mv = median_mv[: len(leads)], median_mv[len(leads) :]
    if has_vector and np.isfinite(vector_mv).any():
        magnitude_mv, title = np.linalg.norm(vector_mv, axis=0), "Vector magnitude"
    elif (is_live := np.isfinite(signal_mv).any(axis=1)).sum() > 1:
        magnitude_mv, title = np.sqrt(np.mean(signal_mv[is_live] ** 2, axis=0)), "RMS of the leads"
    else:
        magnitude_mv, title = None, ""
    return MedianCurves(offsets_s, leads, signal_mv, magnitude_mv, title)


def _median_of_those_present(cuts_mv: np.ndarray) -> np.ndarray:
    """From lead x beat x offset to lead x offset. Sorting puts NaN last."""
    ordered, count = np.sort(cuts_mv, axis=1), np.isfinite(cuts_mv).sum(axis=1, keepdims=True)
    lower = np.take_along_axis(ordered, np.maximum(count - 1, 0) // 2, axis=1)
    upper = np.take_along_axis(ordered, count // 2, axis=1)
    return (lower + upper)[:, 0] / 2


def _signal_at(level: BeatLevel, leads: tuple[str, ...], time_s: np.ndarray) -> np.ndarray:
    """Lead x the axes of `time_s`, by cubic convolution between samples (Keys 1981)."""
    place = time_s * WORKING_HZ
    start, stop = int(np.floor(place.min())) - 1, int(np.floor(place.max())) + 3
    signal_mv = read_levelled(level.clean, level.knot_s, start, stop, leads)
    sample, part = np.floor(place).astype(int) - start, (place % 1).astype(np.float32)
    a, b, c, d = (signal_mv[:, sample + step] for step in (-1, 0, 1, 2))
    cubic = 3 * (b - c) + d - a
    square = 2 * a - 5 * b + 4 * c - d
    return b + part / 2 * (c - a + part * (square + part * cubic))
