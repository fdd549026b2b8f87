"""Beside the large beat: the protocol, the record's values, and the signature."""

from collections.abc import Mapping

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSizePolicy, QWidget

from ....core.errors import Unknown
from ....core.results.edits.review import is_signed_off
from ....core.results.results import Results
from ...state.document import Document
from ...widgets.interval_table import IntervalTable
from ...widgets.labels import plain_label
from ...widgets.lists import action_button, column_of, row_of

_WIDTH_CHARACTERS = 29


class Summary(QWidget):
    def __init__(self, document: Document, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._document = document
        self.table = IntervalTable(document, "record values in the editor")
        self.how = plain_label(role="muted", wrap=True)
        self.signature = plain_label(role="signed", wrap=True)
        self.buttons = {name: action_button(actions[name]) for name in ("protocol", "sign_off")}
        self.buttons["sign_off"].setProperty("role", "primary")
        self.buttons["sign_off"].setSizePolicy(
            QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed
        )
        layout = column_of(
            self.table, self.how, None, self.signature, row_of(*self.buttons.values())
        )
        layout.setContentsMargins(6, 2, 2, 0)
        layout.setSpacing(8)
        self.setLayout(layout)
        self.setFixedWidth(_WIDTH_CHARACTERS * self.fontMetrics().averageCharWidth())

    def show_record(self, results: Results) -> None:
        self.table.show_record()
        how = f"Record: {results.reading.describe()}."
        if isinstance(qt_ms := results.reading.value(lambda i: i.qt_ms), Unknown):
            how += f" No QT: {qt_ms.reason}."
        self.how.setText(how)
        is_signed = is_signed_off(results)
        self.signature.setVisible(is_signed)
        if is_signed:
            self.signature.setText(f"✓ Signed by {self._document.log.done[-1].reviewer}")
