"""What every workspace is: a tab under the trace, with its commands and its blind-mode rule."""

from collections.abc import Callable, Mapping
from typing import ClassVar, Generic, TypeVar

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction, QPainter, QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from ..commands.command import Command, When
from ..state.document import Document
from ..state.excerpt import Excerpt
from ..viewer.paper import Paper

AnyPanel = TypeVar("AnyPanel", bound=QWidget)


class Workspace(QWidget, Generic[AnyPanel]):
    """It exists from the start; its panel is built when first needed, for a quick start."""

    name: ClassVar[str]
    """For the preferences, and its command `show_NAME`."""
    title: ClassVar[str]
    shown_when_blind: ClassVar[bool]
    """If False, blind mode hides its tab and its overlay, and bars its commands."""
    share: ClassVar[str] = "plots"
    """Workspaces of one kind, "plots" or "list", have the same share of the height. A "close_up"
    takes the Beat panel's place too, and leaves the trace one rhythm strip."""

    wants_front = Signal()
    commands_changed = Signal()
    """For a change of the workspace's own state that enables or ticks one of its commands."""

    def __init__(self, document: Document, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.document, self.when = document, When(document)
        self.actions_by_name = actions
        self.built: AnyPanel | None = None
        """The panel, if there is one yet. Conditions of commands use this, and so build nothing."""
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)

    def make_panel(self) -> AnyPanel:
        raise NotImplementedError

    def commands(self) -> list[Command]:
        return []

    def stand_ins(self) -> dict[str, Callable[[], object]]:
        """What other commands, by their names, do instead while this workspace is in front."""
        return {}

    def let_go(self) -> bool:
        """Esc: let go of what the mouse holds here. False if that is nothing."""
        return False

    def drop(self) -> None:
        """Before a sign-off: make an edit of what the mouse holds here."""

    def paint_over_trace(
        self, painter: QPainter, paper: Paper, column: int, excerpt: Excerpt
    ) -> None:
        """Called for each column of leads, after its curves and before its marks."""

    @property
    def panel(self) -> AnyPanel:
        if self.built is None:
            self.built = self.make_panel()
            self.document.selection.changed.emit()  # the newcomer has not heard of it
            self._layout.addWidget(self.built)
            self.built.show()
        return self.built

    @property
    def applies(self) -> bool:
        """Whether the open recording has this workspace at all."""
        return True

    @property
    def is_allowed(self) -> bool:
        return self.applies and (self.shown_when_blind or not self.document.is_blind)

    def can_show(self) -> bool:
        return self.when.open() and self.applies

    def bring_forward(self) -> AnyPanel:
        self.wants_front.emit()
        return self.panel

    def showEvent(self, event: QShowEvent) -> None:
        _ = self.panel
