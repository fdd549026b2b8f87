"""A group's median beat. A mark that is moved on it moves in the whole group."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from ....core.delineation.marks import MARK_TITLES
from ....core.project.review.groups import OFFSETS_MS, ShapeGroup, median_marks_s, plan_group_mark
from ...state.document import Document
from ...state.editing import USUAL_OFFSETS_S
from ...state.excerpt import rms_of
from ...state.propagating import preview
from ...state.text import counted
from ...widgets import theme
from ...widgets.labels import ElidedLabel
from ...widgets.lists import column_of, row_of, text_button
from ...widgets.marked_plot import MarkedPlot
from ...widgets.plots import restyle, set_rows

_REACH_MS = OFFSETS_MS[0], OFFSETS_MS[-1]


class MedianView(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._group: ShapeGroup | None = None
        self.picture = MarkedPlot("Median beat of the group", _REACH_MS)
        self._leads = self.picture.add_curve("leads")
        self._rms = self.picture.add_curve("RMS", is_wide=True)
        self.caption = ElidedLabel("muted")
        self.marks = text_button("Marks  ")
        self.marks.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.marks.setToolTip("Add a missing mark to the whole group, or remove one.")
        self.marks.setMenu(QMenu(self.marks))
        self.setLayout(layout := column_of(self.picture, row_of(self.caption, self.marks)))
        layout.setContentsMargins(0, 0, 0, 0)
        self.picture.dropped.connect(lambda mark, at_ms: self._set_mark(mark, at_ms / 1000))
        document.workers.changed.connect(self._enable)

    def show_group(self, group: ShapeGroup | None) -> None:
        self._group, results, colours = group, self._document.results, theme.current()
        if group is None or results is None:
            return
        marks_ms = 1000 * median_marks_s(results, group)
        shown_mv = group.median_mv if group.is_alike else np.array([*map(rms_of, group.shown_mv)])
        restyle(self.picture.plot, "ms", "mV")
        set_rows(self._leads, OFFSETS_MS, shown_mv)
        self._leads.setPen(theme.faded(colours.trace, 0.4))
        set_rows(self._rms, OFFSETS_MS, rms_of(group.median_mv)[None])
        self._rms.setPen(colours.trace, width=self.picture.px(2))
        self._rms.setVisible(group.is_alike)
        self.picture.frame(OFFSETS_MS, shown_mv, marks_ms)
        marks_ms = marks_ms if group.is_alike else np.full(len(marks_ms), np.nan)
        self.picture.show_marks(marks_ms, _REACH_MS, True)
        self.caption.setText(
            "Drag a mark to move it in the whole group."
            if group.is_alike
            else "The RMS of each; they have no median beat."
        )
        self._offer_marks(marks_ms)
        self._enable()

    def _offer_marks(self, marks_ms: np.ndarray) -> None:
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

    def _enable(self) -> None:
        group = self._group
        self.marks.setEnabled(self._document.can_edit and group is not None and group.is_alike)

    def _set_mark(self, mark: int, offset_s: float | None) -> None:
        group, results = self._group, self._document.results
        if group is not None and results is not None and self._document.can_edit:
            self._document.go.close_to_beat(group.typical)
            preview(
                self._document,
                f"The group of {counted(len(group.beats), f'{group.label} beat')}",
                partial(plan_group_mark, results, group, mark, offset_s),
            )
        else:
            self.show_group(group)
