"""Draw the trace: waves, curves, marks and labels, over the backdrop."""

from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from ...core.beats.beats import NORMAL
from ...core.delineation.marks import T_ON
from ...core.recording.leads import GLOBAL
from ...core.results.results import Results
from ..state.document import Document
from ..state.excerpt import Excerpt
from ..state.origins import AUTOMATIC, BY_HAND, PROPAGATED
from ..state.other_t_end import other_t_end_s
from ..state.selection import Drag
from ..widgets import theme
from .backdrop import Backdrop
from .handles import EDITING_MM_S, Handles, LaneMarks
from .paper import TOP_PX, Paper

_TICK_PX, _LABEL_PX, _NOTE_PX = 5, 14, 220
_IS_PEAK = np.array([False, True, False])
_CENTRE = Qt.AlignmentFlag.AlignCenter
_SHAPES = {
    BY_HAND: QPolygonF([QPointF(0, -6), QPointF(4, 0), QPointF(0, 6), QPointF(-4, 0)]),
    PROPAGATED: QPolygonF([QPointF(0, 0), QPointF(4.5, 9), QPointF(-4.5, 9)]),
}


Overlay = Callable[[QPainter, Paper, int, Excerpt], None]
"""Paints on one column of leads, after its curves and before its marks."""


def line_pen(colour: str | QColor, width: float = 1.0) -> QPen:
    return QPen(QColor(colour), width)


