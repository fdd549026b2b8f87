"""Every index for the selected beat and for the recording. The current row is the one trended."""

from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from ....core.analyses.declaration import Measure
from ....core.analyses.intervals import measures as intervals
from ....core.analyses.morphology.measures import (
    BEAT_MEASURES,
    LEAD_MEASURES,
    RECORD_MEASURES,
    V_INDEX_MEASURES,
)
from ....core.analyses.morphology.morphology import morphology_of
from ....core.analyses.morphology.trends import TPE, V_INDEX
from ....core.errors import Unknown
from ....core.methods.morphology.shapes import Shapes
from ....core.methods.morphology.space import LeadSpace
from ....core.results.results import Results
from ...state.text import number
from ...widgets import theme

_OF_RECORD = {measure.name: measure for measure in RECORD_MEASURES}
_V_INDEX = V_INDEX_MEASURES[0]
_TPE = next(measure for measure in intervals.MEDIAN_MEASURES if measure.name == TPE)
DOMINANT_T: Measure[Any, Any] = Measure(
    "dominant_t_per_ms", "Dominant T wave", "",
    "The shape that the T waves of all leads share; click to see it.", lambda _: None,
)  # fmt: skip
_BEAT, _RECORD = 1, 2
_WIDTH_DIGITS = (36, 42)


class Index(NamedTuple):
    measure: Measure[Any, Any]
    lead: str | None = None

    @property
    def title(self) -> str:
        return self.measure.title + (f" in {self.lead}" if self.lead else "")


Cell = tuple[str, str]
"""A text and its tooltip."""


def _rows(space: LeadSpace) -> list[tuple[Measure[Any, Any], tuple[str, ...]]]:
    """Each measure, with the leads that stand under it."""
    plain: list[Measure[Any, Any]] = [*BEAT_MEASURES, _TPE, DOMINANT_T]
    return [
        (_V_INDEX, space.independent),
        *((measure, ()) for measure in plain),
        *((measure, space.leads) for measure in LEAD_MEASURES),
    ]


def _cell(measure: Measure[Any, Any], value: float | str | Unknown) -> Cell:
    if isinstance(value, Unknown):
        return number(np.nan), f"Empty: {value.reason}."
    return number(float(value), measure.decimals), measure.tooltip


def record_cells(results: Results) -> dict[Index, Cell]:
    """Takes a pass over the recording, so it belongs in a worker."""
    morphology = morphology_of(results)
    cells = {Index(_TPE): _cell(_TPE, _TPE.compute(results))}
    for measure in BEAT_MEASURES:
        text, tooltip = _cell(measure, morphology.overall(measure.name))
        decider = _OF_RECORD.get(_OF_RECORD[measure.name].doubt)
        if decider and isinstance(doubt := decider.compute(results), str) and doubt:
            text, tooltip = f"{text}?", f"In doubt: {doubt}. {tooltip}"
        cells[Index(measure)] = text, tooltip
    for measure in LEAD_MEASURES:
        for lead in morphology.space.leads:
            cells[Index(measure, lead)] = _cell(measure, morphology.overall(measure.name, lead))
    for which in (None, *morphology.space.independent):
        if isinstance(found := morphology.v_index(which), Unknown):
            cells[Index(_V_INDEX, which)] = _cell(_V_INDEX, found)
        else:
            interval = f"95% confidence interval: {found.low_ms:.1f} to {found.high_ms:.1f} ms."
            cells[Index(_V_INDEX, which)] = number(found.value_ms, 1), interval
    return cells


class IndexList(QTreeWidget):
    chosen = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Indices of shape")
        self.setHeaderLabels(["Index", "Beat", "Record"])
        self.headerItem().setToolTip(0, "Click an index to see its trend.")
        self.headerItem().setToolTip(_RECORD, "The median over the median beats.")
        self.setUniformRowHeights(True)
        self.setIndentation(12)
        digit_px = self.fontMetrics().horizontalAdvance("0")
        self.setMinimumWidth(digit_px * _WIDTH_DIGITS[0])
        self.setMaximumWidth(digit_px * _WIDTH_DIGITS[1])
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        for column in (_BEAT, _RECORD):
            self.setColumnWidth(column, self.fontMetrics().horizontalAdvance("0.0000?") + 12)
            self.headerItem().setTextAlignment(column, Qt.AlignmentFlag.AlignRight)
        self.items: dict[Index, QTreeWidgetItem] = {}
        self.index = Index(BEAT_MEASURES[0])
        self._space: LeadSpace | None = None
        self.currentItemChanged.connect(self._on_row)

    def list_for(self, space: LeadSpace) -> None:
        if space is self._space:
            return
        self._space, self.items = space, {}
        self.blockSignals(True)
        self.clear()
        for measure, leads in _rows(space):
            title = measure.title + (f" ({measure.unit})" if measure.unit else "")
            parent = self.items[Index(measure)] = QTreeWidgetItem(self, [title])
            parent.setToolTip(0, f"{title}. {measure.tooltip}")
            self.items |= {Index(measure, lead): QTreeWidgetItem(parent, [lead]) for lead in leads}
        for item in self.items.values():
            for column in (_BEAT, _RECORD):
                item.setTextAlignment(
                    column, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                )
        if self.index not in self.items:
            self.index = Index(BEAT_MEASURES[0])
        self.setCurrentItem(self.items[self.index])
        self.blockSignals(False)

    def show_beat(self, shapes: Shapes) -> None:
        assert self._space is not None
        for (measure, lead), item in self.items.items():
            if measure.name in (V_INDEX, DOMINANT_T.name) or (item.childCount() and not lead):
                continue
            values = shapes.get(measure.name, np.full((1, len(self._space.leads)), np.nan))[0]
            value = np.ravel(values)[self._space.leads.index(lead) if lead else 0]
            item.setText(_BEAT, number(float(value), measure.decimals))

    def show_record(self, cells: dict[Index, Cell]) -> None:
        for index, (text, tooltip) in cells.items():
            self.items[index].setText(_RECORD, text)
            self.items[index].setToolTip(_RECORD, tooltip)
            self.items[index].setData(_RECORD, Qt.ItemDataRole.ForegroundRole, None)

    def fade_record(self) -> None:
        """While its values are being brought up to date."""
        for item in self.items.values():
            item.setForeground(_RECORD, QColor(theme.current().border))

    def _on_row(self, item: QTreeWidgetItem | None) -> None:
        index = next((index for index, one in self.items.items() if one is item), None)
        if item is None or index is None or self._space is None:
            return
        if index.measure in LEAD_MEASURES and index.lead is None:
            item.setExpanded(True)
            index = index._replace(lead=self._space.leads[0])
        self.index = index
        self.chosen.emit()
