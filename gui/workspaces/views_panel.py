"""A panel with a row of views: the chosen one's charts, and its measures beside them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import (
    QGridLayout,
    QHBoxLayout,
    QSizePolicy,
    QStackedWidget,
    QTabBar,
    QWidget,
)

from ...core.analyses.charts import TIME
from ...core.errors import Unknown, explain
from ...core.progress import Progress
from ...core.results.results import Results
from ..state.document import Document
from ..widgets.charts.boxes import fill_box, make_box
from ..widgets.charts.canvas import Canvas
from ..widgets.charts.page import Cell, Page
from ..widgets.charts.readings import make_readings, show_readings
from ..widgets.labels import plain_label

_SIDE_PX = 250


class Choices(NamedTuple):
    """What the user has chosen. A view is told only of those that it heeds."""

    series: str = ""
    lead: str = ""
    part: int = 0
    """The number of the minute, window or segment that holds the selected beat."""
    order: int = 0
    """0 leaves the order of the pole-zero plot to the view."""


@dataclass(frozen=True, eq=False)
class View:
    title: str
    make: Callable[[Any, Choices, Progress], Page | Unknown]
    """Runs off the GUI thread, on the panel's subject."""
    cells: tuple[Cell, ...]
    hint: str
    series: Mapping[str, str] = field(default_factory=dict)
    """The titles of what can be plotted, by name."""
    same_scales: bool = False
    """Whether the second chart takes the scales of the first."""


Request = tuple[Results, View, Choices]


