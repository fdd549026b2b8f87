"""The crosshair and the calipers, drawn over the finished trace."""

import math
from dataclasses import dataclass

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ..state.document import Document
from ..state.excerpt import Excerpt
from ..state.text import clock
from ..widgets import theme
from .paper import TOP_PX, Lane, Paper

_BEAT_RANGE_S = (0.2, 3.0)
_OVERHANG_PX = 14


@dataclass
class Calipers:
    """Held in seconds and in mV above a lead's zero, so that they follow pan and zoom."""

    lane: Lane
    start: tuple[float, float]
    end: tuple[float, float]

    @property
    def reading(self) -> str:
        span_s, rise_mv = abs(self.end[0] - self.start[0]), self.end[1] - self.start[1]
        parts = [f"{1000 * span_s:.0f} ms" if span_s < 10 else clock(span_s, 1)]
        if _BEAT_RANGE_S[0] <= span_s <= _BEAT_RANGE_S[1]:
            parts.append(f"{60 / span_s:.0f} bpm")
        return " · ".join([*parts, f"{rise_mv:+.2f} mV"])


def point_on(paper: Paper, lane: Lane, point: QPointF) -> tuple[float, float]:
    return paper.time_at(point.x(), lane.column), (lane.zero_y - point.y()) / paper.px_per_mv


def reading_at(document: Document, paper: Paper, excerpt: Excerpt, point: QPointF) -> str:
    """The time at the pointer, and the nearest lead's value at that time."""
    lane = paper.lane_at(point.x(), point.y())
    time_s = paper.time_at(point.x(), lane.column)
    if point.x() < paper.left(lane.column) or not 0 <= time_s <= document.selection.duration_s:
        return ""
    if excerpt.is_envelope:
        return document.moment(time_s)
    value_mv = float(excerpt.value_mv(lane.lead, time_s))
    value = "no signal" if math.isnan(value_mv) else f"{value_mv:+.3f} mV"
    return f"{document.moment(time_s, 3)} · {lane.lead} {value}"


def paint_cursor(painter: QPainter, paper: Paper, time_s: float) -> None:
    for column in range(paper.n_columns):
        if paper.left(column) <= (x := int(paper.x(time_s, column))) < paper.right(column):
            shade = theme.faded(theme.current().text, 0.45)
            painter.fillRect(x, TOP_PX, 1, paper.bottom - TOP_PX, shade)


def paint_crosshair(painter: QPainter, paper: Paper, point: QPointF, reading: str) -> None:
    """The reading stands on the time axis, where it hides no signal."""
    column = paper.column_at(point.x())
    left, shade = paper.left(column), theme.faded(theme.current().text, 0.25)
    if TOP_PX <= point.y() < paper.bottom:
        painter.fillRect(left, int(point.y()), paper.right(column) - left, 1, shade)
    paint_tag(painter, paper, point.x(), paper.bottom + 1, reading)


def paint_calipers(painter: QPainter, paper: Paper, calipers: Calipers) -> None:
    """Their legs run down to the time axis, where the reading hides no signal."""
    own = (calipers.lane.lead, calipers.lane.row)
    lanes = [lane for lane in paper.lanes if (lane.lead, lane.row) == own]
    if not lanes or not paper.start_s <= calipers.start[0] <= paper.end_s:
        return
    (x0, y0), (x1, y1) = (
        (float(paper.x(time_s, lanes[0].column)), lanes[0].zero_y - mv * paper.px_per_mv)
        for time_s, mv in (calipers.start, calipers.end)
    )
    colour, bottom = QColor(theme.current().episode), max(y0, y1) + _OVERHANG_PX
    painter.setPen(QPen(colour, 1))
    painter.drawLines([QLineF(x, min(y0, y1) - _OVERHANG_PX, x, bottom) for x in (x0, x1)])
    painter.drawLines([QLineF(x0, y, x1, y) for y in (y0, y1)])
    painter.setPen(QPen(colour, 1, Qt.PenStyle.DotLine))
    painter.drawLines([QLineF(x, bottom, x, paper.bottom) for x in (x0, x1)])
    paint_tag(painter, paper, (x0 + x1) / 2, paper.bottom + 1, calipers.reading)


def paint_tag(painter: QPainter, paper: Paper, x: float, y: float, text: str) -> None:
    colours, width = theme.current(), painter.fontMetrics().horizontalAdvance(text) + 12
    box = QRectF(min(max(x - width / 2, 0), paper.width - width), y, width, 17)
    painter.fillRect(box, QColor(colours.text))
    painter.setPen(QColor(colours.base))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
