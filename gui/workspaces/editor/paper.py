"""What holds still while a mark is dragged: the grid, the axes and the curves."""

import math

import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ...widgets import theme
from .cycle import Curve
from .frame import LEFT_PX, Frame

_FINE_MS, _FINE_MV, _FINE_PER_BOLD = 40, 0.1, 5  # the squares of ECG paper
_LEAST_GRID_PX = 5
_TICKS_MS, _TICKS_MV = (20, 40, 100, 200, 400), (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10)
_TICK_ROOM_PX = (70, 34)
_BAR_PX = 40
AXIS_PX = 16
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def paint_paper(painter: QPainter, frame: Frame, origin_ms: float) -> None:
    """Times count from `origin_ms`, the QRS onset, so that the axis reads as QT."""
    colours = theme.current()
    painter.fillRect(0, 0, frame.width, frame.height, QColor(colours.base))
    painter.fillRect(frame.paper, QColor(colours.paper))
    _grid(painter, frame, origin_ms)
    _time_axis(painter, frame, origin_ms)
    if _has_lanes(frame):
        _lead_names(painter, frame)
    else:
        _voltage_axis(painter, frame)
    painter.setClipRect(frame.paper)
    _curves(painter, frame)
    _legend(painter, frame)


def paint_curve(
    painter: QPainter, frame: Frame, curve: Curve, colour: QColor, width: float
) -> None:
    pen = QPen(colour, width)
    pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(pen)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    ys = frame.ys(curve).clip(-frame.height, 2 * frame.height)
    painter.drawPath(pg.arrayToQPath(frame.xs, ys, connect="finite"))


def _has_lanes(frame: Frame) -> bool:
    return frame.is_spread and len(frame.cycle.curves) > 1


def _multiples(step: float, low: float, high: float) -> range:
    return range(math.ceil(low / step), math.floor(high / step) + 1)


def _voltages_in_view_mv(frame: Frame) -> tuple[float, float]:
    zero_y, paper = frame.zero_y(frame.cycle.main), frame.paper
    return (zero_y - paper.bottom()) / frame.px_per_mv, (zero_y - paper.top()) / frame.px_per_mv


def _grid(painter: QPainter, frame: Frame, origin_ms: float) -> None:
    colours, paper, zero_y = theme.current(), frame.paper, frame.zero_y(frame.cycle.main)
    first_ms, last_ms = (time_ms - origin_ms for time_ms in frame.span_ms)
    for squares, colour in ((1, colours.grid_fine), (_FINE_PER_BOLD, colours.grid_bold)):
        step_ms, step_mv, shade = squares * _FINE_MS, squares * _FINE_MV, QColor(colour)
        for count in _multiples(step_ms, first_ms, last_ms):
            x = int(frame.x(origin_ms + count * step_ms))
            painter.fillRect(QRectF(x, paper.top(), 1, paper.height()), shade)
        if not _has_lanes(frame) and step_mv * frame.px_per_mv >= _LEAST_GRID_PX:
            for count in _multiples(step_mv, *_voltages_in_view_mv(frame)):
                y = int(zero_y - count * step_mv * frame.px_per_mv)
                painter.fillRect(QRectF(paper.left(), y, paper.width(), 1), shade)
    baseline = QColor(colours.grid_bold) if _has_lanes(frame) else theme.faded(colours.muted, 0.6)
    for y in {int(frame.zero_y(curve)) for curve in frame.cycle.curves}:
        painter.fillRect(QRectF(paper.left(), y, paper.width(), 1), baseline)


