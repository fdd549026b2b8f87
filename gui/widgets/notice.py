"""The bar above the views: an error, or else the recording's warnings."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QToolButton

from ...core.results.reading.reach import unreached_corrections
from ..state.document import Document
from .labels import plain_label


class NoticeBar(QFrame):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._error = ""
        self._dismissed: set[str] = set()
        self.label = plain_label(wrap=True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.dismiss = QToolButton()
        self.dismiss.setText("Dismiss")
        self.dismiss.setAutoRaise(True)
        self.dismiss.clicked.connect(self._dismiss)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 2, 4, 2)
        layout.addWidget(self.label, 1)
        layout.addWidget(self.dismiss)
        self.hide()
        document.opened.connect(self._dismissed.clear)
        document.opened.connect(self._clear_error)
        document.told.connect(self._clear_error)
        document.changed.connect(self._refresh)
        document.failed.connect(self._show_error)

    def _warnings(self) -> list[str]:
        project, results = self._document.project, self._document.results
        results = None if self._document.is_blind else results
        warnings = [*(project.warnings if project else ()), *(results.warnings if results else ())]
        offered = {one.message for one in unreached_corrections(results)} if results else set()
        return [warning for warning in warnings if warning not in self._dismissed | offered]

    def _show_error(self, message: str) -> None:
        self._error = message
        self._refresh()

    def _clear_error(self) -> None:
        self._show_error("")

    def _dismiss(self) -> None:
        if not self._error:
            self._dismissed.update(self._warnings())
        self._clear_error()

    def _refresh(self) -> None:
        self.label.setText(self._document.masked(self._error or " ".join(self._warnings())))
        if self.property("role") != (role := "error" if self._error else "notice"):
            self.setProperty("role", role)
            self.style().unpolish(self)
            self.style().polish(self)
        self.setVisible(bool(self.label.text()))
