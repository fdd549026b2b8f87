"""Saving and exporting, and the question about unsaved work."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMessageBox, QWidget

from ...core.export.tables import export_project
from ...core.project.project import Project
from ...core.project.storage.store import SUFFIX
from ..dialogs.export import ExportDialog
from ..state.document import Document
from ..state.propagating import apply_preview
from ..widgets.questions import ask, ask_where_to_save

_Button = QMessageBox.StandardButton


class Saving(QObject):
    discarded = Signal()

    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent)
        self._parent, self._document, self._session = parent, document, document.session
        self.remembers = True
        """False for the records of a study, which would crowd out the recent files."""
        self.project_path: Callable[[], Path | None] = lambda: None
        """Where a project without a file is saved unasked; a study knows such a place."""

    def when_safe(self, proceed: Callable[[], object]) -> None:
        """Call `proceed` once no edit can be lost by it; never, if the user backs out."""
        document, project = self._document, self._document.project
        if document.is_busy and document.results is not None:
            document.told.emit("Wait for the work in progress, or cancel it.")
            return
        if document.propagation.keeps_any and document.can_edit:
            self._settle_preview(lambda: self.when_safe(proceed))
            return
        # Edits recovered for a project that is still being analysed simply stay in their journal.
        if project is None or document.results is None or not project.has_unsaved_edits:
            proceed()
            return
        answer = ask(
            self._parent,
            f"Save your edits to {document.shown_name}?",
            _Button.Save | _Button.Discard | _Button.Cancel,
        )
        if answer == _Button.Save:
            self.save(proceed)
        elif answer == _Button.Discard:
            project.discard_journal()
            self.discarded.emit()
            proceed()

    def when_saved(self, proceed: Callable[[], object]) -> None:
        """Call `proceed` once the project's file holds all that the window shows."""
        document, project = self._document, self._document.project
        if document.propagation.keeps_any and document.can_edit:
            self._settle_preview(lambda: self.when_saved(proceed))
        elif project is not None and document.can_edit and project.has_unsaved_edits:
            self.save(proceed)
        else:
            proceed()

    def _settle_preview(self, proceed: Callable[[], object]) -> None:
        buttons = _Button.Apply | _Button.Discard | _Button.Cancel
        answer = ask(self._parent, "A correction is still in preview. Apply it?", buttons)
        if answer == _Button.Apply:
            apply_preview(self._document, then=proceed)
        elif answer == _Button.Discard:
            self._document.propagation.cancel()
            proceed()

    def save(self, then: Callable[[], object] | None = None) -> None:
        project = self._document.project
        if (
            project is not None
            and not project.read_only
            and (path := project.path or self.project_path())
        ):
            self._save_to(project, path, then)
        else:
            self.save_as(then)

    def save_as(self, then: Callable[[], object] | None = None) -> None:
        project = self._document.project
        assert project is not None
        name = "reading" if self._document.is_blind else project.name + "-copy" * project.read_only
        suggestion = (
            project.path.parent if project.path else self._session.folder
        ) / f"{name}{SUFFIX}"
        if path := ask_where_to_save(
            self._parent, "Save the project", suggestion, "Repolar project"
        ):
            self._save_to(project, path, then)

    def export(self) -> None:
        project = self._document.project
        assert project is not None
        dialog = ExportDialog(
            self._parent, project.name, self._session.folder / f"{project.name}-tables"
        )
        if dialog.exec():
            folder, choices = dialog.folder, dialog.choices
            self._document.run(
                "Exporting",
                lambda report: export_project(project, folder, progress=report, **choices),
                lambda _: self._document.told.emit(f"Exported the tables to {folder}"),
            )
        dialog.deleteLater()

    def _save_to(self, project: Project, path: Path, then: Callable[[], object] | None) -> None:
        def on_done(_: None) -> None:
            self._session.visit(path)
            if self.remembers:
                self._session.preferences.add_recent(path)
            self._document.refresh()
            self._document.told.emit("Saved." if self._document.is_blind else f"Saved {path}")
            if then is not None:
                then()

        self._document.run("Saving", lambda report: project.save(path, progress=report), on_done)
