"""Keep a recording's results up to date, computing only what an edit or a setting touched."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..conditioning.clean import CleanSignal
from ..errors import RecordingError
from ..progress import Progress
from ..recording.recording import Recording
from .automatic import Automatic, run_stages
from .edits.base import Edit, LevelEdit, WholeRecordEdit
from .edits.log import EditLog
from .kept import KeptAnalysis, Request, answer_to, start_for
from .level import BeatLevel
from .results import Results
from .settings import Settings


class Analyser:
    """It reads the log, and is told when that has grown."""

    def __init__(self, recording: Recording, settings: Settings, log: EditLog) -> None:
        self.recording, self._log = recording, log
        self.first_settings = settings
        """Those that hold before the log's first change of settings."""
        self.request = Request(settings)
        self.current: KeptAnalysis | None = None
        """None if the request has yet to be analysed."""
        self.last_current: Automatic | None = None
        """The stages that it has are run again, if the log comes to ask for an analysis."""
        self.latest: Results | None = None
        """None if the log or the analysis has changed since results were asked for."""
        self._kept: list[KeptAnalysis] = []
        self._clean: CleanSignal | None = None
        self._clean_for: object = None
        self._level: BeatLevel | None = None

    @property
    def is_untouched(self) -> bool:
        """Whether nothing has been analysed or logged."""
        return not self._kept and not self._log.entries

    def begin_with(self, settings: Settings) -> None:
        self.first_settings = settings
        self.log_has_changed()

    def restore(self, current: KeptAnalysis | None, others: Sequence[KeptAnalysis]) -> None:
        self._kept = [*others, *filter(None, [current])]
        self.last_current = self._kept[-1].automatic if self._kept else None
        self._choose_current()

    def to_store(self) -> tuple[KeptAnalysis | None, list[KeptAnalysis]]:
        """The current analysis, with each beat that the edits measure again; and the rest."""
        if self.current is not None:
            with suppress(RecordingError):  # saving must work without the signal
                self.results()
        answer = answer_to(self.request, self._kept)
        return self.current, [one for one in self._within_reach() if one is not answer]

    def log_has_changed(self) -> None:
        self.latest = None
        if (request := self.request_after(())) != self.request:
            self.request = request
            self._choose_current()

    def request_after(self, edits: Sequence[Edit]) -> Request:
        """What the log would ask for, with these edits added."""
        return Request(self.first_settings).after([*self._log.edits_in_force(), *edits])

    def move_to(self, recording: Recording) -> None:
        """The same signal, read from another place."""
        self.recording, self.latest, self._level = recording, None, None

    def compute(
        self, request: Request, stages: Collection[str], progress: Progress
    ) -> KeptAnalysis:
        """Run the stages that no kept analysis has. Nothing changes until the result is taken."""
        start = start_for(request, [*self._kept, *filter(None, [self.current])])
        earlier = start.automatic if start else None
        clean = self._clean_signal(request)
        automatic = run_stages(clean, request.settings, stages, earlier, progress)
        if start is None:
            return KeptAnalysis(automatic, {}, request.without_leads, request.number)
        return start.continued_by(automatic)

    def take(self, analysis: KeptAnalysis) -> None:
        """Make current what `compute` gave for the request that the log makes."""
        if self.current is None or self.current.automatic is not analysis.automatic:
            self._kept.append(analysis)
            self._kept = self._within_reach()
            self._choose_current()

    def _within_reach(self) -> list[KeptAnalysis]:
        """The kept analyses that the log asks for, or that undo and redo can come back to."""
        first, edits = Request(self.first_settings), list[Edit]()
        requests = [first]
        for step in [*self._log.done, *reversed(self._log.undone)]:
            if whole_record := [edit for edit in step.edits if isinstance(edit, WholeRecordEdit)]:
                edits += whole_record
                requests.append(first.after(edits))
        answers = [answer_to(request, self._kept) for request in requests]
        return [analysis for analysis in self._kept if analysis in answers]

    def results(self) -> Results:
        """The analysis must have been run."""
        assert self.current is not None
        if self.latest is None:
            edits, level = self._log.edits_in_force(), self._level
            level_edits = tuple(edit for edit in edits if isinstance(edit, LevelEdit))
            if level is None or level.edits != level_edits:
                automatic, remeasured = self.current.automatic, self.current.remeasured
                clean = self._clean_signal(self.request)
                level = BeatLevel(clean, automatic, level_edits, remeasured)
            self._level, self.latest = level, Results(level, edits)
        return self.latest

    def _choose_current(self) -> None:
        answer = answer_to(self.request, self._kept)
        self.current = answer and answer.left_for(self.request)
        if self.current is not None:
            self.last_current = self.current.automatic
        self.latest = self._level = None

    def _clean_signal(self, request: Request) -> CleanSignal:
        conditioning, without = request.settings.conditioning, request.without_leads
        wanted = (self.recording, conditioning, without)
        if self._clean is None or self._clean_for != wanted:
            self._clean = CleanSignal(_blanked(self.recording, without), conditioning)
            self._clean_for = wanted
        return self._clean


def _blanked(recording: Recording, leads: frozenset[str]) -> Recording:
    """The recording with a gap in place of each of these leads."""
    blank = np.isin(recording.leads, list(leads))[:, None]

    def read(start: int, stop: int) -> np.ndarray:
        return np.where(blank, np.float32(np.nan), recording.reader(start, stop))

    return replace(recording, reader=read) if leads else recording
