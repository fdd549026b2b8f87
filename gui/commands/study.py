"""Working through a folder: next and previous, the next analysed ahead, and where projects go."""

import os
import time
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QFileDialog

from ...core.errors import RepolarError, explain
from ...core.progress import Progress
from ...core.project.project import Project, is_project_path
from ...core.project.review.state import ANALYSED, FAILED, NEW, Headline, headline_of
from ...core.results.reading.settings import ReadingSettings
from ...core.study.inputs import Input, PassedOver, gather_inputs
from ...core.study.protocol import PROTOCOL_FILE
from ..dialogs.protocol import describe_protocol
from ..state.document import Document
from ..state.text import counted
from ..widgets.study_list import Entry, StudyList
from .beside import project_names
from .opening import Opening
from .saving import Saving

_AHEAD_LANE, _STATES_LANE = "ahead", "states"
_BATCH_S = 0.3


class Study(QObject):
    """A recording and the project of the same name beside it are one entry."""

    listed = Signal()
    """Before the first record of a new list is opened."""

    def __init__(
        self, view: StudyList, document: Document, opening: Opening, saving: Saving
    ) -> None:
        super().__init__(view)
        self._view, self._document, self._opening = view, document, opening
        self._preferences = document.session.preferences
        self.entries: list[Entry] = []
        self._unread: list[Entry] = []
        self._tried_ahead: Entry | None = None
        self._summed_up: object = None
        self._problem = ""
        self._twins: set[Path] = set()
        self.current: Entry | None = None
        self.folder: Path | None = None
        self.passed_over: Sequence[PassedOver] = ()
        self.takes_folder: Callable[[Path], bool] = lambda folder: False
        """Whether another kind of study, such as a drug study, lists a folder in its own way."""
        view.chosen.connect(self.open)
        opening.folder_opened.connect(self.show_folder)
        saving.project_path = self._project_path
        opening.refused.connect(self._on_refused)
        saving.discarded.connect(self._on_discarded)
        document.opened.connect(self._on_opened)
        document.changed.connect(self._on_changed)

    def show_folder(self, folder: Path) -> None:
        if self.takes_folder(folder):
            return
        passed_over: list[PassedOver] = []

        def on_done(records: list[Input]) -> None:
            if records[0].path.is_dir():
                why = "".join(f" {one.path.name}: {one.reason}" for one in passed_over[:1])
                self._document.failed.emit(
                    f"The folder {folder} holds no recordings or projects.{why}"
                )
            else:
                self._preferences.add_recent(folder)
                self.show_records(records, folder, passed_over)

        def work(_: Progress) -> list[Input]:
            found = gather_inputs([folder], passed_over=passed_over)
            passed_over[:] = [one for one in passed_over if one.path != folder / PROTOCOL_FILE]
            return found

        self._document.workers.start("study", "Listing", work, on_done, self._document.report)

    def show_records(
        self,
        records: list[Input],
        folder: Path | None = None,
        passed_over: Sequence[PassedOver] = (),
    ) -> None:
        """List the records, and open the first."""
        stems = Counter(r.path.with_suffix("") for r in records if not is_project_path(r.path))
        self._twins = {stem for stem, count in stems.items() if count > 1}
        projects = {
            r.path: self._own_project(r.path) for r in records if not is_project_path(r.path)
        }
        taken = set(projects.values())
        records = [record for record in records if record.path not in taken]
        names = Counter(record.path.stem for record in records)
        entries = []
        for place, record in enumerate(records):
            project = projects.get(record.path)
            name = record.path.stem if names[record.path.stem] == 1 else record.name
            entries.append(
                Entry(name, project if project and project.exists() else record.path, place)
            )
        self.show_entries(entries, folder, passed_over)

    def show_entries(
        self, entries: list[Entry], folder: Path | None, passed_over: Sequence[PassedOver] = ()
    ) -> None:
        """List them, and open the first."""
        self.entries = entries
        self._unread = [entry for entry in self.entries if is_project_path(entry.path)]
        self.current, self._tried_ahead, self.folder = None, None, folder
        self._view.show_entries(self.entries)
        self.passed_over = passed_over
        self._view.show_passed_over(passed_over)
        self.listed.emit()
        self.open(self.entries[0])

    def rearrange(self, entries: list[Entry]) -> None:
        """The same study with other rows. The record in hand stays open."""
        self.entries = entries
        self.current = self.current if self.current in entries else None
        self._view.show_entries(entries)
        self._view.mark(self.current)

    def show_protocol(self, protocol: ReadingSettings) -> None:
        self._view.show_protocol(protocol, describe_protocol(protocol))

    def tell_on_opening(self, problem: str) -> None:
        """Opening a record clears the red bar, so a problem of the study waits for that."""
        self._problem = problem

    def read_again(self) -> None:
        """The saved projects have changed, and so has what the other records would give."""
        for entry in self.entries:
            if entry is not self.current and entry.headline.state != FAILED:
                self._set_headline(entry, Headline())
        self._unread = [entry for entry in self.entries if is_project_path(entry.path)]
        self._tried_ahead = None
        self._document.workers.drop(_STATES_LANE)
        self._on_changed()

    def analyse_all(self) -> None:
        """Behind the reader's work, so that the list can be sorted and filtered by its values."""
        waiting = set(self._unread)
        new = [e for e in self.entries if e.headline.state == NEW and e not in waiting]
        self._unread += new
        self._document.told.emit(f"Analysing {counted(len(new), 'record')}; read on meanwhile.")
        self._read_states()

    def focus_filter(self) -> None:
        self._view.filter.setFocus()

    def can_step(self) -> bool:
        return bool(self.entries)

    def can_export(self) -> bool:
        """A drug study has results of its own."""
        return bool(self.entries) and not self._view.is_drug_study

    def step(self, step: int) -> None:
        if entry := self._view.neighbour(self.current, step):
            self.open(entry)
        else:
            self._document.told.emit(
                f"This is the {'last' if step > 0 else 'first'} record of the list."
            )

    def open(self, entry: Entry) -> None:
        self._view.mark(self.current)
        if entry is not self.current:
            self._opening.open_path(entry.path, remember=False)

    def _own_project(self, recording: Path) -> Path | None:
        """None in a folder that cannot be written to, until another has been chosen for it."""
        is_twin = recording.with_suffix("") in self._twins
        name = project_names(recording)[is_twin]
        elsewhere = self._preferences.get("project_folders", dict[str, str]())
        if (folder := elsewhere.get(str(recording.parent))) and Path(folder).is_dir():
            return Path(folder, name)
        beside = recording.with_name(name)
        return beside if beside.exists() or os.access(recording.parent, os.W_OK) else None

    def _project_path(self) -> Path | None:
        """Where the record in hand is saved without a question; None to ask for a name."""
        if (entry := self.current) is None or is_project_path(entry.path):
            return None
        if self._own_project(entry.path) is None and (
            folder := QFileDialog.getExistingDirectory(
                self._view.window(),
                "The study's folder is read-only. Keep its projects in",
                str(Path.home()),
            )
        ):
            known = self._preferences.get("project_folders", dict[str, str]())
            self._preferences.set(project_folders=known | {str(entry.path.parent): folder})
        path = self._own_project(entry.path)
        return None if path is None or path.exists() else path

    def _entry_at(self, path: Path | None) -> Entry | None:
        return next((entry for entry in self.entries if entry.path == path), None)

    def _on_opened(self) -> None:
        self.current, self._tried_ahead = self._entry_at(self._opening.opened_path), None
        self._view.mark(self.current)
        if problem := self._problem:
            self._problem = ""
            QTimer.singleShot(0, self, lambda: self._document.failed.emit(problem))

    def _on_refused(self, path: Path, cause: str) -> None:
        if entry := self._entry_at(path):
            self._set_headline(entry, Headline(FAILED, warnings=(cause,)))

    def _on_discarded(self) -> None:
        if (entry := self.current) is not None:
            self._set_headline(entry, Headline())
            self._unread += [entry] * is_project_path(entry.path)

    def _on_changed(self) -> None:
        document, entry, results = self._document, self.current, self._document.results
        if results is None or document.project is None or not self.entries:
            return
        if entry is not None:
            entry.path = document.project.path or entry.path
            if self._summed_up is not results:
                self._summed_up = results
                document.compute(
                    "headline",
                    lambda: headline_of(results),
                    lambda told: self._set_headline(entry, told),
                )
        self._look_ahead()
        self._read_states()

    def _set_headline(self, entry: Entry, headline: Headline) -> None:
        entry.headline = headline
        if entry in self.entries:
            self._view.update_entries([entry])

    def _look_ahead(self) -> None:
        entry, workers = self._view.neighbour(self.current, 1), self._document.workers
        if entry is None or entry is self._tried_ahead:
            return
        self._tried_ahead = entry

        def work(progress: Progress) -> Headline | None:
            project = self._opening.prepare(entry.path, progress)
            return headline_of(project.results) if project else None

        def on_done(headline: Headline | None) -> None:
            if headline and entry.headline.state in (NEW, ANALYSED, FAILED):
                self._set_headline(entry, headline)

        def on_error(error: Exception) -> None:
            self._on_refused(entry.path, explain(error))

        workers.start(_AHEAD_LANE, "Analysing ahead", work, on_done, on_error)

    def _read_states(self) -> None:
        """A few at a time, so that the list fills as they come."""
        workers, unread = self._document.workers, list(self._unread)
        if not unread or _STATES_LANE in workers.live:
            return

        def work(progress: Progress) -> dict[Entry, Headline]:
            found, until = {}, time.monotonic() + _BATCH_S
            for entry in unread:
                progress("Reading the study", 0.0)
                found[entry] = self._headline_at(entry.path, progress)
                if time.monotonic() > until:
                    break
            return found

        def on_done(found: dict[Entry, Headline]) -> None:
            self._unread = [entry for entry in self._unread if entry not in found]
            for entry, headline in found.items():
                if entry is not self.current:
                    self._set_headline(entry, headline)
            self._read_states()

        workers.start(_STATES_LANE, "Reading the study", work, on_done, self._document.report)

    def _headline_at(self, path: Path, progress: Progress) -> Headline:
        try:
            if is_project_path(path):
                saved = Project.open(path)
                return Headline() if saved.needs_analysis else headline_of(saved.results)
            project = self._opening.analysed(path, progress)
            return headline_of(project.results) if project else Headline()
        except (RepolarError, OSError) as error:
            return Headline(FAILED, warnings=(explain(error),))
