"""The widgets that show the loops: one to turn and zoom, and one with the three planes."""

from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QWheelEvent
from PySide6.QtWidgets import QGraphicsItem

from ...widgets import theme
from ...widgets.plot_export import Columns, SavablePlot
from .canvas import Projection
from .painting import LoopPainter
from .scene import OBLIQUE, PLANES, Camera, Frame, Scene

_DEGREES_PER_PX, _ZOOM_PER_NOTCH, _ZOOM_LIMITS = 0.6, 1.2, (0.3, 40.0)
_REACH_PX = 14


class _Picture(QGraphicsItem):
    """Lets a view paint itself inside its scene, from where it can be saved as vectors."""

    def __init__(self, view: "LoopView") -> None:
        super().__init__()
        self._view = view

    def boundingRect(self) -> QRectF:
        return QRectF(0, 0, 16_000, 16_000)

    def paint(self, painter: QPainter, *_: Any) -> None:
        self._view.paint_loops(painter)


class LoopView(SavablePlot):
    """`pointed_at` gives the time from the beat of the place under the pointer, or None."""

    pointed_at = Signal(object)

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumSize(120, 50)
        self.getPlotItem().hide()
        self.shown: Scene | None = None
        self.cursor_s: float | None = None
        self._frame = Frame.around(np.empty((0, 3)))
        self._picture = _Picture(self)
        self.scene().addItem(self._picture)
        self.columns = self._points_table

    def show_scene(self, scene: Scene, frame: Frame) -> None:
        self.shown, self._frame = scene, frame
        self.setBackground(theme.current().base)
        self.viewport().update()

    def show_cursor(self, offset_s: float | None) -> None:
        if offset_s != self.cursor_s:
            self.cursor_s = offset_s
            self.viewport().update()

    def projections(self) -> dict[str, Projection]:
        """By the name of the plane, which is empty for the free view."""
        raise NotImplementedError

    def paint_loops(self, painter: QPainter) -> None:
        if self.shown is None:
            return
        font = self.font()
        font.setPointSizeF(0.88 * font.pointSizeF())
        painter.setFont(font)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for plane, projection in self.projections().items():
            painter.save()
            painter.setClipRect(projection.area)
            LoopPainter(painter, projection, self.shown, self._frame, plane).paint(self.cursor_s)
            painter.restore()
            if projection.area.left() > 0:
                painter.setPen(QColor(theme.current().border))
                painter.drawLine(projection.area.topLeft(), projection.area.bottomLeft())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.pointed_at.emit(self._time_near(event.position()))

    def leaveEvent(self, event: QEvent) -> None:
        self.pointed_at.emit(None)

    def _time_near(self, point: QPointF) -> float | None:
        for projection in self.projections().values():
            if self.shown and projection.area.contains(point):
                loop = self.shown.loop
                away_px = np.hypot(*(projection.pixels(loop.points_mv) - point.toTuple()).T)
                near = (away_px <= _REACH_PX) & (loop.offsets_s >= self.shown.span_s(loop)[0])
                if near.any():
                    return float(loop.offsets_s[near][away_px[near].argmin()])
        return None

    def _points_table(self) -> Columns:
        if self.shown is None:
            return {}
        loops = {self.shown.title: self.shown.loop, **self.shown.pins}
        names = (
            ("x_mv", "y_mv", "z_mv") if self.shown.is_anatomical else ("pc1_mv", "pc2_mv", "pc3_mv")
        )
        points_mv = np.vstack([loop.points_mv for loop in loops.values()]).round(5)
        return {
            "loop": [name for name, loop in loops.items() for _ in loop.offsets_s],
            "time_ms": np.hstack([1000 * loop.offsets_s for loop in loops.values()]).round(2),
            **dict(zip(names, points_mv.T, strict=True)),
        }


class SpaceView(LoopView):
    """Drag to turn, wheel to zoom, double-click to start again."""

    turned = Signal()

    def __init__(self) -> None:
        super().__init__("Loops in space")
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        self.camera, self.zoom = OBLIQUE, 1.0
        self._held_at: QPointF | None = None

    def look(self, camera: Camera, zoom: float = 1.0) -> None:
        self.camera, self.zoom = camera, zoom
        self.viewport().update()
        self.turned.emit()

    def projections(self) -> dict[str, Projection]:
        area = QRectF(self.viewport().rect())
        radius_px = max(min(area.width() - 50, area.height() - 36), 30) / 2
        # Zooming in closes on the origin, where the marks and the small loops are.
        centre_mv = self._frame.centre_mv / max(self.zoom, 1)
        px_per_mv = self.zoom * radius_px / self._frame.radius_mv
        return {"": Projection(area, self.camera.axes, centre_mv, px_per_mv)}

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._held_at = event.position()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._held_at = None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.look(OBLIQUE)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held_at is None:
            super().mouseMoveEvent(event)
            return
        moved, self._held_at = event.position() - self._held_at, event.position()
        turn_deg = (self.camera.turn_deg - _DEGREES_PER_PX * moved.x()) % 360
        tilt_deg = min(max(self.camera.tilt_deg + _DEGREES_PER_PX * moved.y(), -90), 90)
        self.look(Camera(turn_deg, tilt_deg), self.zoom)

    def wheelEvent(self, event: QWheelEvent) -> None:
        zoom = self.zoom * _ZOOM_PER_NOTCH ** (event.angleDelta().y() / 120)
        self.look(self.camera, min(max(zoom, _ZOOM_LIMITS[0]), _ZOOM_LIMITS[1]))


class PlanesView(LoopView):
    """The frontal, transverse and left sagittal planes, at one scale."""

    def __init__(self) -> None:
        super().__init__("Loops in the three planes")

    def projections(self) -> dict[str, Projection]:
        width, height = self.viewport().width() / len(PLANES), self.viewport().height()
        px_per_mv = max(min(width - 10, height - 20), 20) / 2 / self._frame.half_side_mv
        return {
            name: Projection(
                QRectF(k * width, 0, width, height), camera.axes, self._frame.centre_mv, px_per_mv
            )
            for k, (name, camera) in enumerate(PLANES.items())
        }
