"""What the user sees: the automatic results plus the edits in force."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from ..beats.beats import Beats
from ..conditioning.baseline import read_levelled
from ..conditioning.quality import poor_lead_warnings
from ..delineation.best_lead import best_lead
from ..delineation.marks import MARKS, T_END
from ..errors import EditError
from ..methods.qt.exclusions import exclusions
from ..methods.qt.intervals import Intervals, measure_intervals
from ..recording.leads import GLOBAL
from ..recording.recording import Event
from .alternans.results import EpisodeResults
from .edits.log import Edit, PropagateMark, ResetMark
from .edits.marks import (
    UNTOUCHED,
    PropagatedMarks,
    collect_hand_marks,
    collect_propagated,
    overlay,
    overlay_propagated,
)
from .edits.review import Note, accepted_beats, excluded_leads, notes_of
from .inspection import projection_directions, swapped_leads
from .level import BeatLevel

T = TypeVar("T")
_MOST = 0.5
_VOUCHED_CONFIDENCE = 0.5
_WIDE_QRS_MS = 130


class Results(EpisodeResults):
    """A snapshot: later edits make a new one, so it is safe to hand to another thread."""

    def __init__(self, level: BeatLevel, edits: Sequence[Edit]) -> None:
        self.level, self.edits = level, tuple(edits)
        self._derived: dict[Hashable, Any] = {}
        self.recording = level.clean.recording
        self.settings = level.automatic.settings
        self.stages = level.automatic.stages
        self.beats: Beats = level.edited.beats
        self.columns = (GLOBAL, *self.recording.marked_leads)
        self.hand_marks, self._unmatched_moves = collect_hand_marks(
            edits, self.beats.time_s, self.columns
        )
        self.propagated_marks = self._collect_propagated()
        self.quality = level.automatic.quality
        self.excluded_leads = excluded_leads(edits)

    def _collect_propagated(self) -> PropagatedMarks:
        """Kept from one snapshot to the next, as it is slow on a day's beats and seldom changes."""
        edits = [edit for edit in self.edits if isinstance(edit, PropagateMark | ResetMark)]
        kept = self.level.derived.get("propagated")
        if kept is None or kept[0] != edits:
            kept = edits, collect_propagated(edits, self.beats.time_s, self.columns)
            self.level.derived["propagated"] = kept
        return kept[1]

    def derived(self, key: Hashable, compute: Callable[[], T]) -> T:
        """The result of an analysis of this snapshot, computed on first use."""
        if key not in self._derived:
            self._derived[key] = compute()
        return self._derived[key]

    @cached_property
    def events(self) -> tuple[Event, ...]:
        """The file's event markers and the user's, in order of time."""
        added = [Event(note.time_s, note.text) for note in self.notes if note.is_event]
        return tuple(sorted([*self.recording.events, *added]))

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """The user's events and comments."""
        return notes_of(self.edits)

    def column_of(self, lead: str) -> int:
        if lead not in self.columns:
            raise EditError(f"There are no marks for {lead!r}, only {', '.join(self.columns)}.")
        return self.columns.index(lead)

    def marks_s(self, lead: str = GLOBAL) -> np.ndarray:
        """Beat x mark, in seconds from the start of the recording; NaN where absent."""
        column = self.column_of(lead)
        kept = self.level.derived.get("marks under hand")
        if kept is None or kept[0] is not self.propagated_marks or kept[1] != column:
            block_s = self._under_hand_s(slice(0, len(self.beats)), slice(column, column + 1))
            kept = self.propagated_marks, column, np.asfortranarray(block_s[:, 0])
            self.level.derived["marks under hand"] = kept
        marks_s = kept[2].copy("F")
        for beat, by_hand in self.hand_marks.items():
            overlay(marks_s[beat, None], _within(by_hand, slice(column, column + 1)))
        return marks_s

    def mark_block_s(self, beats: slice, n_columns: int | None = None) -> np.ndarray:
        """Beat x column x mark for a range of beats, in the first `n_columns` or all."""
        rows = range(len(self.beats))[beats]
        block_s = self._under_hand_s(beats, slice(0, n_columns or len(self.columns)))
        for beat in rows if len(rows) < len(self.hand_marks) else self.hand_marks:
            if beat in rows and beat in self.hand_marks:
                overlay(block_s[beat - rows.start], self.hand_marks[beat])
        return block_s

    def _under_hand_s(self, beats: slice, columns: slice) -> np.ndarray:
        """The automatic marks with the propagated ones."""
        rows, edited = range(len(self.beats))[beats], self.level.edited
        automatic = self.level.automatic.marks
        if automatic is None or not len(automatic.offsets_s):
            block_s = np.full((len(rows), len(self.columns[columns]), len(MARKS)), np.nan)
        else:
            block_s = automatic.offsets_s[edited.source[beats], columns].astype(np.float64)
        for beat, remeasured in edited.remeasured.items():
            if beat in rows:
                block_s[beat - rows.start] = remeasured.offsets_s[columns]
        block_s += self.beats.time_s[beats, None, None]
        overlay_propagated(block_s, beats, _within(self.propagated_marks, columns))
        return block_s

    @cached_property
    def intervals(self) -> Intervals:
        return measure_intervals(self.marks_s(), self.beats.rr_s)

    @cached_property
    def confidence(self) -> np.ndarray:
        """Per beat, from 0 to 1, how far its global QT can be trusted; NaN if that is not known."""
        edited, automatic = self.level.edited, self.level.automatic.marks
        confidence = np.full(len(self.beats), np.nan)
        if automatic is not None and len(automatic.confidence):
            confidence[:] = automatic.confidence[edited.source]
        for beat, remeasured in edited.remeasured.items():
            confidence[beat] = remeasured.confidence
        vouched = self.accepted & np.isfinite(self.intervals.qt_ms)
        if (carried_s := self.propagated_marks.get((0, T_END))) is not None:
            vouched |= np.isfinite(carried_s)
        np.fmax(confidence, _VOUCHED_CONFIDENCE, out=confidence, where=vouched)
        confidence[[beat for beat, marks in self.hand_marks.items() if (0, T_END) in marks]] = 1
        return confidence

    @cached_property
    def accepted(self) -> np.ndarray:
        """Per beat, whether a reviewer has accepted it with the QT that it has now."""
        return accepted_beats(self.edits, self.beats.time_s, self.intervals.qt_ms)

    @cached_property
    def propagated(self) -> np.ndarray:
        """Per beat, whether a correction was carried to one of its marks."""
        touched = [marks_s != UNTOUCHED for marks_s in self.propagated_marks.values()]
        return np.any([np.zeros(len(self.beats), bool), *touched], axis=0)

    @cached_property
    def exclusion(self) -> np.ndarray:
        return exclusions(self.beats, self.intervals.qt_ms, self.confidence, self.level.excluded)

    @property
    def usable(self) -> np.ndarray:
        return self.exclusion == 0

    @cached_property
    def edited(self) -> np.ndarray:
        """Per beat, whether the user added it, changed its class or set one of its marks."""
        edited = (self.level.edited.source < 0) | self.level.reclassified
        edited[list(self.hand_marks)] = True
        return edited

    def filtered_mv(self, start: int, stop: int, leads: Sequence[str]) -> np.ndarray:
        """The signal as the analysis saw it, in samples of the working rate."""
        return read_levelled(self.level.clean, self.level.knot_s, start, stop, leads)

    @property
    def best_lead(self) -> str:
        """The lead whose T wave stands clearest above its noise."""
        level = self.level
        if level.automatic.marks is not None and level.automatic.marks.lead:
            return level.automatic.marks.lead
        return level.once("best lead", lambda: best_lead(level.clean, level.automatic.beats))

    def projection_directions(self, beat: int) -> dict[str, np.ndarray]:
        """By mark, the unit X, Y, Z direction on which the VCG method projects this beat."""
        return self.level.once(
            ("directions", beat), lambda: projection_directions(self.level, beat)
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self._own_warnings, *self.alternans_warnings)

    @cached_property
    def _own_warnings(self) -> tuple[str, ...]:
        warnings = []
        if not len(self.beats):
            warnings.append("No heartbeat was found: the signal is flat, only noise, or no ECG.")
        elif self.beats.paced.mean() > _MOST:
            warnings.append("Most beats are paced, and paced beats are left out of the measures.")
        elif "marks" in self.stages and (share := self.usable.mean()) < _MOST:
            warnings.append(f"Only {share:.0%} of the beats are usable: check the marks by eye.")
        if len(self.beats) and self.beats.irregular.mean() > _MOST:
            warnings.append(
                "The rhythm is irregular, as in atrial fibrillation: QTc is unreliable."
            )
        qrs_ms = self.intervals.qrs_ms[self.usable]
        if len(qrs_ms) and np.mean(qrs_ms > _WIDE_QRS_MS) > _MOST:
            warnings.append(
                f"The QRS complex is over {_WIDE_QRS_MS} ms wide, as in bundle branch block, "
                "pacing or a ventricular rhythm. That lengthens QT; see also JT."
            )
        if swapped := self.level.once("swapped leads", lambda: swapped_leads(self.level)):
            warnings.append(swapped)
        if len(self.beats) and self.quality is not None:
            leads = self.recording.leads
            used = [row for row, lead in enumerate(leads) if lead not in self.excluded_leads]
            warnings += self.level.once(
                "poor leads",
                partial(poor_lead_warnings, self.quality[:, used], [leads[row] for row in used]),
            )
        if self.excluded_leads:
            warnings.append(f"Leads excluded by hand: {', '.join(sorted(self.excluded_leads))}.")
        if unmatched := self._unmatched_moves + self.level.edited.unmatched:
            warnings.append(f"Edits that match no beat of this analysis are idle: {unmatched}.")
        return tuple(warnings)


def _within(marks: dict[tuple[int, int], T], columns: slice) -> dict[tuple[int, int], T]:
    """The entries for some lead columns, counted from the first of those."""
    return {
        (column - columns.start, mark): value
        for (column, mark), value in marks.items()
        if columns.start <= column < columns.stop
    }
