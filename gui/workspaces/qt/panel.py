"""The QT workspace's panel: its views, with the lasso and the choice of marks and span."""

from collections.abc import Mapping

import numpy as np
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QToolButton

from ....core.analyses.qt.dynamics import QtDynamics, qt_dynamics_of
from ....core.errors import Unknown
from ....core.methods.qt.instability import MINUTE_S
from ....core.results.results import Results
from ...state.document import Document
from ...widgets.charts.page import ORDER
from ..views_panel import Choices, ViewsPanel
from .lasso import Lasso
from .scope import ScopeBoxes
from .views import LEADS, STABILITY, VIEWS

_LASSO_COMMANDS = ("qt_next", "qt_exclude", "qt_include", "qt_let_go")


class QtPanel(ViewsPanel):
    def __init__(self, document: Document, actions: Mapping[str, QAction], lasso: Lasso) -> None:
        super().__init__(document, VIEWS, "QT dynamics", _dynamics_with_beats)
        self._order_by_minute: dict[int, int] = {}
        self.lasso, self.scope = lasso, ScopeBoxes(document)
        self.buttons = {name: QToolButton() for name in (*_LASSO_COMMANDS, "qt_settings")}
        for name, button in self.buttons.items():
            button.setDefaultAction(actions[name])
        for name in _LASSO_COMMANDS:
            self.top_row.addWidget(self.buttons[name])
        self.grid.addWidget(self.scope.lead, 1, 2)
        self.grid.addWidget(self.scope.span, 2, 1)
        self.grid.addWidget(self.buttons["qt_settings"], 2, 2)
        self.buttons["qt_settings"].setSizePolicy(self.series_box.sizePolicy())
        self.lasso.changed.connect(self.show_state)
        self.lasso.changed.connect(self.mark)

    def choices(self, results: Results) -> Choices:
        choices, selection = super().choices(results), self._document.selection
        if self.view is LEADS:
            return choices._replace(lead=selection.lead)
        if self.view is STABILITY and selection.beat is not None:
            since_s = results.beats.time_s[selection.beat] - results.settings.qt.start_s
            minute = max(int(since_s // MINUTE_S), 0)
            return Choices(part=minute, order=self._order_by_minute.get(minute, 0))
        return choices

    def lassoed(self) -> np.ndarray:
        return self.lasso.beats

    def hint_text(self) -> str:
        n_lassoed = len(self.lasso.beats)
        return f"{n_lassoed} lassoed " if n_lassoed else self.view.hint

    def on_lassoed(self, beats: np.ndarray) -> None:
        self.lasso.hold(beats)

    def on_clicked(self, axis: str, place: float) -> None:
        super().on_clicked(axis, place)
        if axis == ORDER and self._asked:
            self._order_by_minute[self._asked[2].part] = max(round(place), 1)
            self.refresh()

    def forget(self) -> None:
        super().forget()
        self._order_by_minute.clear()

    def show_state(self) -> None:
        super().show_state()
        if self.isVisible():
            self.scope.refresh()
            for name in _LASSO_COMMANDS:
                self.buttons[name].setVisible(bool(len(self.lasso.beats)))


def _dynamics_with_beats(results: Results) -> QtDynamics | Unknown:
    dynamics = qt_dynamics_of(results)
    if isinstance(dynamics, Unknown) or len(dynamics.span.time_s):
        return dynamics
    return Unknown("there is no beat to measure")
