"""Opening recordings and projects, with the questions that this raises."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from ...core.errors import Cancelled, RepolarError, SourceMissingError, explain
from ...core.formats.opened import OpenedFile
from ...core.formats.registry import FORMATS, open_file, read_options
from ...core.progress import Progress
from ...core.project.project import Project, is_project_path
from ...core.project.storage.store import SUFFIX
from ...core.recording.recording import ReadOptions
from ...core.simulation.settings import DEMO
from ...core.simulation.simulate import simulate
from ..dialogs.import_answers import FILE_NAME, Answers, describe_remembered
from ..dialogs.import_dialog import ImportDialog
from ..state.document import Document
from ..widgets.questions import ask
from .saving import Saving

_RECORDING_PATTERNS = " ".join(
    dict.fromkeys(f"*{suffix}" for entry in FORMATS for suffix in entry.suffixes)
)
_OPEN_FILTER = f"Recordings and projects ({_RECORDING_PATTERNS} *.dat *{SUFFIX});;All files (*)"
_Button = QMessageBox.StandardButton


class Opening(QObject):
    folder_opened = Signal(Path)
    refused = Signal(Path, str)

    def __init__(
        self, parent: QWidget, document: Document, saving: Saving, recovery_folder: Path
    ) -> None:
        super().__init__(parent)
        self._parent, self._document, self._session = parent, document, document.session
        self._saving, self._recovery_folder = saving, recovery_folder
        self._ahead: tuple[object, Project] | None = None
        self._opening: Path | None = None
        self.opened_path: Path | None = None
        self._answers = Answers(recovery_folder.with_name(FILE_NAME))

    def choose_file(self) -> None:
        if path := self._ask_for_file("Open a recording or a project"):
            self.open_path(path)

    def choose_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(
            self._parent, "Open a folder", str(self._session.visited_folder)
        ):
            self.open_path(Path(name))

    def open_path(
        self, path: Path, reading: ReadOptions | None = None, remember: bool = True
    ) -> None:
        def proceed() -> None:
            self._opening, self._saving.remembers = path, remember
            self._session.visit(path)
            ahead, self._ahead = self._ahead, None
            if ahead and ahead[0] == self._version_of(path) and reading is None:
                options = ahead[1].recording.options
                is_remembered = options != ReadOptions() and not is_project_path(path)
                self._load(
                    lambda: ahead[1], note=describe_remembered(options) if is_remembered else ""
                )
            elif is_project_path(path):
                self._open_project(path)
            else:
                self._import(path, reading or ReadOptions())

        if path.is_dir():
            self.folder_opened.emit(path)
        else:
            self._saving.when_safe(proceed)

    def prepare(self, path: Path, progress: Progress) -> Project | None:
        """As `analysed`, for what will be opened next: that then opens at once."""
        version = self._version_of(path)
        if (project := self.analysed(path, progress)) is not None:
            self._ahead = version, project
        return project

    def analysed(self, path: Path, progress: Progress) -> Project | None:
        """On a worker, open and analyse a record unseen; None if it needs the user's answers."""
        if is_project_path(path):
            project = Project.open(path)
        else:
            opened, options, must_ask = self._examine(path, ReadOptions())
            if must_ask:
                return None
            project = Project(opened.recording(options), self._session.settings)
        project.analyse(progress=progress)
        return project

    def remembered_options(self, path: Path) -> ReadOptions | None:
        """The answers of the import dialog that hold for a file unasked, if there are any."""
        with suppress(RepolarError, OSError):
            if not is_project_path(path) and (known := self._answers.recall(open_file(path))):
                return known.options if known.same_folder else None
        return None

    def _version_of(self, path: Path) -> object:
        """What was prepared holds only while this stays the same."""
        with suppress(OSError):
            return path, path.stat().st_mtime_ns, self._session.settings
        return None

    @property
    def can_change_import(self) -> bool:
        project = self._document.project
        return project is not None and project.recording.path is not None

    def change_import(self) -> None:
        """Read the recording's file again in another way, as a new project."""
        project = self._document.project
        assert project is not None
        path, options = project.recording.path, project.recording.options
        assert path is not None

        def on_done(opened: OpenedFile) -> None:
            self._opening = path
            self._ask_how_to_read(opened, options, self._saving.when_safe)

        self._document.workers.start(
            "import", "Opening", lambda _: open_file(path), on_done, self._document.report
        )

    def open_demo(self) -> None:
        def proceed() -> None:
            self._opening, self._saving.remembers = None, True
            self._load(lambda: Project(simulate(DEMO, "demo").recording, self._session.settings))

        self._saving.when_safe(proceed)

    def _ask_for_file(self, title: str) -> Path | None:
        name, _ = QFileDialog.getOpenFileName(
            self._parent, title, str(self._session.visited_folder), _OPEN_FILTER
        )
        return Path(name) if name else None

    def _open_project(self, path: Path, source: Path | None = None) -> None:
        def on_error(error: Exception) -> None:
            if not isinstance(error, SourceMissingError):
                self._refuse(error)
                return
            buttons = _Button.Open | _Button.Cancel
            if ask(self._parent, f"{error}\n\nLook for it?", buttons) == _Button.Open and (
                moved := self._ask_for_file("Find the project's recording")
            ):
                self._open_project(path, moved)

        self._load(lambda: Project.open(path, source=source), on_error)

    def _examine(self, path: Path, given: ReadOptions) -> tuple[OpenedFile, ReadOptions, bool]:
        """The file, how to read it, and whether the user must be asked first."""
        options, opened = read_options(**asdict(given)), open_file(path)
        known = self._answers.recall(opened) if options == ReadOptions() else None
        if known and known.same_folder:
            return opened, known.options, False
        # Lead names alone are not asked for once flags have settled the rest.
        unstated = set(opened.unstated(options))
        must_ask = bool(unstated - {"leads"} or (unstated and options == ReadOptions()))
        if must_ask and opened.source.channels:
            options = known.options if known else options
            opened.check_names(options)
            return opened, options, True
        return opened, options, False

    def _import(self, path: Path, given: ReadOptions) -> None:
        def on_done(outcome: tuple[OpenedFile, ReadOptions, bool]) -> None:
            opened, options, must_ask = outcome
            if must_ask:
                self._ask_how_to_read(opened, options, lambda proceed: proceed())
            else:
                note = "" if options == given else describe_remembered(options)
                self._load(
                    lambda: Project(opened.recording(options), self._session.settings), note=note
                )

        self._document.run("Opening", lambda _: self._examine(path, given), on_done, self._refuse)

    def _refuse(self, error: Exception) -> None:
        self._document.report(error)
        if self._opening is not None and not isinstance(error, Cancelled):
            self.refused.emit(self._opening, explain(error))

    def _ask_how_to_read(
        self, opened: OpenedFile, options: ReadOptions, when: Callable[[Callable[[], None]], object]
    ) -> None:
        dialog = ImportDialog(self._parent, self._document.workers, opened, options)

        def finish(accepted: int) -> None:
            answers = dialog.options
            dialog.deleteLater()
            if accepted:
                try:
                    self._answers.keep(opened, answers if dialog.remember.isChecked() else None)
                except OSError as error:
                    self._document.told.emit(f"The answers are not remembered. {explain(error)}")
                when(
                    lambda: self._load(
                        lambda: Project(opened.recording(answers), self._session.settings)
                    )
                )

        dialog.finished.connect(finish)
        dialog.open()

    def _load(
        self,
        make: Callable[[], Project],
        on_error: Callable[[Exception], None] | None = None,
        note: str = "",
    ) -> None:
        def work(progress: Progress) -> Project:
            project = make()
            project.journal_in(self._recovery_folder)
            progress("Opening", 1.0)
            return project

        def on_done(project: Project) -> None:
            self.opened_path = self._opening
            if self._opening is not None and self._saving.remembers:
                self._session.preferences.add_recent(self._opening)
            self._document.adopt(project)
            if note:
                self._document.told.emit(note)

        self._document.run("Opening", work, on_done, on_error or self._refuse)
