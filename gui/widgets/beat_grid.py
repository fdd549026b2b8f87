"""Beats side by side as small pictures, to be looked through and picked from."""

from functools import lru_cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPoint, QRect, QSize, Qt
from PySide6.QtGui import (
    QColor,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QResizeEvent,
)
from PySide6.QtWidgets import QAbstractScrollArea

from ...core.conditioning.clean import WORKING_HZ
from ...core.project.review.curves import evenly_chosen
from ..state import editing
from ..state.document import Document
from . import theme

_LEAST_HEIGHT_MV = 0.5  # so that a flat lead's noise is not blown up to fill the tile
_BEATS_FOR_THE_SCALE = 9
_KEPT_CURVES = 512
_CENTRE = Qt.AlignmentFlag.AlignCenter
_TOP_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop
_TOP_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop
_BOTTOM_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom


class BeatGrid(QAbstractScrollArea):
    """Only the tiles in view are read and drawn, so it may hold a million.

    A click picks a beat, Ctrl adds or drops one, Shift or a drag picks a row of them.
    """

    def __init__(
        self, document: Document, name: str, tile: QSize, span_s: tuple[float, float]
    ) -> None:
        super().__init__()
        self._document, self._least_tile = document, tile
        self._first, self._stop = (round(time_s * WORKING_HZ) for time_s in span_s)
        self.beats, self._lead, self._results = np.empty(0, int), "", document.results
        self._range_mv, self._anchor = (-1.0, 1.0), 0
        self._curve_mv = lru_cache(_KEPT_CURVES)(self._read_mv)
        self.setAccessibleName(name)
        self.setToolTip(
            "Click a beat to pick it; Ctrl adds or drops one, Shift or a drag picks several, "
            "Ctrl+A all."
        )
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        document.selection.changed.connect(self.viewport().update)
        document.selection.pick_changed.connect(self.viewport().update)

    def show_beats(self, beats: np.ndarray, lead: str) -> None:
        if not np.array_equal(beats, self.beats):
            self._anchor = 0
            self.verticalScrollBar().setValue(0)
        self.beats, self._lead, self._results = beats, lead, self._document.results
        self._curve_mv.cache_clear()
        if len(beats):
            some = evenly_chosen(beats, _BEATS_FOR_THE_SCALE).tolist()
            some_mv = np.nan_to_num([self._curve_mv(beat) for beat in some])
            self._range_mv = np.median(some_mv.min(axis=1)), np.median(some_mv.max(axis=1))
        self._lay_out()

    def _read_mv(self, beat: int) -> np.ndarray:
        assert self._results is not None
        sample = round(self._results.beats.time_s[beat] * WORKING_HZ)
        return self._results.filtered_mv(sample + self._first, sample + self._stop, [self._lead])[0]

    @property
    def _n_columns(self) -> int:
        return max(self.viewport().width() // self._least_tile.width(), 1)

    @property
    def _n_rows_in_view(self) -> int:
        return max(self.viewport().height() // self._least_tile.height(), 1)

    @property
    def _tile(self) -> QSize:
        room = self.viewport().size()
        return QSize(
            max(room.width() // self._n_columns, 1), max(room.height() // self._n_rows_in_view, 1)
        )

    def tile_rect(self, place: int) -> QRect:
        row, column = divmod(place, self._n_columns)
        row -= self.verticalScrollBar().value()
        return QRect(QPoint(column * self._tile.width(), row * self._tile.height()), self._tile)

    def _place_at(self, point: QPoint) -> int:
        column = min(max(point.x() // self._tile.width(), 0), self._n_columns - 1)
        row = point.y() // self._tile.height() + self.verticalScrollBar().value()
        return max(row, 0) * self._n_columns + column

    def _lay_out(self) -> None:
        n_rows = -(-len(self.beats) // self._n_columns)
        self.verticalScrollBar().setRange(0, max(n_rows - self._n_rows_in_view, 0))
        self.verticalScrollBar().setPageStep(self._n_rows_in_view)
        self.viewport().update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lay_out()

    @property
    def _is_current(self) -> bool:
        """Whether the numbers still mean the same beats."""
        shown, latest = self._results, self._document.results
        return shown is not None and latest is not None and shown.level is latest.level

    def mousePressEvent(self, event: QMouseEvent) -> None:
        place, keys = self._place_at(event.position().toPoint()), event.modifiers()
        is_left = event.button() == Qt.MouseButton.LeftButton
        if not is_left or place >= len(self.beats) or not self._is_current:
            return
        if keys & Qt.KeyboardModifier.ShiftModifier:
            self._pick_up_to(place)
            return
        self._anchor, beats = place, self.beats[[place]]
        if keys & Qt.KeyboardModifier.ControlModifier:
            beats = np.setxor1d(editing.picked_beats(self._document), beats)
        editing.pick(self._document, beats, shown=int(self.beats[place]))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        is_dragging = event.buttons() & Qt.MouseButton.LeftButton and not event.modifiers()
        if is_dragging and self._is_current:
            self._pick_up_to(self._place_at(event.position().toPoint()))

    def _pick_up_to(self, place: int) -> None:
        first, last = sorted((self._anchor, place))
        editing.pick(self._document, self.beats[first : last + 1])

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.SelectAll) and self._is_current:
            editing.pick(self._document, self.beats)
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        first = self.verticalScrollBar().value() * self._n_columns
        beats = self.beats[first : first + self._n_columns * self._n_rows_in_view]
        with QPainter(self.viewport()) as painter:
            painter.fillRect(self.viewport().rect(), QColor(theme.current().base))
            if self._results is None or not len(beats):
                painter.setPen(QColor(theme.current().muted))
                painter.drawText(self.viewport().rect(), _CENTRE, self.accessibleName())
                return
            font = self.font()
            font.setPointSizeF(0.8 * font.pointSizeF())
            painter.setFont(font)
            time_s, picked_s = self._results.beats.time_s[beats], self._document.selection.picked_s
            is_picked = np.append(picked_s, np.nan)[np.searchsorted(picked_s, time_s)] == time_s
            for number, beat in enumerate(beats.tolist()):
                self._paint_tile(painter, self.tile_rect(first + number), beat, is_picked[number])

    def _paint_tile(self, painter: QPainter, box: QRect, beat: int, is_picked: bool) -> None:
        results, colours = self._results, theme.current()
        assert results is not None
        box = box.adjusted(1, 1, -1, -1)
        painter.setClipRect(box)
        painter.fillRect(box, theme.faded(colours.accent, 0.2) if is_picked else colours.window)
        curve_mv, (low_mv, high_mv) = self._curve_mv(beat), self._range_mv
        share = (curve_mv - low_mv) / max(high_mv - low_mv, _LEAST_HEIGHT_MV)
        x = np.linspace(box.left(), box.right(), len(curve_mv))
        y = box.top() + box.height() * (0.8 - 0.62 * share.clip(-1, 2))
        is_excluded = results.level.excluded[beat]
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(theme.faded(colours.trace, 0.35 if is_excluded else 1), 0))
        painter.drawPath(pg.arrayToQPath(x, y, connect="finite"))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        own_x = round(x[-self._first])
        painter.fillRect(own_x - 1, box.top(), 3, 5, QColor(colours.qrs))
        painter.setPen(QColor(colours.text))
        painter.drawText(box.adjusted(2, 0, 0, 0), _TOP_LEFT, results.beats.letters(beat))
        painter.setPen(QColor(colours.muted))
        moment = self._document.moment(results.beats.time_s[beat])
        painter.drawText(box.adjusted(0, 0, -2, 1), _BOTTOM_RIGHT, moment)
        painter.drawText(box.adjusted(0, 0, -2, 0), _TOP_RIGHT, self._lead[:5])
        if beat == self._document.selection.beat:
            painter.setPen(QColor(colours.accent))
            painter.drawRect(box.adjusted(0, 0, -1, -1))
