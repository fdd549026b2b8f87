"""The list of measures beside the charts. An empty one points to its reason, below the list."""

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
from ...widgets import theme
from ...widgets.lists import make_list
from .content import Reading


class _Wrapping(QStyledItemDelegate):
    """Qt wraps the text of a row that spans the columns, but gives it no more height."""

    def sizeHint(self, option: Any, index: Any) -> QSize:
        table = option.widget
        if not table.isFirstColumnSpanned(index.row(), index.parent()):
            return QSize(super().sizeHint(option, index).width(), option.fontMetrics.height())
        width_px, wrap = table.viewport().width() - 8, Qt.TextFlag.TextWordWrap
        box = option.fontMetrics.boundingRect(0, 0, width_px, 0, wrap, index.data())
        return QSize(0, box.height() + 6)


def make_readings() -> QTreeWidget:
    table = make_list("QT measures", ["Measure", "Value"])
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
    muted, notes = theme.faded(theme.current().muted, 1), dict[str, int]()
    for title, value, tooltip in readings:
        row = QTreeWidgetItem(table, [title])
        if isinstance(value, Unknown):
            row.setText(1, f"– note {notes.setdefault(value.reason, len(notes) + 1)}")
            row.setForeground(1, muted)
            tooltip = f"Not measured: {value.reason}.\n{tooltip}"
        else:
            row.setText(1, value)
        for column in (0, 1):
            row.setToolTip(column, "".join(f"<p>{escape(p)}</p>" for p in tooltip.splitlines()))
    for reason, number in notes.items():
        row = QTreeWidgetItem(table, [f"{number}. {reason[0].upper()}{reason[1:]}."])
        row.setFirstColumnSpanned(True)
        row.setForeground(0, muted)
    table.verticalScrollBar().setValue(scrolled)
