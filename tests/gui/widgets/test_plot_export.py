import numpy as np
import pandas
import pyqtgraph as pg
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from repolar.gui.widgets.plot_export import save_plot
from repolar.gui.widgets.plots import make_plot, restyle

LATE_S = 170_000


@pytest.fixture
def plot(qtbot):
    plot = make_plot("Trend")
    qtbot.addWidget(plot)
    restyle(plot, "Time (s)", "QT (ms)")
    line_s = LATE_S + np.array([-5, 5, np.nan, 6, 7])
    pen = pg.mkPen("#0000ff", width=4)
    plot.addItem(pg.PlotCurveItem(line_s, np.full(5, 400), pen=pen, connect="finite", name="=fit"))
    plot.addItem(pg.ScatterPlotItem([LATE_S + 0.25], [410], size=9, brush="#ff0000", pen=None))
    plot.setRange(xRange=(LATE_S, LATE_S + 1), yRange=(390, 420))
    plot.resize(400, 200)
    plot.show()
    qtbot.waitExposed(plot)
    return plot


@pytest.mark.parametrize("suffix", [".png", ".svg"])
def test_a_picture_shows_each_item_in_its_place_and_nothing_in_the_margin(plot, tmp_path, suffix):
    path = tmp_path / f"trend{suffix}"
    save_plot(plot, path)
    image = QImage(plot.size(), QImage.Format.Format_RGB32)
    if suffix == ".svg":
        with QPainter(image) as painter:
            QSvgRenderer(str(path)).render(painter)
    else:
        image = QImage(str(path)).scaled(plot.size())

    def colour(x, y):
        return image.pixelColor(plot.getViewBox().mapViewToScene(QPointF(x, y)).toPoint()).name()

    assert colour(LATE_S + 0.25, 410) == "#ff0000"
    assert colour(LATE_S + 0.5, 400) == "#0000ff"
    assert colour(LATE_S + 0.5, 405) == plot.backgroundBrush().color().name()
    assert "#0000ff" not in {image.pixelColor(2, y).name() for y in range(plot.height())}


def test_the_table_holds_what_is_drawn(plot, tmp_path):
    save_plot(plot, tmp_path / "trend.csv")
    assert pandas.read_csv(tmp_path / "trend.csv").to_dict("list") == {
        "series": ["'=fit"] * 4 + ["series 2"],
        "piece": [1, 1, 2, 2, 1],
        "Time (s)": [LATE_S + offset for offset in (-5, 5, 6, 7, 0.25)],
        "QT (ms)": [400] * 4 + [410],
    }
