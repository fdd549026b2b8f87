"""The sheet of keys and mouse gestures."""

from collections.abc import Iterable

from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QLineEdit,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..widgets.lists import make_list

_GESTURES = (
    ("Select a beat or a mark", "Click it"),
    ("Move a mark", "Drag it, on the trace, in the editor or in the Beat panel"),
    ("Put T end, or the selected mark, somewhere at once", "Double-click in the editor"),
    ("Zoom the editor; change its gain", "Wheel; Shift+wheel"),
    ("Place a mark, add a note, exclude a lead", "Right-click the trace"),
    ("Mark a span", "Shift+drag on the trace or the overview"),
    ("Scroll", "Drag the paper, turn the wheel, or click the overview"),
    ("Change speed; change gain", "Ctrl+wheel; Shift+wheel"),
    ("From a wide view to 25 mm/s", "Double-click the trace"),
    ("Save a plot as PNG, SVG or CSV", "Right-click it"),
    ("Pick beats in a QT plot", "Click a point, or drag a lasso"),
)
_ESCAPE = ("Let go of a drag, the calipers, a preview or the span", "Esc", "")


class KeysDialog(QDialog):
    def __init__(self, parent: QWidget, keys: Iterable[tuple[str, str, str]]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Keys and mouse")
        self.resize(840, 600)
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.search.setAccessibleName("Search the keys")
        self.sheet = make_list("Keys and mouse", ["To", "Do", "Menu"])
        self.sheet.setAlternatingRowColors(True)
        self.rows = [QTreeWidgetItem(list(row)) for row in (*_GESTURES, _ESCAPE, *keys)]
        self.sheet.addTopLevelItems(self.rows)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        self.search.textChanged.connect(self._filter)
        layout = QVBoxLayout(self)
        for widget in (self.search, self.sheet, buttons):
            layout.addWidget(widget)

    def _filter(self, text: str) -> None:
        for row in self.rows:
            cells = " ".join(row.text(column) for column in range(row.columnCount())).casefold()
            row.setHidden(not all(word in cells for word in text.casefold().split()))
