"""When each place of the slice repolarizes: Laguna et al. 2016, figure 14."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QObject, QRectF

from ....core.analyses.charts import Chart, Layer
from ....core.simulation.tissue.geometry import APEX_TO_BASE_MM, WALL_MM
from ....core.simulation.tissue.wall import Wall
from ...widgets import theme
from ...widgets.charts.plot import ChartPlot

_EARLY_TO_LATE = ("#5b2a86", "#3b528b", "#21918c", "#5ec962", "#fde725")
"""After viridis, with a violet that shows on the dark theme."""


class SliceMap(ChartPlot):
    """Under the cursor, what is not in an action potential at that moment turns grey."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.image = pg.ImageItem(axisOrder="col-major")
        self._colours = np.zeros((0, 0, 4), np.uint8)
        self._activation_ms = self._repolarization_ms = np.zeros((0, 0))

    def show_beat(self, wall: Wall, beat: int) -> None:
        shape, response = wall.geometry.shape, wall.response
        self._activation_ms = response.activation_ms[beat].reshape(shape)
        self._repolarization_ms = ends_ms = response.repolarization_ms[beat].reshape(shape)
        known = np.isfinite(ends_ms)
        first_ms, last_ms = np.percentile(ends_ms[known], [0, 100]) if known.any() else (0, 0)
        share = np.nan_to_num(ends_ms - first_ms) / max(last_ms - first_ms, 1)
        self._colours = pg.ColorMap(None, _EARLY_TO_LATE).map(share, "byte")
        self._colours[~known] = 0
        title = f"{first_ms:.0f} (violet) to {last_ms:.0f} ms" if known.any() else "Unrepolarized"
        along_mm, across_mm = (grid.ravel() for grid in _places_mm(wall))
        self.show(
            Chart(
                title,
                "From apex (mm)",
                "From endocardium (mm)",
                (Layer("", np.empty(0), np.empty(0), "text", "line", in_legend=False),),
                (0.0, APEX_TO_BASE_MM),
                (0.0, WALL_MM),
            )
        )
        self.plot.columns = lambda: {
            "From apex (mm)": along_mm.tolist(),
            "From endocardium (mm)": across_mm.tolist(),
            "Repolarization (ms)": ends_ms.ravel().tolist(),
        }
        self.plot.addItem(self.image)

    def show_moment(self, after_ms: float | None) -> None:
        colours = self._colours.copy()
        if after_ms is not None:
            at_rest = (after_ms < self._activation_ms) | (after_ms > self._repolarization_ms)
            colours[at_rest] = pg.colorTuple(pg.mkColor(theme.current().border))
        self.image.setImage(colours, levels=(0, 255), rect=QRectF(0, 0, APEX_TO_BASE_MM, WALL_MM))


def _places_mm(wall: Wall) -> tuple[np.ndarray, ...]:
    geometry = wall.geometry
    return np.meshgrid(geometry.height_mm + APEX_TO_BASE_MM / 2, geometry.depth_mm, indexing="ij")
