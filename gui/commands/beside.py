"""A recording that is opened anew may have been read before: offer the project beside it."""

from pathlib import Path

from PySide6.QtCore import QObject

from ...core.errors import RepolarError
from ...core.project.project import Project
from ...core.project.review.state import state_of
from ...core.project.storage.store import SUFFIX
from ..state.document import Document
from ..state.offers import Offer
from .opening import Opening

_TOPIC = "project beside"


def project_names(recording: Path) -> tuple[str, str]:
    """The usual one, and the one for a recording that shares its stem with another."""
    return recording.stem + SUFFIX, recording.name.replace(".", "_") + SUFFIX


class ProjectBeside(QObject):
    def __init__(self, document: Document, opening: Opening) -> None:
        super().__init__(document)
        self._document, self._opening = document, opening
        document.opened.connect(self._look)
        document.changed.connect(self._withdraw_once_saved)

    def _look(self) -> None:
        document, project = self._document, self._document.project
        if project is None or project.path is not None or project.recording.path is None:
            return
        beside = map(project.recording.path.with_name, project_names(project.recording.path))
        if paths := [path for path in beside if path.is_file()]:
            document.workers.start(
                _TOPIC, "Looking", lambda _: _find(project, paths), self._offer, document.report
            )

    def _offer(self, found: tuple[Path, str] | None) -> None:
        if found is not None:
            path, state = found
            text = f"This recording has a saved project, {path.name} ({state}). It is not shown."
            offer = Offer(text, "Open the project", lambda: self._opening.open_path(path))
            self._document.offers.make(_TOPIC, offer)

    def _withdraw_once_saved(self) -> None:
        project, offers = self._document.project, self._document.offers
        if project is not None and project.path is not None and offers.on(_TOPIC):
            offers.make(_TOPIC, None)


def _find(project: Project, paths: list[Path]) -> tuple[Path, str] | None:
    """The first of `paths` that is a project on the same recording, and its state."""
    for path in paths:
        try:
            saved = Project.open(path)
        except RepolarError:
            return path, "which may need attention"  # opening it says what is wrong
        # With other import answers the signal differs, but the file is still the same.
        is_same = saved.recording.name == project.recording.name
        if is_same or saved.fingerprint == project.fingerprint:
            return path, "not analysed" if saved.needs_analysis else state_of(saved.results)
    return None
