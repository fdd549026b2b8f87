"""The list of measures beside the charts. An empty or doubted one points to a note below."""

from html import escape
from typing import Any

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import (
    QHeaderView,
    QSizePolicy,
    QStyledItemDelegate,
    QTreeWidget,
    QTreeWidgetItem,
)

from ....core.errors import Unknown
from .. import theme
from ..lists import make_list
from .page import Reading


class _Wrapping(QStyledItemDelegate):
    """Qt wraps the text of a row that spans the columns, but gives it no more height."""

    def sizeHint(self, option: Any, index: Any) -> QSize:
        table = option.widget
        if not table.isFirstColumnSpanned(index.row(), index.parent()):
            return QSize(super().sizeHint(option, index).width(), option.fontMetrics.height())
        width_px, wrap = table.viewport().width() - 8, Qt.TextFlag.TextWordWrap
        box = option.fontMetrics.boundingRect(0, 0, width_px, 0, wrap, index.data())
        return QSize(0, box.height() + 6)


def make_readings(name: str) -> QTreeWidget:
    table = make_list(name, ["Measure", "Value"])
    table.setHeaderHidden(True)
    table.setUniformRowHeights(False)
    table.setWordWrap(True)
    table.setItemDelegate(_Wrapping(table))
    table.header().sectionResized.connect(table.scheduleDelayedItemsLayout)
    table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    table.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
    table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    table.header().setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
    return table


def show_readings(table: QTreeWidget, readings: list[Reading]) -> None:
    scrolled = table.verticalScrollBar().value()
    table.clear()
    muted, warning = (theme.faded(one, 1) for one in (theme.current().muted, theme.current().qrs))
    notes: dict[str, int] = {}
    for title, value, tooltip, doubt in readings:
        row = QTreeWidgetItem(table, [title])
        if isinstance(value, Unknown):
            row.setText(1, f"– note {notes.setdefault(value.reason, len(notes) + 1)}")
            row.setForeground(1, muted)
            tooltip = f"Not measured: {value.reason}.\n{tooltip}"
        elif doubt:
            row.setText(1, f"{value} ? note {notes.setdefault(doubt, len(notes) + 1)}")
            row.setForeground(1, warning)
            tooltip = f"In doubt: {doubt}.\n{tooltip}"
        else:
            row.setText(1, value)
        for column in (0, 1):
            row.setToolTip(column, "".join(f"<p>{escape(p)}</p>" for p in tooltip.splitlines()))
    doubts = {reading.doubt for reading in readings}
    for text, number in notes.items():
        row = QTreeWidgetItem(table, [f"{number}. {text[0].upper()}{text[1:]}."])
        row.setFirstColumnSpanned(True)
        row.setForeground(0, warning if text in doubts else muted)
    table.verticalScrollBar().setValue(scrolled)
