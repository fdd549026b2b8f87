"""Painting a plot on a picture, with every shape in the plot's own pixels.

pyqtgraph paints in data coordinates with pens of a fixed width on screen. Written to SVG as they
are, those lose their digits on a day-long axis, and many programs draw the pens far too wide.
"""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPaintDevice, QPaintEngine, QPainter, QPainterPath, QPixmap, QPolygonF


def paint_plot(plot: pg.PlotWidget, device: QPaintDevice) -> None:
    scene, view, area = plot.scene(), plot.getViewBox(), QRectF(plot.viewport().rect())
    items = [item for item in scene.items() if hasattr(item, "setExportMode")]
    with QPainter(device) as target:
        target.setRenderHint(QPainter.RenderHint.Antialiasing)
        relay = _Relay(target, plot)

        def render() -> None:
            with QPainter(relay) as painter:
                scene.render(painter, area, plot.mapToScene(area.toRect()).boundingRect())

        scene.prepareForPaint()
        target.fillRect(area, plot.backgroundBrush())
        try:
            for item in items:  # on screen, symbols are stamped from a bitmap
                item.setExportMode(True, {"antialias": True})
            render()
            # Not every SVG program clips, so the margins are painted over and the axes put back.
            margins = QPainterPath()
            margins.addRect(area)
            margins.addRect(view.mapRectToScene(view.rect()))
            target.resetTransform()
            target.fillPath(margins, plot.backgroundBrush())
            view.setOpacity(0)
            render()
        finally:
            view.setOpacity(1)
            for item in items:
                item.setExportMode(False)


class _Engine(QPaintEngine):
    def __init__(self, target: QPainter) -> None:
        super().__init__(QPaintEngine.PaintEngineFeature.AllFeatures)
        self._target = target

    def begin(self, device: QPaintDevice) -> bool:
        return True

    def end(self) -> bool:
        return True

    def type(self) -> QPaintEngine.Type:
        return QPaintEngine.Type.User

    def updateState(self, state: Any) -> None:
        """The state is read from the painter as each shape is drawn."""

    def drawPath(self, path: QPainterPath, filled: bool = True) -> None:
        if path.isEmpty():
            return
        source, pen = self.painter(), self.painter().pen()
        transform = source.combinedTransform()
        if pen.isCosmetic():
            pen.setWidthF(pen.widthF() or 1)
            pen.setCosmetic(False)
        else:
            pen.setWidthF(pen.widthF() * abs(transform.determinant()) ** 0.5)
        self._target.resetTransform()
        self._target.setOpacity(source.opacity())
        self._target.setPen(pen)
        self._target.setBrush(source.brush() if filled else Qt.BrushStyle.NoBrush)
        self._target.drawPath(transform.map(path))

    def drawPolygon(self, points: Any, mode: Any) -> None:
        path, closed = QPainterPath(), mode != QPaintEngine.PolygonDrawMode.PolylineMode
        path.addPolygon(QPolygonF([QPointF(point) for point in points]))
        if closed:
            path.closeSubpath()
        self.drawPath(path, closed)

    def drawTextItem(self, point: Any, item: Any) -> None:
        font = item.font()
        if font.pointSizeF() > 0:  # an inherited size counts as unset, and would be lost
            font.setPointSizeF(font.pointSizeF())
        self._follow_source().setFont(font)
        self._target.drawText(point, item.text())

    def drawPixmap(self, area: Any, pixmap: QPixmap, part: Any) -> None:  # type: ignore[override]
        self._follow_source().drawPixmap(area, pixmap, part)

    def _follow_source(self) -> QPainter:
        self._target.setTransform(self.painter().combinedTransform())
        self._target.setOpacity(self.painter().opacity())
        self._target.setPen(self.painter().pen())
        return self._target


class _Relay(QPaintDevice):
    """Has the plot's size and resolution, and hands what is painted on it to `target`."""

    def __init__(self, target: QPainter, plot: pg.PlotWidget) -> None:
        super().__init__()
        self._engine, self._plot = _Engine(target), plot

    def paintEngine(self) -> QPaintEngine:
        return self._engine

    def metric(self, metric: QPaintDevice.PaintDeviceMetric) -> int:
        kind, plot = QPaintDevice.PaintDeviceMetric, self._plot
        return {
            kind.PdmWidth: plot.width(),
            kind.PdmHeight: plot.height(),
            kind.PdmDpiX: plot.logicalDpiX(),
            kind.PdmDpiY: plot.logicalDpiY(),
            kind.PdmDevicePixelRatioScaled: round(self.devicePixelRatioFScale()),
        }.get(metric, 1)
