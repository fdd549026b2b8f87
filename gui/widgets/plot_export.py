"""Saving a plot as a picture (PNG, SVG) or as its numbers (CSV)."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QBuffer, Qt
from PySide6.QtGui import QContextMenuEvent, QImage
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QFileDialog, QMenu, QMessageBox

from ...core.analyses.columns import table
from ...core.errors import explain
from ...core.export.csv_files import write_csv
from ...core.files import replacing
from .plot_painting import paint_plot
from .questions import ask

Columns = Mapping[str, Any]
_PNG_SCALE = 3
_Button = QMessageBox.StandardButton


class SavablePlot(pg.PlotWidget):
    """A plot whose context menu saves it.

    The CSV holds the curves and points drawn, each under its item's `name`. A plot that draws less
    than it stands for, or draws an image, sets `columns` to give the table itself.
    """

    _folder = Path()

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.columns: Callable[[], Columns] = partial(drawn_columns, self)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for suffix, (title, _) in _WRITERS.items():
            menu.addAction(f"Save as {title}…", partial(self.ask_and_save, suffix))
        menu.popup(event.globalPos())

    def ask_and_save(self, suffix: str) -> None:
        stem = "-".join("".join(c if c.isalnum() else " " for c in self.accessibleName()).split())
        name, _ = QFileDialog.getSaveFileName(
            self.window(),
            "Save the plot",
            str(SavablePlot._folder.absolute() / f"{stem.lower()}{suffix}"),
            f"{_WRITERS[suffix][0]} (*{suffix})",
        )
        if not name:
            return
        path = Path(name)
        if path.suffix.lower() != suffix:
            path = Path(name + suffix)
            question, buttons = f"{path.name} already exists. Replace it?", _Button.Yes | _Button.No
            if path.exists() and ask(self.window(), question, buttons) != _Button.Yes:
                return
        try:
            save_plot(self, path)
            SavablePlot._folder = path.parent
        except OSError as error:
            ask(self.window(), f"The plot was not saved. {explain(error)}", _Button.Ok)


def save_plot(plot: SavablePlot, path: Path) -> None:
    """In the format of the path's suffix: .png, .svg or .csv."""
    _WRITERS[path.suffix.lower()][1](plot, path)


def drawn_columns(plot: pg.PlotWidget) -> Columns:
    """A row per drawn point. The pieces of a curve that has breaks are numbered in `piece`."""
    names, pieces, xs, ys = [], [], [], []
    items = [item for item in plot.getPlotItem().listDataItems() if item.isVisible()]
    for number, item in enumerate(items, start=1):
        x, y = item.getOriginalDataset() if isinstance(item, pg.PlotDataItem) else item.getData()
        if x is None or y is None or not len(y):
            continue
        x, y = np.asarray(x, float), np.asarray(y, float)
        if len(x) > len(y):  # the edges of a histogram's bins
            x = (x[:-1] + x[1:]) / 2
        drawn = np.isfinite(x) & np.isfinite(y)
        names += [item.name() or f"series {number}"] * int(drawn.sum())
        pieces += np.cumsum(np.diff(drawn.astype(int), prepend=0) == 1)[drawn].tolist()
        xs += x[drawn].tolist()
        ys += y[drawn].tolist()
    x_name, y_name = (plot.getAxis(side).labelText for side in ("bottom", "left"))
    if x_name == y_name:
        x_name, y_name = f"x {x_name}".strip(), f"y {y_name}".strip()
    return {"series": names, "piece": pieces, x_name or "x": xs, y_name or "y": ys}


def _write_png(plot: SavablePlot, path: Path) -> None:
    image = QImage(plot.viewport().size() * _PNG_SCALE, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(_PNG_SCALE)
    paint_plot(plot, image)
    buffer = QBuffer()
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    _write(buffer, path)


def _write_svg(plot: SavablePlot, path: Path) -> None:
    buffer, svg = QBuffer(), QSvgGenerator()
    svg.setOutputDevice(buffer)
    svg.setResolution(plot.logicalDpiX())
    svg.setSize(plot.viewport().size())
    svg.setViewBox(plot.viewport().rect())
    svg.setTitle(plot.accessibleName())
    paint_plot(plot, svg)
    _write(buffer, path)


def _write(buffer: QBuffer, path: Path) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(buffer.data().data())


_WRITERS: dict[str, tuple[str, Callable[[SavablePlot, Path], None]]] = {
    ".png": ("PNG picture", _write_png),
    ".svg": ("SVG drawing", _write_svg),
    ".csv": ("CSV table", lambda plot, path: write_csv(path, [table(dict(plot.columns()))])),
}
