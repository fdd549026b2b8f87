"""The trend of one index. It marks the span that the trace shows, and a click goes there."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from ....core.analyses.morphology.morphology import morphology_of
from ....core.analyses.morphology.trends import Trend, trend_of
from ....core.errors import Unknown
from ....core.kernels import between, nearest
from ....core.results.results import Results
from ...state.document import Document
from ...state.text import clock
from ...widgets import theme
from ...widgets.plot_export import Columns, SavablePlot, drawn_columns
from .index_list import DOMINANT_T, Index

_MOST_DOTS = 4000
_TICK_STEPS_S = (
    1,
    2,
    5,
    10,
    20,
    30,
    60,
    120,
    300,
    600,
    1200,
    1800,
    3600,
    7200,
    14400,
    43200,
    86400,
)
_TICK_PX = 70


class _TimeAxis(pg.AxisItem):
    is_clock = True

    def tickSpacing(self, low: float, high: float, size: float) -> Any:
        if not self.is_clock:
            return super().tickSpacing(low, high, size)
        least_s = (high - low) * _TICK_PX / max(size, 1)
        return [(next((s for s in _TICK_STEPS_S if s >= least_s), 7 * _TICK_STEPS_S[-1]), 0)]

    def tickStrings(self, values: Any, scale: float, spacing: float) -> list[str]:
        return [clock(value) if self.is_clock else f"{value:g} ms" for value in values]


class TrendPlot(SavablePlot):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._time_axis = _TimeAxis("bottom")
        self.setAxisItems({"bottom": self._time_axis})
        self.setAccessibleName("Trend of the index")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumSize(120, 60)
        self.hideButtons()
        self.setMouseEnabled(x=True, y=False)
        self.getAxis("left").enableAutoSIPrefix(False)
        self.trend: Trend | None = None
        self._name = ""
        self.reference = pg.LinearRegionItem(movable=False, pen=pg.mkPen(None))
        self.in_view = pg.LinearRegionItem(movable=False, pen=pg.mkPen(None))
        self.beat_line, self.zero = pg.InfiniteLine(), pg.InfiniteLine(angle=0)
        self.dots = pg.ScatterPlotItem(size=3, pen=None)
        self.curve = pg.PlotDataItem(connect="finite", antialias=True, symbolSize=5, symbolPen=None)
        self.bars = pg.ErrorBarItem(x=np.empty(0), y=np.empty(0))
        self._overlays = self.reference, self.in_view, self.beat_line
        for item in (*self._overlays, self.zero, self.dots, self.bars, self.curve):
            self.addItem(item, ignoreBounds=True)
        self._reference_label = pg.InfLineLabel(
            self.reference.lines[0], "reference", position=0.0, anchors=[(0, 1), (0, 1)]
        )
        self.caption = pg.TextItem(anchor=(0, 0))
        self.caption.setParentItem(self.getPlotItem())
        self.caption.setPos(2, -3)
        self.getPlotItem().setContentsMargins(0, self.fontMetrics().height() + 2, 8, 0)
        self.columns = self._table
        self.getPlotItem().geometryChanged.connect(self._wrap_caption)
        self.sigXRangeChanged.connect(self._draw_dots)
        self.scene().sigMouseClicked.connect(self._on_click)

    def _wrap_caption(self) -> None:
        self.caption.setTextWidth(self.viewport().width() - 4)

    def say(self, text: str) -> None:
        """Show a message in place of a trend."""
        self._clear(text)
        for side in ("left", "bottom"):
            self.hideAxis(side)

    def _clear(self, caption: str) -> None:
        colours, self.trend = theme.current(), None
        self.setBackground(colours.base)
        self.caption.setText(caption, colours.text)
        for item in (*self._overlays, self.zero, self.dots, self.bars, self.curve):
            item.hide()
        for side in ("left", "bottom"):
            self.showAxis(side)
            self.getAxis(side).setPen(colours.border)
            self.getAxis(side).setTextPen(colours.muted)

    def show_index(self, results: Results, index: Index, relative: bool) -> None:
        """`results` have had their shapes measured."""
        if index.measure is DOMINANT_T:
            self._show_dominant_t(results)
            return
        trend = trend_of(results, index.measure.name, index.lead, relative)
        if isinstance(trend, Unknown):
            self.say(f"{index.title} is empty: {trend.reason}.")
            return
        unit = f" ({index.measure.unit})" if index.measure.unit else ""
        caption = index.title + (", change from the reference" if relative else "") + unit
        if trend.limits is not None and not relative:
            overall = morphology_of(results).v_index(index.lead)
            assert not isinstance(overall, Unknown)
            caption += ": {:.1f}, 95% interval {:.1f} to {:.1f}".format(*overall)
        self._clear(caption)
        self._name = "_".join(filter(None, ("change" * relative, index.lead, index.measure.name)))
        self.trend, colours = trend, theme.current()
        self._span_time(results.recording.duration_s)
        self._draw_curve(trend.time_s, trend.values, symbols=len(trend.time_s) <= 100)
        if trend.limits is not None:
            low, high = np.nan_to_num(trend.limits - trend.values[:, None]).T
            values = np.nan_to_num(trend.values)
            self.bars.setData(x=trend.time_s, y=values, bottom=-low, top=high, pen=colours.t_wave)
            self.bars.show()
        self.dots.setBrush(theme.faded(colours.muted, 0.5))
        self.reference.setBrush(theme.faded(colours.p_wave, 0.12))
        self.reference.setRegion(morphology_of(results).reference_s)
        self._reference_label.setColor(colours.p_wave)
        self.in_view.setBrush(theme.faded(colours.accent, 0.15))
        self.beat_line.setPen(colours.accent)
        self.zero.setPen(colours.muted, style=Qt.PenStyle.DashLine)
        self.zero.setVisible(relative)
        for item in (*self._overlays, self.dots):
            item.show()
        self._fit_values(trend)
        self._draw_dots()
        self.follow_selection()

    def _span_time(self, duration_s: float) -> None:
        """The user's zoom stays for as long as the recording does."""
        if self.getViewBox().state["limits"]["xLimits"] != [0, duration_s]:
            self._time_axis.is_clock = True
            self.setLimits(xMin=0, xMax=duration_s, minXRange=min(5, duration_s))
            self.setXRange(0, duration_s, padding=0)

    def _show_dominant_t(self, results: Results) -> None:
        morphology = morphology_of(results)
        if (wave := morphology.dominant_t_wave()) is None:
            reason = morphology.why_none(DOMINANT_T.name) or Unknown("no median beat has one")
            self.say(f"The dominant T wave is empty: {reason.reason}.")
            return
        time_ms, wave_per_ms = wave
        self._clear("Dominant T wave (1/s); dots are the weighted average")
        self._time_axis.is_clock = False
        self.setLimits(xMin=time_ms[0], xMax=time_ms[-1], minXRange=5)
        self._draw_curve(time_ms, 1000 * wave_per_ms, symbols=False)
        if (average := morphology.dominant_t_wave(averaged=True)) is not None:
            self.dots.setData(time_ms, 1000 * average[1], brush=theme.current().qrs)
            self.dots.show()
        self.setRange(
            xRange=time_ms[[0, -1]],
            yRange=(min(0, 1000 * wave_per_ms.min()), 1000 * wave_per_ms.max()),
        )

    def _draw_curve(self, x: np.ndarray, y: np.ndarray, symbols: bool) -> None:
        colour, steps = theme.current().t_wave, np.diff(x)
        if len(steps):  # no line across a stretch without usable beats
            gaps = np.flatnonzero(steps > 2.5 * np.median(steps)) + 1
            x, y = np.insert(x, gaps, x[gaps]), np.insert(y, gaps, np.nan)
        self.curve.setData(
            x, y, symbol="o" if symbols else None, symbolBrush=colour, connect="finite",
            pen=pg.mkPen(colour, width=1.5 if len(x) < 1000 else 1),
        )  # fmt: skip
        self.curve.show()

    def _fit_values(self, trend: Trend) -> None:
        """A few stray beats may fall outside, or they would flatten the rest."""
        beats = trend.beat_values[np.isfinite(trend.beat_values)]
        parts = [trend.values if trend.limits is None else trend.limits.ravel()]
        values = np.hstack([*parts, np.percentile(beats, [1, 99]) if len(beats) else []])
        self.setYRange(np.nanmin(values), np.nanmax(values), padding=0.1)

    def _draw_dots(self) -> None:
        """Single beats; of a long span only some, until the plot is zoomed in."""
        if self.trend is not None:
            shown = between(self.trend.beat_s, *self.viewRange()[0])
            step = 1 + (shown.stop - shown.start) // _MOST_DOTS
            time_s, values = self.trend.beat_s[shown][::step], self.trend.beat_values[shown][::step]
            self.dots.setData(time_s[np.isfinite(values)], values[np.isfinite(values)])

    def follow_selection(self) -> None:
        selection, results = self._document.selection, self._document.results
        self.in_view.setRegion((selection.start_s, selection.start_s + selection.length_s))
        if results is not None and selection.beat is not None:
            self.beat_line.setValue(results.beats.time_s[selection.beat])

    def _on_click(self, event: Any) -> None:
        results = self._document.results
        if self.trend is not None and results and event.button() == Qt.MouseButton.LeftButton:
            time_s = self.getViewBox().mapSceneToView(event.scenePos()).x()
            if len(self.trend.beat_s):
                time_s = self.trend.beat_s[nearest(self.trend.beat_s, time_s)]
            self._document.go.to_beat(nearest(results.beats.time_s, time_s))

    def _table(self) -> Columns:
        if (trend := self.trend) is None:
            return drawn_columns(self)
        kind = "median" if trend.limits is None else "segment"
        return {
            "series": ["beat"] * len(trend.beat_s) + [kind] * len(trend.time_s),
            "time_s": np.append(trend.beat_s, trend.time_s).round(3),
            self._name: np.append(trend.beat_values, trend.values).round(5),
        }
