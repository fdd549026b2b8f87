"""What the panels' plots have in common."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from . import theme
from .plot_export import SavablePlot


def make_plot(name: str) -> SavablePlot:
    plot = SavablePlot()
    plot.setAccessibleName(name)
    plot.setAntialiasing(True)
    plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    plot.hideButtons()
    for side in ("bottom", "left"):
        # Only before a label is set: after that, this call itself multiplies the ticks by 1000.
        plot.getAxis(side).enableAutoSIPrefix(False)
    plot.setMouseEnabled(x=False, y=False)
    plot.getPlotItem().setContentsMargins(0, 4, 6, 0)
    return plot


def restyle(plot: pg.PlotWidget, x_label: str, y_label: str) -> None:
    colours = theme.current()
    plot.setBackground(colours.base)
    for side, label in (("bottom", x_label), ("left", y_label)):
        axis = plot.getAxis(side)
        axis.setPen(colours.border)
        axis.setTextPen(colours.muted)
        axis.setLabel(label, color=colours.muted)


def set_rows(curve: pg.PlotCurveItem, x: np.ndarray, rows: np.ndarray) -> None:
    """Draw many curves as one item, which is far faster."""
    y = np.column_stack([rows, np.full(len(rows), np.nan)]).ravel()
    curve.setData(np.tile(np.append(x, x[-1]), len(rows)), y, connect="finite", antialias=True)


def inside(outline: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Per point, whether the closed outline holds it, by the even-odd rule."""
    order = np.argsort(y)
    x, y, odd = x[order], y[order], np.zeros(len(x), bool)
    for (x0, y0), (x1, y1) in zip(outline, np.roll(outline, -1, axis=0), strict=True):
        if y0 != y1:
            level = slice(*np.searchsorted(y, sorted((y0, y1))))
            odd[level] ^= x[level] < x0 + (y[level] - y0) * (x1 - x0) / (y1 - y0)
    return odd[np.argsort(order)]
