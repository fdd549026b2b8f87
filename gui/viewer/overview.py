"""The whole recording in one strip: heart rate, QTc, signal quality, episodes, edits and notes."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPixmap,
    QPolygonF,
    QResizeEvent,
)
from PySide6.QtWidgets import QWidget

from ...core.results.edits.episodes import REJECTED
from ...core.results.results import Results
from ..state.document import Document
from ..widgets import theme
from .backdrop import axis_ticks, covered, excluded_spans_s
from .digest import Digest, digest_of

_LEFT_PX, _RIGHT_PX = 118, 8
_ROW_PX, _BAND_PX, _AXIS_PX = 24, 12, 15
_ROWS = (
    (2, _ROW_PX, "HR (bpm)"),
    (2 + _ROW_PX, _ROW_PX, "QTcF (ms)"),
    (2 + 2 * _ROW_PX, _BAND_PX, "Noise, rhythm"),
    (2 + 2 * _ROW_PX + _BAND_PX, _BAND_PX, "Alternans, edits"),
)
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class Overview(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._picture: QPixmap | None = None
        self._digest: Digest | None = None
        self._digested: object = None
        self._range_from_s: float | None = None
        self.setFixedHeight(2 * _ROW_PX + 2 * _BAND_PX + _AXIS_PX + 4)
        self.setAccessibleName("Overview of the recording")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip(
            "The whole recording; click to go there.\n"
            "Grey: noise or unclassified beats. Solid: a gap. Amber line: irregular rhythm.\n"
            "Shaded from top to bottom: excluded. Flag: an event or a comment.\n"
            "Purple: alternans, hollow if rejected. Diamond: an edit."
        )
        document.changed.connect(self._redraw)
        document.selection.span_changed.connect(self.update)
        document.selection.range_changed.connect(self.update)

    def x_of(self, time_s: float | np.ndarray) -> np.ndarray:
        return _LEFT_PX + np.asarray(time_s) * self._px_per_s

    @property
    def _px_per_s(self) -> float:
        return self._width_px / (self._document.selection.duration_s or 1)

    @property
    def _width_px(self) -> int:
        return max(self.width() - _LEFT_PX - _RIGHT_PX, 1)

    def _redraw(self) -> None:
        results, width_px = self._document.results, self._width_px
        last, self._digested = self._digested, (results, width_px)
        if results is None or last == self._digested:
            self._take(self._digest if results else None)
        else:
            self._document.compute("overview", lambda: digest_of(results, width_px), self._take)

    def _take(self, digest: Digest | None) -> None:
        self._digest, self._picture = digest, None
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._redraw()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        marking = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        self._range_from_s = self._time_at(event) if marking else None
        self.mouseMoveEvent(event)

    def _time_at(self, event: QMouseEvent) -> float:
        return (event.position().x() - _LEFT_PX) / self._px_per_s

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not event.buttons() & Qt.MouseButton.LeftButton:
            return
        time_s = self._time_at(event)
        if self._range_from_s is not None:
            self._document.selection.set_range((self._range_from_s, time_s))
            return
        self._document.go.to_time(time_s)
        if results := self._document.episode_results:
            for index, episode in enumerate(results.episodes):
                if episode.start_s <= time_s <= episode.end_s:
                    self._document.selection.set_episode(index)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._picture is None:
            self._picture = self._draw()
        selection, colours = self._document.selection, theme.current()
        first = float(self.x_of(selection.start_s))
        width = max(min(selection.length_s, selection.duration_s) * self._px_per_s, 2)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            if selection.range_s:
                left, right = self.x_of(np.array(selection.range_s))
                box = QRectF(left, 1, right - left, self.height() - _AXIS_PX - 2)
                painter.fillRect(box, theme.faded(colours.accent, 0.2))
            painter.setPen(QColor(colours.t_wave))
            painter.setBrush(theme.faded(colours.t_wave, 0.16))
            painter.drawRect(QRectF(first, 1, width, self.height() - _AXIS_PX - 2))

    def _draw(self) -> QPixmap:
        colours, ratio = theme.current(), self.devicePixelRatioF()
        picture = QPixmap(self.size() * ratio)
        picture.setDevicePixelRatio(ratio)
        picture.fill(QColor(colours.base))
        with QPainter(picture) as painter:
            font = self.font()
            font.setPointSizeF(font.pointSizeF() * 0.88)
            painter.setFont(font)
            self._axis(painter)
            painter.setPen(QColor(colours.muted))
            for top, height, title in _ROWS:
                painter.drawText(
                    QRectF(4, top, _LEFT_PX, height), Qt.AlignmentFlag.AlignVCenter, title
                )
            if self._digest is not None and (results := self._document.results) is not None:
                self._bands(painter, self._digest, results)
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                if self._document.is_blind:
                    painter.setPen(QColor(colours.muted))
                    box = QRectF(_LEFT_PX, 2, self._width_px, 2 * _ROW_PX)
                    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, "Hidden in blind mode")
                else:
                    self._trend(painter, 0, self._digest.hr_bpm, colours.qrs, 10)
                    self._trend(painter, 1, self._digest.qtc_ms, colours.t_wave, 20)
                    self._episodes(painter, results)
                self._edits_and_notes(painter, self._digest, results)
        return picture

    def _axis(self, painter: QPainter) -> None:
        colours, bottom, document = theme.current(), self.height() - _AXIS_PX, self._document
        for time_s, text in axis_ticks(document, 0, document.selection.duration_s, self._px_per_s):
            x = round(float(self.x_of(time_s)))
            painter.setPen(theme.faded(colours.border, 0.6))
            painter.drawLine(x, 2, x, bottom + 4)
            painter.setPen(QColor(colours.muted))
            if x + 3 + painter.fontMetrics().horizontalAdvance(text) < self.width():
                painter.drawText(x + 3, self.height() - 4, text)
        painter.setPen(QColor(colours.border))
        painter.drawLine(0, self.height() - 1, self.width(), self.height() - 1)

    def _trend(
        self, painter: QPainter, row: int, trend: np.ndarray, colour: str, step: int
    ) -> None:
        """The line breaks where beats lack."""
        time_s, values = trend
        if not len(values):
            return
        low, high = np.percentile(values, [0.5, 99.5])
        low, high = np.floor(low / step) * step, np.ceil(high / step + 1e-6) * step
        top = 2 + row * _ROW_PX
        y = top + 2 + (_ROW_PX - 4) * (1 - np.clip((values - low) / (high - low), 0, 1))
        x = self.x_of(time_s)
        joined = np.diff(x, append=np.inf) <= max(3, 6 * self._px_per_s)
        painter.setPen(QPen(QColor(colour), 0))
        painter.drawPath(pg.arrayToQPath(x, y, connect=joined))
        for index in np.flatnonzero(~joined & ~np.roll(joined, 1)):
            painter.drawLine(QLineF(x[index] - 0.5, y[index], x[index] + 0.5, y[index]))
        for value, offset in ((high, 0.0), (low, _ROW_PX / 2)):
            painter.drawText(
                QRectF(0, top + offset, _LEFT_PX - 5, _ROW_PX / 2), _RIGHT, f"{value:.0f}"
            )

    def _bands(self, painter: QPainter, digest: Digest, results: Results) -> None:
        colours, top = theme.current(), _ROWS[2][0] + 2

        def fill(spans_s: np.ndarray, y: int, height: int, colour: QColor) -> None:
            for first, stop in covered(spans_s * self._px_per_s, self._width_px).tolist():
                painter.fillRect(_LEFT_PX + first, y, stop - first, height, colour)

        fill(digest.noisy_s, top, _BAND_PX - 6, theme.faded(colours.muted, 0.45))
        fill(digest.gaps_s, top, _BAND_PX - 6, QColor(colours.text))
        fill(digest.irregular_s, top + _BAND_PX - 5, 2, QColor(colours.even))
        fill(excluded_spans_s(results), 2, top + _BAND_PX - 4, theme.faded(colours.muted, 0.25))

    def _episodes(self, painter: QPainter, results: Results) -> None:
        colours, top = theme.current(), _ROWS[3][0] + 2
        if results.alternans_is_current:
            painter.setPen(QColor(colours.episode))
            for episode, verdict in zip(results.episodes, results.verdicts, strict=True):
                first, last = self.x_of(np.array([episode.start_s, episode.end_s]))
                painter.setBrush(theme.faded(colours.episode, 0 if verdict == REJECTED else 0.75))
                painter.drawRect(QRectF(first, top, max(last - first, 1), _BAND_PX - 4))

    def _edits_and_notes(self, painter: QPainter, digest: Digest, results: Results) -> None:
        colours, top = theme.current(), _ROWS[3][0] + 2
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colours.text))
        diamond = QPolygonF([QPointF(0, -1), QPointF(3.5, 4.5), QPointF(0, 10), QPointF(-3.5, 4.5)])
        flag = QPolygonF([QPointF(0, 0), QPointF(7, 3.5), QPointF(0, 7)])
        for x in self.x_of(digest.edited_s).tolist():
            painter.drawPolygon(diamond.translated(x, top))
        notes_s = np.array([note[0] for note in (*results.recording.events, *results.notes)])
        for x in np.unique(self.x_of(notes_s).astype(int)).tolist():
            painter.fillRect(x, 2, 1, top + _BAND_PX - 6, theme.faded(colours.text, 0.5))
            painter.drawPolygon(flag.translated(x, 2))
