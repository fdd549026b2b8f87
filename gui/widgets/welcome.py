"""What the window shows before anything is open."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from ..state.document import Document
from ..state.preferences import Preferences
from .labels import menu_text, plain_label


class Welcome(QWidget):
    def __init__(
        self,
        actions: Mapping[str, QAction],
        document: Document,
        preferences: Preferences,
        open_path: Callable[[Path], None],
    ) -> None:
        super().__init__()
        self.recent = QWidget()
        rows = QVBoxLayout(self.recent)
        rows.setSpacing(0)
        rows.addWidget(plain_label("Recent", "heading"))
        for path in preferences.recent:
            folder = self.fontMetrics().elidedText(
                str(path.parent), Qt.TextElideMode.ElideMiddle, 360
            )
            link = QPushButton(menu_text(f"{path.name[:60]}   ({folder})"), flat=True)
            link.setProperty("role", "link")
            link.setCursor(Qt.CursorShape.PointingHandCursor)
            link.clicked.connect(lambda _=False, path=path: open_path(path))
            rows.addWidget(link)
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
            plain_label(
                "Or drop a recording, a project or a folder here. F1 lists the keys.", "muted"
            ),
            0,
            centre,
        )
        layout.addWidget(self.recent, 0, centre)
        layout.addStretch(3)
        layout.addWidget(
            plain_label("For research use only. Not a medical device.", "muted"), 0, centre
        )

        def hide_names() -> None:
            self.recent.setVisible(rows.count() > 1 and not document.is_blind)

        document.changed.connect(hide_names)
        hide_names()
