"""The large beat, and what the mouse does on it."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QWheelEvent,
)
from PySide6.QtWidgets import QMenu, QWidget

from ....core.delineation.marks import MARK_TITLES, QRS_ON, T_END, T_PEAK
from ...state.document import Document
from ...widgets import theme
from .cycle import Curve
from .frame import Frame
from .marks import MAIN_MARKS, handle_boxes, paint_marks, tangent_on
from .paper import paint_curve, paint_paper
from .subjects import Subject, between_neighbours_ms
from .zoom import Zoom

_GRAB_PX, _TICK_GRAB_PX, _CURVE_REACH_PX, _DRAG_THRESHOLD_PX = 7, 12, 6, 2
_SNAP_MS = 20
_WHEEL_NOTCH = 120
_LEFT = Qt.MouseButton.LeftButton


@dataclass
class _Press:
    x: float
    mark: int | None
    """None for a press on the paper, which pans."""
    from_ms: float
    moved: bool = False


class Canvas(QWidget):
    mark_held = Signal()
    """While a mark is dragged, and when it is let go."""

    def __init__(self, document: Document, zoom: Zoom) -> None:
        super().__init__()
        self._document, self._selection, self._zoom = document, document.selection, zoom
        self._subject: Subject | None = None
        self._press: _Press | None = None
        self._hovered_mark: int | None = None
        self._hovered_curve: tuple[Curve, QPointF] | None = None
        self._frame: Frame | None = None
        self._picture: tuple[object, QPixmap] | None = None
        self.setAccessibleName("The beat to read")
        self.setMouseTracking(True)
        self.setMinimumSize(320, 140)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        zoom.changed.connect(self.update)

    def show_subject(self, subject: Subject) -> None:
        """It must have a cycle."""
        if subject is not self._subject:
            self._subject, self._press, self._hovered_curve = subject, None, None
        self.update()

    @property
    def subject(self) -> Subject:
        assert self._subject is not None
        return self._subject

    @property
    def frame(self) -> Frame:
        frame = self._zoom.frame(self.width(), self.height())
        if frame != self._frame:  # else the old one, which has worked out its scale
            self._frame = frame
        return self._frame or frame

    @property
    def is_dragging(self) -> bool:
        return self._press is not None and self._press.mark is not None

    def let_go(self) -> bool:
        """Of a mark that is being dragged; False if there is none."""
        press, self._press = self._press, None
        if press is None or press.mark is None:
            return False
        self._hold(press.mark, None)
        return True

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._subject is None:
            return
        frame, marks = self.frame, self.subject.marks()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._paper(frame, marks.time_ms[QRS_ON]))
            if self._hovered_curve is not None:
                _paint_named_curve(painter, frame, *self._hovered_curve)
            paint_marks(painter, frame, marks, self._active, not self._document.is_blind)

    def _paper(self, frame: Frame, onset_ms: float) -> QPixmap:
        """Kept as a picture, so that a drag redraws only the marks."""
        if self._picture is not None and self.is_dragging:
            return self._picture[1]
        origin_ms, ratio = float(np.nan_to_num(onset_ms)), self.devicePixelRatioF()
        looks = (frame, origin_ms, ratio, theme.current())
        if self._picture is None or self._picture[0] != looks:
            picture = QPixmap(self.size() * ratio)
            picture.setDevicePixelRatio(ratio)
            with QPainter(picture) as painter:
                painter.setFont(self.font())
                paint_paper(painter, frame, origin_ms)
            self._picture = looks, picture
        return self._picture[1]

    @property
    def _active(self) -> int | None:
        return self._selection.mark if self._hovered_mark is None else self._hovered_mark

    def _mark_at(self, point: QPointF) -> int | None:
        if not self._document.can_edit:
            return None
        frame, marks = self.frame, self.subject.marks()
        for mark, box in handle_boxes(frame, marks, self._active, self.fontMetrics()).items():
            if box.contains(point):
                return mark
        near = {}
        for mark, time_ms in enumerate(marks.time_ms.tolist()):
            # Of two marks at one time, the later is grabbed from the right.
            across_px = abs(frame.x(time_ms) + 0.01 * mark - point.x())
            along_px = abs(frame.y(frame.cycle.main, time_ms) - point.y())
            has_line = mark in MAIN_MARKS or mark == self._selection.mark
            if across_px <= _GRAB_PX and (has_line or along_px <= _TICK_GRAB_PX):
                near[mark] = across_px
        return min(near, key=near.__getitem__, default=None)

    def _curve_at(self, point: QPointF) -> Curve | None:
        frame, time_ms = self.frame, self.frame.time_at(point.x())
        distances_px = {
            curve: distance_px
            for curve in frame.cycle.curves
            if (distance_px := abs(frame.y(curve, time_ms) - point.y())) <= _CURVE_REACH_PX
        }
        nearest = min(distances_px, key=distances_px.__getitem__, default=None)
        return None if nearest is frame.cycle.main else nearest

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != _LEFT:
            return
        point = event.position()
        if (mark := self._mark_at(point)) is None:
            self._press = _Press(point.x(), None, self.frame.span_ms[0])
        else:
            self._selection.set_mark(mark)
            self._press = _Press(point.x(), mark, self.subject.marks().time_ms[mark])

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point, press = event.position(), self._press
        if press is None:
            self._hover(point)
            return
        shift_px = point.x() - press.x
        press.moved = press.moved or abs(shift_px) >= _DRAG_THRESHOLD_PX
        shift_ms = shift_px / self.frame.px_per_ms
        if press.moved and press.mark is None:
            self._zoom.pan_to(press.from_ms - shift_ms)
        elif press.moved and press.mark is not None:
            self._hold(press.mark, self._settled_ms(press.mark, press.from_ms + shift_ms))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == _LEFT:
            self.drop()

    def drop(self) -> None:
        """Make an edit of the mark that is being dragged, if any."""
        press = self._press
        if press is not None and press.mark is not None and press.moved:
            at_ms = float(self.subject.marks().time_ms[press.mark])
            self.let_go()
            self.subject.set_marks({press.mark: at_ms})
        self._press = None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """Puts the selected mark here; T end if there is none."""
        point = event.position()
        if event.button() != _LEFT or self._mark_at(point) is not None:
            self.mousePressEvent(event)
        elif self._document.can_edit and self.frame.paper.contains(point):
            mark = T_END if self._selection.mark is None else self._selection.mark
            self.subject.set_marks({mark: self._settled_ms(mark, self.frame.time_at(point.x()))})

    def _settled_ms(self, mark: int, wanted_ms: float) -> float:
        """As near as the neighbouring marks allow; T end snaps to the tangent if that is on."""
        time_ms = self.subject.marks().time_ms
        if mark == T_END and self._document.session.snaps:
            tangent = tangent_on(self.frame.cycle, time_ms[T_PEAK], wanted_ms + _SNAP_MS)
            if tangent is not None and abs(1000 * tangent.foot_s - wanted_ms) <= _SNAP_MS:
                wanted_ms = 1000 * tangent.foot_s
        return between_neighbours_ms(self.subject, mark, wanted_ms)

    def _hold(self, mark: int, at_ms: float | None) -> None:
        self.subject.hold(mark, at_ms)
        self.mark_held.emit()
        self.update()

    def _hover(self, point: QPointF) -> None:
        self._hovered_mark = mark = self._mark_at(point)
        curve = self._curve_at(point) if mark is None and self.frame.paper.contains(point) else None
        self._hovered_curve = None if curve is None else (curve, point)
        shapes = Qt.CursorShape
        self.setCursor(shapes.ArrowCursor if mark is None else shapes.SplitHCursor)
        self.update()

    def leaveEvent(self, event: QEvent) -> None:
        self._hovered_mark = self._hovered_curve = None
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        notches = (event.angleDelta().y() or event.angleDelta().x()) / _WHEEL_NOTCH
        if self._press is not None:
            return
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._zoom.step_gain(notches)
        else:
            self._zoom.step_time(notches, self.frame.time_at(event.position().x()))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if not self._document.can_edit:
            return
        subject, menu, point = self.subject, QMenu(self), QPointF(event.pos())
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if (mark := self._mark_at(point)) is not None:
            menu.addAction(f"Remove {MARK_TITLES[mark]}", partial(subject.set_marks, {mark: None}))
        place, at_ms = menu.addMenu("Place a mark here"), self.frame.time_at(point.x())
        for mark, title in enumerate(MARK_TITLES):
            place.addAction(title, partial(subject.set_marks, {mark: at_ms}))
        menu.popup(event.globalPos())


def _paint_named_curve(painter: QPainter, frame: Frame, curve: Curve, point: QPointF) -> None:
    colour = QColor(theme.current().accent)
    painter.save()
    painter.setClipRect(frame.paper)
    paint_curve(painter, frame, curve, colour, 1.6)
    width = painter.fontMetrics().horizontalAdvance(curve.title) + 10
    box = QRectF(point.x() + 8, point.y() - 24, width, 18)
    painter.fillRect(box, colour)
    painter.setPen(QColor("white"))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, curve.title)
    painter.restore()