class ViewsPanel(QWidget):
    """A subclass puts its own controls into `top_row` and rows 1 and 2 of `grid`."""

    def __init__(
        self,
        document: Document,
        views: Sequence[View],
        what: str,
        subject_of: Callable[[Results], Any],
    ) -> None:
        """`what` is measured, in the plural. `subject_of` gives what the views take, or Unknown."""
        super().__init__()
        self._document, self._views, self._what, self._subject_of = (
            document,
            views,
            what,
            subject_of,
        )
        self._asked: Request | None = None
        self._shown: tuple[Request, Page] | None = None
        self._series: dict[str, str] = {}
        self._canvases: dict[str, Canvas] = {}
        self.tabs = QTabBar(expanding=False, drawBase=False)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for view in views:
            self.tabs.addTab(view.title)
        self.series_box = make_box("What is plotted")
        self.hint = plain_label(role="muted")
        self.message = plain_label(role="muted", wrap=True)
        self.readings = make_readings(f"Measures of {what}")
        self._stack, self.top_row, self.grid = QStackedWidget(), QHBoxLayout(), QGridLayout(self)
        self._lay_out()
        self.tabs.currentChanged.connect(self.refresh)
        self.series_box.activated.connect(self._on_series)
        document.opened.connect(self.forget)
        document.changed.connect(self._on_document)
        document.workers.changed.connect(self.show_state)
        document.selection.changed.connect(self._on_selection)

    def _lay_out(self) -> None:
        self.hint.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._stack.addWidget(self.message)
        self.top_row.addWidget(self.tabs)
        self.top_row.addWidget(self.hint, 1)
        grid = self.grid
        grid.setContentsMargins(4, 2, 4, 3)
        grid.setSpacing(3)
        grid.addLayout(self.top_row, 0, 0, 1, 3)
        grid.addWidget(self._stack, 1, 0, 3, 1)
        grid.addWidget(self.series_box, 1, 1)
        grid.addWidget(self.readings, 3, 1, 1, 2)
        grid.setColumnMinimumWidth(1, _SIDE_PX * 3 // 5)
        grid.setColumnMinimumWidth(2, _SIDE_PX * 2 // 5)
        grid.setColumnStretch(0, 1)
        grid.setRowStretch(3, 1)

    # What a subclass may change.

    def choices(self, results: Results) -> Choices:
        return Choices(self._series.get(self.view.title) or next(iter(self.view.series), ""))

    def lassoed(self) -> np.ndarray:
        return np.empty(0, int)

    def hint_text(self) -> str:
        return self.view.hint

    def on_lassoed(self, beats: np.ndarray) -> None:
        """Of the current beats."""

    def on_clicked(self, axis: str, place: float) -> None:
        """A click that hit no beat."""
        if axis == TIME:
            self._document.go.to_time(place)

    def forget(self) -> None:
        self._asked = self._shown = None

    def show_state(self) -> None:
        if not self.isVisible():
            return
        if self._document.results is None:
            self._say(self._document.why_no_results)
        updating = self._what in self._document.workers.live
        self.hint.setText("Updating… " if updating else self.hint_text() if self._shown else "")

    # The rest.

    @property
    def view(self) -> View:
        return self._views[self.tabs.currentIndex()]

    @property
    def canvas(self) -> Canvas:
        """Made on first use, as plots are slow to build."""
        view = self.view
        if view.title not in self._canvases:
            canvas = self._canvases[view.title] = Canvas(view.cells, view.same_scales)
            self._stack.addWidget(canvas)
            for chart in canvas.charts:
                chart.beat_clicked.connect(self._on_beat_clicked)
                chart.clicked.connect(self.on_clicked)
                chart.lassoed.connect(self._on_lassoed)
        return self._canvases[view.title]

    @property
    def _has_current_beats(self) -> bool:
        """While an edit is being worked in, the points' beat numbers may be out of date."""
        results = self._document.results
        if results is None or self._shown is None:
            return False
        return np.array_equal(self._shown[0][0].beats.time_s, results.beats.time_s)

    def showEvent(self, event: QShowEvent) -> None:
        self._on_document()

    def hideEvent(self, event: QHideEvent) -> None:
        if self._what in self._document.workers.live:
            self._document.workers.drop(self._what)
            self._asked = None

    def refresh(self) -> None:
        if not self.isVisible():
            return
        results, view = self._document.results, self.view
        fill_box(self.series_box, view.series or {"": view.title}, self._series.get(view.title, ""))
        self.series_box.setEnabled(bool(view.series))
        request = None if results is None else (results, view, self.choices(results))
        if request is not None and request != self._asked:
            self._asked = request
            if self._shown is None or self._shown[0][1] is not view:
                self._say("Measuring…")
            work, on_done = partial(self._make_page, *request), partial(self._show, request)
            title = f"Measuring {self._what}"
            self._document.workers.start(self._what, title, work, on_done, self._on_error)
        self.show_state()

    def mark(self) -> None:
        if self.isVisible() and self._has_current_beats:
            self.canvas.mark(self._document.selection.beat, self.lassoed())

    def _make_page(
        self, results: Results, view: View, choices: Choices, progress: Progress
    ) -> Page | Unknown:
        subject = self._subject_of(results)
        return subject if isinstance(subject, Unknown) else view.make(subject, choices, progress)

    def _on_document(self) -> None:
        self.refresh()
        if self.isVisible() and self._shown and self._shown[0] == self._asked:
            self._show(*self._shown)  # the theme may have changed

    def _on_error(self, error: Exception) -> None:
        self._say(explain(error))

    def _say(self, text: str) -> None:
        self._shown = None
        self.message.setText(text)
        self.readings.clear()
        self._stack.setCurrentWidget(self.message)

    def _show(self, request: Request, page: Page | Unknown) -> None:
        if isinstance(page, Unknown):
            self._say(f"Not measured: {page.reason}.")
            return
        self._shown = request, page
        self._stack.setCurrentWidget(self.canvas)
        self.canvas.show_charts(page.charts)
        show_readings(self.readings, page.readings)
        self.mark()

    def _on_selection(self) -> None:
        self.refresh()
        self.mark()
        results, beat = self._document.results, self._document.selection.beat
        if self.isVisible() and self._shown and results is not None and beat is not None:
            for chart in self.canvas.charts:
                chart.reveal(results.beats.time_s[beat])

    def _on_series(self) -> None:
        self._series[self.view.title] = self.series_box.currentData()
        self.refresh()

    def _on_beat_clicked(self, beat: int) -> None:
        if self._has_current_beats:
            self._document.go.to_beat(beat)

    def _on_lassoed(self, beats: np.ndarray) -> None:
        if self._has_current_beats:
            self.on_lassoed(beats)
