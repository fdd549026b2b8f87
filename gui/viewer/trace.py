"""What the mouse does on the ECG paper."""

import time
from dataclasses import dataclass

from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QMouseEvent, QWheelEvent

from ...core.delineation.marks import MARK_TITLES
from ...core.recording.leads import GLOBAL
from ..state import editing
from ..state.document import Document
from ..state.dragging import drag_to, finish_drag
from ..state.origins import ORIGINS, origins
from ..state.selection import Drag
from .handles import EDITING_MM_S
from .menu import trace_menu
from .painting import Overlay
from .readout import Calipers, point_on
from .sheet import Sheet

_DRAG_THRESHOLD_PX = 3
_WHEEL_NOTCH = 120
# Panning never moves a mark: not when it goes on in a second stroke, nor when a stroke that
# happens to start on a mark runs far past where the mark could go.
_STILL_PANNING_S, _OVERSHOOT_PX = 0.6, 80
_LEFT, _MIDDLE = Qt.MouseButton.LeftButton, Qt.MouseButton.MiddleButton


@dataclass
class _Press:
    x: float
    start_s: float
    grabbed: Drag | None = None
    moved: bool = False
    range_from_s: float | None = None
    measures: bool = False


class TraceView(Sheet):
    def __init__(self, document: Document, overlay: Overlay) -> None:
        super().__init__(document, overlay)
        self._press: _Press | None = None
        self._placing_beat = self.is_measuring = False
        self._wheel_turn = 0
        self._panned_at = -_STILL_PANNING_S
        self._pressed_on: object = None
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def add_beat(self) -> None:
        """At the pointer; if that is not over the trace, at the next click."""
        if self._pointer is not None:
            editing.add_beat(self._document, self._time_at(self._pointer))
            return
        self._placing_beat = True
        self.setFocus()
        self._document.told.emit("Click the QRS complex to add. Esc cancels.")

    def toggle_calipers(self) -> None:
        self.is_measuring, self.calipers = not self.is_measuring, None
        self._hover(None)
        self.update()
        if self.is_measuring:
            self._document.told.emit(
                "Drag on the trace to measure. C or Esc puts the calipers away."
            )

    def let_go(self) -> bool:
        """Of whatever the mouse is doing; False if that is nothing."""
        was_busy = (
            bool(self._press or self._selection.drag) or self._placing_beat or self.is_measuring
        )
        self._press, self._placing_beat = None, False
        self._selection.set_drag(None)
        if self.is_measuring:
            self.toggle_calipers()
        return was_busy

    def _on_changed(self) -> None:
        if self._document.results is not self._pressed_on and self._press and self._press.grabbed:
            self._press = None  # its beat number may no longer hold
        super()._on_changed()

    def _time_at(self, point: QPointF) -> float:
        paper = self.paper
        return paper.time_at(point.x(), paper.column_at(point.x()))

    def _mark_at(self, point: QPointF) -> Drag | None:
        is_busy = self._placing_beat or self.is_measuring or not self._document.can_edit
        is_panning = time.monotonic() - self._panned_at < _STILL_PANNING_S
        if is_busy or is_panning or self.options.speed_mm_s < EDITING_MM_S:
            return None
        paper, _, handles = self._contents()
        return handles.at(paper, point.x(), point.y(), self._selection.beat)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point, selection = event.position(), self._selection
        if event.button() not in (_LEFT, _MIDDLE) or self._press is not None:
            return
        press = self._press = _Press(point.x(), selection.start_s)
        if event.button() == _MIDDLE:
            press.moved = True
        elif self._placing_beat:
            self._press, self._placing_beat = None, False
            editing.add_beat(self._document, self._time_at(point))
        elif event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            press.moved, press.range_from_s = True, self._time_at(point)
            selection.set_range(None)
        elif self.is_measuring:
            lane = self.paper.lane_at(point.x(), point.y())
            press.moved = press.measures = True
            self.calipers = Calipers(lane, *[point_on(self.paper, lane, point)] * 2)
        elif grabbed := self._mark_at(point):
            press.grabbed, self._pressed_on = grabbed, self._document.results
            selection.lead, selection.mark = grabbed.lead, grabbed.mark
            selection.set_beat(grabbed.beat)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer, press, selection = event.position(), self._press, self._selection
        if press is None:
            self._hover(self._mark_at(self._pointer))
            selection.set_cursor(self._time_at(self._pointer))
            return
        if selection.cursor_s is not None:
            selection.set_cursor(None)
        shift_px = self._pointer.x() - press.x
        press.moved = press.moved or abs(shift_px) >= _DRAG_THRESHOLD_PX
        shift_s = shift_px / self.paper.px_per_s
        if press.measures and self.calipers:
            self.calipers.end = point_on(self.paper, self.calipers.lane, self._pointer)
            self.update()
        elif press.range_from_s is not None:
            selection.set_range((press.range_from_s, press.range_from_s + shift_s))
        elif press.moved and press.grabbed:
            self._drag_mark(press, press.grabbed._replace(time_s=press.grabbed.time_s + shift_s))
        elif press.moved:
            selection.show_span(press.start_s - shift_s)

    def _drag_mark(self, press: _Press, wanted: Drag) -> None:
        drag_to(self._document, wanted)
        held = self._selection.drag
        if held and abs(held.time_s - wanted.time_s) * self.paper.px_per_s > _OVERSHOOT_PX:
            press.grabbed = self._hovered = None
            self._selection.set_drag(None)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() not in (_LEFT, _MIDDLE) or self._press is None:
            return
        press, self._press, point = self._press, None, event.position()
        if press.grabbed:
            finish_drag(self._document)
        elif press.moved and press.range_from_s is None and not press.measures:
            self._panned_at = time.monotonic()
        elif not press.moved and (results := self._document.results):
            paper = self.paper
            lane = paper.lane_at(point.x(), point.y())
            if self._selection.lead != GLOBAL and lane.lead in results.columns:
                self._selection.set_lead(lane.lead)
            if point.x() >= paper.left(lane.column):
                self._document.go.select_beat_near(self._time_at(point))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.options.speed_mm_s < EDITING_MM_S and event.button() == _LEFT:
            self.set_speed(EDITING_MM_S, event.position().x())
        else:
            self.mousePressEvent(event)

    def _hover(self, mark: Drag | None) -> None:
        shapes, results = Qt.CursorShape, self._document.results
        idle = shapes.CrossCursor if self._placing_beat or self.is_measuring else shapes.ArrowCursor
        self.setCursor(shapes.SplitHCursor if mark else idle)
        if mark != self._hovered:
            self._hovered, tip = mark, ""
            if mark and results:
                origin = origins(results, slice(mark.beat, mark.beat + 1))[0, :, mark.mark]
                tip = f"{MARK_TITLES[mark.mark]}, {ORIGINS[origin[results.column_of(mark.lead)]]}"
            self.setToolTip(tip)
            self.redraw()

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer = None
        self._hover(None)
        self._selection.set_cursor(None)

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn = event.angleDelta().y() or event.angleDelta().x()
        keys, selection = Qt.KeyboardModifier, self._selection
        if self._press is not None:
            return
        if not event.modifiers() & (keys.ControlModifier | keys.ShiftModifier):
            selection.show_span(selection.start_s - turn / _WHEEL_NOTCH * selection.length_s / 8)
        else:
            self._wheel_turn += turn  # a touchpad sends a notch in many small parts
            steps = int(self._wheel_turn / _WHEEL_NOTCH)
            self._wheel_turn -= steps * _WHEEL_NOTCH
            if event.modifiers() & keys.ControlModifier:
                self.step_speed(steps, event.position().x())
            else:
                self.step_gain(steps)
        selection.set_cursor(None)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        document, point = self._document, QPointF(event.pos())
        if not document.can_edit:
            return
        time_s, mark = self._time_at(point), self._mark_at(point)
        lead = self.paper.lane_at(point.x(), point.y()).lead
        if mark is None:
            document.go.select_beat_near(time_s)
        else:
            self._selection.lead = mark.lead
            self._selection.set_beat(mark.beat)
        trace_menu(self, document, time_s, lead, mark, self.paper.px_per_s).popup(event.globalPos())