class TracePainter:
    def __init__(self, painter: QPainter, document: Document, paper: Paper) -> None:
        self.painter, self.document, self.paper = painter, document, paper
        self.theme = theme.current()

    def paint(
        self, excerpt: Excerpt, handles: Handles, hovered: Drag | None, overlay: Overlay
    ) -> None:
        painter, paper, document = self.painter, self.paper, self.document
        painter.fillRect(0, 0, paper.width, paper.height, QColor(self.theme.base))
        backdrop = Backdrop(painter, document, paper)
        for column in range(paper.n_columns):
            left = paper.left(column)
            marks = [entry for entry in handles.lanes if entry.lane.column == column]
            painter.save()
            painter.setClipRect(left, 0, paper.right(column) - left, paper.height)
            backdrop.paint(column)
            if document.results is not None:
                self._beat_labels(column, handles.beats, document.results)
            painter.setClipRect(left, TOP_PX, paper.right(column) - left, paper.bottom - TOP_PX)
            if marks and marks[0].lead == GLOBAL and paper.speed_mm_s >= 10:
                self._waves(marks[0], handles.beats)
            self._curves(column, excerpt)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
            backdrop.shade(column)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if not excerpt.is_envelope:
                overlay(painter, paper, column, excerpt)
            self._times(column)
            self._other_t_end(column)
            self._automatic_marks(marks)
            for entry in marks:
                self._other_marks(entry, handles.beats, hovered)
                self._proposals(entry, handles.beats, excerpt)
            painter.restore()
        backdrop.gutters()

    def _times(self, column: int) -> None:
        """The marked-out span, the events and the comments."""
        paper, painter, selection = self.paper, self.painter, self.document.selection
        height, results = paper.bottom - TOP_PX, self.document.results
        if selection.range_s:
            first, last = paper.x(np.clip(selection.range_s, paper.start_s, paper.end_s), column)
            shade = theme.faded(self.theme.accent, 0.12)
            painter.fillRect(QRectF(first, TOP_PX, last - first, height), shade)
        if results is None:
            return
        notes = [(t, name, True) for t, name in results.recording.events] + list(results.notes)
        shown = sorted(note for note in notes if paper.start_s <= note[0] <= paper.end_s)
        at_x = {int(paper.x(time_s, column)): rest for time_s, *rest in shown}
        edge = paper.width if paper.rhythm_lead else paper.right(column)
        for x, next_x in zip(at_x, [*at_x, edge][1:], strict=False):
            text, is_event = at_x[x]
            painter.fillRect(x, TOP_PX, 1, height if is_event else 17, QColor(self.theme.text))
            text = painter.fontMetrics().elidedText(
                str(text) if is_event else f"“{text}”",
                Qt.TextElideMode.ElideRight,
                min(next_x - x - 8, _NOTE_PX),
            )
            if len(text) > 1:
                box = QRectF(x + 1, TOP_PX, painter.fontMetrics().horizontalAdvance(text) + 6, 17)
                painter.fillRect(box, QColor(self.theme.notice))
                painter.setPen(QColor(self.theme.text))
                painter.drawText(box, _CENTRE, text)

    def _other_t_end(self, column: int) -> None:
        """Where else the selected beat's T wave may end."""
        paper, beat = self.paper, self.document.selection.beat
        if beat is None or paper.speed_mm_s < EDITING_MM_S:
            return
        if paper.start_s <= (time_s := other_t_end_s(self.document, beat)) <= paper.end_s:
            x = int(paper.x(time_s, column)) + 0.5
            self.painter.setPen(QPen(QColor(self.theme.even), 1.5, Qt.PenStyle.DashLine))
            self.painter.drawLine(QPointF(x, TOP_PX), QPointF(x, paper.bottom))

    def _beat_labels(self, column: int, beats: slice, results: Results) -> None:
        """Where letters would crowd, only unusual beats have one; then only a tick."""
        paper, painter, selected = self.paper, self.painter, self.document.selection.beat
        labels, edited = results.beats.label[beats], results.edited[beats]
        rows = np.arange(len(labels))
        if paper.speed_mm_s < 10:
            rows = np.flatnonzero((labels != NORMAL) | edited)
        xs = paper.x(results.beats.time_s[beats][rows], column)
        if paper.speed_mm_s < 10:
            gaps = np.diff(xs, prepend=-np.inf, append=np.inf)
            roomy = np.minimum(gaps[:-1], gaps[1:]) >= _LABEL_PX
            colour = QColor(self.theme.qrs)
            for x in np.unique(xs[~roomy].astype(int)).tolist():
                painter.fillRect(x, 5, 1, 7, colour)
            rows, xs = rows[roomy], xs[roomy]
        for row, x in zip(rows.tolist(), xs.tolist(), strict=True):
            painter.setPen(QColor(self.theme.muted if labels[row] == NORMAL else self.theme.qrs))
            painter.drawText(
                QRectF(x - 14, 0, 28, TOP_PX - 3), _CENTRE, _label(results, beats.start + row)
            )
        if selected is not None and beats.start <= selected < beats.stop:
            text = _label(results, selected)
            half = max(10, painter.fontMetrics().horizontalAdvance(text) / 2 + 2)
            x = float(paper.x(results.beats.time_s[selected], column))
            box = QRectF(x - half, 0, 2 * half, TOP_PX - 3)
            painter.fillRect(box, QColor(self.theme.accent))
            painter.setPen(QColor("white"))
            painter.drawText(box, _CENTRE, text)

    def _waves(self, marks: LaneMarks, beats: slice) -> None:
        painter, paper, selection = self.painter, self.paper, self.document.selection
        height, is_close = paper.bottom - TOP_PX, paper.speed_mm_s >= EDITING_MM_S
        for onset in (0, 3, 6):
            colour = self.theme.wave(onset)
            bar, shade = theme.faded(colour, 0.6), theme.faded(colour, 0.06)
            for first, last in marks.x[:, [onset, onset + 2]].tolist():
                if last > first:
                    painter.fillRect(
                        int(first), paper.bottom - 4, int(last) - int(first) + 1, 4, bar
                    )
                    if is_close and onset == T_ON:
                        painter.fillRect(int(first), TOP_PX, int(last) - int(first), height, shade)
            if selection.beat is not None and beats.start <= selection.beat < beats.stop:
                first, _, last = marks.x[selection.beat - beats.start, onset : onset + 3].tolist()
                if last > first:
                    shade = theme.faded(colour, 0.11)
                    painter.fillRect(int(first), TOP_PX, int(last) - int(first), height, shade)
                for x in (first, last):
                    if is_close and np.isfinite(x):
                        painter.fillRect(int(x), TOP_PX, 1, height, theme.faded(colour, 0.7))

    def _curves(self, column: int, excerpt: Excerpt) -> None:
        paper, painter = self.paper, self.painter
        # Qt draws hairlines many times faster than wider ones. Crowded curves need no second one.
        painter.setPen(
            line_pen(self.theme.envelope if paper.speed_mm_s < 1 else self.theme.trace, 0)
        )
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, paper.speed_mm_s >= 10)
        ratio = painter.device().devicePixelRatioF()
        shifts = [0.35 if ratio < 1.5 else 0.5] if paper.speed_mm_s >= EDITING_MM_S else []
        limit = paper.lane_px if excerpt.is_envelope else paper.height
        span_s = paper.span_s(column)
        for lane in paper.lanes:
            if lane.column == column:
                time_s, values_mv = excerpt.curve(lane.lead, *span_s, paper.px_per_s)
                y = lane.zero_y + 0.5 - np.clip(values_mv * paper.px_per_mv, -limit, limit)
                # Where whole beats share a pixel, each pixel's own stroke is all that shows.
                is_solid = paper.speed_mm_s < 1 and np.isfinite(y).all()
                path = pg.arrayToQPath(
                    paper.x(time_s, column), y, "pairs" if is_solid else "finite"
                )
                painter.drawPath(path)
                for shift in shifts:
                    painter.drawPath(path.translated(shift, shift))

    def _automatic_marks(self, lanes: list[LaneMarks]) -> None:
        """Boundaries are ticks and peaks are dots, all of a column's at once."""
        if not (lanes := [marks for marks in lanes if marks.is_ticked]):
            return
        painter = self.painter
        xs = np.vstack([marks.x for marks in lanes])
        ys = np.vstack([np.where(marks.origin == AUTOMATIC, marks.y, np.nan) for marks in lanes])
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        for onset in (0, 3, 6):
            x, y = (np.floor(all_px[:, onset : onset + 3]) for all_px in (xs, ys))
            drawn = np.isfinite(x + y)
            peaks, ends = drawn & _IS_PEAK, drawn & ~_IS_PEAK
            if ends.any():
                painter.setPen(line_pen(self.theme.wave(onset)))
                tips = (y[ends][:, None] + np.array([-_TICK_PX, _TICK_PX])).ravel()
                painter.drawPath(
                    pg.arrayToQPath(x[ends].repeat(2), tips, "pairs", finiteCheck=False)
                )
            colour = QColor(self.theme.wave(onset))
            for left, top in zip(
                (x[peaks] - 1).astype(int).tolist(),
                (y[peaks] - 1).astype(int).tolist(),
                strict=True,
            ):
                painter.fillRect(left, top, 3, 3, colour)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def _other_marks(self, marks: LaneMarks, beats: slice, hovered: Drag | None) -> None:
        """Triangles and diamonds, and the marks under the pointer and in hand."""
        painter, selection = self.painter, self.document.selection

        def place(beat: int | None, lead: str, mark: int | None) -> QPointF | None:
            if (
                beat is None
                or mark is None
                or lead != marks.lead
                or not beats.start <= beat < beats.stop
            ):
                return None
            x, y = marks.x[beat - beats.start, mark], marks.y[beat - beats.start, mark]
            return QPointF(x, y) if np.isfinite(x + y) else None

        if hovered and (at := place(*hovered[:3])) is not None:
            bar = QRectF(-1.5, -2 * _TICK_PX, 3, 4 * _TICK_PX).translated(at)
            painter.fillRect(bar, QColor(self.theme.wave(hovered.mark)))
        if (
            marks.is_ticked
            and (at := place(selection.beat, selection.lead, selection.mark)) is not None
        ):
            painter.setPen(line_pen(self.theme.wave(selection.mark or 0), 1.5))
            painter.drawRoundedRect(QRectF(-6, -11, 12, 22).translated(at), 4, 4)
        if not marks.origin.any():
            return
        painter.setPen(line_pen(self.theme.paper, 0))
        for row, mark in np.argwhere((marks.origin != AUTOMATIC) & np.isfinite(marks.y)).tolist():
            painter.setBrush(QColor(self.theme.wave(mark)))
            shape = _SHAPES[marks.origin[row, mark]]
            painter.drawPolygon(shape.translated(marks.x[row, mark], marks.y[row, mark]))
        painter.setBrush(Qt.BrushStyle.NoBrush)

    def _proposals(self, marks: LaneMarks, beats: slice, excerpt: Excerpt) -> None:
        """Where a propagation in preview would put marks: hollow triangles."""
        results, paper, lane = self.document.results, self.paper, marks.lane
        assert results is not None
        for (column, mark), all_s in self.document.propagation.proposed_s.items():
            if results.columns[column] == marks.lead and marks.is_ticked:
                self.painter.setPen(line_pen(self.theme.wave(mark), 1.3))
                ys = lane.zero_y - excerpt.value_mv(lane.lead, all_s[beats]) * paper.px_per_mv
                for x, y in zip(paper.x(all_s[beats], lane.column), ys, strict=True):
                    if np.isfinite(x + y):
                        self.painter.drawPolygon(_SHAPES[PROPAGATED].translated(x, y))


def _label(results: Results, beat: int) -> str:
    sign = "✓" if results.accepted[beat] else "*" if results.edited[beat] else ""
    return f"{results.beats.letters(beat)}{sign}"
