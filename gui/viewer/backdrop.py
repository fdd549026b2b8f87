"""What lies under and around the curves: grid, time axis, names, and shading for bad stretches."""

import math
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPixmap

from ...core.conditioning.quality import GOOD, QUALITIES, WINDOW_S
from ...core.kernels import runs
from ...core.results.edits.episodes import REJECTED
from ...core.results.edits.exclusions import ExcludeSpan
from ...core.results.level import BeatLevel
from ...core.results.results import Results
from ..state.document import Document
from ..state.memo import kept_with_subject
from ..widgets import theme
from .paper import GUTTER_PX, TOP_PX, Lane, Paper

_STEPS_S = (
    0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60,
    120, 300, 600, 1800, 3600, 7200, 21_600, 43_200, 86_400,
)  # fmt: skip
_PULSES_MV, _PULSES_MS, _PULSE_PX = (1.0, 0.5, 0.2, 0.1), (200, 100, 50, 20, 10), 20


def axis_ticks(
    document: Document, start_s: float, end_s: float, px_per_s: float
) -> list[tuple[float, str]]:
    """Round moments and their labels, in elapsed or clock time."""
    offset_s = document.clock_offset_s or 0.0
    step_s = next((s for s in _STEPS_S if s * px_per_s >= 78), 7 * 86_400)
    first, last = math.ceil((start_s + offset_s) / step_s), int((end_s + offset_s) / step_s)
    times_s = [tick * step_s - offset_s for tick in range(first, last + 1)]
    return [(t, document.moment(t, (step_s < 1) + (step_s < 0.1))) for t in times_s]


def excluded_spans_s(results: Results) -> np.ndarray:
    """Start and end of each stretch that is excluded by hand, one a row."""
    return _excluded_spans_s(results.level)


@kept_with_subject
def _excluded_spans_s(level: BeatLevel) -> np.ndarray:
    edits = [edit for edit in level.edits if isinstance(edit, ExcludeSpan)]
    edges_s = np.unique([(edit.time_s, edit.end_s) for edit in edits])
    state = np.zeros(max(len(edges_s) - 1, 0), bool)
    for edit in edits:
        state[slice(*np.searchsorted(edges_s, [edit.time_s, edit.end_s]))] = edit.excluded
    return edges_s[runs(state)]


def covered(spans_px: np.ndarray, width: int) -> np.ndarray:
    """The runs of pixels, from 0 to `width`, that any of the spans touches."""
    spans_px = spans_px[(spans_px[:, 1] >= 0) & (spans_px[:, 0] < width)]
    opened = np.bincount(spans_px[:, 0].clip(0).astype(int), minlength=width + 1)
    closed = np.bincount(spans_px[:, 1].clip(max=width - 1).astype(int) + 1, minlength=width + 1)
    return runs(np.cumsum(opened - closed)[:width] > 0)


