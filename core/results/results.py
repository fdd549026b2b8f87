"""What the user sees: the automatic results plus the edits in force."""

from collections.abc import Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np

from ..beats.beats import Beats
from ..conditioning.baseline import read_levelled
from ..delineation.marks import MARKS, QRS_ON, T_END
from ..errors import EditError, Unknown
from ..methods.alternans.comparison import Reading as MethodReading
from ..methods.alternans.episodes import Dropped, Episode
from ..methods.alternans.examination import Examination, OddEven
from ..methods.alternans.indices.segments import Segments
from ..methods.alternans.track import Track
from ..methods.qt.exclusions import exclusions
from ..methods.qt.intervals import Intervals, measure_intervals
from ..parked import MOST_BEATS_IN_MEMORY, let_go, parked, with_parked_arrays
from ..progress import Progress, no_progress
from ..recording.leads import GLOBAL
from ..recording.recording import Event
from .alternans.reviewed import ReviewedEpisodes
from .edits.base import Edit
from .edits.episodes import Review
from .edits.exclusions import excluded_leads
from .edits.marks import UNTOUCHED, collect_hand_marks, overlay
from .edits.notes import Note, notes_of
from .edits.propagation import (
    CarryingEdit,
    overlay_propagated,
)
from .edits.review import accepted_beats, is_signed_in_format_2
from .inspection import clearest_lead, projection_directions
from .level import BeatLevel
from .reading.median_beat import MedianBeat
from .reading.reading import Reading
from .warnings import warnings_about

T = TypeVar("T")
_BEATS_AT_ONCE = 150_000
_VOUCHED_CONFIDENCE = 0.5


