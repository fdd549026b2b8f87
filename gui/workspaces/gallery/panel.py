"""The Shapes workspace: each group of like beats overlaid, and its median beat to edit."""

from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPen, QPixmap
from PySide6.QtWidgets import QComboBox, QListWidget, QListWidgetItem, QMenu, QToolButton

from ....core.beats.beats import CLASS_NAMES
from ....core.delineation.marks import MARK_TITLES
from ....core.project.review.groups import (
    OFFSETS_MS,
    ShapeGroup,
    median_marks_s,
    plan_group_mark,
    shape_groups,
)
from ....core.results.level import BeatLevel
from ...state.document import Document
from ...state.editing import USUAL_OFFSETS_S
from ...state.excerpt import rms_of
from ...state.propagating import preview
from ...state.text import counted
from ...widgets import theme
from ...widgets.labels import ElidedLabel, plain_label
from ...widgets.lists import column_of, row_of, side_by_side, text_button
from ...widgets.marked_plot import MarkedPlot
from ...widgets.plots import restyle, set_rows
from ..panel import Panel

_LANE = "gallery"
_THUMBNAIL = QSize(132, 84)
_THUMBNAIL_MS = (OFFSETS_MS > -260) & (OFFSETS_MS < 520)


class GalleryPanel(Panel):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.groups: tuple[ShapeGroup, ...] = ()
        self._level: BeatLevel | None = None
        self._asked_for: BeatLevel | None = None
        self._colours = theme.current()
        self.list = QListWidget()
        self.list.setViewMode(QListWidget.ViewMode.IconMode)
        self.list.setIconSize(_THUMBNAIL)
        self.list.setAccessibleName("Groups of beats")
        self.list.setMovement(QListWidget.Movement.Static)
        self.list.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.list.setSpacing(3)
        self.picture = MarkedPlot("Median beat of the group", (OFFSETS_MS[0], OFFSETS_MS[-1]))
        self._leads, self._rms = (
            self.picture.add_curve("leads"),
            self.picture.add_curve("RMS", is_wide=True),
        )
        self.title = ElidedLabel("muted")
        self.classes = QComboBox()
        self.classes.setAccessibleName("Class of the group")
        self.classes.setToolTip("Give every beat of the group this class.")
        for label, name in CLASS_NAMES.items():
            self.classes.addItem(f"{label}, {name.removesuffix(' premature')}", label)
        self.marks = text_button("Marks  ")
        self.marks.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.marks.setToolTip("Add a missing mark to the whole group, or remove one.")
        self.marks.setMenu(QMenu(self.marks))
        self.next = text_button("Next beat")
        self.next.setToolTip("Show the group's next beat on the trace.")
        top = row_of(plain_label("Class"), self.classes, self.marks, self.next, None)
        self._page = side_by_side((self.list, 1), (column_of(top, self.picture, self.title), 1))
        self._pages.addWidget(self._page)
        self.list.currentRowChanged.connect(self._show_group)
        self.list.itemClicked.connect(self._go_to_typical)
        self.list.itemActivated.connect(self._go_to_typical)
        self.picture.dropped.connect(lambda mark, at_ms: self._set_mark(mark, at_ms / 1000))
        self.classes.activated.connect(self._classify)
        self.next.clicked.connect(self._go_to_next)
        document.workers.changed.connect(self._enable)

    @property
    def group(self) -> ShapeGroup | None:
        results, row = self._document.results, self.list.currentRow()
        is_current = results is not None and results.level is self._level
        return self.groups[row] if is_current and row >= 0 else None

    def fill(self) -> None:
        document, results = self._document, self._document.results
        assert results is not None

        def take(groups: tuple[ShapeGroup, ...]) -> None:
            self.groups, self._level = groups, results.level
            self._list_groups()
            self.refresh()

        if not len(results.beats):
            self.say("There are no beats to group.")
        elif results.level is self._level:
            if self._colours is not theme.current():
                self._list_groups()
            self._pages.setCurrentWidget(self._page)
            self._show_group()
        elif results.level is not self._asked_for or _LANE not in document.workers.live:
            self._asked_for = results.level
            self.say("Grouping the beats…")
            document.workers.start(
                _LANE, "Grouping", partial(shape_groups, results), take, document.report
            )

    def _list_groups(self) -> None:
        self._colours, selected = theme.current(), self._document.selection.beat
        total = sum(len(group.beats) for group in self.groups)
        lead = int(np.ptp(self.groups[0].median_mv, axis=1).argmax())
        assert self._level is not None
        name = self._level.clean.recording.leads[lead]
        self.list.clear()
        for group in self.groups:
            count = len(group.beats)
            share = f"({count / total:.0%})" if 100 * count >= total else "(<1%)"
            share = share if group.is_alike else "ungrouped"
            text = f"{group.label} · {count:,} {share}"
            item = QListWidgetItem(_thumbnail(group, lead, name, self.devicePixelRatioF()), text)
            item.setToolTip(f"{len(group.shown_mv)} of its {counted(count, 'beat')}, overlaid")
            self.list.addItem(item)
        holding = (row for row, group in enumerate(self.groups) if selected in group.beats)
        self.list.setCurrentRow(next(holding, 0))

    def _show_group(self) -> None:
        group, results, colours = self.group, self._document.results, theme.current()
        if group is None or results is None:
            return
        marks_ms = 1000 * median_marks_s(results, group)
        shown_mv = group.median_mv if group.is_alike else np.array([*map(rms_of, group.shown_mv)])
        restyle(self.picture.plot, "Median beat (ms)" if group.is_alike else "ms", "mV")
        set_rows(self._leads, OFFSETS_MS, shown_mv)
        self._leads.setPen(theme.faded(colours.trace, 0.4))
        set_rows(self._rms, OFFSETS_MS, rms_of(group.median_mv)[None])
        self._rms.setPen(colours.trace, width=self.picture.px(2))
        self._rms.setVisible(group.is_alike)
        self.picture.frame(OFFSETS_MS, shown_mv, marks_ms)
        marks_ms = marks_ms if group.is_alike else np.full(len(marks_ms), np.nan)
        self.picture.show_marks(marks_ms, (OFFSETS_MS[0], OFFSETS_MS[-1]), True)
        self.classes.setCurrentIndex(self.classes.findData(group.label))
        self.title.setText(
            "Drag a mark to move it in the whole group."
            if group.is_alike
            else "The RMS of each; they have no median beat."
        )
        menu = self.marks.menu()
        menu.clear()
        for mark, title in enumerate(MARK_TITLES):
            if np.isfinite(marks_ms[mark]):
                menu.addAction(f"Remove {title}", partial(self._set_mark, mark, None))
            else:
                low_ms = np.nanmax([OFFSETS_MS[0], *marks_ms[:mark]])
                high_ms = np.nanmin([OFFSETS_MS[-1], *marks_ms[mark:]])
                offset_s = float(np.clip(USUAL_OFFSETS_S[mark], low_ms / 1000, high_ms / 1000))
                menu.addAction(f"Add {title}", partial(self._set_mark, mark, offset_s))
        self._enable()

    def _enable(self) -> None:
        group, can_edit = self.group, self._document.can_edit
        self.classes.setEnabled(can_edit)
        self.marks.setEnabled(can_edit and group is not None and group.is_alike)

    def _set_mark(self, mark: int, offset_s: float | None) -> None:
        group, results = self.group, self._document.results
        if group is not None and results is not None and self._document.can_edit:
            self._document.go.close_to_beat(group.typical)
            preview(
                self._document,
                f"The group of {counted(len(group.beats), f'{group.label} beat')}",
                partial(plan_group_mark, results, group, mark, offset_s),
            )
        else:
            self._show_group()

    def _classify(self) -> None:
        group, label = self.group, self.classes.currentData()
        if group is not None and label != group.label:
            self._document.go.close_to_beat(group.typical)
            self._document.edit_many("Classifying", lambda p: p.classify_beats(group.beats, label))

    def _go_to_typical(self) -> None:
        if (group := self.group) is not None:
            self._document.go.close_to_beat(group.typical)

    def _go_to_next(self) -> None:
        if (group := self.group) is not None:
            later = np.searchsorted(group.beats, self._document.selection.beat or 0, "right")
            self._document.go.close_to_beat(int(group.beats[later % len(group.beats)]))


def _thumbnail(group: ShapeGroup, lead: int, name: str, ratio: float) -> QIcon:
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
        painter.setBackground(QColor(colours.window))
        painter.setBackgroundMode(Qt.BGMode.OpaqueMode)
        painter.setPen(QColor(colours.muted))
        painter.drawText(0, 0, width, height, Qt.AlignmentFlag.AlignRight, f" {name[:8]} ")
    icon = QIcon(picture)
    icon.addPixmap(picture, QIcon.Mode.Selected)
    return icon
