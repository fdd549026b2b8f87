"""What is drawn over the paper: the marks with their handles, the intervals and the tangent."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPen

from ....core.conditioning.clean import WORKING_HZ
from ....core.delineation.marks import MARK_TITLES, P_ON, QRS_END, QRS_ON, T_END, T_PEAK
from ....core.results.inspection import Tangent, tangent_of
from ...widgets import theme
from ...widgets.marked_plot import spread
from .cycle import Cycle
from .frame import Frame
from .paper import AXIS_PX

MAIN_MARKS = (P_ON, QRS_ON, QRS_END, T_PEAK, T_END)
"""They bound the intervals, and so have a line and a handle. The others are ticks on the curve."""
_BRACKETS = (
    ("QT", QRS_ON, T_END, 0),
    ("PR", P_ON, QRS_ON, 1),
    ("QRS", QRS_ON, QRS_END, 1),
    ("Tpe", T_PEAK, T_END, 1),
)
"""Title, first and last mark, and row."""
_BRACKET_YS = (13, 34)
_HANDLE_PX, _TICK_PX = 19, 7
_CENTRE = Qt.AlignmentFlag.AlignCenter


@dataclass(frozen=True, eq=False)
class Marks:
    """In ms from the beat; NaN where absent."""

    time_ms: np.ndarray
    other_t_end_ms: float
    """Where else the T wave may end."""
    corrected: frozenset[int]
    """The marks that the reader has set or carried."""


def handle_boxes(
    frame: Frame, marks: Marks, active: int | None, metrics: QFontMetrics
) -> dict[int, QRectF]:
    """By mark, under the time axis and clear of each other."""
    first_ms, last_ms = frame.span_ms
    named = sorted({*MAIN_MARKS, *([] if active is None else [active])})
    shown = [mark for mark in named if first_ms <= marks.time_ms[mark] <= last_ms]
    width = max(map(metrics.horizontalAdvance, MARK_TITLES)) + 14
    wanted = [frame.x(marks.time_ms[mark]) for mark in shown]
    places = spread(wanted, width + 3, width / 2 + 1, frame.width - width / 2 - 1)
    top = frame.paper.bottom() + AXIS_PX + 2
    return {
        mark: QRectF(round(x - width / 2) + 0.5, top + 0.5, width, _HANDLE_PX)
        for mark, x in zip(shown, places, strict=True)
    }


def tangent_on(cycle: Cycle, peak_ms: float, end_ms: float) -> Tangent | None:
    """To the last limb of the bold curve's T wave. Its times are in seconds."""
    time_s = np.arange(cycle.time_ms[0] / 1000, cycle.time_ms[-1] / 1000, 1 / WORKING_HZ)
    curve_mv = np.interp(1000 * time_s, cycle.time_ms, np.nan_to_num(cycle.main.values_mv))
    return tangent_of(time_s, curve_mv, peak_ms / 1000, end_ms / 1000)


