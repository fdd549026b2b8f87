"""The first seconds of a recording on ECG paper, as the import dialog's answers would make it."""

from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from ...core.beats.detection import detect_beats
from ...core.conditioning.clean import CleanSignal
from ...core.conditioning.settings import ConditioningSettings
from ...core.recording.recording import Recording
from ..state.excerpt import Excerpt, read_raw
from ..viewer.painting import line_pen
from ..widgets import theme

_PREVIEW_S = 20.0
_PX_PER_MM, _MM_PER_S, _MM_PER_MV = 4, 25, 10
_LANE_MM, _GUTTER_PX = 25, 60
_USUAL_BPM = (35, 180)


@dataclass(frozen=True, eq=False)
class Preview:
    excerpt: Excerpt
    beat_s: np.ndarray
    duration_s: float
    warnings: tuple[str, ...]

    @property
    def hr_bpm(self) -> float | None:
        return 60 / float(np.median(np.diff(self.beat_s))) if len(self.beat_s) > 2 else None

    @property
    def doubts(self) -> list[str]:
        if self.hr_bpm is None:
            return ["No heartbeats are found: check the rate, the unit and the channels."]
        if not _USUAL_BPM[0] <= self.hr_bpm <= _USUAL_BPM[1]:
            return ["This heart rate is unusual: check the sampling rate."]
        return []


def make_preview(recording: Recording) -> Preview:
    """From the first stretch that has signal."""
    length = min(round(_PREVIEW_S * recording.fs_hz), recording.n_samples)
    for start in np.linspace(0, recording.n_samples - length, 30).astype(int).tolist():
        signal_mv = recording.read(start, start + length)
        if np.isfinite(signal_mv).mean() > 0.5:
            break
    signal_mv = signal_mv[:, np.isfinite(signal_mv).any(axis=0).argmax() :]
    piece = Recording.from_array(signal_mv, recording.fs_hz, recording.leads)
    beat_s = detect_beats(CleanSignal(piece, ConditioningSettings()))
    excerpt = read_raw(piece, piece.leads, 0.0, piece.duration_s)
    return Preview(excerpt, beat_s, recording.duration_s, recording.warnings)


class PreviewPaper(QWidget):
    """Always at 25 mm/s and 10 mm/mV, so that a wrong rate or unit looks wrong."""

    def __init__(self) -> None:
        super().__init__()
        self.preview: Preview | None = None
        self._message = ""
        self.setAccessibleName("Preview")

    @property
    def lane_px(self) -> int:
        return _LANE_MM * _PX_PER_MM

    def display(self, preview: Preview | None, message: str = "") -> None:
        self.preview, self._message = preview, message
        self.setMinimumHeight(len(preview.excerpt.leads) * self.lane_px if preview else 0)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = theme.current()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.paper))
            for step, colour in ((1, colours.grid_fine), (5, colours.grid_bold)):
                for x in range(0, self.width(), step * _PX_PER_MM):
                    painter.fillRect(x, 0, 1, self.height(), QColor(colour))
                for y in range(0, self.height(), step * _PX_PER_MM):
                    painter.fillRect(0, y, self.width(), 1, QColor(colour))
            painter.setPen(QColor(colours.text))
            if self.preview is None:
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect().adjusted(30, 0, -30, 0), flags, self._message)
            else:
                self._paint_leads(painter, self.preview)

    def _paint_leads(self, painter: QPainter, preview: Preview) -> None:
        colours, leads = theme.current(), preview.excerpt.leads
        px_per_s, px_per_mv = _MM_PER_S * _PX_PER_MM, _MM_PER_MV * _PX_PER_MM
        square_px = 5 * _PX_PER_MM
        pitch = self.height() // len(leads) // square_px * square_px
        for x in _GUTTER_PX + preview.beat_s * px_per_s:
            painter.fillRect(QRectF(x - 1, 0, 3, 9), QColor(colours.qrs))
        for row, lead in enumerate(leads):
            zero = row * pitch + round(0.6 * pitch / square_px) * square_px
            top = zero - px_per_mv
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
            painter.setPen(line_pen(colours.muted))
            pulse = [(8, zero), (20, zero), (20, top), (40, top), (40, zero), (52, zero)]
            painter.drawPolyline([QPointF(*point) for point in pulse])
            painter.setPen(line_pen(colours.trace, 0))
            painter.drawText(QPointF(8, zero + 16), lead)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            time_s, values_mv = preview.excerpt.curve(lead, 0.0, self.width() / px_per_s, px_per_s)
            y = zero - np.clip(values_mv * px_per_mv, -pitch, pitch) + 0.5
            path = pg.arrayToQPath(_GUTTER_PX + time_s * px_per_s, y, connect="finite")
            for shift in (0.0, 0.35):
                painter.drawPath(path.translated(shift, shift))