class Results:
    """A snapshot: later edits make a new one, so it is safe to hand to another thread."""

    def __init__(self, level: BeatLevel, edits: Sequence[Edit]) -> None:
        self.level, self.edits = level, tuple(edits)
        self.recording = level.clean.recording
        self.settings = level.automatic.settings
        self.stages = level.automatic.stages
        self.analysed_by = level.automatic.analysed_by
        self.beats: Beats = level.edited.beats
        self.columns = (GLOBAL, *self.recording.marked_leads)
        self.hand_marks, self.n_unmatched_moves = collect_hand_marks(
            edits, self.beats.time_s, self.columns
        )
        carrying = [edit for edit in edits if isinstance(edit, CarryingEdit)]
        self.propagated_marks = level.propagated_marks(carrying, self.columns)
        self.quality = level.automatic.quality
        self.excluded_leads = excluded_leads(edits)

    @cached_property
    def events(self) -> tuple[Event, ...]:
        """The file's event markers and the user's, in order of time."""
        added = [Event(note.time_s, note.text) for note in self.notes if note.is_event]
        return tuple(sorted([*self.recording.events, *added]))

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """The user's events and comments."""
        return notes_of(self.edits)

    def with_edits(self, edits: Sequence[Edit]) -> "Results":
        """The snapshot that further edits would give. They must leave the beats as they are."""
        return Results(self.level, (*self.edits, *edits)) if edits else self

    def column_of(self, lead: str) -> int:
        if lead not in self.columns:
            raise EditError(f"There are no marks for {lead!r}, only {', '.join(self.columns)}.")
        return self.columns.index(lead)

    def marks_s(self, lead: str = GLOBAL) -> np.ndarray:
        """Beat x mark, in seconds from the start of the recording; NaN where absent."""
        column = self.column_of(lead)
        kept = self.level.last_marks_under_hand
        if kept is not None and kept[0] is self.propagated_marks and kept[1] == column:
            marks_s = kept[2].copy("F")
        else:
            marks_s = np.empty((len(self.beats), len(MARKS)), order="F")
            for first in range(0, len(marks_s), _BEATS_AT_ONCE):
                beats = slice(first, min(first + _BEATS_AT_ONCE, len(marks_s)))
                marks_s[beats] = self.under_hand_s(beats, slice(column, column + 1))[:, 0]
                let_go()
            if len(marks_s) <= MOST_BEATS_IN_MEMORY:
                self.level.last_marks_under_hand = self.propagated_marks, column, marks_s.copy("F")
        for beat, by_hand in self.hand_marks.items():
            overlay(marks_s[beat, None], _within(by_hand, slice(column, column + 1)))
        return marks_s

    def mark_block_s(self, beats: slice, n_columns: int | None = None) -> np.ndarray:
        """Beat x column x mark for a range of beats, in the first `n_columns` or all."""
        rows = range(len(self.beats))[beats]
        block_s = self.under_hand_s(beats, slice(0, n_columns or len(self.columns)))
        for beat in rows if len(rows) < len(self.hand_marks) else self.hand_marks:
            if beat in rows and beat in self.hand_marks:
                overlay(block_s[beat - rows.start], self.hand_marks[beat])
        return block_s

    def under_hand_s(self, beats: slice, columns: slice) -> np.ndarray:
        """Beat x column x mark: the automatic marks with the propagated ones."""
        rows, edited = range(len(self.beats))[beats], self.level.edited
        automatic = self.level.automatic.marks
        if automatic is None or not len(automatic.offsets_s):
            block_s = np.full((len(rows), len(self.columns[columns]), len(MARKS)), np.nan)
        else:
            block_s = automatic.offsets_s[edited.source[beats], columns].astype(np.float64)
        for beat, remeasured in edited.remeasured.items():
            if beat in rows:
                block_s[beat - rows.start] = remeasured.marks.offsets_s[0, columns]
        block_s += self.beats.time_s[beats, None, None]
        overlay_propagated(block_s, beats, _within(self.propagated_marks, columns))
        return block_s

    @cached_property
    def intervals(self) -> Intervals:
        return with_parked_arrays(measure_intervals(self.marks_s(), self.beats.rr_s))

    @cached_property
    def reading(self) -> Reading:
        """The record's intervals, by the reading protocol."""
        return Reading(self)

    @cached_property
    def median_beat(self) -> MedianBeat:
        return MedianBeat(self)

    def set_by_hand(
        self, lead: str = GLOBAL, marks: Sequence[int] = range(len(MARKS))
    ) -> np.ndarray:
        """Per beat, whether the reader set one of these marks in that lead."""
        keys = {(self.column_of(lead), mark) for mark in marks}
        is_set = np.zeros(len(self.beats), bool)
        is_set[[beat for beat, own in self.hand_marks.items() if not keys.isdisjoint(own)]] = True
        return is_set

    @cached_property
    def confidence(self) -> np.ndarray:
        """Per beat, from 0 to 1, how far its global QT can be trusted; NaN if that is not known."""
        return parked(self._confidence_on(GLOBAL, self.intervals.qt_ms))

    def _confidence_on(self, lead: str, qt_ms: np.ndarray) -> np.ndarray:
        confidence = self.level.per_beat(lambda marks: marks.confidence)
        vouched = self.accepted & np.isfinite(qt_ms)
        if (carried_s := self.propagated_marks.get((self.column_of(lead), T_END))) is not None:
            vouched |= np.isfinite(carried_s)
        np.fmax(confidence, _VOUCHED_CONFIDENCE, out=confidence, where=vouched)
        confidence[self.set_by_hand(lead, [T_END])] = 1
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
        return self.exclusion_on(GLOBAL, self.intervals.qt_ms)

    def exclusion_on(
        self, lead: str, qt_ms: np.ndarray, among_early_beats: bool = False
    ) -> np.ndarray:
        """Per beat, an index into `EXCLUSIONS`. A QT set by hand is never held implausible."""
        confidence = self.confidence if lead == GLOBAL else self._confidence_on(lead, qt_ms)
        by_todays_rules = not is_signed_in_format_2(self.edits)
        by_hand = self.set_by_hand(lead, [QRS_ON, T_END]) & by_todays_rules
        marks_s = self.marks_s(lead)
        overlapping = marks_s[:, T_END] > np.append(marks_s[1:, QRS_ON], np.inf)
        heart = self.settings.heart.in_force
        judged_ms = np.where(by_hand, qt_ms.clip(*heart.qt_limits_ms), qt_ms)
        return exclusions(
            self.beats,
            judged_ms,
            confidence,
            self.level.excluded,
            heart,
            overlapping=overlapping & by_todays_rules,
            among_early_beats=among_early_beats,
        )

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
        return clearest_lead(level)

    def projection_directions(self, beat: int) -> dict[str, np.ndarray]:
        """By mark, the unit X, Y, Z direction on which the VCG method projects this beat."""
        return projection_directions(self.level, beat)

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*warnings_about(self), *self.alternans.warnings)

    # Alternans

    @cached_property
    def alternans(self) -> ReviewedEpisodes:
        t_end_s = self.marks_s()[:, T_END] - self.beats.time_s
        return ReviewedEpisodes(self.level, self.edits, t_end_s)

    @property
    def dropped_candidates(self) -> tuple[Dropped, ...]:
        """The spans with evidence of alternans that are no episode; `add_episode` restores one."""
        return self.alternans.dropped

    @property
    def episodes(self) -> tuple[Episode, ...]:
        """In order of time: the automatic ones, and those added or resized by hand."""
        return self.alternans.episodes

    @property
    def episode_origins(self) -> tuple[str, ...]:
        return self.alternans.origins

    @property
    def reviews(self) -> tuple[Review, ...]:
        return self.alternans.reviews

    @property
    def verdicts(self) -> tuple[str, ...]:
        return tuple(review.verdict for review in self.reviews)

    @property
    def vanished_reviews(self) -> tuple[Review, ...]:
        """The verdicts whose episode an edit or a new analysis has removed."""
        return self.alternans.vanished_reviews

    @property
    def n_verdicts_to_revisit(self) -> int:
        return self.alternans.n_verdicts_to_revisit

    @property
    def track(self) -> Track | None:
        return found.track if (found := self.alternans.found()) else None

    @property
    def alternans_segments(self) -> Segments | None:
        return found.segments if (found := self.alternans.found()) else None

    @property
    def alternans_is_current(self) -> bool:
        return self.alternans.is_current

    def update_alternans(
        self, progress: Progress = no_progress
    ) -> tuple[Track | None, tuple[Episode, ...]]:
        """Do now, where it can be watched and cancelled, what `episodes` would do on first use."""
        self.alternans.found(progress)
        return self.track, self.episodes

    def analyse_span(self, start_s: float, end_s: float) -> Episode:
        """Measure any span as if it were an episode."""
        return self.alternans.analyse_span(start_s, end_s)

    def examine(self, episode: Episode) -> Examination:
        return self.alternans.examine(episode)

    def odd_and_even(self, episode: Episode, lead: str) -> OddEven:
        return self.alternans.odd_and_even(episode, lead)

    def compare_methods(
        self, episode: Episode, lead: str | None = None
    ) -> dict[str, MethodReading | Unknown]:
        return self.alternans.compare_methods(episode, lead)


def _within(marks: dict[tuple[int, int], T], columns: slice) -> dict[tuple[int, int], T]:
    """The entries for some lead columns, counted from the first of those."""
    return {
        (column - columns.start, mark): value
        for (column, mark), value in marks.items()
        if columns.start <= column < columns.stop
    }
