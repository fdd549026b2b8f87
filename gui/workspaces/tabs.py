"""The tabs under the trace. They gather the workspaces' commands, and hold them to blind mode."""

from collections.abc import Callable, Sequence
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

_LAST_KEY = 9
_STRIP_S = 60
"""A recording under this length is read on its median beat."""
_FOR_STRIPS, _FOR_OTHERS = "editor", "review"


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
        document.session.switched.connect(self._show_allowed)
        document.opened.connect(self._show_allowed)
        self._show_allowed()
        self._last = {True: _FOR_STRIPS, False: _FOR_OTHERS}
        """The workspace that strips, and that longer recordings, were last seen in."""
        self.on_strip: bool | None = None

    @property
    def current(self) -> Workspace[Any]:
        return list(self.by_name.values())[self.currentIndex()]

    @property
    def to_remember(self) -> str:
        """The workspace for longer recordings; a run's first strip always opens in the editor."""
        return self.current.name if self.on_strip is False else self._last[False]

    def recall(self, name: str) -> None:
        if name in self.by_name:
            self._last[False] = name

    def suit(self, duration_s: float) -> None:
        """For a recording that has just been opened."""
        if self.on_strip is not None:
            self._last[self.on_strip] = self.current.name
        self.on_strip = duration_s < _STRIP_S
        workspace = self.by_name[self._last[self.on_strip]]
        self.setCurrentWidget(workspace if workspace.is_allowed else self.by_name[_FOR_OTHERS])

    def stand_in_for(self, command: str) -> Callable[[], object] | None:
        return self.current.stand_ins().get(command) if self.isVisible() else None

    def commands(self) -> list[Command]:
        commands = []
        for place, workspace in enumerate(self.by_name.values()):
            show = Command(
                f"show_{workspace.name}",
                f"{workspace.title} workspace",
                workspace.bring_forward,
                workspace.can_show,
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

    def _show_allowed(self) -> None:
        if not self.current.is_allowed:
            self.setCurrentWidget(self.by_name[_FOR_OTHERS])
        for place, workspace in enumerate(self.by_name.values()):
            self.setTabVisible(place, workspace.is_allowed)

    def minimumSizeHint(self) -> QSize:
        """The widest workspace must not widen the window for all."""
        return super().minimumSizeHint().boundedTo(QSize(640, 140))


def _key_of(place: int) -> str:
    return f"Ctrl+{place}" if place <= _LAST_KEY else ""
