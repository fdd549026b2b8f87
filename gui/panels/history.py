"""The History workspace: every step of the edit log, newest first."""

from datetime import datetime

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QStackedLayout, QTreeWidgetItem, QWidget

from ..document import Document
from ..text import clock, plain_label
from .lists import make_list

_PREFIXES = {"edit": "", "undo": "Undo: ", "redo": "Redo: "}


class HistoryPanel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.list = make_list("Edit history", ["When", "Who", "At", "Step"])
        self.list.itemClicked.connect(self._go_there)
        self.list.itemActivated.connect(self._go_there)
        empty = plain_label("No edits yet. Drag a mark on the trace to correct it.", "muted")
        empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._pages = QStackedLayout(self)
        self._pages.addWidget(empty)
        self._pages.addWidget(self.list)
        document.opened.connect(self.list.clear)
        document.changed.connect(self._catch_up)

    def showEvent(self, event: QShowEvent) -> None:
        self._catch_up()

    def _catch_up(self) -> None:
        if not self.isVisible() or self._document.project is None:
            return
        log = self._document.project.log
        for index in range(self.list.topLevelItemCount(), len(log.entries)):
            entry, subject = log.entries[index], log.subjects[index]
            when = datetime.fromisoformat(entry.at).astimezone().strftime("%Y-%m-%d %H:%M:%S")
            step = _PREFIXES[entry.action] + subject.describe()
            cells = [when, entry.reviewer, clock(subject.edits[0].time_s, 2), step]
            self.list.insertTopLevelItem(0, QTreeWidgetItem(cells))
        self._pages.setCurrentIndex(int(bool(log.entries)))

    def _go_there(self, item: QTreeWidgetItem) -> None:
        assert self._document.project is not None
        subjects = self._document.project.log.subjects
        self._document.go_to_step(subjects[-1 - self.list.indexOfTopLevelItem(item)])
