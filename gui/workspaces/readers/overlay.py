"""Annotations from other files on the trace."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ....core.delineation.marks import MARKS
from ....core.formats.annotations import Annotations
from ....core.kernels import between
from ....core.recording.leads import GLOBAL
from ...state.excerpt import Excerpt
from ...viewer.paper import TOP_PX, Paper
from ...widgets import theme

_RING_PX, _LABEL_PX = 3.0, 8.0


def paint(
    painter: QPainter, annotations: Annotations, paper: Paper, column: int, excerpt: Excerpt
) -> None:
    """All that is annotated is ringed, so that it cannot be taken for the project's own marks."""
    _beats(painter, annotations, paper, column)
    if paper.speed_mm_s >= 10:
        _marks(painter, annotations, paper, column, excerpt)


def _beats(painter: QPainter, annotations: Annotations, paper: Paper, column: int) -> None:
    colours, visible = theme.current(), between(annotations.beat_s, paper.start_s, paper.end_s)
    painter.setBrush(QColor(colours.paper))
    for x, label in zip(
        paper.x(annotations.beat_s[visible], column), annotations.labels[visible], strict=True
    ):
        # Beside its tick, so that it does not hide the top lead's R wave.
        box = QRectF(x + 5, TOP_PX + 1, 2 * _LABEL_PX, 2 * _LABEL_PX)
        painter.setPen(QColor(colours.muted if label == "N" else colours.qrs))
        painter.drawLine(QPointF(x, TOP_PX), QPointF(x, TOP_PX + 6))
        painter.drawEllipse(box)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, str(label))
    painter.setBrush(Qt.BrushStyle.NoBrush)


def _marks(
    painter: QPainter, annotations: Annotations, paper: Paper, column: int, excerpt: Excerpt
) -> None:
    for (lead, mark), times_s in annotations.marks_s.items():
        times_s = times_s[between(times_s, paper.start_s, paper.end_s)]
        painter.setPen(QPen(QColor(theme.current().wave(MARKS.index(mark))), 1.0))
        radius = _RING_PX - mark.endswith("peak")
        for lane in paper.lanes:
            if lane.column == column and lead in (GLOBAL, lane.lead):
                ys = lane.zero_y - excerpt.value_mv(lane.lead, times_s) * paper.px_per_mv
                for x, y in zip(paper.x(times_s, column), ys, strict=True):
                    if np.isfinite(y):
                        painter.drawEllipse(QPointF(x + 0.5, y + 0.5), radius, radius)
