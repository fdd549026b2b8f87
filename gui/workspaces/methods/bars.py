"""Around the selected beat: the RMS of the leads, and under it each method's waves."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from ....core.delineation.marks import T_END
from ...state.document import Document
from ...state.excerpt import Excerpt
from ...widgets import theme

Marked = dict[str, np.ndarray | None]
"""A method's title to its global marks; None if the recording lacks the leads for it."""

SHOWN = "As shown"
_NAME_PX, _PX_PER_S, _LEAD_IN_S = 112, 400, 0.3
_MIDDLE = Qt.AlignmentFlag.AlignVCenter


class MethodBars(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._shown: tuple[Marked, Excerpt] | None = None
        self.setAccessibleName("The waves by each method")
        self.setToolTip(
            "P, QRS and T by each method, from the selected beat on. A line is a T end as shown."
        )
        document.selection.changed.connect(self.update)

    def display(self, marked: Marked, excerpt: Excerpt) -> None:
        self._shown = marked, excerpt
        self.update()

    def _x_of(self, time_s: float | np.ndarray) -> np.ndarray:
        assert self._shown is not None
        results, beat = self._document.results, self._document.selection.beat
        first_s, last_s = self._shown[1].time_s[[0, -1]]
        if results is not None and beat is not None:
            latest_s = last_s - (self.width() - _NAME_PX) / _PX_PER_S
            first_s = max(first_s, min(results.beats.time_s[beat] - _LEAD_IN_S, latest_s))
        return _NAME_PX + (np.asarray(time_s) - first_s) * _PX_PER_S

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._shown:
            time_s = (event.position().x() - float(self._x_of(0.0))) / _PX_PER_S
            self._document.go.select_beat_near(time_s)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._shown is None:
            return
        (marked, excerpt), colours = self._shown, theme.current()
        row_px = min(self.height() // (len(marked) + 2), 30)
        top = self.height() - row_px * len(marked)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.base))
            painter.setPen(QColor(colours.muted))
            painter.drawText(QRectF(4, 0, _NAME_PX, top), _MIDDLE, "RMS of the leads")
            for row, title in enumerate(marked):
                painter.drawText(QRectF(4, top + row * row_px, _NAME_PX, row_px), _MIDDLE, title)
            painter.setClipRect(_NAME_PX, 0, self.width(), self.height())
            for row, marks_s in enumerate(marked.values()):
                self._row(
                    painter, QRectF(_NAME_PX, top + row * row_px, self.width(), row_px), marks_s
                )
            if (shown_s := marked[SHOWN]) is not None:
                for x in self._x_of(shown_s[np.isfinite(shown_s[:, T_END]), T_END]):
                    painter.fillRect(int(x), 0, 1, self.height(), QColor(colours.t_wave))
            rms_mv = excerpt.rms_mv
            full_mv = max(2 * float(np.percentile(rms_mv, 93)), 0.1)  # the QRS may run off the top
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(colours.trace), 0))
            y = (top - 4) * (1 - rms_mv / full_mv)
            painter.drawPath(pg.arrayToQPath(self._x_of(excerpt.time_s), y))

    def _row(self, painter: QPainter, row: QRectF, marks_s: np.ndarray | None) -> None:
        if marks_s is None:
            painter.drawText(row, _MIDDLE, "needs X, Y, Z or the 8 independent leads")
            return
        y, height = row.top() + 3, row.height() - 6
        for wave, (first, peak, last) in enumerate(self._x_of(marks_s).reshape(-1, 3).tolist()):
            colour = theme.current().wave(wave % 3 * 3)
            if last > first:
                painter.fillRect(QRectF(first, y, last - first, height), theme.faded(colour, 0.45))
            if np.isfinite(peak):
                painter.fillRect(QRectF(int(peak), y, 1, height), QColor(colour))
