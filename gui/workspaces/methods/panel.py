"""The Methods workspace: what each way of marking makes of the beats in view, side by side."""

from dataclasses import replace
from typing import Any, get_args

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QComboBox

from ....core.delineation.settings import METHOD_TITLES, TEnd
from ....core.errors import SettingsError
from ....core.kernels import between
from ....core.methods.qt.intervals import measure_intervals
from ....core.progress import Progress, reported
from ....core.results.inspection import marks_by
from ....core.results.results import Results
from ...dialogs.setting_help import CHOICE_TITLES
from ...state.document import Document
from ...state.excerpt import Excerpt, read_filtered
from ...state.text import counted, number
from ...widgets.labels import ElidedLabel
from ...widgets.lists import LongList, column_of, row_of, side_by_side, text_button
from ..panel import Panel
from .bars import SHOWN, Marked, MethodBars

_LANE, _PAUSE_MS, _LONGEST_S = "methods", 200, 12.0
_COLUMNS = {
    "Median (ms)": "Best single lead ✓",
    "PR": "000",
    "QRS": "",
    "QT": "000",
    "Tpe": "",
    "QT SD": "",
}


class MethodsPanel(Panel):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.marked: Marked = {}
        self._asked: tuple[Any, ...] | None = None
        self.picture = MethodBars(document)
        self.list = LongList("Methods", _COLUMNS)
        self.list.setFixedWidth(self.list.horizontalHeader().sectionPosition(5) + 62)
        self.t_end = QComboBox()
        self.t_end.setAccessibleName("T end")
        for choice in get_args(TEnd):
            self.t_end.addItem(
                f"T end: {CHOICE_TITLES['delineation.t_end'][choice].lower()}", choice
            )
        self.use = text_button("Use the selected")
        self.use.setToolTip("Mark the whole recording by the selected method. All edits are kept.")
        self.note = ElidedLabel("muted")
        side = column_of(self.list, self.note, row_of(self.t_end, None, self.use))
        self._page = side_by_side((self.picture, 1), (side, 0))
        self._pages.addWidget(self._page)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self.refresh)
        self.t_end.activated.connect(self.refresh)
        self.use.clicked.connect(self._use)
        self.list.chosen.connect(self._enable)
        document.workers.changed.connect(self._enable)
        document.opened.connect(self._forget)
        document.selection.span_changed.connect(self._wait)

    def _wait(self) -> None:
        if self.isVisible():
            self._pause.start()

    def _forget(self) -> None:
        self.marked, self._asked = {}, None

    def fill(self) -> None:
        document, results, selection = (
            self._document,
            self._document.results,
            self._document.selection,
        )
        assert results is not None
        if self._asked is None:
            self.t_end.setCurrentIndex(self.t_end.findData(results.settings.delineation.t_end))
        start_s = selection.start_s + max(selection.length_s - _LONGEST_S, 0) / 2
        span_s = start_s, min(start_s + min(selection.length_s, _LONGEST_S), selection.duration_s)
        beats, t_end = between(results.beats.time_s, *span_s), self.t_end.currentData()
        if (asked := (results, span_s, t_end)) == self._asked:
            return
        self._asked = asked
        if beats.start == beats.stop:
            document.workers.drop(_LANE)
            self.say("There is no beat in view to compare the methods on.")
            return
        if not self.marked:
            self.say(
                "Marking the beats in view by each method… The first time, this compiles them."
            )

        def work(progress: Progress) -> tuple[Marked, Excerpt]:
            excerpt = read_filtered(results, results.recording.marked_leads, *span_s)
            return _mark_by_all(results, beats, t_end, progress), excerpt

        document.workers.start(
            _LANE, "Comparing", work, lambda found: self._show(results, *found), document.report
        )

    def _show(self, results: Results, marked: Marked, excerpt: Excerpt) -> None:
        self.marked, settings = marked, results.settings.delineation
        in_use = (
            METHOD_TITLES[settings.method] if settings.t_end == self.t_end.currentData() else ""
        )
        rows = [[title + " ✓" * (title == in_use), *_medians(m)] for title, m in marked.items()]
        current = self.list.currentIndex().row()
        self.list.show_rows(len(rows), rows.__getitem__)
        self.list.mark_row(current if current >= 0 else None)
        shown_s = marked[SHOWN]
        assert shown_s is not None
        self.note.setText(f"Over the {counted(len(shown_s), 'beat')} in view; ✓ is in use.")
        self.picture.display(marked, excerpt)
        self._pages.setCurrentWidget(self._page)
        self._enable()

    def _enable(self) -> None:
        row = self.list.currentIndex().row()
        is_method = 0 < row < len(self.marked) and list(self.marked.values())[row] is not None
        self.use.setEnabled(is_method and self._document.can_edit)

    def _use(self) -> None:
        settings = self._document.settings
        method: Any = list(METHOD_TITLES)[self.list.currentIndex().row() - 1]
        chosen = replace(settings.delineation, method=method, t_end=self.t_end.currentData())
        self._document.analyse(replace(settings, delineation=chosen))


def _mark_by_all(results: Results, beats: slice, t_end: TEnd, progress: Progress) -> Marked:
    marked: Marked = {SHOWN: results.mark_block_s(beats, 1)[:, 0]}
    method: Any
    for method, title in reported(list(METHOD_TITLES.items()), "Comparing methods", progress):
        try:
            settings = replace(results.settings.delineation, method=method, t_end=t_end)
            marked[title] = marks_by(results.level, settings, beats)
        except SettingsError:
            marked[title] = None
    return marked


def _medians(marks_s: np.ndarray | None) -> list[str]:
    if marks_s is None:
        return [number(np.nan)] * (len(_COLUMNS) - 1)
    found = measure_intervals(marks_s, np.full(len(marks_s), np.nan))
    known = [ms[np.isfinite(ms)] for ms in (found.pr_ms, found.qrs_ms, found.qt_ms, found.tpe_ms)]
    sd_ms = known[2].std(ddof=1) if len(known[2]) > 1 else np.nan
    return [*(number(np.median(ms) if len(ms) else np.nan) for ms in known), number(sd_ms, 1)]
