"""The tabs under the trace. They gather the workspaces' commands, and hold them to blind mode."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QSize, Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QTabWidget

from ..commands.command import Command, in_menu
from ..state.document import Document
from ..state.excerpt import Excerpt
from ..viewer.paper import Paper
from .workspace import Workspace

_FIRST_KEY, _LAST_KEY = 1, 9


class WorkspaceTabs(QTabWidget):
    brought_forward = Signal()

    def __init__(self, document: Document, workspaces: Sequence[Workspace[Any]]) -> None:
        super().__init__()
        self.by_name = {workspace.name: workspace for workspace in workspaces}
        self.setAccessibleName("Workspaces")
        for place, workspace in enumerate(workspaces):
            self.addTab(workspace, workspace.title)
            self.setTabToolTip(place, _key_of(place))
            workspace.wants_front.connect(partial(self._bring_forward, workspace))
        document.session.switched.connect(self._follow_blind_mode)
        self._follow_blind_mode()

    @property
    def current(self) -> Workspace[Any]:
        return list(self.by_name.values())[self.currentIndex()]

    def recall(self, name: str) -> None:
        """Go back to the workspace of the last run."""
        if name in self.by_name and self.by_name[name].is_allowed:
            self.setCurrentWidget(self.by_name[name])

    def commands(self) -> list[Command]:
        commands = []
        for place, workspace in enumerate(self.by_name.values()):
            show = Command(
                f"show_{workspace.name}",
                f"{workspace.title} workspace",
                workspace.bring_forward,
                workspace.when.open,
                key=_key_of(place),
            )
            own = [*in_menu("Go", 3, show), *workspace.commands()]
            if not workspace.shown_when_blind:
                own = [replace(command, barred_when_blind=True) for command in own]
            commands += own
        return commands

    def paint_over_trace(
        self, painter: QPainter, paper: Paper, column: int, excerpt: Excerpt
    ) -> None:
        for workspace in self.by_name.values():
            if workspace.is_allowed:
                painter.save()
                workspace.paint_over_trace(painter, paper, column, excerpt)
                painter.restore()

    def _bring_forward(self, workspace: Workspace[Any]) -> None:
        self.setCurrentWidget(workspace)
        self.brought_forward.emit()

    def _follow_blind_mode(self) -> None:
        workspaces = list(self.by_name.values())
        if not self.current.is_allowed:
            self.setCurrentWidget(next(one for one in workspaces if one.is_allowed))
        for place, workspace in enumerate(workspaces):
            self.setTabVisible(place, workspace.is_allowed)

    def minimumSizeHint(self) -> QSize:
        """The widest workspace must not widen the window for all."""
        return super().minimumSizeHint().boundedTo(QSize(640, 140))


def _key_of(place: int) -> str:
    number = _FIRST_KEY + place
    return f"Ctrl+{number}" if number <= _LAST_KEY else ""