def paint_marks(
    painter: QPainter, frame: Frame, marks: Marks, active: int | None, shows_values: bool
) -> None:
    """`active` is the mark in hand, or under the pointer."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.save()
    painter.setClipRect(frame.paper)
    _tangent(painter, frame, marks)
    _other_t_end(painter, frame, marks, shows_values)
    painter.restore()
    boxes = handle_boxes(frame, marks, active, painter.fontMetrics())
    for mark, time_ms in enumerate(marks.time_ms.tolist()):
        if mark in boxes:
            _line(painter, frame, mark, time_ms, boxes[mark], mark == active)
            _handle(painter, mark, boxes[mark], mark in marks.corrected, mark == active)
        elif frame.span_ms[0] <= time_ms <= frame.span_ms[1]:
            _tick(painter, frame, mark, time_ms)
    for title, first, last, row in _BRACKETS:
        length_ms = marks.time_ms[last] - marks.time_ms[first]
        if np.isfinite(length_ms):
            text = f"{title} {length_ms:.0f}" if shows_values else title
            colour = theme.current().wave(last if title != "PR" else first)
            _bracket(painter, frame, marks.time_ms[[first, last]], _BRACKET_YS[row], text, colour)


def _line(
    painter: QPainter, frame: Frame, mark: int, time_ms: float, box: QRectF, is_active: bool
) -> None:
    x, paper, colour = frame.x(time_ms), frame.paper, QColor(theme.current().wave(mark))
    x = round(x) if is_active else int(x) + 0.5  # crisp
    dashes = Qt.PenStyle.DashLine if mark % 3 == 1 else Qt.PenStyle.SolidLine
    painter.setPen(QPen(colour, 2 if is_active else 1, dashes))
    top = _BRACKET_YS[mark not in (QRS_ON, T_END)] - 5 if mark in MAIN_MARKS else paper.top()
    painter.drawLine(QLineF(x, top, x, paper.bottom()))
    painter.setPen(QPen(theme.faded(colour.name(), 0.45), 1))
    foot_x = min(max(x, box.left() + 8), box.right() - 8)
    painter.drawLine(QLineF(x, paper.bottom(), foot_x, box.top()))
    if paper.top() <= (y := frame.y(frame.cycle.main, time_ms)) <= paper.bottom():
        painter.setPen(QPen(colour, 1.5))
        painter.setBrush(QColor(theme.current().paper))
        painter.drawEllipse(QPointF(x, y), 3.5, 3.5)


def _handle(painter: QPainter, mark: int, box: QRectF, is_corrected: bool, is_active: bool) -> None:
    """Filled once the reader has set the mark."""
    colours = theme.current()
    colour = colours.wave(mark)
    painter.setPen(QPen(QColor(colour), 2 if is_active else 1))
    painter.setBrush(theme.faded(colour, 1 if is_corrected else 0.1))
    painter.drawRoundedRect(box, _HANDLE_PX / 2, _HANDLE_PX / 2)
    painter.setPen(QColor(colours.base if is_corrected else colour))
    painter.drawText(box, _CENTRE, MARK_TITLES[mark])


def _tick(painter: QPainter, frame: Frame, mark: int, time_ms: float) -> None:
    x, y = frame.x(time_ms), frame.y(frame.cycle.main, time_ms)
    if frame.paper.top() <= y <= frame.paper.bottom():
        painter.setPen(QPen(QColor(theme.current().wave(mark)), 1.5))
        painter.drawLine(QLineF(x, y - _TICK_PX, x, y + _TICK_PX))


def _bracket(
    painter: QPainter, frame: Frame, ends_ms: np.ndarray, y: int, text: str, colour: str
) -> None:
    paper = frame.paper
    left, right = max(frame.x(ends_ms[0]), paper.left()), min(frame.x(ends_ms[1]), paper.right())
    if right <= left:
        return
    painter.save()
    font = painter.font()
    font.setBold(text.startswith("QT"))
    font.setPointSizeF(font.pointSizeF() * (1.2 if font.bold() else 1))
    painter.setFont(font)
    width = painter.fontMetrics().horizontalAdvance(text) + 8
    box = QRectF((left + right - width) / 2, y - 9, width, 19)
    painter.setPen(QPen(QColor(colour), 1))
    if width - 4 > right - left:  # no room between the marks
        box.moveLeft(right + 1)
        painter.drawLine(QLineF(left, y + 0.5, right, y + 0.5))
    else:
        painter.drawLine(QLineF(left, y + 0.5, box.left(), y + 0.5))
        painter.drawLine(QLineF(box.right(), y + 0.5, right, y + 0.5))
    painter.drawText(box, _CENTRE, text)
    painter.restore()


def _tangent(painter: QPainter, frame: Frame, marks: Marks) -> None:
    cycle, peak_ms = frame.cycle, marks.time_ms[T_PEAK]
    if (tangent := tangent_on(cycle, peak_ms, marks.time_ms[T_END])) is None:
        return
    # From just past the baseline to above the peak; 0 is its foot, and 1 where it touches.
    reach = np.clip(cycle.value_mv(cycle.main, peak_ms) / tangent.touch_mv, 1, 4)
    ends = [
        QPointF(
            frame.x(1000 * (tangent.foot_s + along * (tangent.touch_s - tangent.foot_s))),
            frame.zero_y(cycle.main) - along * tangent.touch_mv * frame.px_per_mv,
        )
        for along in (-0.2 * reach, 1.1 * reach)
    ]
    painter.setPen(QPen(theme.faded(theme.current().episode, 0.9), 1.4))
    painter.drawLine(*ends)


def _other_t_end(painter: QPainter, frame: Frame, marks: Marks, shows_values: bool) -> None:
    if np.isnan(marks.other_t_end_ms):
        return
    colours, paper, x = theme.current(), frame.paper, int(frame.x(marks.other_t_end_ms)) + 0.5
    painter.setPen(QPen(QColor(colours.even), 1.5, Qt.PenStyle.DashLine))
    painter.drawLine(QLineF(x, paper.top(), x, paper.bottom()))
    qt_ms = marks.other_t_end_ms - marks.time_ms[QRS_ON]
    text = f"or QT {qt_ms:.0f} (O)" if shows_values and np.isfinite(qt_ms) else "or here (O)"
    width = painter.fontMetrics().horizontalAdvance(text) + 12
    box = QRectF(min(x - width / 2, paper.right() - width - 1), paper.bottom() - 24.5, width, 19)
    painter.setPen(QPen(QColor(colours.even), 1))
    painter.setBrush(QColor(colours.notice))
    painter.drawRoundedRect(box, 4, 4)
    painter.setPen(QColor(colours.text))
    painter.drawText(box, _CENTRE, text)
