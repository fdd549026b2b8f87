"""The cells beneath a simulated ECG, at the trace's cursor or else for the selected beat."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QHBoxLayout

from ....core.errors import explain
from ....core.simulation.tissue.protocols.restitution import DYNAMIC, S1_S2, Point, quick_curves
from ....core.simulation.tissue.wall import Wall, read_wall
from ...state.document import Document
from ...widgets import theme
from ...widgets.charts.plot import ChartPlot
from ...widgets.labels import ElidedLabel
from ...widgets.lists import column_of, side_by_side
from ..panel import Panel
from . import charts
from .caption import potentials_text, qt_text
from .slice_map import SliceMap

_CURVES = {
    "Dynamic, in the wall": (DYNAMIC, True),
    "S1-S2, in the wall": (S1_S2, True),
    "Dynamic, single cells": (DYNAMIC, False),
    "S1-S2, single cells": (S1_S2, False),
}
"""The protocol, and whether the cells are coupled."""
_LANE = "model"


class ModelPanel(Panel):
    def __init__(self, document: Document, model_path: Callable[[], Path | None]) -> None:
        super().__init__(document)
        self._model_path = model_path
        self.wall: Wall | None = None
        self.beat: int | None = None
        """The stimulus that is shown."""
        self._is_asked_for = False
        self._range_ms = (0.0, 1.0)
        self._curves: dict[bool, list[Point]] = {}
        self.potentials, self.across, self.restitution = (ChartPlot(self) for _ in range(3))
        self.map = SliceMap(self)
        self.cursors = {chart: pg.InfiniteLine() for chart in (self.potentials, self.across)}
        self.caption, self.choice = ElidedLabel(), QComboBox()
        self.choice.setAccessibleName("Restitution protocol")
        self.choice.addItems(list(_CURVES))
        heading, plots = QHBoxLayout(), QHBoxLayout()
        heading.addWidget(self.caption, 1)
        heading.addWidget(self.choice)
        for chart in (self.potentials, self.across, self.map, self.restitution):
            plots.addWidget(chart.plot, 1)
        column = column_of(heading, plots)
        column.setStretch(1, 1)
        self._page = side_by_side((column, 1))
        self._pages.addWidget(self._page)
        self.choice.currentIndexChanged.connect(self.refresh)
        self.restitution.beat_clicked.connect(self._go_to_beat)
        document.opened.connect(self._forget)
        document.selection.changed.connect(self._follow)
        document.selection.cursor_changed.connect(self._follow)

    def _forget(self) -> None:
        self.wall, self._is_asked_for, self._curves = None, False, {}

    def fill(self) -> None:
        if self.wall is not None:
            self._show_restitution(self.wall)
            self.beat = None
            self._follow()
        elif not self._is_asked_for and (path := self._model_path()):
            self._is_asked_for = True
            self.say("Reading the model…")
            self._document.workers.start(
                _LANE,
                "Reading the model",
                lambda _: read_wall(path),
                self._take_wall,
                lambda error: self.say(explain(error)),
            )

    def _take_wall(self, wall: Wall) -> None:
        self.wall, self._range_ms = wall, charts.time_range_ms(wall)
        self.map.plot.setVisible(wall.settings.geometry == "slice")
        self.refresh()

    def _show_restitution(self, wall: Wall) -> None:
        protocol, coupled = _CURVES[self.choice.currentText()]
        self.restitution.show(charts.restitution(wall, self._curves.get(coupled, []), protocol))
        self._pages.setCurrentWidget(self._page)
        workers, lane = self._document.workers, f"{_LANE}-{'wall' if coupled else 'cells'}"

        def take(points: list[Point]) -> None:
            self._curves[coupled] = points
            self.refresh()

        def fail(error: Exception) -> None:
            self._curves[coupled] = []
            self._document.report(error)

        if coupled not in self._curves and lane not in workers.live:
            workers.start(
                lane, "Pacing", lambda step: quick_curves(wall.settings, coupled, step), take, fail
            )

    def _follow(self) -> None:
        wall, results, selection = self.wall, self._document.results, self._document.selection
        if wall is None or results is None or not self.isVisible():
            return
        time_s, after_ms = selection.cursor_s, None
        if time_s is None:
            time_s = 0.0 if selection.beat is None else results.beats.time_s[selection.beat]
        beat = charts.beat_at(wall, time_s)
        if beat != self.beat:
            self._show_beat(wall, beat)
        if selection.cursor_s is not None:
            after_ms = 1000 * time_s - wall.response.stimuli_ms[beat]
        for line in self.cursors.values():
            line.setVisible(after_ms is not None)
            line.setValue(after_ms or 0)
        if wall.settings.geometry == "slice":
            self.map.show_moment(after_ms)
        moment = self._document.moment(wall.response.stimuli_ms[beat] / 1000, 1)
        self.caption.setText(
            f"{wall.settings.describe()}. Beat at {moment}: {qt_text(wall, beat, results)}. "
            + potentials_text(wall, beat, after_ms)
        )

    def _show_beat(self, wall: Wall, beat: int) -> None:
        self.beat = beat
        self.potentials.show(charts.action_potentials(wall, beat, self._range_ms))
        self.across.show(charts.across_the_wall(wall, beat, self._range_ms))
        for chart, line in self.cursors.items():
            line.setPen(theme.current().text, style=Qt.PenStyle.DashLine)
            chart.plot.addItem(line, ignoreBounds=True)
        if wall.settings.geometry == "slice":
            self.map.show_beat(wall, beat)
        self.restitution.mark(beat, np.empty(0))

    def _go_to_beat(self, beat: int) -> None:
        assert self.wall is not None
        time_s = self.wall.response.stimuli_ms[beat] / 1000
        self._document.selection.reveal(time_s)
        self._document.go.select_qrs_near(time_s)
