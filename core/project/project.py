"""A recording with its analysis and its edits. The window, batch runs and scripts all use this."""

import os
import uuid
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from ..analyses.registry import RECORD_MEASURES
from ..conditioning.clean import CleanSignal
from ..errors import ProjectError, RecordingError, Unknown, explain
from ..formats.registry import read_recording
from ..progress import Progress, no_progress
from ..recording.recording import Recording
from ..results.automatic import STAGES, Automatic, run_stages
from ..results.edits.beats import Neighbourhood, Remeasured
from ..results.edits.log import Action, Edit, EditLog, LogEntry, default_reviewer
from ..results.edits.review import excluded_leads
from ..results.level import BeatLevel, LevelEdit
from ..results.results import Results
from ..results.settings import Settings
from .corrections import Corrections
from .storage import lock, store, stored_signal
from .storage.journal import Journal

PathLike = str | os.PathLike[str]
_READ_ONLY = (
    "Another Repolar has this project open or has changed it, so it is read-only here. "
    "Save it under a new name to work on a copy."
)


class Project(Corrections):
    """Beats and episodes are numbered from 0, as they stand at the moment of the call.

    Once a project has a file, every edit is in a journal beside it before the call returns.
    """

    def __init__(self, recording: Recording, settings: Settings | None = None) -> None:
        self.recording = recording
        self.reviewer = default_reviewer()
        self.path: Path | None = None
        self.log = EditLog()
        self.n_recovered = 0
        self.read_only = False
        """Whether another process has the project open for editing."""
        self._claim: lock.Claim | None = None
        self._keeps_claim = False
        self._stamp: object = None
        self._settings = self._saved_settings = settings or Settings()
        self._analysed_without: frozenset[str] = frozenset()
        self._id = uuid.uuid4().hex
        self._automatic: Automatic | None = None
        self._remeasured: dict[Neighbourhood, Remeasured] = {}
        self._clean: CleanSignal | None = None
        self._clean_for: object = None
        self._results: Results | None = None
        self._level: BeatLevel | None = None
        self._journal: Journal | None = None
        self._n_saved = 0
        self._embed: bool | None = None

    @classmethod
    def open(
        cls,
        path: PathLike,
        *,
        source: PathLike | None = None,
        fs_hz: float | None = None,
        unit: str | None = None,
        leads: Sequence[str] | None = None,
        **reading: Any,
    ) -> "Project":
        """Open a project file with the unsaved edits of its journal, or start on a recording.

        `source` is the new place of a linked recording; the other options go to `read_recording`.
        """
        path = Path(path)
        if not is_project_path(path):
            return cls(read_recording(path, fs_hz=fs_hz, unit=unit, leads=leads, **reading))
        path = path.absolute()
        stamp = _stamp_of(path)
        contents = store.read_project(path, None if source is None else Path(source))
        project = cls(contents.recording, contents.settings)
        project._id, project.fingerprint = contents.project_id, contents.fingerprint
        project._automatic, project._remeasured = contents.automatic, contents.remeasured
        project._embed = contents.recording.path is None
        project._extend_log(contents.entries, path)
        project._analysed_without = project._excluded_leads
        project._recover(project._settle_at(path))
        project._stamp, project.read_only = stamp, lock.is_claimed_elsewhere(path)
        return project

    @cached_property
    def fingerprint(self) -> str:
        return stored_signal.fingerprint(self.recording)

    @property
    def name(self) -> str:
        """The `record` of the tables: the project file's stem, else the recording's name."""
        return self.path.stem if self.path else self.recording.name

    @property
    def settings(self) -> Settings:
        return self._settings

    @property
    def has_unsaved_edits(self) -> bool:
        """A change of settings counts too."""
        return len(self.log.entries) > self._n_saved or self._settings != self._saved_settings

    @property
    def needs_analysis(self) -> bool:
        """Whether `results` would first analyse the whole recording."""
        return self._automatic is None or self._analysed_without != self._excluded_leads

    @property
    def _excluded_leads(self) -> frozenset[str]:
        return excluded_leads(self.log.edits_in_force())

    def analyse(
        self,
        settings: Settings | None = None,
        *,
        stages: Collection[str] = STAGES,
        progress: Progress = no_progress,
    ) -> Results:
        """Run the stages that are missing or that new settings touch. All edits are kept.

        If `progress` raises `Cancelled`, the project stays as it was.
        """
        settings = settings or self._settings
        _ = self.fingerprint  # while the source is there, so that Save As works once it has gone
        earlier = None if self.needs_analysis else self._automatic
        clean = self._clean_signal(settings)
        automatic = run_stages(clean, settings, stages, earlier, progress)
        if automatic is not earlier:
            if (
                earlier is None
                or automatic.beats is not earlier.beats
                or automatic.marks is not earlier.marks
            ):
                self._remeasured = {}
            self._settings, self._automatic = settings, automatic
            self._analysed_without = self._excluded_leads
            self._results = self._level = None
        return self._current_results()

    @property
    def results(self) -> Results:
        """The automatic results plus the edits. Analyses first if that has not been done."""
        if self._results is not None:
            return self._results
        if self.needs_analysis:
            return self.analyse(stages=self._automatic.stages if self._automatic else STAGES)
        return self._current_results()

    def summary(self) -> dict[str, float | str | Unknown]:
        """Every record-level measure by its column name."""
        return {measure.name: measure.compute(self.results) for measure in RECORD_MEASURES}

    @property
    def warnings(self) -> tuple[str, ...]:
        """About the recording and its opening; `results.warnings` has those about the analysis."""
        if self.read_only:
            return (*self.recording.warnings, _READ_ONLY)
        recovered = f"Unsaved steps were recovered from the journal: {self.n_recovered}."
        return (*self.recording.warnings, *([recovered] if self.n_recovered else []))

    def make_step(self, edits: Iterable[Edit]) -> None:
        """Log edits, which have been checked, as one step. Not part of the public API."""
        if edits := tuple(edits):
            self._append("edit", edits)

    def undo(self) -> LogEntry | None:
        """Take back the last step and return it; None if there is none."""
        return self._append("undo") if self.log.done else None

    def redo(self) -> LogEntry | None:
        return self._append("redo") if self.log.undone else None

    def save(
        self,
        path: PathLike | None = None,
        *,
        embed: bool | None = None,
        progress: Progress = no_progress,
    ) -> None:
        """Write the project file. By default the signal is embedded up to 200 MB, else linked."""
        target = self.path if path is None else Path(path).absolute()
        if target is None or not is_project_path(target):
            raise ProjectError(f"A project needs a file name that ends in {store.SUFFIX}.")
        if embed is None:
            embed = (
                stored_signal.should_embed(self.recording) if self._embed is None else self._embed
            )
        if not embed and self.recording.path is None:
            raise ProjectError("This recording has no file of its own to link to.")
        if target == self.path and not self._take_claim():
            raise ProjectError(_READ_ONLY)
        if (held := lock.claim(target)) is None:
            raise ProjectError(f"{target.name} is open in another Repolar; choose another name.")
        # A new name means a new identity, so no journal left there can pass for its own.
        project_id = self._id if target == self.path else uuid.uuid4().hex
        contents = store.Contents(
            project_id,
            self.recording,
            self.fingerprint,
            self._settings,
            None if self.needs_analysis else self._automatic,
            dict(self._remeasured),
            list(self.log.entries),
        )
        try:
            store.write_project(target, contents, embed, progress)
        except OSError as error:
            raise ProjectError(f"The project was not saved. {explain(error)}") from error
        if self.recording.path is None and self.path not in (None, target):
            moved = stored_signal.embedded_in(self.recording, target, self.fingerprint)
            with suppress(RecordingError):  # the old file had gone, so the new one links to it
                moved.reader(0, 1)
                self.recording, self._results, self._level = moved, None, None
        self.discard_journal()
        self._id, self._embed, self._saved_settings = project_id, embed, self._settings
        self._settle_at(target).remove()
        self._claim = held if self._keeps_claim else None
        self._stamp, self.read_only = _stamp_of(target), False

    def claim(self) -> bool:
        """Keep other processes from changing the project; False if it is `read_only` here.

        Without this call, they are kept off only while there are unsaved edits.
        """
        self._keeps_claim = True
        return self._take_claim()

    def _take_claim(self) -> bool:
        if self.path is not None and self._claim is None and not self.read_only:
            shared = lock.is_claimed_here(self.path)
            self._claim = lock.claim(self.path)
            if self._claim is None or not (shared or self._stamp == _stamp_of(self.path)):
                self._claim, self.read_only = None, True
        return not self.read_only

    def journal_in(self, folder: PathLike) -> None:
        """Until the first save, keep the journal in `folder`, and recover what it already holds."""
        if self.path is None and not self.log.entries:
            # A second window on the same recording takes the next name.
            names = (f"{self.fingerprint}{f'-{n}' if n else ''}.journal" for n in count())
            claims = ((Path(folder) / name, lock.claim(Path(folder) / name)) for name in names)
            path, self._claim = next(pair for pair in claims if pair[1])
            self._journal = Journal(path, self.fingerprint, 0)
            self._recover(self._journal)

    def discard_journal(self) -> None:
        """Give up the unsaved edits on disk, so that the next opening does not recover them."""
        if self._journal is not None and self._take_claim():
            self._journal.remove()

    def detach_journal(self) -> None:
        """Make further edits in memory only, and leave the journal on disk as it is."""
        self._journal = None

    def _settle_at(self, path: Path) -> Journal:
        self.path, self._n_saved, self.n_recovered = path, len(self.log.entries), 0
        self._journal = Journal(path.with_name(f"{path.name}.journal"), self._id, self._n_saved)
        return self._journal

    def _recover(self, journal: Journal) -> None:
        entries = journal.read()
        self._extend_log(entries, journal.path)
        self.n_recovered = len(entries)

    def _extend_log(self, entries: list[LogEntry], origin: Path) -> None:
        try:
            for entry in entries:
                self.log.append(entry)
        except ValueError as error:
            raise ProjectError(f"{origin} is damaged: {error}.") from error
        self._results = None

    def _append(self, action: Action, edits: Iterable[Edit] = ()) -> LogEntry:
        entry = LogEntry.now(action, self.reviewer, edits)
        if self._journal is not None:
            if not self._take_claim():
                raise ProjectError(_READ_ONLY)
            try:
                self._journal.record(self.log.entries, entry)
            except OSError as error:
                raise ProjectError(
                    f"The edit was not made, as it could not be kept safe. {explain(error)}. "
                    "Save the project in another folder, then repeat the edit."
                ) from error
        self.log.append(entry)
        self._results = None
        return self.log.subjects[-1]

    def _clean_signal(self, settings: Settings) -> CleanSignal:
        without = self._excluded_leads
        wanted = (self.recording, settings.conditioning, without)
        if self._clean is None or self._clean_for != wanted:
            self._clean = CleanSignal(_blanked(self.recording, without), settings.conditioning)
            self._clean_for = wanted
        return self._clean

    def _current_results(self) -> Results:
        assert self._automatic is not None
        if self._results is None:
            edits, level = self.log.edits_in_force(), self._level
            beat_edits = tuple(edit for edit in edits if isinstance(edit, LevelEdit))
            if level is None or level.edits != beat_edits:
                clean = self._clean_signal(self._settings)
                level = BeatLevel(clean, self._automatic, beat_edits, self._remeasured)
            self._level, self._results = level, Results(level, edits)
        return self._results


def _blanked(recording: Recording, leads: frozenset[str]) -> Recording:
    """The recording with a gap in place of each of these leads."""
    blank = np.isin(recording.leads, list(leads))[:, None]

    def read(start: int, stop: int) -> np.ndarray:
        return np.where(blank, np.float32(np.nan), recording.reader(start, stop))

    return replace(recording, reader=read) if leads else recording


def _stamp_of(path: Path) -> object:
    """Changes when the project file or its journal does."""
    files = (path, path.with_name(f"{path.name}.journal"))
    return [(file.stat().st_size, file.stat().st_mtime_ns) for file in files if file.exists()]


def is_project_path(path: Path) -> bool:
    return path.suffix.lower() == store.SUFFIX
