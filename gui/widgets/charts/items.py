"""Plot items that stay quick with a day of beats: no more is drawn than there are pixels."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QPolygonF

from ....core.analyses.charts import Layer, Range
from ....core.kernels import runs
from ....core.methods.qt.instability import MINUTE_S
from ...state.text import clock
from .. import theme

_MOST_SMOOTH_POINTS = 2500
_CLOCK_STEPS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10_800, 21_600, 86_400)
_PIXELS_A_TICK = 70


class Points(pg.GraphicsObject):
    """A layer as dots, a line, a band or tiles. Dots beyond `limits` lie on the edge, in reach."""

    def __init__(self, layer: Layer, limits: tuple[Range, Range], size_px: float = 0) -> None:
        super().__init__()
        self.layer, self._size_px, self._as_vectors = layer, size_px, False
        self._colour = getattr(theme.current(), layer.colour)
        self.x, self.y, self.beats = layer.x, layer.y, layer.beats
        if layer.style in ("dots", "faint"):
            known = np.isfinite(layer.x + layer.y)
            self.x, self.y = layer.x[known].clip(*limits[0]), layer.y[known].clip(*limits[1])
            self.beats = None if layer.beats is None else layer.beats[known]
        self.setZValue({"band": -2, "tiles": -2, "faint": -1, "line": 1}.get(layer.style, 0))

    def setExportMode(self, export: bool, options: Any = None) -> None:
        self._as_vectors = export

    def viewTransformChanged(self) -> None:
        self.prepareGeometryChange()

    def boundingRect(self) -> QRectF:
        view = self.getViewBox()
        return view.viewRect() if isinstance(view, pg.ViewBox) else QRectF()

    def paint(self, painter: QPainter, *_: Any) -> None:
        to_pixels, style = painter.transform(), self.layer.style
        area = to_pixels.mapRect(self.boundingRect()).adjusted(-2, -2, 2, 2)
        x, y = (
            self.x * to_pixels.m11() + to_pixels.dx(),
            self.y * to_pixels.m22() + to_pixels.dy(),
        )
        painter.resetTransform()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        across = (x >= area.left()) & (x <= area.right())
        if style == "tiles":
            self._paint_tiles(painter, x, MINUTE_S * to_pixels.m11(), area)
        elif style == "band":
            self._paint_band(painter, x, y.clip(area.top(), area.bottom()))
        elif style == "line" and across.sum() <= _MOST_SMOOTH_POINTS:
            near = across | np.roll(across, 1) | np.roll(across, -1) | (len(x) < 100)
            self._paint_line(painter, x[near], y[near])
        else:
            inside = across & (y >= area.top()) & (y <= area.bottom())
            self._paint_dots(painter, x[inside], y[inside], area)

    def _paint_dots(self, painter: QPainter, x: np.ndarray, y: np.ndarray, area: QRectF) -> None:
        colour = theme.faded(self._colour, 0.45 if self.layer.style == "faint" else 0.85)
        size_px = self._size_px or (3.4 if len(x) > 150 else 5)
        if len(x) > _MOST_SMOOTH_POINTS:
            taken = np.zeros((int(area.height()) + 2, int(area.width()) + 2), bool)
            taken[(y - area.top()).astype(int), (x - area.left()).astype(int)] = True
            if not self._as_vectors:
                painter.drawImage(area.topLeft().toPoint(), _stamped(taken, colour))
                return
            y, x = np.add(np.nonzero(taken), [[area.top() + 0.5], [area.left() + 0.5]])
            size_px = 2
        pen = pg.mkPen(colour, width=size_px, cosmetic=False)
        pen.setCapStyle(Qt.PenCapStyle.RoundCap)
        painter.setPen(pen)
        if self._as_vectors:
            for start in range(0, len(x), _MOST_SMOOTH_POINTS):  # some programs cut a long path
                part = slice(start, start + _MOST_SMOOTH_POINTS)
                ends = np.add.outer(x[part], [0, 0.01]).ravel(), y[part].repeat(2)
                painter.drawPath(pg.arrayToQPath(*ends, "pairs"))
        else:
            painter.drawPoints(_polygon(x, y))

    def _paint_line(self, painter: QPainter, x: np.ndarray, y: np.ndarray) -> None:
        # Qt strokes a long, ragged path far more slowly with a wide pen.
        painter.setPen(pg.mkPen(self._colour, width=1.6 if len(x) < 500 else 1))
        painter.drawPath(pg.arrayToQPath(x, y, "finite"))

    def _paint_band(self, painter: QPainter, x: np.ndarray, y: np.ndarray) -> None:
        """The points are the low and the high edge in turn."""
        path, x, low, high = QPainterPath(), x[::2], y[::2], y[1::2]
        for start, stop in runs(np.isfinite(low + high)).tolist():
            there, back = np.arange(start, stop), np.arange(start, stop)[::-1]
            path.addPolygon(_polygon(x[np.append(there, back)], np.append(low[there], high[back])))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, len(x) < _MOST_SMOOTH_POINTS)
        painter.fillPath(path, theme.faded(self._colour, 0.2))

    def _paint_tiles(self, painter: QPainter, x: np.ndarray, width: float, area: QRectF) -> None:
        path, gap = QPainterPath(), 1.0 if width > 5 else 0.0
        for left in x[(x + width >= area.left()) & (x <= area.right())].tolist():
            path.addRect(left, area.top(), width - gap, area.height())
        painter.fillPath(path, theme.faded(self._colour, 1))


def _stamped(taken: np.ndarray, colour: QColor) -> QImage:
    """A dot of 2 by 2 pixels on each pixel that is taken."""
    taken[1:] |= taken[:-1]
    taken[:, 1:] |= taken[:, :-1]
    pixels = taken * np.uint32(colour.rgba())
    return pg.functions.ndarray_to_qimage(pixels, QImage.Format.Format_ARGB32)


def _polygon(x: np.ndarray, y: np.ndarray) -> QPolygonF:
    polygon = pg.functions.create_qpolygonf(len(x))
    if len(x):
        pg.functions.ndarray_from_qpolygonf(polygon)[:] = np.column_stack([x, y])
    return polygon


def item_for(layer: Layer, limits: tuple[Range, Range]) -> pg.GraphicsObject:
    if layer.style not in ("o", "x", "disc"):
        return Points(layer, limits)
    colour, known = getattr(theme.current(), layer.colour), np.isfinite(layer.y)
    looks = {
        "o": {"size": 9, "pen": pg.mkPen(colour, width=1.3), "brush": None},
        "x": {"size": 9, "pen": None, "brush": colour, "symbol": "x"},
        "disc": {"size": 7 if len(known) < 100 else 4, "pen": None, "brush": colour},
    }
    return pg.ScatterPlotItem(layer.x[known], layer.y[known], **looks[layer.style])


class Axis(pg.AxisItem):
    """Shows plain numbers, whole numbers, or the time since the start."""

    kind = "plain"

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        least = (high - low) * _PIXELS_A_TICK / max(size, 1) / (1 if self.kind == "clock" else 2)
        if self.kind == "plain":  # pyqtgraph's own labels run into each other in a narrow plot
            decade = 10 ** np.floor(np.log10(max(least, 1e-12)))
            return [(next(k * decade for k in (1, 2, 5, 10) if k * decade >= least), 0)]
        return [(next((s for s in _CLOCK_STEPS_S if s >= least), _CLOCK_STEPS_S[-1]), 0)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if self.kind == "clock":
            return [clock(value) for value in values]
        return super().tickStrings(values, scale, spacing)
