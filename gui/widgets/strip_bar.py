"""Under the list of a drug study: which strip is open, and the buttons of such a study."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from .labels import plain_label
from .lists import action_button, column_of, row_of


class StripBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.about = plain_label(wrap=True)
        self.about.setMinimumWidth(1)  # a long name must not widen the list
        self._buttons = row_of(None)
        layout = column_of(self.about, self._buttons)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self.hide()

    def add_buttons(self, swap: QAction, results: QAction) -> None:
        self._buttons.insertWidget(0, action_button(swap))
        self._buttons.addWidget(action_button(results))