def _time_axis(painter: QPainter, frame: Frame, origin_ms: float) -> None:
    fitting = (ms for ms in _TICKS_MS if ms * frame.px_per_ms >= _TICK_ROOM_PX[0])
    step_ms, bottom = next(fitting, _TICKS_MS[-1]), frame.paper.bottom()
    painter.setPen(QColor(theme.current().muted))
    painter.drawText(QRectF(0, bottom, LEFT_PX - 14, AXIS_PX), _RIGHT, "ms")
    for count in _multiples(step_ms, *(time_ms - origin_ms for time_ms in frame.span_ms)):
        x, text = frame.x(origin_ms + count * step_ms), str(count * step_ms).replace("-", "−")
        if x + 3 + painter.fontMetrics().horizontalAdvance(text) < frame.width:
            painter.drawLine(QLineF(int(x), bottom, int(x), bottom + 4))
            painter.drawText(QPointF(x + 3, bottom + AXIS_PX - 3), text)


def _voltage_axis(painter: QPainter, frame: Frame) -> None:
    fitting = (mv for mv in _TICKS_MV if mv * frame.px_per_mv >= _TICK_ROOM_PX[1])
    step_mv, paper = next(fitting, _TICKS_MV[-1]), frame.paper
    painter.setPen(QColor(theme.current().muted))
    painter.drawText(QRectF(0, paper.top() - 18, LEFT_PX - 4, 16), _RIGHT, "mV")
    for count in _multiples(step_mv, *_voltages_in_view_mv(frame)):
        y = frame.zero_y(frame.cycle.main) - count * step_mv * frame.px_per_mv
        if paper.top() + 6 < y < paper.bottom() - 6:
            text = f"{count * step_mv:g}".replace("-", "−")
            painter.drawText(QRectF(0, y - 8, LEFT_PX - 4, 16), _RIGHT, text)


def _lead_names(painter: QPainter, frame: Frame) -> None:
    colours, cycle = theme.current(), frame.cycle
    for curve in cycle.curves:
        name = curve.title if curve in cycle.leads else _abbreviated(curve.title)
        name = painter.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, LEFT_PX - 4)
        painter.setPen(QColor(colours.text if curve is cycle.main else colours.muted))
        painter.drawText(QRectF(0, frame.zero_y(curve) - 8, LEFT_PX - 4, 16), _RIGHT, name)


def _abbreviated(magnitude_title: str) -> str:
    return "RMS" if magnitude_title.startswith("RMS") else "VM"


def _curves(painter: QPainter, frame: Frame) -> None:
    colours, cycle = theme.current(), frame.cycle
    if _has_lanes(frame):
        others = theme.faded(colours.trace, 0.75)
    else:  # behind the one lead that is read, the others are fainter still
        others = theme.faded(colours.muted, 0.25 if cycle.main in cycle.leads else 0.7)
    for curve in cycle.leads:
        if curve is not cycle.main:
            paint_curve(painter, frame, curve, others, 1)
    paint_curve(painter, frame, cycle.main, QColor(colours.trace), 2)


def _legend(painter: QPainter, frame: Frame) -> None:
    """The bold curve's name. Lanes have no voltage axis, so they also get a bar of known height."""
    colours, cycle, paper = theme.current(), frame.cycle, frame.paper
    title = f"Lead {cycle.main.title}" if cycle.main in cycle.leads else cycle.main.title
    right, y = paper.right() - 8, paper.top() + 12
    painter.setPen(QPen(QColor(colours.trace), 2))
    if _has_lanes(frame):
        size_mv = max(mv for mv in (0.0, *_TICKS_MV) if mv * frame.px_per_mv <= _BAR_PX)
        painter.drawLine(QLineF(right, y - 6, right, y - 6 + size_mv * frame.px_per_mv))
        painter.drawText(QRectF(0, y - 8, right - 5, 16), _RIGHT, f"{size_mv:g} mV")
        return
    left = right - painter.fontMetrics().horizontalAdvance(title)
    painter.fillRect(
        QRectF(left - 30, y - 10, right - left + 36, 20), theme.faded(colours.paper, 0.9)
    )
    painter.drawLine(QLineF(left - 24, y, left - 6, y))
    painter.drawText(QRectF(0, y - 8, right, 16), _RIGHT, title)
