"""The one table of actions. Menus, keys, the toolbar, buttons and the key sheet come from it."""

from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QFileDialog, QMenu, QMessageBox

from ..core.export.audit_table import audit_table
from ..core.export.csv_files import write_csv
from ..core.formats.annotations import Annotations
from ..core.project.review.readers import read_other_project
from ..core.project.storage.store import SUFFIX
from . import view_commands
from .command import Command, is_analysed, is_open, is_ready
from .dialogs import batch_commands
from .dialogs.keys import KeysDialog
from .dialogs.questions import ask, ask_where_to_save
from .dialogs.settings import SettingsDialog
from .edit_commands import EDIT_COMMANDS, REVIEW_COMMANDS
from .text import menu_text
from .workspaces.alternans import commands as alternans
from .workspaces.comparison import commands as comparison
from .workspaces.comparison import layer
from .workspaces.loop import commands as loop
from .workspaces.qt import commands as qt

if TYPE_CHECKING:
    from .window import MainWindow

_MENUS = ("File", "Edit", "Marks", "Review", "Go", "View")
_UNBLIND_MENUS = ("Alternans", "QT", "Loop", "Compare")
_UNBLIND_COMMANDS = ("export", "report", "batch", "cohort")
_MNEMONICS = {"QT": "Q&T"}
_ROLES = {
    "quit": QAction.MenuRole.QuitRole,
    "settings": QAction.MenuRole.PreferencesRole,
    "about": QAction.MenuRole.AboutRole,
}


def keys_of(command: Command) -> list[str]:
    """As this platform writes them."""
    return [QKeySequence(k).toString(QKeySequence.SequenceFormat.NativeText) for k in command.keys]


def _show_keys(w: "MainWindow") -> None:
    rows = [(c.text.rstrip("…"), "  or  ".join(keys_of(c)), c.menu) for c in COMMANDS if c.keys]
    dialog = KeysDialog(w, rows)
    dialog.exec()
    dialog.deleteLater()


def _show_about(w: "MainWindow") -> None:
    log = f"\n\nErrors are logged in {w.document.log_path}" if w.document.log_path else ""
    text = f"Repolar {version('repolar')}\nFor research use only. Not a medical device.{log}"
    ask(w, text, QMessageBox.StandardButton.Ok)


def _edit_settings(w: "MainWindow") -> None:
    project = w.document.project
    settings = project.settings if project else w.files.settings
    dialog = SettingsDialog(w, settings, w.files.folder, project is not None)
    if dialog.exec():
        if dialog.for_later.isChecked():
            w.files.settings = dialog.settings
        if project is not None:
            w.document.analyse(dialog.settings)
    dialog.deleteLater()


def _export_audit(w: "MainWindow") -> None:
    document, project = w.document, w.document.project
    assert project is not None
    name = "audit.csv" if document.is_blind else f"{project.name}.audit.csv"
    if path := ask_where_to_save(w, "Export the audit table", w.files.folder / name, "Table"):
        document.run(
            "Exporting",
            lambda _: write_csv(path, [audit_table(project)]),
            lambda _: document.told.emit(f"Exported the audit table to {path}"),
        )


def _lay_project_over(w: "MainWindow") -> None:
    document, project = w.document, w.document.project
    assert project is not None
    name, _ = QFileDialog.getOpenFileName(
        w, "Another reader's project", str(w.files.folder), f"Repolar project (*{SUFFIX})"
    )

    def on_done(other: Annotations) -> None:
        layer.show(document, other)
        w.show_workspace(w.readers)
        document.told.emit(f"The rings on the trace are the marks of {other.name}.")

    if name:
        document.run("Opening", partial(read_other_project, Path(name), project), on_done)


def _has_history(w: "MainWindow") -> bool:
    return is_ready(w) and bool(w.document.project and w.document.project.log.entries)


