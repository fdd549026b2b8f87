"""The charts of one view, side by side."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QGridLayout, QWidget

from ....core.analyses.charts import TIME, Chart
from .page import Cell
from .plot import ChartPlot


class Canvas(QWidget):
    def __init__(self, cells: tuple[Cell, ...], same_scales: bool = False) -> None:
        super().__init__()
        self._same_scales = same_scales
        self.charts = [ChartPlot(self) for _ in cells]
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(2)
        for chart, (row, column, n_rows, n_columns) in zip(self.charts, cells, strict=True):
            grid.addWidget(chart.plot, row, column, n_rows, n_columns)
            chart.view.sigXRangeChanged.connect(self._share_time)
        for row in range(grid.rowCount()):
            grid.setRowStretch(row, 1)
        for column in range(grid.columnCount()):
            grid.setColumnStretch(column, 1)

    def show_charts(self, contents: tuple[Chart, ...]) -> None:
        for chart, content in zip(self.charts, contents, strict=True):
            chart.show(content)
        before, after = self.charts[0], self.charts[min(1, len(self.charts) - 1)]
        if self._same_scales and after.chart.layers:
            after.view.setRange(before.view.viewRect(), padding=0)

    def mark(self, beat: int | None, lassoed: np.ndarray) -> None:
        for chart in self.charts:
            chart.mark(beat, lassoed)

    def _share_time(self, source: pg.ViewBox, range_s: tuple[float, float]) -> None:
        views = [chart.view for chart in self.charts if chart.chart.x_label == TIME]
        if source in views:
            for view in views:
                if not np.allclose(view.viewRange()[0], range_s):
                    view.setXRange(*range_s, padding=0)