def poor_shares(results: Results, edges_s: np.ndarray) -> np.ndarray:
    """Span x stored lead: the share of its windows, between successive times, that is not good."""
    quality = results.quality
    assert quality is not None
    totals = _poor_totals(results.level)
    windows = (edges_s // WINDOW_S).astype(int).clip(0, len(quality))
    first, stop = windows[:-1], np.maximum(windows[1:], windows[:-1] + 1).clip(max=len(quality))
    return (totals[stop] - totals[first]) / np.maximum(stop - first, 1)[:, None]


@kept_with_subject
def _poor_totals(level: BeatLevel) -> np.ndarray:
    """Window x stored lead: how many of the windows before it are not good."""
    quality = level.automatic.quality
    assert quality is not None
    return np.vstack([0 * quality[:1], np.cumsum(quality != GOOD, axis=0, dtype=np.int32)])


@lru_cache(maxsize=2)
def _sheet(colours: theme.Theme, mm: int, width: int, height: int, ratio: float) -> QPixmap:
    sheet = QPixmap(round(width * ratio), round(height * ratio))
    sheet.setDevicePixelRatio(ratio)
    sheet.fill(QColor(colours.paper))
    with QPainter(sheet) as painter:
        for step, colour in ((mm, colours.grid_fine), (5 * mm, colours.grid_bold)):
            shade = QColor(colour)
            for x in range(0, width, step):
                painter.fillRect(x, 0, 1, height, shade)
            for y in range(0, height, step):
                painter.fillRect(0, y, width, 1, shade)
    return sheet


class Backdrop:
    def __init__(self, painter: QPainter, document: Document, paper: Paper) -> None:
        self.painter, self.document, self.paper = painter, document, paper
        self.theme = theme.current()

    def paint(self, column: int) -> None:
        self._grid(column)
        self._time_axis(column)
        self._episodes(column)

    def shade(self, column: int) -> None:
        """Over the curves, which in a wide view would hide it."""
        if (results := self.document.results) is not None:
            self._exclusions(column, results)
            self._poor_signal(column, results)

    def _grid(self, column: int) -> None:
        paper, mm = self.paper, self.paper.px_per_mm
        left, ratio = paper.left(column), self.painter.device().devicePixelRatioF()
        sheet = _sheet(self.theme, mm, paper.column_px + 5 * mm, paper.bottom - TOP_PX, ratio)
        self.painter.drawPixmap(left - (left - int(paper.x(0.0, column))) % (5 * mm), TOP_PX, sheet)

    def _time_axis(self, column: int) -> None:
        paper, painter = self.paper, self.painter
        painter.setPen(QColor(self.theme.muted))
        right = paper.width if paper.rhythm_lead else paper.right(column)
        for time_s, text in axis_ticks(self.document, paper.start_s, paper.end_s, paper.px_per_s):
            x = float(paper.x(time_s, column))
            painter.drawLine(QLineF(x, paper.bottom, x, paper.bottom + 6))
            if x + 4 + painter.fontMetrics().horizontalAdvance(text) < right:
                painter.drawText(QPointF(x + 4, paper.height - 4), text)

    def _covered(self, spans_s: np.ndarray, column: int) -> list[tuple[int, int]]:
        """Left edge and width of each stretch."""
        left = self.paper.left(column)
        pixels = covered(self.paper.x(spans_s, column) - left, self.paper.right(column) - left)
        return [(left + first, stop - first) for first, stop in pixels.tolist()]

    def _exclusions(self, column: int, results: Results) -> None:
        if not len(spans_s := excluded_spans_s(results)):
            return
        for x, width in self._covered(spans_s, column):
            box = QRectF(x, TOP_PX, width, self.paper.bottom - TOP_PX)
            self.painter.fillRect(box, theme.faded(self.theme.muted, 0.25))
            self._caption(box.adjusted(0, 0, 0, -5), "excluded")

    def _episodes(self, column: int) -> None:
        if (results := self.document.episode_results) is None or self.document.is_blind:
            return
        for episode, verdict in zip(results.episodes, results.verdicts, strict=True):
            if episode.end_s > self.paper.start_s and episode.start_s < self.paper.end_s:
                span_s = (
                    max(episode.start_s, self.paper.start_s),
                    min(episode.end_s, self.paper.end_s),
                )
                first, last = self.paper.x(np.array(span_s), column)
                colour = self.theme.muted if verdict == REJECTED else self.theme.episode
                self.painter.fillRect(
                    QRectF(first, TOP_PX - 3, max(last - first, 1), 3), QColor(colour)
                )

    def _poor_signal(self, column: int, results: Results) -> None:
        """Hatch each stored lead where it is noisy, clipped, flat or missing."""
        paper = self.paper
        if results.quality is None:
            return
        left, leads = paper.left(column), results.recording.leads
        edges_s = np.linspace(*paper.span_s(column), paper.right(column) - left + 1)
        poor = poor_shares(results, edges_s) > 0.25
        poor_leads = {leads[row] for row in np.unique(poor.nonzero()[1])}
        hatch = QBrush(theme.faded(self.theme.muted, 0.55), Qt.BrushStyle.BDiagPattern)
        for lane in paper.lanes:
            if lane.column != column or lane.lead not in poor_leads:
                continue
            row, height = leads.index(lane.lead), min(0.9 * paper.lane_px, 90)
            for first, stop in runs(poor[:, row]).tolist():
                box = QRectF(left + first, lane.zero_y - height / 2, stop - first, height)
                self.painter.fillRect(box, hatch)
                if stop - first > 40:
                    window = max(int(edges_s[(first + stop) // 2] // WINDOW_S), 0)
                    state = results.quality[min(window, len(results.quality) - 1), row]
                    word = "poor" if state == GOOD else QUALITIES[state]
                    self._caption(box, "excluded" if lane.lead in results.excluded_leads else word)

    def _caption(self, box: QRectF, text: str) -> None:
        if box.width() > self.painter.fontMetrics().horizontalAdvance(text) + 6:
            self.painter.setPen(QColor(self.theme.muted))
            self.painter.drawText(box.adjusted(3, 0, 0, 0), Qt.AlignmentFlag.AlignBottom, text)

    def gutters(self) -> None:
        """Lead names, and beside each column's last lead a calibration pulse."""
        paper, painter = self.paper, self.painter
        project, plain = self.document.project, painter.font()
        lasts = {
            lane.column: lane for lane in paper.lanes if not (paper.rhythm_lead and lane.column)
        }
        for lane in paper.lanes:
            if lane.column and lane.row == paper.n_rows - 1 and paper.rhythm_lead:
                continue
            font, chosen = painter.font(), lane.lead == self.document.selection.lead
            font.setBold(True)
            font.setItalic(project is not None and lane.lead not in project.recording.leads)
            painter.setFont(font)
            painter.setPen(QColor(self.theme.t_wave if chosen else self.theme.text))
            left = paper.left(lane.column)
            if lane.column and paper.rhythm_lead:
                painter.fillRect(QRectF(left, lane.zero_y - 10, 1, 20), QColor(self.theme.text))
                painter.drawText(QPointF(left + 4, lane.zero_y - 11), lane.lead[:12])
            else:
                self._name_in_gutter(lane, left - GUTTER_PX + 4, lasts.get(lane.column) is lane)
        painter.setFont(plain)
        for lane in lasts.values():
            self._pulse(lane)

    def _name_in_gutter(self, lane: Lane, x: float, has_pulse: bool) -> None:
        """A long name takes two lines, and stands under the calibration pulse if it can."""
        metrics, lines = self.painter.fontMetrics(), [lane.lead]
        y, room, line_px = lane.zero_y + 4, GUTTER_PX - 6, metrics.height()
        width = metrics.horizontalAdvance(lane.lead)
        if width > room and self.paper.n_rows <= 3:
            lines = lane.lead.rsplit(" ", 1)
        if has_pulse and width > room - _PULSE_PX - 4:
            if y + len(lines) * line_px < self.paper.bottom:
                y += line_px
            else:
                lines, room = [lane.lead], room - _PULSE_PX - 4
        for row, line in enumerate(lines):
            text = metrics.elidedText(line, Qt.TextElideMode.ElideMiddle, room)
            self.painter.drawText(QPointF(x, y + row * line_px), text)

    def _pulse(self, lane: Lane) -> None:
        """1 mV by 200 ms where that fits. Its true size is written under it."""
        paper, painter = self.paper, self.painter
        room_px = max(paper.lane_px, 10 * paper.px_per_mm)
        size_mv = next((mv for mv in _PULSES_MV if mv * paper.px_per_mv <= room_px), _PULSES_MV[-1])
        length_ms = next((ms for ms in _PULSES_MS if ms * paper.px_per_s <= 1000 * _PULSE_PX), 0)
        right, zero = paper.left(lane.column) - 3, lane.zero_y
        left, top = right - length_ms * paper.px_per_s / 1000, zero - size_mv * paper.px_per_mv
        steps = [(left - 2, zero), (left, zero), (left, top), (right, top), (right, zero)]
        painter.setPen(QColor(self.theme.muted))
        painter.drawPolyline([QPointF(*step) for step in (*steps, (right + 2, zero))])
        font = painter.font()
        painter.save()
        font.setPointSizeF(0.8 * font.pointSizeF())
        painter.setFont(font)
        text = f"{size_mv:g} mV" + f" {length_ms / 1000:g} s" * (length_ms > 0)
        if painter.fontMetrics().horizontalAdvance(text) > GUTTER_PX - 3:
            text = f"{size_mv:g} mV"
        box = QRectF(
            right + 2 - GUTTER_PX, paper.bottom, GUTTER_PX - 1, paper.height - paper.bottom
        )
        painter.drawText(box, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, text)
        painter.restore()
