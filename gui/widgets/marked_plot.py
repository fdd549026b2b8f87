"""A plot of one beat, with marks that can be dragged and labels that never meet."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QVBoxLayout, QWidget

from ...core.delineation.marks import MARK_TITLES
from ..state.origins import BY_HAND, PROPAGATED
from . import theme
from .plots import make_plot

_MARKERS = {BY_HAND: "<|>", PROPAGATED: "^"}


def spread(wanted: Sequence[float], gap: float, low: float, high: float) -> list[float]:
    """The nearest places to those `wanted`, in order, `gap` apart and from `low` to `high`."""
    pools: list[list[float]] = []
    for index, place in enumerate(wanted):
        pools.append([place - index * gap])
        while len(pools) > 1 and np.mean(pools[-2]) > np.mean(pools[-1]):
            pools[-2:] = [pools[-2] + pools[-1]]
    top = high - (len(wanted) - 1) * gap
    levels = [max(min(float(np.mean(pool)), top), low) for pool in pools for _ in pool]
    return [level + index * gap for index, level in enumerate(levels)]


class MarkedPlot(QWidget):
    """Times are in ms from the beat."""

    dragged = Signal(int, float)
    dropped = Signal(int, float)

    def __init__(self, name: str, reach_ms: tuple[float, float]) -> None:
        super().__init__()
        self.plot = make_plot(name)
        self.plot.setMouseEnabled(x=True, y=False)
        self.plot.setLimits(xMin=reach_ms[0], xMax=reach_ms[1], minXRange=60)
        self._styles: dict[int, object] = {}
        self.lines = [self._make_line(mark) for mark in range(len(MARK_TITLES))]
        self.labels = [self._make_label(mark) for mark in range(len(MARK_TITLES))]
        view = self.plot.getViewBox()
        view.sigRangeChanged.connect(self._place_labels)
        view.sigResized.connect(self._place_labels)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.plot)

    def add_curve(self, name: str, is_wide: bool = False) -> pg.PlotCurveItem:
        curve = pg.PlotCurveItem(name=name)
        if is_wide:
            curve.setSegmentedLineMode("on")  # Qt is slow at joining wide lines
        self.plot.addItem(curve)
        return curve

    def px(self, width: float) -> float:
        """pyqtgraph counts a pen's width in device pixels."""
        return width * self.devicePixelRatioF()

    def _make_line(self, mark: int) -> pg.InfiniteLine:
        line = pg.InfiniteLine(movable=True)
        line.setZValue(10)
        line.setCursor(Qt.CursorShape.SplitHCursor)
        line.sigDragged.connect(partial(self._on_dragged, mark))
        line.sigPositionChangeFinished.connect(lambda _: self.dropped.emit(mark, line.value()))
        self.plot.addItem(line, ignoreBounds=True)
        return line

    def _make_label(self, mark: int) -> pg.TextItem:
        """Boundaries are named at the top, and peaks at the bottom."""
        label = pg.TextItem(MARK_TITLES[mark], angle=90, anchor=(int(mark % 3 != 1), 0.5))
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * 0.85)
        label.setFont(font)
        label.textItem.document().setDocumentMargin(1)
        label.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        label.setZValue(11)
        self.plot.addItem(label, ignoreBounds=True)
        return label

    def show_marks(
        self,
        marks_ms: np.ndarray,
        limits_ms: tuple[float, float],
        movable: bool,
        origins: Sequence[int] = (0,) * len(MARK_TITLES),
        chosen: int | None = None,
    ) -> None:
        """Each mark may move within `limits_ms`, as far as its neighbours."""
        colours = theme.current()
        for mark, line in enumerate(self.lines):
            line.setVisible(bool(np.isfinite(marks_ms[mark])))
            if line.moving or not np.isfinite(marks_ms[mark]):
                continue
            if self._styles.get(mark) != (style := (colours, origins[mark], mark == chosen)):
                self._styles[mark] = style
                dashes = Qt.PenStyle.DotLine if mark % 3 == 1 else Qt.PenStyle.SolidLine
                line.setPen(
                    colours.wave(mark), width=self.px(3 if mark == chosen else 1), style=dashes
                )
                line.setHoverPen(colours.wave(mark), width=self.px(3))
                line.clearMarkers()
                if origins[mark] in _MARKERS:
                    line.addMarker(_MARKERS[origins[mark]], 0.2, 9)
                self.labels[mark].setColor(colours.wave(mark))
                self.labels[mark].fill = pg.mkBrush(theme.faded(colours.base, 0.85))
            before, after = marks_ms[:mark], marks_ms[mark + 1 :]
            line.setBounds((np.nanmax([limits_ms[0], *before]), np.nanmin([limits_ms[1], *after])))
            line.setValue(marks_ms[mark])
            line.setMovable(movable)
        self._place_labels()

    def frame(self, x_ms: np.ndarray, values_mv: np.ndarray, marks_ms: np.ndarray) -> None:
        """Coarse steps keep the axes still from one beat to the next."""
        first_ms = 100 * np.floor(np.nanmin([-200, *(marks_ms - 40)]) / 100)
        last_ms = 100 * np.ceil(np.nanmax([350, *(marks_ms + 80)]) / 100)
        inside_mv = np.nan_to_num(values_mv[..., (x_ms > first_ms) & (x_ms < last_ms)]).astype(
            float
        )
        low_mv = np.floor(4 * inside_mv.min() - 0.1) / 4
        high_mv = np.ceil(4 * inside_mv.max() + 0.1) / 4
        room_mv = 0.1 * (high_mv - low_mv)
        self.plot.setRange(
            xRange=(first_ms, last_ms), yRange=(low_mv - room_mv, high_mv + room_mv), padding=0
        )

    def _on_dragged(self, mark: int, line: pg.InfiniteLine) -> None:
        self.dragged.emit(mark, line.value())
        self._place_labels()

    def _place_labels(self, *_: object) -> None:
        view = self.plot.getViewBox()
        (first, last), (low, high) = view.viewRange()
        gap = (
            (self.labels[0].textItem.boundingRect().height() - 1)
            * (last - first)
            / max(view.width(), 1)
        )
        for at_top in (True, False):
            marks = [mark for mark in range(len(self.lines)) if (mark % 3 != 1) == at_top]
            shown = [
                m
                for m in marks
                if self.lines[m].isVisible() and first <= self.lines[m].value() <= last
            ]
            wanted = [self.lines[mark].value() for mark in shown]
            for mark, x in zip(
                shown, spread(wanted, gap, first + gap / 2, last - gap / 2), strict=True
            ):
                self.labels[mark].setPos(x, high if at_top else low)
            for mark in marks:
                self.labels[mark].setVisible(mark in shown)
