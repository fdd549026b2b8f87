"""Small questions: a few buttons, a line of text, or a file's name."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QLineEdit,
    QMessageBox,
    QVBoxLayout,
    QWidget,
)

from .labels import plain_label

_Button = QDialogButtonBox.StandardButton


def ask(parent: QWidget, text: str, buttons: QMessageBox.StandardButton) -> int:
    """The button pressed. File names in `text` are never read as markup."""
    box = QMessageBox(QMessageBox.Icon.Question, "Repolar", text, buttons, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    answer = box.exec()
    box.deleteLater()
    return answer


def choose(parent: QWidget, text: str, *choices: str) -> int | None:
    """The number of the choice made, or None on Cancel. Enter takes the first."""
    box = QMessageBox(QMessageBox.Icon.Question, "Repolar", text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    buttons = [box.addButton(choice, QMessageBox.ButtonRole.AcceptRole) for choice in choices]
    box.addButton(QMessageBox.StandardButton.Cancel)
    box.setDefaultButton(buttons[0])
    box.exec()
    box.deleteLater()
    return next((k for k, button in enumerate(buttons) if button is box.clickedButton()), None)


def ask_text(
    parent: QWidget,
    title: str,
    prompt: str,
    initial: str = "",
    complaint: Callable[[str], str] = lambda text: "",
) -> str | None:
    """One line, or None on Cancel. While `complaint` has one about the text, OK is off."""
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    dialog.setMinimumWidth(420)
    field, hint = QLineEdit(initial), plain_label(role="muted", wrap=True)
    field.setAccessibleName(prompt)
    field.selectAll()
    buttons = closing_buttons(dialog)

    def check() -> None:
        text = field.text().strip()
        hint.setText(complaint(text))
        buttons.button(_Button.Ok).setEnabled(bool(text) and not hint.text())

    field.textChanged.connect(check)
    check()
    layout = QVBoxLayout(dialog)
    for widget in (plain_label(prompt, wrap=True), field, hint, buttons):
        layout.addWidget(widget)
    text = field.text().strip() if dialog.exec() else None
    dialog.deleteLater()
    return text


def closing_buttons(dialog: QDialog) -> QDialogButtonBox:
    buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    return buttons


def ask_where_to_save(parent: QWidget, title: str, suggestion: Path, kind: str) -> Path | None:
    """The name always ends as `suggestion` does. `kind` names that sort of file."""
    suffix = suggestion.suffix
    name, _ = QFileDialog.getSaveFileName(parent, title, str(suggestion), f"{kind} (*{suffix})")
    if not name or Path(name).suffix.lower() == suffix:
        return Path(name) if name else None
    path, yes, no = (
        Path(name + suffix),
        QMessageBox.StandardButton.Yes,
        QMessageBox.StandardButton.No,
    )
    if path.exists() and ask(parent, f"{path.name} already exists. Replace it?", yes | no) != yes:
        return None
    return path
