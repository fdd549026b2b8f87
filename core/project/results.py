"""What the user sees: the automatic results plus the edits in force."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..alternans.episodes import Episode, OddEven, odd_and_even
from ..alternans.llr import Track
from ..beats.beats import Beats
from ..conditioning.baseline import read_levelled
from ..conditioning.clean import CleanSignal
from ..delineation.marks import MARKS
from ..errors import EditError
from ..progress import Progress, no_progress
from ..qt.intervals import Intervals, exclusions, measure_intervals
from ..recording.leads import GLOBAL
from .alternans_update import update_alternans
from .automatic import Automatic
from .beat_edits import Neighbourhood, Remeasured, apply_beat_edits
from .edits import UNREVIEWED, AddBeat, DeleteBeat, Edit, ReviewEpisode
from .mark_edits import collect_hand_marks, overlay

_SAME_EPISODE_OVERLAP = 0.5
_FEW_USABLE_SHARE = 0.5


class BeatLevel:
    """Everything that depends on the beats alone. Results that differ only in marks share one."""

    def __init__(
        self,
        clean: CleanSignal,
        automatic: Automatic,
        edits: Sequence[AddBeat | DeleteBeat],
        cache: dict[Neighbourhood, Remeasured],
    ) -> None:
        self.clean, self.automatic, self.edits = clean, automatic, tuple(edits)
        self.edited = apply_beat_edits(clean, automatic, edits, cache)
        self.knot_s = self.edited.beats.knot_s
        self.alternans: tuple[Track | None, tuple[Episode, ...]] | None = None
        if automatic.track is None or not len(self.edited.changed_s):
            self.alternans = automatic.track, automatic.episodes


class Results:
    """A snapshot: later edits make a new one, so it is safe to hand to another thread."""

    def __init__(self, level: BeatLevel, edits: Sequence[Edit]) -> None:
        self.level, self._edits = level, tuple(edits)
        self.recording = level.clean.recording
        self.settings = level.automatic.settings
        self.stages = level.automatic.stages
        self.beats: Beats = level.edited.beats
        self.columns = (GLOBAL, *self.recording.marked_leads)
        self.hand_marks, self._unmatched_moves = collect_hand_marks(
            edits, self.beats.time_s, self.columns
        )

    def column_of(self, lead: str) -> int:
        if lead not in self.columns:
            raise EditError(f"There are no marks for {lead!r}, only {', '.join(self.columns)}.")
        return self.columns.index(lead)

    def marks_s(self, lead: str = GLOBAL) -> np.ndarray:
        """Beat x mark, in seconds from the start of the recording; NaN where absent."""
        column = self.column_of(lead)
        return self.mark_block_s(slice(0, len(self.beats)), column + 1)[:, column]

    def mark_block_s(self, beats: slice, n_columns: int | None = None) -> np.ndarray:
        """Beat x column x mark for a range of beats, in the first `n_columns` or all."""
        rows, n_columns = range(len(self.beats))[beats], n_columns or len(self.columns)
        edited, automatic_s = self.level.edited, self.level.automatic.offsets_s
        if automatic_s is None or not len(automatic_s):
            block_s = np.full((len(rows), n_columns, len(MARKS)), np.nan)
        else:
            block_s = automatic_s[edited.source[beats], :n_columns].astype(np.float64)
        for beat, remeasured in edited.remeasured.items():
            if beat in rows:
                block_s[beat - rows.start] = remeasured.offsets_s[:n_columns]
        block_s += self.beats.time_s[beats, None, None]
        for beat, by_hand in self.hand_marks.items():
            if beat in rows:
                overlay(block_s[beat - rows.start], by_hand)
        return block_s

    @cached_property
    def intervals(self) -> Intervals:
        return measure_intervals(self.marks_s(), self.beats.rr_s)

    @cached_property
    def exclusion(self) -> np.ndarray:
        return exclusions(self.beats, self.intervals.qt_ms)

    @property
    def usable(self) -> np.ndarray:
        return self.exclusion == 0

    @cached_property
    def edited(self) -> np.ndarray:
        """Per beat, whether the user added it or set one of its marks."""
        edited = self.level.edited.source < 0
        edited[list(self.hand_marks)] = True
        return edited

    @property
    def alternans_is_current(self) -> bool:
        """False from a change of beats until `episodes` or `update_alternans` has been used."""
        return self.level.alternans is not None

    def update_alternans(
        self, progress: Progress = no_progress
    ) -> tuple[Track | None, tuple[Episode, ...]]:
        level = self.level
        if level.alternans is None:
            level.alternans = update_alternans(level.clean, level.automatic, level.edited, progress)
        return level.alternans

    @property
    def track(self) -> Track | None:
        return self.update_alternans()[0]

    @property
    def episodes(self) -> tuple[Episode, ...]:
        return self.update_alternans()[1]

    @cached_property
    def verdicts(self) -> tuple[str, ...]:
        """Per episode, the last verdict given on much the same span of time."""
        reviews = [edit for edit in reversed(self._edits) if isinstance(edit, ReviewEpisode)]
        return tuple(
            next((review.after for review in reviews if _concerns(review, episode)), UNREVIEWED)
            for episode in self.episodes
        )

    def odd_and_even(self, episode: Episode, lead: str) -> OddEven:
        return odd_and_even(self.level.clean, self.beats, episode, lead, self.settings.alternans)

    def filtered_mv(self, start: int, stop: int, leads: Sequence[str]) -> np.ndarray:
        """The signal as the analysis saw it, in samples of the working rate."""
        return read_levelled(self.level.clean, self.level.knot_s, start, stop, leads)

    @property
    def warnings(self) -> tuple[str, ...]:
        warnings = []
        if not len(self.beats):
            warnings.append("No heartbeat was found: the signal is flat, only noise, or no ECG.")
        elif "marks" in self.stages and (share := self.usable.mean()) < _FEW_USABLE_SHARE:
            warnings.append(f"Only {share:.0%} of the beats are usable: check the marks by eye.")
        if unmatched := self._unmatched_moves + self.level.edited.unmatched:
            warnings.append(f"Edits that match no beat of this analysis are idle: {unmatched}.")
        if self.alternans_is_current and (orphans := self._orphaned_verdicts()):
            warnings.append(
                f"Verdicts whose episode has since changed or gone are idle: {orphans}."
            )
        return tuple(warnings)

    def _orphaned_verdicts(self) -> int:
        last = {(e.time_s, e.end_s): e for e in self._edits if isinstance(e, ReviewEpisode)}
        return sum(
            review.after != UNREVIEWED and not any(_concerns(review, e) for e in self.episodes)
            for review in last.values()
            if "alternans" in self.stages
        )


def _concerns(review: ReviewEpisode, episode: Episode) -> bool:
    shared_s = min(review.end_s, episode.end_s) - max(review.time_s, episode.start_s)
    longer_s = max(review.end_s - review.time_s, episode.end_s - episode.start_s)
    return shared_s > _SAME_EPISODE_OVERLAP * longer_s
