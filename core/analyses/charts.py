"""A plot as plain data, so that the window and the report draw the same one."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from ..errors import Unknown

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Range = tuple[float, float]
TIME = "Time (s)"
"""On screen, an axis with this label shows a clock, zooms, and leads to the beats."""
_ON_PAPER = {"t_wave": "#0072b2", "qrs": "#d55e00", "p_wave": "#009e73", "text": "#222222"}
_GREY = "#999999"
_MOST_VECTOR_DOTS = 1500


@dataclass(frozen=True, eq=False)
class Layer:
    name: str
    x: np.ndarray
    y: np.ndarray
    colour: str
    """A field of the window's theme."""
    style: Literal["dots", "faint", "line", "band", "tiles", "o", "x", "disc"] = "dots"
    beats: np.ndarray | None = None
    """The beat of each point, if it can be picked."""
    in_legend: bool = True


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    x_label: str = ""
    y_label: str = ""
    layers: tuple[Layer, ...] = ()
    x_range: Range | None = None
    y_range: Range | None = None
    """None fits the data, but for the faint and a few stray points."""
    guides: tuple[tuple[float, str], ...] = ()
    """Upright lines, by place and label."""
    why_empty: Unknown | None = None

    def columns(self) -> dict[str, list[object]]:
        """Every point, whether or not it is in view, with its beat if it has one."""
        rows: list[tuple[object, ...]] = []
        for layer in self.layers:
            names = [f"{layer.name} low", f"{layer.name} high"] if layer.style == "band" else []
            beats = np.full(len(layer.x), "") if layer.beats is None else layer.beats
            parts = np.resize(names or [layer.name], len(layer.x)), beats, layer.x, layer.y
            known = np.isfinite(layer.x + layer.y)
            rows += zip(*(part[known].tolist() for part in parts), strict=True)
        titles = "series", "beat", self.x_label or "x", self.y_label or "y"
        return {title: [row[place] for row in rows] for place, title in enumerate(titles)}

    def draw(self, axes: "Axes") -> None:
        """For the report, which has lines and dots only."""
        for layer in self.layers:
            axes.plot(
                layer.x,
                layer.y,
                "-" if layer.style == "line" else ".",
                color=_ON_PAPER.get(layer.colour, _GREY),
                label=layer.name if layer.in_legend else None,
                markersize=4 if layer.style == "disc" else 2,
                markeredgewidth=0,
                rasterized=layer.style != "line" and len(layer.x) > _MOST_VECTOR_DOTS,
            )
        for place, _ in self.guides:
            axes.axvline(place, color=_GREY, linewidth=0.5, linestyle="--")
        axes.set(title=self.title, xlabel=self.x_label, ylabel=self.y_label)
        axes.set(xlim=self.x_range, ylim=self.y_range)
        if any(layer.in_legend for layer in self.layers):
            axes.legend(fontsize="small")
