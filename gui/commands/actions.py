"""A Qt action for each command, and the menus and the toolbar that hold them."""

from collections.abc import Callable, Iterable

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from ..state.document import Document
from .command import Command

_FIRST_MENUS = ("File", "Edit", "Marks", "Review", "Go", "View")
"""The others follow in the order of their first commands."""
_MNEMONICS = {"QT": "Q&T"}
_ROLES = {
    "quit": QAction.MenuRole.QuitRole,
    "settings": QAction.MenuRole.PreferencesRole,
    "about": QAction.MenuRole.AboutRole,
}
_TOOLBAR = (
    ("open", "save", "export", "settings"),
    ("undo", "redo"),
    ("add_beat", "delete_beat", "exclude", "propagate"),
    ("slower", "faster", "shorter", "taller"),
    ("lead_marks", "raw", "calipers"),
)


def keys_of(command: Command) -> list[str]:
    """As this platform writes them."""
    return [QKeySequence(k).toString(QKeySequence.SequenceFormat.NativeText) for k in command.keys]


class Actions(dict[str, QAction]):
    """By the commands' names. It is empty until `install`."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.table: list[Command] = []
        self.menus: dict[str, QMenu] = {}
        self.stand_in_for: Callable[[str], Callable[[], object] | None] = lambda name: None
        """What a command does instead, in the workspace that is in front."""
        self._states: dict[str, tuple[bool, bool]] = {}

    def install(self, window: QMainWindow, commands: Iterable[Command]) -> None:
        self.table = list(commands)
        titles = list(dict.fromkeys([*_FIRST_MENUS, *(command.menu for command in self.table)]))
        self.menus = {t: window.menuBar().addMenu(_MNEMONICS.get(t, f"&{t}")) for t in titles}
        place = 0
        for command in sorted(self.table, key=lambda c: (titles.index(c.menu), c.place)):
            menu = self.menus[command.menu]
            if command.place != place and not menu.isEmpty():
                menu.addSeparator()
            place = command.place
            self[command.name] = self._make(window, command)
            menu.addAction(self[command.name])
        toolbar = window.addToolBar("Tools")
        toolbar.setMovable(False)
        toolbar.toggleViewAction().setVisible(False)
        for names in _TOOLBAR:
            toolbar.addActions([self[name] for name in names])
            if names is not _TOOLBAR[-1]:
                toolbar.addSeparator()

    def _make(self, window: QMainWindow, command: Command) -> QAction:
        action = QAction(command.text, window)
        action.setShortcuts([QKeySequence(key) for key in command.keys])
        action.setAutoRepeat(command.repeats)
        action.setMenuRole(_ROLES.get(command.name, QAction.MenuRole.NoRole))
        action.setCheckable(command.checked is not None)
        action.setIconText(command.button or command.text)
        action.setToolTip(
            command.text.rstrip("…") + "".join(f" ({k})" for k in keys_of(command)[:1])
        )
        action.triggered.connect(lambda: self._run(command))
        return action

    def _run(self, command: Command) -> None:
        self._states.pop(command.name, None)  # Qt has toggled its tick
        (self.stand_in_for(command.name) or command.run)()
        self.refresh()

    def refresh(self) -> None:
        """Enable and tick each action as its command says."""
        for command in self.table:
            enabled = checked = False
            if not (command.barred_when_blind and self._document.is_blind):
                enabled = command.enabled()
                checked = command.checked is not None and command.checked()
            if self._states.get(command.name) != (enabled, checked):
                self._states[command.name] = enabled, checked
                self[command.name].setEnabled(enabled)
                self[command.name].setChecked(checked)
