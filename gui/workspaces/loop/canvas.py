"""Lines, arrows and labels in space, projected on a part of the screen. Needs no OpenGL."""

import math

import numpy as np
from pyqtgraph.functions import create_qpolygonf, ndarray_from_qpolygonf
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from ....core.kernels import runs
from ...widgets import theme

SOLID = Qt.PenStyle.SolidLine
_ENDS = Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.BevelJoin
_ARROWHEAD = (0, -1 + 0.42j, -0.75, -1 - 0.42j)
_LABEL_SIDES = ((1, -1), (1, 1), (-1, -1), (-1, 1))


class Projection:
    """Parallel, so that one scale in mV holds at every depth."""

    def __init__(
        self, area: QRectF, axes: np.ndarray, centre_mv: np.ndarray, px_per_mv: float
    ) -> None:
        self.area, self.axes, self.centre_mv, self.px_per_mv = area, axes, centre_mv, px_per_mv
        self._to_pixels = px_per_mv * axes[:2].T
        self._origin = np.array(area.center().toTuple()) - centre_mv @ self._to_pixels

    def pixels(self, points_mv: np.ndarray) -> np.ndarray:
        return points_mv @ self._to_pixels + self._origin

    def depth_mv(self, points_mv: np.ndarray) -> np.ndarray:
        return (points_mv - self.centre_mv) @ self.axes[2]


class Canvas:
    """Takes pixels. What holds NaN is left out."""

    def __init__(self, painter: QPainter, area: QRectF) -> None:
        self.painter, self.area = painter, area
        self._texts: list[tuple[QRectF, str, str]] = []

    def line(
        self, points: np.ndarray, colour: QColor | str, width: float = 1, style: Qt.PenStyle = SOLID
    ) -> None:
        self.painter.setPen(QPen(QColor(colour), width, style, *_ENDS))
        whole = not math.isnan(points.sum())
        for start, stop in (
            [(0, len(points))] if whole else runs(np.isfinite(points[:, 0])).tolist()
        ):
            self.painter.drawPolyline(_polygon(points[start:stop]))

    def lines(self, ends: np.ndarray, colour: QColor) -> None:
        """Straight ones, between each two points."""
        self.painter.setPen(colour)
        self.painter.drawLines([QLineF(*line) for line in ends.reshape(-1, 4).tolist()])

    def arrowhead(self, tip: np.ndarray, towards: np.ndarray, colour: str, size: float) -> None:
        point, way = complex(*tip), complex(*towards)
        if abs(way) > 1e-6:
            corners = [point + size * way / abs(way) * corner for corner in _ARROWHEAD]
            self.painter.setPen(Qt.PenStyle.NoPen)
            self.painter.setBrush(QColor(colour))
            self.painter.drawPolygon(QPolygonF([QPointF(z.real, z.imag) for z in corners]))

    def dot(self, point: np.ndarray, radius: float, edge: str, fill: str) -> None:
        x, y = point.tolist()
        if not math.isnan(x + y):
            self.painter.setPen(QColor(edge))
            self.painter.setBrush(QColor(fill))
            self.painter.drawEllipse(QPointF(x, y), radius, radius)

    def text(self, x: float, y: float, text: str, colour: str, align: float = 0) -> QRectF:
        """With its top at `y`; `align` is 0 for its left at `x`, and 1 for its right."""
        metrics = self.painter.fontMetrics()
        text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(self.area.width()) - 6)
        width = metrics.horizontalAdvance(text)
        box = QRectF(x - align * width, y, width, metrics.height())
        self._texts.append((box, text, colour))
        return box

    def label(self, point: np.ndarray, text: str, colour: str, outward: np.ndarray | None) -> bool:
        """Beyond a point in the direction `outward`, or at a corner; not if no place is free."""
        (x, y), area, metrics = point.tolist(), self.area, self.painter.fontMetrics()
        if math.isnan(x + y) or not area.contains(QPointF(x, y)):
            return False
        width, height = metrics.horizontalAdvance(text), metrics.height()
        sides = [] if outward is None else [(outward / max(*abs(outward), 1e-9)).tolist()]
        for across, down in (*sides, *_LABEL_SIDES):
            left, top = (
                x + across * (width / 2 + 3) - width / 2,
                y + (down - 1) * height / 2 + 2 * down,
            )
            left = min(max(left, area.left() + 1), area.right() - width - 1)
            box = QRectF(left, min(max(top, area.top()), area.bottom() - height), width, height)
            if not any(box.adjusted(-2, 1, 2, -1).intersects(taken) for taken, *_ in self._texts):
                self._texts.append((box, text, colour))
                return True
        return False

    def finish(self) -> None:
        """Texts come last, so that no line crosses them."""
        for box, text, colour in self._texts:
            self.painter.fillRect(box.adjusted(0, 2, 0, -1), theme.faded(theme.current().base, 0.7))
            self.painter.setPen(QColor(colour))
            self.painter.drawText(
                box.topLeft() + QPointF(0, self.painter.fontMetrics().ascent()), text
            )


def _polygon(points: np.ndarray) -> QPolygonF:
    polygon = create_qpolygonf(len(points))
    ndarray_from_qpolygonf(polygon)[:] = points
    return polygon
