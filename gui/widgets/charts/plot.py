"""A chart on screen, in which beats can be clicked and lassoed."""

from html import escape

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainterPath, QTextOption
from PySide6.QtWidgets import QGraphicsPathItem, QGraphicsTextItem, QSizePolicy

from ....core.analyses.charts import TIME, Chart, Layer, Range
from .. import theme
from ..plots import inside, make_plot, restyle
from .items import Axis, Points, item_for
from .page import ORDER

_LEGEND_PX, _AXIS_PX = 17, 50
_CLICK_PX, _REACH_PX = 5, 14
_SHORTEST_VIEW_S = 10
_STRAY_PERCENT = 0.2
_SIGNS = {"line": "—", "band": "▒", "tiles": "■", "o": "○", "x": "×"}


class ChartPlot(QObject):
    beat_clicked = Signal(int)
    clicked = Signal(str, float)
    """The label of the x axis and the place along it, where no beat was hit."""
    lassoed = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.plot = plot = make_plot("")
        self.chart, self.view = Chart(""), plot.getViewBox()
        self._axis = Axis("bottom")
        self._axis.enableAutoSIPrefix(False)
        plot.setAxisItems({"bottom": self._axis})
        plot.getAxis("left").setWidth(_AXIS_PX)
        plot.getPlotItem().setContentsMargins(0, _LEGEND_PX, 10, 0)
        plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.view.disableAutoRange()
        self.legend, self.note = (QGraphicsTextItem(plot.getPlotItem()) for _ in range(2))
        font = self.legend.font()
        font.setPointSizeF(0.85 * font.pointSizeF())
        self.legend.setFont(font)
        self.legend.setPos(2, -3)
        self.note.document().setDefaultTextOption(QTextOption(Qt.AlignmentFlag.AlignCenter))
        self._lasso = QGraphicsPathItem(plot.getPlotItem())
        self._outline: list[QPointF] = []
        self._pickable: list[np.ndarray] = []
        """The beats, x and y of the points that can be picked; empty if the chart has none."""
        self._markers: list[pg.GraphicsObject] = []
        self._limits: tuple[Range, Range] = ((0, 1), (0, 1))
        plot.viewport().installEventFilter(self)
        plot.getPlotItem().geometryChanged.connect(self._place_note)

    def show(self, chart: Chart) -> None:
        plot, colours, before = self.plot, theme.current(), self.chart
        self.chart, over_time = chart, chart.x_label == TIME
        self._clear_markers()
        plot.clear()
        plot.setAccessibleName(chart.title or chart.y_label)
        plot.columns = chart.columns
        restyle(plot, chart.x_label, chart.y_label)
        plot.getAxis("left").resizeEvent()  # centres the new label
        self._axis.kind = "clock" if over_time else "whole" if chart.x_label == ORDER else "plain"
        self._axis.showLabel(not over_time)
        self._axis.resizeEvent()
        plot.showAxis("bottom", bool(chart.layers))
        plot.showAxis("left", bool(chart.y_label))
        self._limits = (
            chart.x_range or _fitted_range(chart.layers, "x"),
            chart.y_range or _fitted_range(chart.layers, "y"),
        )
        items = [item_for(layer, self._limits) for layer in chart.layers]
        for item in items:
            plot.addItem(item, ignoreBounds=True)
        for place, label in chart.guides:
            looks = {"position": 0.9, "color": colours.text, "anchors": [(0, 0.5)] * 2}
            pen = pg.mkPen(colours.muted, style=Qt.PenStyle.DashLine)
            plot.addItem(pg.InfiniteLine(place, pen=pen, label=label or None, labelOpts=looks))
        drawn = [
            item if isinstance(item, Points) else layer
            for item, layer in zip(items, chart.layers, strict=True)
        ]
        dots = [(one.beats, one.x, one.y) for one in drawn if one.beats is not None]
        self._pickable = [np.concatenate(column) for column in zip(*dots, strict=True)]
        self.view.setMouseEnabled(x=over_time, y=False)
        self.view.setAspectLocked(chart.y_label == "Imaginary")
        self.view.setYRange(*self._limits[1], padding=0 if chart.y_range else 0.03)
        if not over_time or (before.x_label, before.x_range) != (TIME, chart.x_range):
            self.show_all()
        self.legend.setHtml(_legend_html(chart))
        self.note.setDefaultTextColor(theme.faded(colours.muted, 1))
        self.note.setPlainText(
            f"Not measured: {chart.why_empty.reason}." if chart.why_empty else ""
        )
        self._place_note()

    def show_all(self) -> None:
        low, high = self._limits[0]
        if self.chart.x_label == TIME:
            self.view.setLimits(xMin=low, xMax=high, minXRange=min(_SHORTEST_VIEW_S, high - low))
            self.view.setXRange(low, high, padding=0)
        else:
            self.view.setLimits(xMin=None, xMax=None, minXRange=None)
            self.view.setRange(xRange=(low, high), yRange=self._limits[1], padding=0.02)

    def mark(self, beat: int | None, lassoed: np.ndarray) -> None:
        """Ring the selected beat, and tint the lassoed ones."""
        self._clear_markers()
        if not self._pickable:
            return
        beats, x, y = self._pickable
        caught, chosen = np.isin(beats, lassoed), beats == beat
        ring = pg.mkPen(theme.current().text, width=1.5)
        self._markers = [
            Points(Layer("lassoed", x[caught], y[caught], "episode"), self._limits, 5),
            pg.ScatterPlotItem(x[chosen], y[chosen], size=11, pen=ring, brush=None),
        ]
        for marker in self._markers:
            marker.setZValue(2)
            self.view.addItem(marker, ignoreBounds=True)

    def _clear_markers(self) -> None:
        while self._markers:
            self.view.removeItem(self._markers.pop())

    def reveal(self, time_s: float) -> None:
        low_s, high_s = self.view.viewRange()[0]
        if self.chart.x_label == TIME and not low_s <= time_s <= high_s:
            self.view.translateBy(x=time_s - (low_s + high_s) / 2)

    def _points_on_screen(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        beats, x, y = self._pickable
        to_scene, area = self.view.childGroup.sceneTransform(), self.view.sceneBoundingRect()
        x, y = x * to_scene.m11() + to_scene.dx(), y * to_scene.m22() + to_scene.dy()
        seen = (x >= area.left() - 1) & (x <= area.right() + 1)
        return beats[seen], x[seen], y[seen]

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QMouseEvent) or not self.chart.layers:
            return False
        point, kind = self.plot.mapToScene(event.position().toPoint()), event.type()
        if kind == QEvent.Type.MouseMove and self._outline:
            self._outline.append(point)
            self._draw_lasso()
        elif event.button() != Qt.MouseButton.LeftButton:
            return False
        elif kind == QEvent.Type.MouseButtonPress:
            self._outline = [point]
        elif kind == QEvent.Type.MouseButtonDblClick:
            self.show_all()
        elif self._outline:
            outline = np.array([(p.x(), p.y()) for p in (*self._outline, point)])
            self._outline = []
            self._draw_lasso()
            self._on_release(outline)
        return True

    def _on_release(self, outline: np.ndarray) -> None:
        is_click = np.ptp(outline, axis=0).max() < _CLICK_PX
        if self._pickable:
            beats, x, y = self._points_on_screen()
            if not is_click:
                self.lassoed.emit(np.unique(beats[inside(outline, x, y)]))
                return
            distance = np.hypot(x - outline[-1, 0], y - outline[-1, 1])
            if len(beats) and distance.min() <= _REACH_PX:
                self.beat_clicked.emit(int(beats[distance.argmin()]))
                return
        if is_click:
            place = self.view.mapSceneToView(QPointF(*outline[-1]))
            self.clicked.emit(self.chart.x_label, place.x())

    def _draw_lasso(self) -> None:
        path, colour = QPainterPath(), theme.current().episode
        if self._pickable:
            path.addPolygon([*self._outline, *self._outline[:1]])
        self._lasso.setPen(pg.mkPen(colour))
        self._lasso.setBrush(theme.faded(colour, 0.12))
        self._lasso.setPath(path)

    def _place_note(self) -> None:
        area = self.plot.getPlotItem().size()
        self.note.setTextWidth(max(area.width() - 24, 40))
        self.note.setPos(12, max((area.height() - self.note.boundingRect().height()) / 2, 14))


def _fitted_range(layers: tuple[Layer, ...], axis: str) -> Range:
    ends = []
    for faint in (False, True):
        for layer in layers:
            values = getattr(layer, axis)[np.isfinite(layer.x + layer.y)]
            if len(values) and (layer.style == "faint") == faint:
                stray = _STRAY_PERCENT * (layer.style != "disc")
                ends += np.percentile(values, [stray, 100 - stray]).tolist()
        if ends:
            margin = 0.1 * np.ptp(ends) or 0.05 * abs(ends[0]) or 1
            return min(ends) - margin, max(ends) + margin
    return 0, 1


def _legend_html(chart: Chart) -> str:
    colours = theme.current()
    parts = [f'<b style="color:{colours.text}">{escape(chart.title)}</b>'] * bool(chart.title)
    for layer in chart.layers:
        if layer.in_legend:
            sign = _SIGNS.get(layer.style, "●") * bool(len(layer.x) or layer.style != "line")
            sign = f'<span style="color:{getattr(colours, layer.colour)}">{sign}</span>'
            parts.append(f"{sign} {escape(layer.name)}")
    return f'<span style="color:{colours.muted}">{"&nbsp;&nbsp; ".join(parts)}</span>'
