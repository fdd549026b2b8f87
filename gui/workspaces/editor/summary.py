"""Beside the large beat: the record's values, how they came about, any doubt, and the signature."""

from collections.abc import Mapping

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSizePolicy, QWidget

from ....core.errors import Unknown
from ....core.results.edits.review import is_signed_off
from ....core.results.reading.doubts import record_doubt
from ....core.results.results import Results
from ...state.document import Document
from ...widgets.interval_table import IntervalTable
from ...widgets.labels import plain_label
from ...widgets.lists import action_button, column_of, row_of

_WIDTH_CHARACTERS = 29
_BUTTONS = ("other_t_end", "protocol", "sign_off")


class Summary(QWidget):
    def __init__(self, document: Document, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._document = document
        self.table = IntervalTable(document, "record values in the editor")
        self.how = plain_label(role="muted", wrap=True)
        self.doubt = plain_label(role="doubt", wrap=True)
        self.signature = plain_label(role="signed", wrap=True)
        self.buttons = {name: action_button(actions[name]) for name in _BUTTONS}
        self.buttons["sign_off"].setProperty("role", "primary")
        other, protocol, done = self.buttons.values()
        for button in (other, done):
            button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        layout = column_of(
            self.table, self.how, self.doubt, other, None, self.signature, row_of(protocol, done)
        )
        layout.setContentsMargins(6, 2, 2, 0)
        layout.setSpacing(8)
        self.setLayout(layout)
        self.setFixedWidth(_WIDTH_CHARACTERS * self.fontMetrics().averageCharWidth())

    def show_record(self, results: Results, has_other_t_end: bool) -> None:
        self.table.show_record()
        doubt = record_doubt(results)
        self.doubt.setText(f"QT is in doubt: {doubt}.")
        self.doubt.setVisible(bool(doubt))
        self.buttons["other_t_end"].setVisible(has_other_t_end)
        how = f"Record: {results.reading.describe()}."
        if isinstance(qt_ms := results.reading.value(lambda i: i.qt_ms), Unknown):
            how += f" No QT: {qt_ms.reason}."
        self.how.setText(how)
        is_signed = is_signed_off(results)
        self.signature.setVisible(is_signed)
        if is_signed:
            self.signature.setText(f"✓ Signed by {self._document.log.done[-1].reviewer}")
