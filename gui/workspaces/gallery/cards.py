"""The cards: a small picture of each group of like beats."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QItemSelectionModel, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPen, QPixmap
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from ....core.project.review.groups import OFFSETS_MS, ShapeGroup
from ...state.text import counted
from ...widgets import theme

_THUMBNAIL = QSize(96, 58)
_THUMBNAIL_MS = (OFFSETS_MS > -260) & (OFFSETS_MS < 520)


class Cards(QListWidget):
    """The selected cards are those whose beats are picked. The current one is on show."""

    def __init__(self) -> None:
        super().__init__()
        self.setViewMode(QListWidget.ViewMode.IconMode)
        self.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.setIconSize(_THUMBNAIL)
        self.setAccessibleName("Groups of beats")
        self.setMovement(QListWidget.Movement.Static)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setSelectionRectVisible(True)
        self.setSpacing(2)

    def show_groups(self, groups: Sequence[ShapeGroup], lead: int, current: int) -> None:
        total = sum(len(group.beats) for group in groups)
        self.blockSignals(True)
        self.clear()
        for group in groups:
            count = len(group.beats)
            share = f"{count / total:.0%}" if 100 * count >= total else "<1%"
            picture = _thumbnail(group, lead, self.devicePixelRatioF())
            item = QListWidgetItem(picture, f"{group.label} · {count:,}")
            overlaid = f"{len(group.shown_mv)} of its {counted(count, 'beat')}, overlaid"
            item.setToolTip(f"{group.description}; {share} of all beats. {overlaid}.")
            self.addItem(item)
        self.setCurrentRow(current, QItemSelectionModel.SelectionFlag.NoUpdate)
        self.blockSignals(False)

    def select_none(self) -> None:
        self.blockSignals(True)
        self.clearSelection()
        self.blockSignals(False)

    @property
    def selected_rows(self) -> list[int]:
        return sorted(index.row() for index in self.selectedIndexes())


def _thumbnail(group: ShapeGroup, lead: int, ratio: float) -> QIcon:
    colours, width, height = theme.current(), _THUMBNAIL.width(), _THUMBNAIL.height()
    beats_mv = np.nan_to_num(group.shown_mv[:, lead, _THUMBNAIL_MS])
    low_mv, high_mv = np.median(beats_mv.min(axis=1)), np.median(beats_mv.max(axis=1))
    y = height * (0.88 - 0.76 * (beats_mv - low_mv) / max(high_mv - low_mv, 0.5)).clip(-1, 2)
    x = np.linspace(0, width, beats_mv.shape[1])
    picture = QPixmap(_THUMBNAIL * ratio)
    picture.setDevicePixelRatio(ratio)
    picture.fill(QColor(colours.window))
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(theme.faded(colours.trace, max(0.35, 1 / len(y))), 0))
        for row in y:
            painter.drawPath(pg.arrayToQPath(x, row))
        font = painter.font()
        font.setPointSizeF(0.8 * font.pointSizeF())
        painter.setFont(font)
        painter.setBackground(QColor(colours.window))
        painter.setBackgroundMode(Qt.BGMode.OpaqueMode)
        painter.setPen(QColor(colours.muted))
        painter.drawText(0, 0, width - 1, height, Qt.AlignmentFlag.AlignRight, group.note)
    icon = QIcon(picture)
    icon.addPixmap(picture, QIcon.Mode.Selected)
    return icon
