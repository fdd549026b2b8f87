"""What the window shows before anything is open."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from ..text import plain_label


class Welcome(QWidget):
    def __init__(self, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        buttons = QHBoxLayout()
        buttons.addStretch()
        for name in ("open", "open_folder", "demo"):
            button = QPushButton(actions[name].text())
            button.setMinimumSize(190, 36)
            button.clicked.connect(actions[name].trigger)
            buttons.addWidget(button)
        buttons.addStretch()
        centre = Qt.AlignmentFlag.AlignHCenter
        layout = QVBoxLayout(self)
        layout.setSpacing(14)
        layout.addStretch(2)
        layout.addWidget(plain_label("Repolar", "title"), 0, centre)
        layout.addWidget(
            plain_label("Review wave marks, QT and T-wave alternans in the ECG."), 0, centre
        )
        layout.addLayout(buttons)
        layout.addWidget(
            plain_label("Or drop a WFDB record or a project here.", "muted"), 0, centre
        )
        layout.addStretch(3)
        layout.addWidget(
            plain_label("For research use only. Not a medical device.", "muted"), 0, centre
        )
