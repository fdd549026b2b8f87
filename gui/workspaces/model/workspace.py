"""The Model workspace's tab, which only a recording of the tissue model has."""

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtGui import QAction

from ....core.project.project import Project
from ....core.simulation.tissue.wall import find_wall
from ...state.document import Document
from ..workspace import Workspace
from .panel import ModelPanel


class ModelWorkspace(Workspace[ModelPanel]):
    name = "model"
    title = "Model"
    shown_when_blind = False

    def __init__(self, document: Document, actions: Mapping[str, QAction]) -> None:
        super().__init__(document, actions)
        self._looked_for: Project | None = None
        self._found: Path | None = None

    def model_path(self) -> Path | None:
        if (project := self.document.project) is not self._looked_for:
            self._looked_for = project
            self._found = find_wall(project.recording, project.path) if project else None
        return self._found

    @property
    def applies(self) -> bool:
        return self.model_path() is not None

    def make_panel(self) -> ModelPanel:
        return ModelPanel(self.document, self.model_path)
