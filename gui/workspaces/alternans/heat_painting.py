"""How the heat map is laid out and drawn."""

from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QLinearGradient, QPainter, QPen

from ....core.results.edits.episodes import REJECTED
from ....core.results.results import Results
from ...state.text import clock
from ...widgets import theme
from .timeline import Timeline

_LEFT_PX, _RIGHT_PX, _TEXT_PX, _BAND_PX = 50, 6, 13, 5
_TIME_STEPS_S = (5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 14_400, 43_200, 86_400, 432_000)
_TOP_LEVEL = 4.0
_RAMP_STOPS = (0.0, 1.0, 2.5)
"""In multiples of the scale; the legend shows the part up to 1."""
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


@dataclass(frozen=True)
class Frame:
    """From the top: a legend, the curves, the episodes' band, the leads, the time axis."""

    width: int
    height: int
    start_s: float
    end_s: float

    @property
    def n_columns(self) -> int:
        return max(self.width - _LEFT_PX - _RIGHT_PX, 1)

    @property
    def curves(self) -> QRectF:
        return QRectF(
            _LEFT_PX, _TEXT_PX, self.n_columns, round(0.24 * (self.height - 2 * _TEXT_PX))
        )

    @property
    def leads(self) -> QRectF:
        top = self.curves.bottom() + _BAND_PX + 2
        return QRectF(_LEFT_PX, top, self.n_columns, max(self.height - _TEXT_PX - top, 1))

    def x(self, time_s: float) -> float:
        share = (time_s - self.start_s) / (self.end_s - self.start_s)
        return _LEFT_PX + self.n_columns * min(max(share, -1), 2)

    def time_at(self, x: float) -> float:
        share = min(max((x - _LEFT_PX) / self.n_columns, 0), 1)
        return self.start_s + share * (self.end_s - self.start_s)

    def row_at(self, y: float, n_leads: int) -> int | None:
        row = int((y - self.leads.top()) / self.leads.height() * n_leads // 1)
        return row if 0 <= row < n_leads else None


def paint_map(painter: QPainter, frame: Frame, results: Results, timeline: Timeline) -> None:
    font = painter.font()
    font.setPixelSize(10)
    painter.setFont(font)
    _leads(painter, frame, results.recording.leads, timeline)
    _legend(painter, frame, timeline)
    _time_axis(painter, frame)
    painter.setClipRect(QRectF(_LEFT_PX, 0, frame.n_columns, frame.height))
    colours, top = theme.current(), frame.curves.bottom() + 1
    for dropped in results.dropped_candidates:
        left, right = frame.x(dropped.start_s), frame.x(dropped.end_s)
        band = QRectF(left, top, max(right - left, 1), _BAND_PX)
        painter.fillRect(band, theme.faded(colours.muted, 0.35))
    for episode, verdict in zip(results.episodes, results.verdicts, strict=True):
        left, right = frame.x(episode.start_s), frame.x(episode.end_s)
        colour = QColor(colours.muted if verdict == REJECTED else colours.episode)
        painter.fillRect(QRectF(left, top, max(right - left, 1), _BAND_PX), colour)
    painter.setPen(QPen(QColor(colours.muted), 1, Qt.PenStyle.DotLine))
    for event in results.events:
        x = frame.x(event.time_s)
        painter.drawLine(QPointF(x, frame.curves.top()), QPointF(x, frame.leads.bottom()))
    painter.setClipping(False)
    _curves(painter, frame, timeline)


def paint_span(painter: QPainter, frame: Frame, span_s: tuple[float, float], grips: bool) -> None:
    """The chosen episode, with grips to drag; or the marked span."""
    colours, box = theme.current(), frame.leads
    left, right = frame.x(span_s[0]), frame.x(span_s[1])
    painter.setClipRect(box.adjusted(-3, -_BAND_PX - 2, 3, 1))
    painter.setPen(QColor(colours.text if grips else colours.accent))
    painter.setBrush(theme.faded(colours.accent, 0 if grips else 0.15))
    painter.drawRect(QRectF(left, box.top(), right - left, box.height()))
    for x in (left, right) if grips else ():
        painter.fillRect(QRectF(x - 2, box.center().y() - 9, 5, 18), QColor(colours.text))
    painter.setClipping(False)


def _ramp() -> list[QColor]:
    colours = theme.current()
    return [QColor(colours.base), QColor(colours.episode), QColor(colours.text)]


def _leads(painter: QPainter, frame: Frame, leads: tuple[str, ...], timeline: Timeline) -> None:
    colours, box, share = theme.current(), frame.leads, timeline.amplitude_uv / timeline.scale_uv
    channels = np.array([(c.red(), c.green(), c.blue(), 255) for c in _ramp()]).T
    pixels = np.stack([np.interp(np.nan_to_num(share), _RAMP_STOPS, c) for c in channels], axis=-1)
    pixels[np.isnan(share), 3] = 0
    data = np.ascontiguousarray(pixels, np.uint8)
    painter.fillRect(box, QColor(colours.window))
    painter.drawImage(
        box, QImage(data.data, share.shape[1], len(leads), QImage.Format.Format_RGBA8888)
    )
    painter.setPen(QColor(colours.border))
    painter.drawRect(box)
    painter.setPen(QColor(colours.muted))
    pitch = box.height() / len(leads)
    # Crowded names stand in two columns, and beyond that only some are written.
    n_columns, step = 1 if pitch >= 10 else 2, int(4.5 // pitch) + 1
    width = (_LEFT_PX - 4) / n_columns
    for place, row in enumerate(range(0, len(leads), step)):
        name = painter.fontMetrics().elidedText(leads[row], Qt.TextElideMode.ElideLeft, int(width))
        middle = box.top() + (row + 0.5) * pitch
        painter.drawText(QRectF(place % n_columns * width, middle - 7, width, 14), _RIGHT, name)


def _curves(painter: QPainter, frame: Frame, timeline: Timeline) -> None:
    colours, box = theme.current(), frame.curves
    x = box.left() + 0.5 + np.arange(frame.n_columns)
    rates_bpm = timeline.hr_bpm[np.isfinite(timeline.hr_bpm)]
    low, high = (rates_bpm.min(), rates_bpm.max()) if len(rates_bpm) else (60, 60)
    low, high = 10 * np.floor(low / 10 - 0.2), 10 * np.ceil(high / 10 + 0.2)
    painter.setPen(QColor(colours.muted))
    labels = [(f"{high:.0f} bpm", box.top() - 2), (f"{low:.0f} bpm", box.bottom() - 11)]
    if box.height() < 22:
        labels = [(f"{low:.0f}–{high:.0f}", box.center().y() - 6)]
    for text, top in labels:
        painter.drawText(QRectF(0, top, _LEFT_PX - 4, 12), _RIGHT, text)
    painter.setPen(QPen(QColor(colours.episode), 1, Qt.PenStyle.DashLine))
    y = box.bottom() - box.height() / np.sqrt(_TOP_LEVEL)
    painter.drawLine(QPointF(box.left(), y), QPointF(box.right(), y))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for share, colour in (
        (np.sqrt(np.clip(timeline.level / _TOP_LEVEL, 0, 1)), colours.episode),
        ((timeline.hr_bpm - low) / (high - low), colours.text),
    ):
        painter.setPen(QPen(QColor(colour), 0))
        painter.drawPath(pg.arrayToQPath(x, box.bottom() - share * box.height(), connect="finite"))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)


def _legend(painter: QPainter, frame: Frame, timeline: Timeline) -> None:
    colours, x = theme.current(), float(_LEFT_PX)
    for text, colour in (
        ("— heart rate", colours.text),
        ("— evidence", colours.episode),
        ("- - threshold", colours.episode),
    ):
        painter.setPen(QColor(colour))
        painter.drawText(QRectF(x, 0, 200, _TEXT_PX), _LEFT, text)
        x += painter.fontMetrics().horizontalAdvance(text) + 8
    text = f"{timeline.scale_uv:.0f} µV RMS"
    left = frame.curves.right() - painter.fontMetrics().horizontalAdvance(text) - 33
    if left > x - 6:
        ramp = QLinearGradient(left, 0, left + 30, 0)
        ramp.setStops(list(zip(_RAMP_STOPS[:2], _ramp(), strict=False)))
        painter.fillRect(QRectF(left, 3, 30, 7), ramp)
        painter.setPen(QColor(colours.muted))
        painter.drawText(QRectF(0, 0, frame.curves.right(), _TEXT_PX), _RIGHT, text)


def time_step_s(length_s: float, size_px: float) -> float:
    """A round step of the clock that leaves room for its labels."""
    least_s = 62 * length_s / max(size_px, 1)
    return next((step for step in _TIME_STEPS_S if step >= least_s), _TIME_STEPS_S[-1])


def _time_axis(painter: QPainter, frame: Frame) -> None:
    step_s = time_step_s(frame.end_s - frame.start_s, frame.n_columns)
    top = frame.leads.bottom()
    painter.setPen(QColor(theme.current().muted))
    for time_s in np.arange(np.ceil(frame.start_s / step_s) * step_s, frame.end_s, step_s).tolist():
        x, text = frame.x(time_s), clock(time_s)
        painter.drawLine(QPointF(x, top), QPointF(x, top + 3))
        if x + 2 + painter.fontMetrics().horizontalAdvance(text) < frame.width:
            painter.drawText(QRectF(x + 2, top, 80, _TEXT_PX), _LEFT, text)
