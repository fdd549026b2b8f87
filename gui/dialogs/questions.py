"""A question with a few buttons."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget


def ask(parent: QWidget, text: str, buttons: QMessageBox.StandardButton) -> int:
    """The button pressed. File names in `text` are never read as markup."""
    box = QMessageBox(QMessageBox.Icon.Question, "Repolar", text, buttons, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    answer = box.exec()
    box.deleteLater()
    return answer