# fmt: off
COMMANDS = (
    Command("open", "File 1", "Open…", ("Ctrl+O",), lambda w: w.files.choose_file(), button="Open"),
    Command("open_folder", "File 1", "Open folder…", ("Ctrl+Shift+O",),
            lambda w: w.files.choose_folder()),
    Command("demo", "File 1", "Open the synthetic demo", (), lambda w: w.files.open_demo()),
    Command("analyse", "File 2", "Analyse", ("F5",), lambda w: w.document.analyse(),
            lambda w: is_open(w) and not is_analysed(w) and not w.document.is_busy),
    Command("settings", "File 2", "Analysis settings…", ("Ctrl+,",), _edit_settings,
            lambda w: not w.document.is_busy, button="Settings"),
    Command("save", "File 3", "Save", ("Ctrl+S",), lambda w: w.files.save(), is_ready),
    Command("save_as", "File 3", "Save as…", ("Ctrl+Shift+S",), lambda w: w.files.save_as(),
            is_ready),
    Command("export", "File 3", "Export tables…", ("Ctrl+E",), lambda w: w.files.export(),
            is_ready, button="Export"),
    Command("audit", "File 3", "Export the audit table…", (), _export_audit, _has_history,
            button="Export…"),
    *batch_commands.COMMANDS,
    Command("quit", "File 9", "Quit", ("Ctrl+Q",), lambda w: w.close()),

    *EDIT_COMMANDS, *REVIEW_COMMANDS, *view_commands.COMMANDS,
    *alternans.COMMANDS, *qt.COMMANDS, *loop.COMMANDS, *comparison.COMMANDS,
    Command("other_project", "Compare 0", "Lay another reader's project over this one…",
            ("Ctrl+Shift+K",), _lay_project_over, is_ready),

    Command("keys", "Help 1", "Keys and mouse", ("F1",), _show_keys),
    Command("about", "Help 1", "About Repolar", (), _show_about),
)
TOOLBAR = (
    ("open", "save", "export", "settings"),
    ("undo", "redo"),
    ("add_beat", "delete_beat", "exclude", "propagate"),
    ("slower", "faster", "shorter", "taller"),
    ("lead_marks", "raw", "calipers"),
)
# fmt: on


class Actions(dict[str, QAction]):
    """A Qt action for each command, by name."""

    def __init__(self, window: "MainWindow") -> None:
        super().__init__()
        self._window = window
        self._states: dict[str, tuple[bool, bool]] = {}
        titles = list(dict.fromkeys([*_MENUS, *(command.menu for command in COMMANDS)]))
        menus = {t: window.menuBar().addMenu(_MNEMONICS.get(t, f"&{t}")) for t in titles}
        group = ""
        for command in sorted(COMMANDS, key=lambda c: (titles.index(c.menu), c.group)):
            if command.group != group and not menus[command.menu].isEmpty():
                menus[command.menu].addSeparator()
            group = command.group
            self[command.name] = self._make(command)
            menus[command.menu].addAction(self[command.name])
        self.recent = QMenu("Open recent", menus["File"])
        self.recent.aboutToShow.connect(self._list_recent)
        menus["File"].insertMenu(self["demo"], self.recent)
        toolbar = window.addToolBar("Tools")
        toolbar.setMovable(False)
        toolbar.toggleViewAction().setVisible(False)
        for names in TOOLBAR:
            toolbar.addActions([self[name] for name in names])
            if names is not TOOLBAR[-1]:
                toolbar.addSeparator()

    def _make(self, command: Command) -> QAction:
        action = QAction(command.text, self._window)
        action.setShortcuts([QKeySequence(key) for key in command.keys])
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
        command.run(self._window)
        self.refresh()

    def _list_recent(self) -> None:
        window = self._window
        self.recent.clear()
        for path in window.preferences.recent:
            self.recent.addAction(menu_text(str(path)), partial(window.files.open_path, path))

    def refresh(self) -> None:
        window = self._window
        is_blind, if_built = window.document.is_blind, window.workspace.if_built
        self.recent.setEnabled(bool(window.preferences.get("recent", [])) and not is_blind)
        for command in COMMANDS:
            enabled = checked = False
            in_workspace = command.menu in _UNBLIND_MENUS
            is_barred = is_blind and (in_workspace or command.name in _UNBLIND_COMMANDS)
            if not is_barred and (is_open(window) or not in_workspace):
                enabled = if_built(command.enabled, window)
                checked = command.checked is not None and if_built(command.checked, window)
            if self._states.get(command.name) != (enabled, checked):
                self._states[command.name] = enabled, checked
                self[command.name].setEnabled(enabled)
                self[command.name].setChecked(checked)
