"""Keep a recording's results up to date, computing only what an edit or a setting touched."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ..conditioning.clean import CleanSignal
from ..progress import Progress
from ..recording.recording import Recording
from .automatic import Automatic, run_stages
from .edits.base import LevelEdit
from .edits.exclusions import excluded_leads
from .edits.log import EditLog
from .level import BeatLevel
from .remeasured import Neighbourhood, Remeasured
from .results import Results
from .settings import Settings


class Analyser:
    """It reads the log, and is told when that has grown."""

    def __init__(self, recording: Recording, settings: Settings, log: EditLog) -> None:
        self.recording, self.settings, self._log = recording, settings, log
        self.automatic: Automatic | None = None
        self.remeasured: dict[Neighbourhood, Remeasured] = {}
        self.latest: Results | None = None
        """None if the log or the analysis has changed since results were asked for."""
        self._analysed_without: frozenset[str] = frozenset()
        self._clean: CleanSignal | None = None
        self._clean_for: object = None
        self._level: BeatLevel | None = None

    @property
    def needs_analysis(self) -> bool:
        return self.automatic is None or self._analysed_without != self._excluded_leads

    @property
    def _excluded_leads(self) -> frozenset[str]:
        return excluded_leads(self._log.edits_in_force())

    def restore(
        self, automatic: Automatic | None, remeasured: dict[Neighbourhood, Remeasured]
    ) -> None:
        """Take stored results, which were made for the log as it stands."""
        self.automatic, self.remeasured = automatic, remeasured
        self._analysed_without = self._excluded_leads

    def log_has_changed(self) -> None:
        self.latest = None

    def move_to(self, recording: Recording) -> None:
        """The same signal, read from another place."""
        self.recording, self.latest, self._level = recording, None, None

    def analyse(self, settings: Settings, stages: Collection[str], progress: Progress) -> None:
        earlier = None if self.needs_analysis else self.automatic
        automatic = run_stages(self._clean_signal(settings), settings, stages, earlier, progress)
        if automatic is earlier:
            return
        if (
            earlier is None
            or automatic.beats is not earlier.beats
            or automatic.marks is not earlier.marks
        ):
            self.remeasured = {}
        self.settings, self.automatic = settings, automatic
        self._analysed_without = self._excluded_leads
        self.latest = self._level = None

    def results(self) -> Results:
        """The analysis must have been run."""
        assert self.automatic is not None
        if self.latest is None:
            edits, level = self._log.edits_in_force(), self._level
            level_edits = tuple(edit for edit in edits if isinstance(edit, LevelEdit))
            if level is None or level.edits != level_edits:
                clean = self._clean_signal(self.settings)
                level = BeatLevel(clean, self.automatic, level_edits, self.remeasured)
            self._level, self.latest = level, Results(level, edits)
        return self.latest

    def _clean_signal(self, settings: Settings) -> CleanSignal:
        without = self._excluded_leads
        wanted = (self.recording, settings.conditioning, without)
        if self._clean is None or self._clean_for != wanted:
            self._clean = CleanSignal(_blanked(self.recording, without), settings.conditioning)
            self._clean_for = wanted
        return self._clean


def _blanked(recording: Recording, leads: frozenset[str]) -> Recording:
    """The recording with a gap in place of each of these leads."""
    blank = np.isin(recording.leads, list(leads))[:, None]

    def read(start: int, stop: int) -> np.ndarray:
        return np.where(blank, np.float32(np.nan), recording.reader(start, stop))

    return replace(recording, reader=read) if leads else recording
