"""Moving the selection to a beat, a time, an episode or the place of an edit."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QObject, Signal

from ...core.kernels import nearest
from ...core.results.edits.base import MarkEdit, WholeRecordEdit
from ...core.results.edits.episodes import EpisodeEdit
from ...core.results.edits.log import LogEntry
from ...core.results.results import Results
from .selection import Selection

_BEAT_MIDDLE_S = 0.08
"""A beat reaches further after its QRS complex than before it."""


class Navigator(QObject):
    close_look_wanted = Signal()
    beat_picked = Signal()
    """The user has gone to a beat, as against the selection following an edit."""

    def __init__(self, selection: Selection, results: Callable[[], Results | None]) -> None:
        super().__init__(selection)
        self._selection, self._results = selection, results

    def to_beat(self, beat: int) -> None:
        if (results := self._results()) and len(results.beats):
            beat = min(max(beat, 0), len(results.beats) - 1)
            self._selection.reveal(results.beats.time_s[beat])
            self._selection.set_beat(beat)
            self.beat_picked.emit()

    def close_to_beat(self, beat: int) -> None:
        """At a paper speed that shows its marks."""
        self.close_look_wanted.emit()
        self.to_beat(beat)

    def to_time(self, time_s: float) -> None:
        self._selection.centre_on(time_s)
        self.select_beat_near(time_s)

    def select_beat_near(self, time_s: float) -> None:
        self.select_qrs_near(time_s - _BEAT_MIDDLE_S)
        self.beat_picked.emit()

    def select_qrs_near(self, time_s: float) -> None:
        if (results := self._results()) and len(results.beats):
            self._selection.set_beat(nearest(results.beats.time_s, time_s))

    def to_episode(self, index: int) -> None:
        if results := self._results_with_episodes():
            index %= len(results.episodes)
            episode = results.episodes[index]
            self._selection.set_episode(index)
            self.to_time((episode.measured_start_s + episode.measured_end_s) / 2)

    def to_step(self, entry: LogEntry) -> None:
        edit, results = entry.edits[0], self._results()
        if isinstance(edit, WholeRecordEdit):
            return
        if isinstance(edit, MarkEdit) and results and edit.lead in results.columns:
            self._selection.lead = edit.lead
        if not isinstance(edit, EpisodeEdit):
            self._selection.reveal(edit.time_s)
            self.select_qrs_near(edit.time_s)
        elif results := self._results_with_episodes():
            self.to_episode(nearest(np.array([e.start_s for e in results.episodes]), edit.time_s))

    def _results_with_episodes(self) -> Results | None:
        results = self._results()
        return results if results and results.alternans_is_current and results.episodes else None
