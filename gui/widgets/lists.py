"""The flat, read-only lists of the panels, and the rows and columns that hold them."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QObject, Qt, Signal
from PySide6.QtGui import QAction, QKeyEvent
from PySide6.QtWidgets import (
    QHBoxLayout,
    QHeaderView,
    QLayout,
    QTableView,
    QToolButton,
    QTreeWidget,
    QVBoxLayout,
    QWidget,
)

from .labels import plain_tip

_DISPLAY, _TOOLTIP = Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole


def make_list(name: str, titles: list[str]) -> QTreeWidget:
    view = QTreeWidget()
    view.setAccessibleName(name)
    view.setHeaderLabels(titles)
    view.setRootIsDecorated(False)
    view.setUniformRowHeights(True)
    view.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
    return view


class _Rows(QAbstractTableModel):
    def __init__(self, titles: Sequence[str], parent: QObject) -> None:
        super().__init__(parent)
        self.titles, self.count = titles, 0
        self.cells: Callable[[int], Sequence[str]] = lambda row: ()

    def rowCount(self, parent: Any = None) -> int:
        return self.count

    def columnCount(self, parent: Any = None) -> int:
        return len(self.titles)

    def data(self, index: Any, role: int = _DISPLAY) -> str | None:
        if role == _DISPLAY:
            return self.cells(index.row())[index.column()]
        return plain_tip(self.cells(index.row())[index.column()]) if role == _TOOLTIP else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        is_title = role == _DISPLAY and orientation == Qt.Orientation.Horizontal
        return self.titles[section] if is_title else None


class LongList(QTableView):
    """Makes only the rows in view, so it may have a million. `columns`: title to widest text."""

    chosen = Signal(int)

    def __init__(self, name: str, columns: Mapping[str, str], widest: str = "") -> None:
        super().__init__()
        self.rows = _Rows(list(columns), self)
        self.setModel(self.rows)
        self.setAccessibleName(name)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        for column, texts in enumerate(columns.items()):
            header.resizeSection(column, max(map(self.fontMetrics().horizontalAdvance, texts)) + 16)
        stretched = list(columns).index(widest) if widest else len(columns) - 1
        header.setSectionResizeMode(stretched, QHeaderView.ResizeMode.Stretch)
        self.clicked.connect(lambda index: self.chosen.emit(index.row()))

    def show_rows(self, count: int, cells: Callable[[int], Sequence[str]]) -> None:
        self.rows.beginResetModel()
        self.rows.count, self.rows.cells = count, lru_cache(maxsize=256)(cells)
        self.rows.endResetModel()

    def mark_row(self, row: int | None) -> None:
        """Without `chosen`."""
        if row is None:
            self.clearSelection()
        else:
            self.selectRow(row)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        before = self.currentIndex().row()
        super().keyPressEvent(event)
        row = self.currentIndex().row()
        if row >= 0 and (row != before or event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)):
            self.chosen.emit(row)


def action_button(action: QAction) -> QToolButton:
    button = QToolButton()
    button.setDefaultAction(action)
    return button


def text_button(text: str) -> QToolButton:
    button = QToolButton()
    button.setText(text)
    return button


def row_of(*widgets: QWidget | None) -> QHBoxLayout:
    """None stands for the stretch."""
    row = QHBoxLayout()
    row.setSpacing(4)
    for widget in widgets:
        if widget is None:
            row.addStretch()
        else:
            row.addWidget(widget)
    return row


def side_by_side(*parts: tuple[QWidget | QLayout, int]) -> QWidget:
    """A workspace's page, from its parts and their stretch."""
    page = QWidget()
    row = QHBoxLayout(page)
    row.setContentsMargins(6, 4, 6, 4)
    for part, stretch in parts:
        if isinstance(part, QWidget):
            row.addWidget(part, stretch)
        else:
            row.addLayout(part, stretch)
    return page


def column_of(*parts: QWidget | QLayout | None) -> QVBoxLayout:
    """None stands for the stretch."""
    column = QVBoxLayout()
    column.setSpacing(4)
    for part in parts:
        if part is None:
            column.addStretch()
        elif isinstance(part, QWidget):
            column.addWidget(part)
        else:
            column.addLayout(part)
    return column
