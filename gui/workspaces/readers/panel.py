"""The Readers workspace: differences from another reader per mark, and a Bland-Altman plot."""

from collections.abc import Mapping

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox

from ....core.formats.annotations import Annotations
from ....core.project.review.readers import Agreement, agreements
from ....core.recording.leads import GLOBAL
from ...state.document import Document
from ...state.text import number
from ...widgets import theme
from ...widgets.labels import ElidedLabel
from ...widgets.lists import LongList, action_button, column_of, row_of, side_by_side
from ...widgets.plots import make_plot, restyle
from ..panel import Panel
from .layer import Layer

_COLUMNS = {"ms": "QRS onset", "Beats": "000,000", "Bias": "+00.0", "SD": "00.0", "95% limits": ""}
_MOST_POINTS, _WORST_POINTS = 2500, 500
_NO_READER = (
    "To compare readers, lay another project (Ctrl+Shift+K) or an annotation file (Ctrl+K) "
    "over this one."
)


class ReadersPanel(Panel):
    def __init__(self, document: Document, actions: Mapping[str, QAction], layer: Layer) -> None:
        super().__init__(document)
        self._layer = layer
        self.agreements: list[Agreement] = []
        self._other: Annotations | None = None
        self._asked: object = None
        self.title = ElidedLabel("heading")
        self.pairing = QComboBox()
        self.pairing.setAccessibleName("Whose marks to compare")
        self.list = LongList("Differences per mark", _COLUMNS)
        self.list.setFixedWidth(390)
        self.plot = make_plot("Bland-Altman plot")
        self.points = pg.ScatterPlotItem(pen=None, size=6, name="beats")
        self.lines = [pg.InfiniteLine(angle=0) for _ in range(3)]
        for item in (*self.lines, self.points):
            self.plot.addItem(item)
        self.plot.setToolTip(
            "The lines are the bias and its 95% limits. Click a point to see its beat."
        )
        self.plot.columns = self._columns
        hide = action_button(actions["hide_annotations"])
        side = column_of(self.title, self.list, row_of(self.pairing, None, hide))
        self._page = side_by_side((side, 0), (self.plot, 1))
        self._pages.addWidget(self._page)
        self.list.chosen.connect(self._plot)
        self.pairing.activated.connect(self.refresh)
        self.points.sigClicked.connect(
            lambda _, spots, *__: self._document.go.close_to_beat(int(spots[0].data()))
        )

    def fill(self) -> None:
        document, results, other = self._document, self._document.results, self._layer.shown
        assert results is not None
        if other is None or not other.leads:
            self._other = self._asked = None
            no_marks = "These annotations have beats only. Ctrl+J goes to the next that differs."
            self.say(_NO_READER if other is None else no_marks)
            return
        if other is not self._other:
            self._other = other
            self.pairing.clear()
            ordered = [
                lead
                for lead in dict.fromkeys([GLOBAL, "II", *results.columns])
                if lead in other.leads
            ]
            for lead in ordered:
                self.pairing.addItem(
                    "Global marks" if lead == GLOBAL else f"Lead {lead}", [lead, lead]
                )
            for lead in ordered if GLOBAL not in ordered else ():
                self.pairing.addItem(f"Global against their {lead}", [lead, GLOBAL])
        self.title.setText(f"This project minus {other.name}")
        leads = self.pairing.currentData()
        if (asked := (results, other, leads, theme.current())) != self._asked:
            self._asked = asked
            document.compute("readers", lambda: agreements(results, other, *leads), self._show)

    def _show(self, found: list[Agreement]) -> None:
        row = min(max(self.list.currentIndex().row(), 0), len(found) - 1)
        self.agreements = found
        self.list.show_rows(len(found), lambda row: _cells(found[row]))
        self._pages.setCurrentWidget(self._page)
        self.plot.setVisible(bool(found))
        if found:
            self.list.mark_row(row)
            self._plot(row)

    def _plot(self, row: int) -> None:
        one, colours = self.agreements[row], theme.current()
        worst = np.argsort(np.abs(one.difference_ms - one.bias_ms))[-_WORST_POINTS:]
        shown = np.union1d(worst, np.arange(0, len(one.beats), len(one.beats) // _MOST_POINTS + 1))
        counted_from = (
            ""
            if row < sum(a.title in ("QT", "Tpe", "QRS", "PR") for a in self.agreements)
            else " from the beat"
        )
        restyle(self.plot, f"{one.title}{counted_from}, mean of both (ms)", "Difference (ms)")
        brush = pg.mkBrush(theme.faded(colours.t_wave, 0.6))
        self.points.setData(
            one.mean_ms[shown], one.difference_ms[shown], data=one.beats[shown], brush=brush
        )
        for line, at_ms in zip(self.lines, (one.bias_ms, *one.limits_ms), strict=True):
            is_bias = line is self.lines[0]
            line.setPen(
                colours.qrs, style=Qt.PenStyle.SolidLine if is_bias else Qt.PenStyle.DashLine
            )
            line.setVisible(bool(np.isfinite(at_ms)))
            line.setValue(np.nan_to_num(at_ms))
        reach_ms = [-2, 2, one.difference_ms.min(), one.difference_ms.max(), *one.limits_ms]
        self.plot.setYRange(np.nanmin(reach_ms), np.nanmax(reach_ms), padding=0.08)
        self.plot.setXRange(one.mean_ms.min() - 2, one.mean_ms.max() + 2)

    def _columns(self) -> dict[str, np.ndarray]:
        one = self.agreements[self.list.currentIndex().row()]
        return {"beat": one.beats, "mean_ms": one.mean_ms, "difference_ms": one.difference_ms}


def _cells(one: Agreement) -> list[str]:
    limits = "–" if np.isnan(one.sd_ms) else "{:+.1f} to {:+.1f}".format(*one.limits_ms)
    return [one.title, f"{len(one.beats):,}", f"{one.bias_ms:+.1f}", number(one.sd_ms, 1), limits]
