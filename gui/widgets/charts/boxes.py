"""The drop-down boxes beside the charts."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QSizePolicy


def make_box(name: str) -> QComboBox:
    box = QComboBox()
    box.setAccessibleName(name)
    box.setToolTip(name)
    box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    return box


def fill_box(box: QComboBox, titles: Mapping[str, str], chosen: str) -> None:
    if [box.itemText(row) for row in range(box.count())] != list(titles.values()):
        box.clear()
        for key, title in titles.items():
            box.addItem(title, key)
        box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 24)
    box.setCurrentIndex(max(box.findData(chosen), 0))
