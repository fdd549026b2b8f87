"""Alternans by lead and time, under the heart rate and the detector's threshold."""

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from ....core.results.results import Results
from ...state.document import Document
from ...widgets import theme
from .heat_painting import Frame, paint_map, paint_span
from .timeline import Timeline, make_timeline

_GRIP_PX, _DRAG_PX = 5, 4
_SHORTEST_VIEW_S = 30.0
_NARROW_SHARE = 0.08


class HeatMap(QWidget):
    lead_chosen = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._view_s: tuple[float, float] | None = None
        self._made: tuple[object, Frame, Timeline] | None = None
        self._pressed_x: float | None = None
        self._grip: int | None = None
        self._dragged_s: tuple[float, float] | None = None
        self.setAccessibleName("Alternans by lead and time")
        self.setToolTip(
            "Alternans amplitude by lead and time, faded where it is mostly noise; grey is "
            "untested.\nClick to go there. Drag a grip to move an episode's bound, or drag "
            "elsewhere to analyse a span.\nThe wheel zooms; a double click shows all."
        )
        self.setMouseTracking(True)
        self.setMinimumSize(200, 70)
        selection = document.selection
        document.opened.connect(lambda: self._show_view(None))
        for signal in (
            document.changed, selection.changed, selection.span_changed, selection.range_changed
        ):  # fmt: skip
            signal.connect(self.update)

    @property
    def frame(self) -> Frame:
        start_s, end_s = self._view_s or (0.0, self._document.selection.duration_s or 1.0)
        return Frame(self.width(), self.height(), start_s, end_s)

    def reveal(self, start_s: float, end_s: float) -> None:
        """Come close enough to a span for its bounds to be dragged."""
        frame, length_s = self.frame, end_s - start_s
        in_view = frame.start_s <= start_s and end_s <= frame.end_s
        if not in_view or length_s < _NARROW_SHARE * (frame.end_s - frame.start_s):
            self._show_view((start_s - 2 * length_s, end_s + 2 * length_s))

    def _show_view(self, view_s: tuple[float, float] | None) -> None:
        whole_s, self._view_s = self._document.selection.duration_s, None
        if view_s and (length_s := max(view_s[1] - view_s[0], _SHORTEST_VIEW_S)) < whole_s:
            start_s = min(max(view_s[0], 0), whole_s - length_s)
            self._view_s = start_s, start_s + length_s
        self.update()

    def _chosen_s(self) -> tuple[float, float] | None:
        results, index = self._document.episode_results, self._document.selection.episode
        if results is None or index is None or index >= len(results.episodes):
            return None
        return results.episodes[index].start_s, results.episodes[index].end_s

    def _timeline(self, results: Results, frame: Frame) -> Timeline:
        key = results.track, results.episodes
        if self._made is None or self._made[:2] != (key, frame):
            timeline = make_timeline(results, frame.start_s, frame.end_s, frame.n_columns)
            self._made = key, frame, timeline
        return self._made[2]

    def paintEvent(self, event: QPaintEvent) -> None:
        results, selection, frame = (
            self._document.episode_results,
            self._document.selection,
            self.frame,
        )
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.current().base))
            if results is None or results.track is None:
                return
            paint_map(painter, frame, results, self._timeline(results, frame))
            left, right = (
                frame.x(selection.start_s),
                frame.x(selection.start_s + selection.length_s),
            )
            shown = QRectF(left, frame.curves.top(), max(right - left, 2), frame.curves.height())
            painter.fillRect(shown & frame.curves, theme.faded(theme.current().accent, 0.25))
            resizing = self._grip is not None
            if chosen_s := (resizing and self._dragged_s) or self._chosen_s():
                paint_span(painter, frame, chosen_s, grips=True)
            if marked_s := (not resizing and self._dragged_s) or selection.range_s:
                paint_span(painter, frame, marked_s, grips=False)

    def _grip_at(self, point: QPointF) -> int | None:
        if (span_s := self._chosen_s()) is None or not self._document.can_edit:
            return None
        distance, side = min((abs(self.frame.x(t) - point.x()), k) for k, t in enumerate(span_s))
        return side if distance <= _GRIP_PX else None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._pressed_x, self._grip = event.position().x(), self._grip_at(event.position())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x, frame = event.position().x(), self.frame
        if self._pressed_x is None:
            on_grip = self._grip_at(event.position()) is not None
            self.setCursor(Qt.CursorShape.SplitHCursor if on_grip else Qt.CursorShape.ArrowCursor)
        elif self._dragged_s or abs(x - self._pressed_x) >= _DRAG_PX:
            fixed_s, chosen_s = frame.time_at(self._pressed_x), self._chosen_s()
            if self._grip is not None and chosen_s:
                fixed_s = chosen_s[1 - self._grip]
            self._dragged_s = min(fixed_s, frame.time_at(x)), max(fixed_s, frame.time_at(x))
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed_x is None or event.button() != Qt.MouseButton.LeftButton:
            return
        document, span_s, grip = self._document, self._dragged_s, self._grip
        self._pressed_x = self._grip = self._dragged_s = None
        if span_s is None:
            self._go_to(event.position())
        elif grip is None:
            document.selection.set_range(span_s)
        elif (index := document.selection.episode) is not None:
            document.edit(lambda project: project.resize_episode(index, *span_s))
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._show_view(None)

    def wheelEvent(self, event: QWheelEvent) -> None:
        frame, factor = self.frame, 0.8 ** (event.angleDelta().y() / 120)
        factor = max(factor, _SHORTEST_VIEW_S / (frame.end_s - frame.start_s))
        at_s = frame.time_at(event.position().x())
        at_s_moved = at_s - event.angleDelta().x() / 1200 * (frame.end_s - frame.start_s)
        first_s, last_s = (at_s_moved + factor * (t - at_s) for t in (frame.start_s, frame.end_s))
        self._show_view((first_s, last_s))

    def _go_to(self, point: QPointF) -> None:
        document, frame = self._document, self.frame
        if (results := document.episode_results) is None:
            return
        time_s, leads = frame.time_at(point.x()), results.recording.leads
        document.selection.set_range(None)
        for dropped in results.dropped_candidates:
            if frame.x(dropped.start_s) - 1 <= point.x() <= frame.x(dropped.end_s) + 1:
                document.selection.set_range((dropped.start_s, dropped.end_s))
        for index, episode in enumerate(results.episodes):
            if frame.x(episode.start_s) - 1 <= point.x() <= frame.x(episode.end_s) + 1:
                document.selection.set_episode(index)
                if (row := frame.row_at(point.y(), len(leads))) is not None:
                    self.lead_chosen.emit(leads[row])
                break
        document.go.to_time(time_s)
