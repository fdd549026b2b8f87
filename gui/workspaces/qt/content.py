"""What a view of the QT workspace shows, as plain data that a worker can make."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ....core.analyses.qt.dynamics import QtDynamics
from ....core.analyses.qt.span_measures import WINDOW_MEASURES
from ....core.errors import Unknown

Range = tuple[float, float]
MEASURES = {measure.name: measure for measure in WINDOW_MEASURES}


class Choices(NamedTuple):
    """What the user has chosen. A view is told only of those that it heeds."""

    series: str = ""
    lead: str = ""
    minute: int = 0
    order: int = 0
    """0 leaves the order of the pole-zero plot to the view."""


@dataclass(frozen=True, eq=False)
class Layer:
    name: str
    x: np.ndarray
    y: np.ndarray
    colour: str
    """A field of the theme."""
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


class Reading(NamedTuple):
    title: str
    value: str | Unknown
    tooltip: str


@dataclass(frozen=True, eq=False)
class Page:
    charts: tuple[Chart, ...]
    readings: list[Reading]


TIME = "Time (s)"
"""An axis with this label shows a clock, zooms, and leads to the beats."""


def over_time(
    dynamics: QtDynamics, title: str, y_label: str, *layers: Layer, y_range: Range | None = None
) -> Chart:
    span = dynamics.span
    return Chart(title, TIME, y_label, layers, (span.start_s, span.end_s), y_range)


def beat_numbers(dynamics: QtDynamics) -> np.ndarray:
    return np.arange(dynamics.span.beats.start, dynamics.span.beats.stop)


def read(dynamics: QtDynamics, name: str, title: str = "") -> Reading:
    """A measure's value, with its confidence interval if it has one."""
    measure = MEASURES[name]
    value, title = measure.compute(dynamics), title or measure.title
    if isinstance(value, Unknown):
        return Reading(title, value, measure.tooltip)
    text = value if isinstance(value, str) else f"{value:.{min(measure.decimals, 3)}f}"
    ends = [MEASURES.get(f"{name.removesuffix('_s')}_{end}_s") for end in ("low", "high")]
    interval = "–".join(f"{end.compute(dynamics):.0f}" for end in ends if end)
    parts = text, measure.unit, f"({interval})" if interval else ""
    return Reading(title, " ".join(filter(None, parts)), measure.tooltip)


def read_all(dynamics: QtDynamics, names: Iterable[str]) -> list[Reading]:
    return [read(dynamics, name) for name in names]
