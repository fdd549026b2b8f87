"""The Hours workspace: the hourly table. Each number leads to its beats."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from ....core.analyses.hourly.measures import HourMeasure, why_no_hours
from ....core.analyses.hourly.places import beats_behind
from ....core.analyses.hourly.tables import SHOWN, HourlyTable, HourRow, hourly_table
from ....core.errors import Unknown
from ....core.results.results import Results
from ...state.document import Document
from ...widgets import theme
from ...widgets.labels import ElidedLabel, plain_tip
from ...widgets.lists import column_of, side_by_side
from ..panel import Panel

_HINT = "Click a number to see its beats; click again for the next."
_FINDINGS = ("n_v_runs", "n_pauses", "qtc_over_500_min", "twa_min")
"""Tinted where they are not 0."""
_LEAST_ANALYSABLE_PCT = 50
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_CELL_MARGIN_PX = 11


class HoursPanel(Panel):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._asked_for: tuple[Results, theme.Theme] | None = None
        self._hourly: HourlyTable | None = None
        self.table, self.caption = QTableWidget(0, len(SHOWN)), ElidedLabel("muted")
        self.table.setAccessibleName("Hourly table")
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.table.setTabKeyNavigation(False)
        self.table.setAlternatingRowColors(True)
        self.table.setShowGrid(False)
        self.table.setCornerButtonEnabled(False)
        hours = self.table.verticalHeader()
        hours.setMinimumSectionSize(1)
        hours.setDefaultSectionSize(self.fontMetrics().height() + 4)
        for header in (hours, self.table.horizontalHeader()):
            header.setSectionsClickable(False)
            header.setHighlightSections(False)
        hours.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.table.horizontalHeader().setDefaultAlignment(_RIGHT)
        for column, measure in enumerate(SHOWN):
            title = QTableWidgetItem(f"{measure.title}\n{measure.unit}")
            title.setToolTip(plain_tip(measure.tooltip))
            self.table.setHorizontalHeaderItem(column, title)
        self._page = side_by_side((column_of(self.table, self.caption), 1))
        self._pages.addWidget(self._page)
        self.table.cellClicked.connect(self._go_to_beats)
        document.opened.connect(self._forget)

    def _forget(self) -> None:
        self._hourly = self._asked_for = None

    def fill(self) -> None:
        document, results = self._document, self._document.results
        assert results is not None
        if why := why_no_hours(results):
            self.say(f"There is no hourly table: {why.reason}.")
            return
        if self._hourly is None:
            self.say("Summing up the hours…")
        if self._asked_for != (results, theme.current()):
            self.table.setEnabled(False)
            if document.episode_results is not None:  # else it is told when they have come
                self._asked_for = results, theme.current()
                document.compute("hours", lambda: hourly_table(results), self._take)

    def _take(self, hourly: HourlyTable) -> None:
        self._hourly, rows = hourly, hourly.rows
        self.table.setRowCount(len(rows))
        self.table.setVerticalHeaderLabels([hourly.title_of(row) for row in rows])
        for column, measure in enumerate(SHOWN):
            for place, row in enumerate(rows):
                self.table.setItem(place, column, _cell(row, measure, row is hourly.total))
            widest = self.fontMetrics().horizontalAdvance
            width_px = max(widest(measure.title), 1.15 * widest(hourly.total.text(measure.name)))
            self.table.setColumnWidth(
                column, max(round(width_px), widest("0,000")) + _CELL_MARGIN_PX
            )
        times = "Hours of the clock." if hourly.has_clock else "Hours from the start."
        self.caption.setText(f"{times} {_HINT}")
        self.table.setEnabled(hourly.total.span.results is self._document.results)
        self._pages.setCurrentWidget(self._page)

    def _go_to_beats(self, place: int, column: int) -> None:
        assert self._hourly is not None
        document, span, measure = self._document, self._hourly.rows[place].span, SHOWN[column]
        if not len(beats := beats_behind(span, measure.name)):
            document.go.to_time(span.start_s)
            return
        here = document.selection.beat or 0
        following = (int(np.searchsorted(beats, here)) + 1) % len(beats) if here in beats else 0
        document.go.close_to_beat(int(beats[following]))
        which = f"{following + 1:,} of {len(beats):,}. " if len(beats) > 1 else ""
        self.caption.setText(f"{which}{measure.title}: {measure.description}")


def _cell(row: HourRow, measure: HourMeasure, is_total: bool) -> QTableWidgetItem:
    cell, value = QTableWidgetItem(row.text(measure.name)), row.values[measure.name]
    cell.setTextAlignment(_RIGHT)
    if is_total:
        font = cell.font()
        font.setBold(True)
        cell.setFont(font)
    if isinstance(value, Unknown):
        cell.setToolTip(plain_tip(f"Not measured: {value.reason}."))
    elif (measure.name in _FINDINGS and value) or (
        measure.name == "analysable_pct" and value < _LEAST_ANALYSABLE_PCT
    ):
        cell.setBackground(QColor(theme.current().notice))
    return cell
