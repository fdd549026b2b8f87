"""A plot on which the mouse draws a box or a lasso."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainterPath
from PySide6.QtWidgets import QGraphicsPathItem

from ...widgets import theme
from ...widgets.plots import make_plot

_CLICK_PX = 4


class OutlinePlot(QObject):
    drawn = Signal(object)
    """The pointer's way, as point x (x, y) in the plot's units. A box is its first and last."""
    clicked = Signal(float, float)

    def __init__(self, parent: QObject, name: str, draws_box: bool) -> None:
        super().__init__(parent)
        self.plot, self._draws_box = make_plot(name), draws_box
        self.view = self.plot.getViewBox()
        self.view.disableAutoRange()
        self.plot.setCursor(Qt.CursorShape.CrossCursor)
        self.plot.viewport().installEventFilter(self)
        self._points: list[QPointF] = []
        self._outline = QGraphicsPathItem(self.plot.getPlotItem())
        self._outline.setZValue(10)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QMouseEvent):
            return False
        point = self.plot.mapToScene(event.position().toPoint())
        if event.type() == QEvent.Type.MouseMove and self._points:
            self._points.append(point)
        elif event.button() != Qt.MouseButton.LeftButton:
            return False
        elif event.type() != QEvent.Type.MouseButtonRelease:
            self._points = [point]
        elif self._points:
            points, self._points = [*self._points, point], []
            self._report(points)
        self._draw()
        return True

    def _report(self, points: list[QPointF]) -> None:
        way = np.array([self.view.mapSceneToView(point).toTuple() for point in points])
        if np.ptp([point.toTuple() for point in points], axis=0).max() < _CLICK_PX:
            self.clicked.emit(*way[-1])
        else:
            self.drawn.emit(way)

    def _draw(self) -> None:
        path, colour = QPainterPath(), theme.current().accent
        if self._points and self._draws_box:
            path.addRect(QRectF(self._points[0], self._points[-1]))
        else:
            path.addPolygon([*self._points, *self._points[:1]])
        self._outline.setPen(pg.mkPen(colour))
        self._outline.setBrush(theme.faded(colour, 0.12))
        self._outline.setPath(path)
