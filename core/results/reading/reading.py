"""The record's intervals by the reading protocol. Window, tables and report all ask here."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...delineation.marks import MARKS
from ...errors import Unknown
from ...methods.qt.intervals import Intervals, measure_intervals
from ...recording.leads import GLOBAL, standard_name
from ..edits.review import is_signed_in_format_2
from .settings import ALL, MEDIAN, READ

if TYPE_CHECKING:
    from ..results import Results

MIN_USABLE_BEATS = 3
"""The fewest whose median can outvote one wrong beat."""


class Reading:
    """One snapshot, read by the protocol in its settings."""

    def __init__(self, results: "Results") -> None:
        self._results = results
        self.protocol = results.settings.reading.beats
        asked = results.settings.reading.marks.strip()
        if asked not in results.columns:
            asked = standard_name(asked) or asked
        by_lower_case = {column.lower(): column for column in results.columns}
        self.lead = asked if asked in results.columns else by_lower_case.get(asked.lower(), asked)
        """Whose marks. No other lead stands in if the recording lacks it."""
        self.has_lead = self.lead in results.columns

    @cached_property
    def per_beat(self) -> Intervals:
        """Every beat's intervals on the protocol's marks."""
        results = self._results
        if self.lead == GLOBAL:
            return results.intervals
        absent_s = np.full((len(results.beats), len(MARKS)), np.nan)
        marks_s = results.marks_s(self.lead) if self.has_lead else absent_s
        return measure_intervals(marks_s, results.beats.rr_s)

    @cached_property
    def usable(self) -> np.ndarray:
        """As `Results.usable`, judged on the protocol's marks."""
        results = self._results
        if self.lead == GLOBAL:
            return results.usable
        if not self.has_lead:
            return np.zeros(len(results.beats), bool)
        return results.exclusion_on(self.lead, self.per_beat.qt_ms) == 0

    @cached_property
    def beats(self) -> np.ndarray:
        """Per beat, whether it stands behind the record's intervals."""
        results = self._results
        if self.protocol == ALL or not self.has_lead:
            return self._usable_or_next_best
        if self.protocol == READ:
            # A corrected ectopic beat is still no measure of the recording's own QT.
            chosen = results.set_by_hand(self.lead) | results.accepted
            left_out = results.beats.is_ectopic | results.beats.artefact | results.level.excluded
            return chosen & ~left_out
        in_median = np.zeros(len(results.beats), bool)
        in_median[results.median_beat.beats] = True
        return in_median

    @property
    def is_among_early_beats(self) -> bool:
        """Whether the intervals rest on beats that would be left out if there were others."""
        return self.protocol != READ and bool((self._usable_or_next_best & ~self.usable).any())

    @cached_property
    def _usable_or_next_best(self) -> np.ndarray:
        """Frequent early beats can leave none usable. Those beside them then have to serve."""
        results, chosen = self._results, self.usable
        if chosen.sum() >= MIN_USABLE_BEATS or not self.has_lead:
            return chosen
        if is_signed_in_format_2(results.edits):
            return chosen
        exclusion = results.exclusion_on(self.lead, self.per_beat.qt_ms, among_early_beats=True)
        measurable = exclusion == 0
        before_early = np.append(results.beats.is_ectopic[1:], False)
        undisturbed = chosen | (measurable & ~before_early)
        return undisturbed if undisturbed.sum() >= MIN_USABLE_BEATS else measurable

    def value(self, interval_of: Callable[[Intervals], np.ndarray]) -> float | Unknown:
        """The record's value of an interval or of a formula, such as `lambda i: i.qt_ms`.

        Over all usable beats it is the median of the beats' values. Otherwise a formula is applied
        to the record's intervals, so QTc follows from the QT and RR that stand beside it.
        """
        if reason := self._why_none:
            return reason
        if self.protocol == ALL:
            return self._median_of(interval_of(self.per_beat)[self.beats])
        if np.isfinite(value := float(interval_of(self._record_intervals)[0])):
            return value
        if self.protocol == MEDIAN:
            return Unknown("the median beat lacks a mark that it needs")
        return Unknown("no beat that was set or accepted has it")

    def describe(self) -> str:
        """How the values came about, as in the summary's `reading` column."""
        marks = "global marks" if self.lead == GLOBAL else f"lead {self.lead}"
        count = int(self.beats.sum())
        beats = "beat" if count == 1 else "beats"
        kind = "normal" if self.is_among_early_beats else "usable"
        how = {
            ALL: f"median of all {count} {kind} {beats}",
            MEDIAN: f"median beat of {count} {beats}",
            READ: f"mean of {count} {beats} read by hand",
        }
        return f"{marks}, {how[self.protocol]}"

    @cached_property
    def _why_none(self) -> Unknown | None:
        results = self._results
        if "marks" not in results.stages:
            return Unknown("the marks stage was not run")
        if not self.has_lead:
            return Unknown(
                f"the recording has no marks for the lead {self.lead!r} of reading.marks"
            )
        if self.protocol == READ and not self.beats.any():
            return Unknown("no beat has been set or accepted")
        if self.protocol == MEDIAN and not results.median_beat.by_hand(self.lead):
            trusted = self.beats & (self._usable_or_next_best | results.accepted)
            if trusted.sum() < max(MIN_USABLE_BEATS, self.beats.sum() / 2):
                return Unknown("too few of the median beat's beats are usable; set its marks")
        return None

    @staticmethod
    def _median_of(values: np.ndarray) -> float | Unknown:
        known = values[np.isfinite(values)]
        if len(known) < MIN_USABLE_BEATS:
            return Unknown(f"fewer than {MIN_USABLE_BEATS} usable beats have it")
        if len(known) < len(values) / 2:
            return Unknown("fewer than half of the usable beats have it")
        return float(np.median(known))

    @cached_property
    def _record_intervals(self) -> Intervals:
        """With one entry: those of the median beat, or the means of the beats that were read."""
        if self.protocol == MEDIAN:
            median = self._results.median_beat
            return median.intervals(median.marks_s(self.lead))
        means = {name: _mean(values[self.beats]) for name, values in vars(self.per_beat).items()}
        return replace(self.per_beat, **means)


def _mean(values: np.ndarray) -> np.ndarray:
    known = values[np.isfinite(values)]
    return np.array([known.mean() if len(known) else np.nan])
