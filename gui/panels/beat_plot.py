"""The selected beat at high zoom: all leads superimposed, with marks that can be dragged."""

from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QVBoxLayout, QWidget

from ...core.delineation.marks import MARK_TITLES
from ...core.errors import RepolarError
from ...core.project.edit_rules import drag_limits_s
from ...core.recording.leads import GLOBAL
from .. import theme
from ..document import Document
from ..selection import Drag
from ..viewer.excerpt import read_filtered
from .plots import make_plot, restyle, set_rows

_REACH_S = (-0.6, 1.2)
# (At the top, on the left) for each mark, so that the labels of close marks do not meet.
_LABEL_PLACES = (
    (True, True), (False, True), (False, False),
    (True, True), (False, False), (True, False),
    (False, False), (True, False), (True, False),
)  # fmt: skip


class BeatPlot(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._shown: object = None
        self.plot = make_plot("Selected beat")
        self.plot.setMouseEnabled(x=True, y=False)
        self.plot.setLimits(xMin=1000 * _REACH_S[0], xMax=1000 * _REACH_S[1], minXRange=60)
        self._others, self._chosen = pg.PlotCurveItem(), pg.PlotCurveItem()
        self._zero = pg.InfiniteLine(0, angle=0)
        self.lines = [self._make_line(mark) for mark in range(len(MARK_TITLES))]
        for item in (self._zero, self._others, self._chosen, *self.lines):
            self.plot.addItem(item)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.plot)

    def _make_line(self, mark: int) -> pg.InfiniteLine:
        at_top, on_left = _LABEL_PLACES[mark]
        options = {
            "position": 0.99 if at_top else 0.01,
            "rotateAxis": (1, 0),
            "anchors": [(int(at_top), int(on_left))] * 2,
        }
        line = pg.InfiniteLine(movable=True, label=MARK_TITLES[mark], labelOpts=options)
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * 0.85)
        line.label.setFont(font)
        line.label.textItem.document().setDocumentMargin(1)
        line.label.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        line.setCursor(Qt.CursorShape.SplitHCursor)
        line.sigDragged.connect(partial(self._on_dragged, mark))
        line.sigPositionChangeFinished.connect(lambda _: self._document.finish_drag())
        return line

    def refresh(self) -> None:
        document, selection, colours = self._document, self._document.selection, theme.current()
        results, beat = document.results, selection.beat
        if results is None or beat is None:
            self._shown = None
            self.plot.hide()
            return
        self.plot.show()
        time_s = results.beats.time_s[beat]
        marks_s = document.shown_marks_s(slice(beat, beat + 1))[0]
        column = results.column_of(selection.lead)
        if (shown := (results.level, beat, selection.lead, colours)) != self._shown:
            self._shown = shown
            restyle(self.plot, "Time from the beat (ms)", "mV")
            self._zero.setPen(colours.border)
            self._draw_curves(time_s, marks_s[column] - time_s)
        for mark, line in enumerate(self.lines):
            line.setVisible(bool(np.isfinite(marks_s[column, mark])))
            if line.isVisible() and not line.moving:
                by_hand = (column, mark) in results.hand_marks.get(beat, ())
                style = Qt.PenStyle.DotLine if mark % 3 == 1 else Qt.PenStyle.SolidLine
                line.setPen(colours.wave(mark), width=2 if by_hand else 1, style=style)
                line.setHoverPen(colours.wave(mark), width=3)
                line.clearMarkers()
                if by_hand:
                    line.addMarker("o", 0.08, 9)
                line.label.setColor(colours.wave(mark))
                limits_s = np.array(drag_limits_s(results, beat, selection.lead, mark))
                line.setBounds(tuple(1000 * (limits_s - time_s)))
                line.setValue(1000 * (marks_s[column, mark] - time_s))
                line.setMovable(document.can_edit)

    def _draw_curves(self, time_s: float, offsets_s: np.ndarray) -> None:
        results, lead, colours = (
            self._document.results,
            self._document.selection.lead,
            theme.current(),
        )
        assert results is not None
        leads = results.recording.marked_leads
        try:
            excerpt = read_filtered(results, leads, time_s + _REACH_S[0], time_s + _REACH_S[1])
        except RepolarError as error:
            self._document.report(error)
            return
        x_ms = 1000 * (excerpt.time_s - time_s)
        set_rows(self._others, x_ms, excerpt.values_mv)
        self._others.setPen(theme.faded(colours.trace, 0.8 if lead == GLOBAL else 0.22))
        self._chosen.setVisible(lead != GLOBAL)
        if lead != GLOBAL:
            set_rows(self._chosen, x_ms, excerpt.values_mv[[leads.index(lead)]])
            self._chosen.setPen(colours.trace, width=2)
        # Coarse steps keep the axes still from one beat to the next.
        first_ms = 100 * np.floor(10 * np.nanmin([-0.2, *(offsets_s - 0.04)]))
        last_ms = 100 * np.ceil(10 * np.nanmax([0.35, *(offsets_s + 0.08)]))
        self.plot.setXRange(first_ms, last_ms, padding=0)
        inside_mv = np.nan_to_num(excerpt.values_mv[:, (x_ms > first_ms) & (x_ms < last_ms)])
        inside_mv = inside_mv.astype(float)
        low_mv, high_mv = (
            np.floor(4 * inside_mv.min() - 0.1) / 4,
            np.ceil(4 * inside_mv.max() + 0.1) / 4,
        )
        self.plot.setYRange(low_mv - 0.08 * (high_mv - low_mv), high_mv, padding=0.04)

    def _on_dragged(self, mark: int, line: pg.InfiniteLine) -> None:
        results, selection = self._document.results, self._document.selection
        if results is not None and selection.beat is not None:
            time_s = results.beats.time_s[selection.beat] + line.value() / 1000
            self._document.drag_to(Drag(selection.beat, selection.lead, mark, time_s))
