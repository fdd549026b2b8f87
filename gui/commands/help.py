"""The Help menu."""

from functools import partial

from PySide6.QtWidgets import QMessageBox, QWidget

from ...core.version import VERSION
from ..dialogs.keys import KeysDialog
from ..state.document import Document
from ..widgets.questions import ask
from .actions import Actions, keys_of
from .command import Command, in_menu


def help_commands(parent: QWidget, document: Document, actions: Actions) -> list[Command]:
    return in_menu(
        "Help",
        1,
        Command("keys", "Keys and mouse", partial(_show_keys, parent, actions), key="F1"),
        Command("about", "About Repolar", partial(_show_about, parent, document)),
    )


def _show_keys(parent: QWidget, actions: Actions) -> None:
    rows = [
        (c.text.rstrip("…"), "  or  ".join(keys_of(c)), c.menu) for c in actions.table if c.keys
    ]
    dialog = KeysDialog(parent, rows)
    dialog.exec()
    dialog.deleteLater()


def _show_about(parent: QWidget, document: Document) -> None:
    log = f"\n\nErrors are logged in {document.log_path}" if document.log_path else ""
    text = f"Repolar {VERSION}\nFor research use only. Not a medical device.{log}"
    ask(parent, text, QMessageBox.StandardButton.Ok)
