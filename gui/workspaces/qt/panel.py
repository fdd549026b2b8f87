"""The QT workspace: a row of views, the chosen one's charts, and its measures beside them."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QHideEvent, QShowEvent
from PySide6.QtWidgets import (
    QGridLayout,
    QHBoxLayout,
    QSizePolicy,
    QStackedWidget,
    QTabBar,
    QToolButton,
    QWidget,
)

from ....core.analyses.qt.dynamics import qt_dynamics_of
from ....core.errors import Unknown, explain
from ....core.methods.qt.instability import MINUTE_S
from ....core.progress import Progress
from ....core.results.results import Results
from ...state.document import Document
from ...widgets.labels import plain_label
from .canvas import Canvas
from .content import TIME, Choices, Page
from .lasso import Lasso
from .model_views import ORDER
from .readings import make_readings, show_readings
from .scope import ScopeBoxes, fill_box, make_box
from .views import LEADS, STABILITY, VIEWS, View

_LANE = "qt"
_SIDE_PX = 236
_LASSO_COMMANDS = ("qt_next", "qt_exclude", "qt_include", "qt_let_go")
Request = tuple[Results, View, Choices]


class QtPanel(QWidget):
    def __init__(self, document: Document, actions: Mapping[str, QAction], lasso: Lasso) -> None:
        super().__init__()
        self._document = document
        self._asked: Request | None = None
        self._shown: tuple[Request, Page] | None = None
        self._series: dict[str, str] = {}
        self._order_by_minute: dict[int, int] = {}
        self._canvases: dict[str, Canvas] = {}
        self.lasso, self.scope = lasso, ScopeBoxes(document)
        self.tabs = QTabBar(expanding=False, drawBase=False)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for view in VIEWS:
            self.tabs.addTab(view.title)
        self.series_box = make_box("What is plotted")
        self.hint = plain_label(role="muted")
        self.message = plain_label(role="muted", wrap=True)
        self.readings = make_readings()
        self.buttons = {name: QToolButton() for name in (*_LASSO_COMMANDS, "qt_settings")}
        for name, button in self.buttons.items():
            button.setDefaultAction(actions[name])
        self._stack = QStackedWidget()
        self._lay_out()
        self.tabs.currentChanged.connect(self._refresh)
        self.series_box.activated.connect(self._on_series)
        self.lasso.changed.connect(self._on_lasso)
        document.opened.connect(self._forget)
        document.changed.connect(self._on_document)
        document.workers.changed.connect(self._show_state)
        document.selection.changed.connect(self._on_selection)

    def _lay_out(self) -> None:
        self.hint.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._stack.addWidget(self.message)
        top = QHBoxLayout()
        top.addWidget(self.tabs)
        top.addWidget(self.hint, 1)
        for name in _LASSO_COMMANDS:
            top.addWidget(self.buttons[name])
        grid = QGridLayout(self)
        grid.setContentsMargins(4, 2, 4, 3)
        grid.setSpacing(3)
        grid.addLayout(top, 0, 0, 1, 3)
        grid.addWidget(self._stack, 1, 0, 3, 1)
        grid.addWidget(self.series_box, 1, 1)
        grid.addWidget(self.scope.lead, 1, 2)
        grid.addWidget(self.scope.span, 2, 1)
        grid.addWidget(self.buttons["qt_settings"], 2, 2)
        grid.addWidget(self.readings, 3, 1, 1, 2)
        self.buttons["qt_settings"].setSizePolicy(self.series_box.sizePolicy())
        grid.setColumnMinimumWidth(1, _SIDE_PX * 3 // 5)
        grid.setColumnMinimumWidth(2, _SIDE_PX * 2 // 5)
        grid.setColumnStretch(0, 1)
        grid.setRowStretch(3, 1)

    @property
    def view(self) -> View:
        return VIEWS[self.tabs.currentIndex()]

    @property
    def canvas(self) -> Canvas:
        """Made on first use, as plots are slow to build."""
        if self.view.title not in self._canvases:
            canvas = self._canvases[self.view.title] = Canvas(self.view)
            self._stack.addWidget(canvas)
            for chart in canvas.charts:
                chart.beat_clicked.connect(self._on_beat_clicked)
                chart.clicked.connect(self._on_clicked)
                chart.lassoed.connect(self._on_lassoed)
        return self._canvases[self.view.title]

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
        if _LANE in self._document.workers.live:
            self._document.workers.drop(_LANE)
            self._asked = None

    def _forget(self) -> None:
        self._asked = self._shown = None
        self._order_by_minute.clear()

    def _on_document(self) -> None:
        self._refresh()
        if self.isVisible() and self._shown and self._shown[0] == self._asked:
            self._show(*self._shown)  # the theme may have changed

    def _choices(self, results: Results) -> Choices:
        view, selection = self.view, self._document.selection
        choices = Choices(self._series.get(view.title) or next(iter(view.series), ""))
        if view is LEADS:
            return choices._replace(lead=selection.lead)
        if view is STABILITY and selection.beat is not None:
            since_s = results.beats.time_s[selection.beat] - results.settings.qt.start_s
            minute = max(int(since_s // MINUTE_S), 0)
            return Choices(minute=minute, order=self._order_by_minute.get(minute, 0))
        return choices

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        results, view = self._document.results, self.view
        titles = {name: measure.title for name, measure in view.series.items()}
        fill_box(self.series_box, titles or {"": "QT"}, self._series.get(view.title, ""))
        self.series_box.setEnabled(bool(titles))
        if (
            results is not None
            and (request := (results, view, self._choices(results))) != self._asked
        ):
            self._asked = request
            if self._shown is None or self._shown[0][1] is not view:
                self._say("Measuring…")
            work, on_done = partial(_make_page, *request), partial(self._show, request)
            self._document.workers.start(_LANE, "Measuring QT", work, on_done, self._on_error)
        self._show_state()

    def _on_error(self, error: Exception) -> None:
        self._say(explain(error))

    def _say(self, text: str) -> None:
        self._shown = None
        self.message.setText(text)
        self.readings.clear()
        self._stack.setCurrentWidget(self.message)

    def _show(self, request: Request, page: Page | Unknown) -> None:
        if isinstance(page, Unknown):
            self._say(f"QT dynamics are not measured: {page.reason}.")
            return
        self._shown = request, page
        self._stack.setCurrentWidget(self.canvas)
        self.canvas.show_charts(page.charts)
        show_readings(self.readings, page.readings)
        self._mark()

    def _show_state(self) -> None:
        if not self.isVisible():
            return
        if self._document.results is None:
            self._say(self._document.why_no_results)
        self.scope.refresh()
        n_lassoed = len(self.lasso.beats)
        for name in _LASSO_COMMANDS:
            self.buttons[name].setVisible(bool(n_lassoed))
        hint = f"{n_lassoed} lassoed " if n_lassoed else self.view.hint
        updating = _LANE in self._document.workers.live
        self.hint.setText("Updating… " if updating else hint if self._shown else "")

    def _mark(self) -> None:
        if self.isVisible() and self._has_current_beats:
            self.canvas.mark(self._document.selection.beat, self.lasso.beats)

    def _on_selection(self) -> None:
        self._refresh()
        self._mark()
        results, beat = self._document.results, self._document.selection.beat
        if self.isVisible() and self._shown and results is not None and beat is not None:
            for chart in self.canvas.charts:
                chart.reveal(results.beats.time_s[beat])

    def _on_series(self) -> None:
        self._series[self.view.title] = self.series_box.currentData()
        self._refresh()

    def _on_lasso(self) -> None:
        self._show_state()
        self._mark()

    def _on_beat_clicked(self, beat: int) -> None:
        if self._has_current_beats:
            self._document.go.to_beat(beat)

    def _on_lassoed(self, beats: np.ndarray) -> None:
        if self._has_current_beats:
            self.lasso.hold(beats)

    def _on_clicked(self, axis: str, place: float) -> None:
        if axis == TIME:
            self._document.go.to_time(place)
        elif axis == ORDER and self._asked:
            self._order_by_minute[self._asked[2].minute] = max(round(place), 1)
            self._refresh()


def _make_page(
    results: Results, view: View, choices: Choices, progress: Progress
) -> Page | Unknown:
    dynamics = qt_dynamics_of(results)
    if isinstance(dynamics, Unknown):
        return dynamics
    if not len(dynamics.span.time_s):
        return Unknown("there is no beat to measure")
    return view.make(dynamics, choices, progress)
