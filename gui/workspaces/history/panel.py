"""The History workspace: every step of the edit log, newest first."""

from collections.abc import Mapping
from datetime import datetime

from PySide6.QtGui import QAction

from ....core.export.audit_table import before_and_after
from ....core.results.edits.base import WholeRecordEdit
from ...state.document import Document
from ...widgets.lists import LongList, action_button, column_of, side_by_side
from ..panel import Panel

_PREFIXES = {"edit": "", "undo": "Undo: ", "redo": "Redo: "}
_COLUMNS = {
    "When": "2000-00-00 00:00:00",
    "Who": "A. Reviewer",
    "At": "00:00:00.00",
    "Step": "",
    "Before": "unreviewed",
    "After": "median shift +00.0 ms",
}


class HistoryPanel(Panel):
    def __init__(self, document: Document, actions: Mapping[str, QAction]) -> None:
        super().__init__(document)
        self.list = LongList("Edit history", _COLUMNS, widest="Step")
        self.list.chosen.connect(self._go_there)
        buttons = [action_button(actions[name]) for name in ("undo", "redo", "audit")]
        self._page = side_by_side((self.list, 1), (column_of(*buttons, None), 0))
        self._pages.addWidget(self._page)

    def fill(self) -> None:
        document = self._document
        log = document.log
        if not (count := len(log.subjects)):
            self.say("No edits yet. Drag a mark on the trace to correct it.")
            return

        def cells(row: int) -> list[str]:
            entry, subject = log.entries[count - 1 - row], log.subjects[count - 1 - row]
            first, *others = subject.edits
            return [
                datetime.fromisoformat(entry.at).astimezone().strftime("%Y-%m-%d %H:%M:%S"),
                entry.reviewer,
                "" if isinstance(first, WholeRecordEdit) else document.moment(first.time_s, 2),
                _PREFIXES[entry.action] + subject.describe(),
                *(("", "") if others else before_and_after(first, entry.action == "undo")),
            ]

        self.list.show_rows(count, cells)
        self._pages.setCurrentWidget(self._page)

    def _go_there(self, row: int) -> None:
        steps = self._document.log.subjects
        self._document.go.to_step(steps[self.list.rows.count - 1 - row])
