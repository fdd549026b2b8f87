"""The table of the QT workspace's views."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ....core.analyses.declaration import Measure
from ....core.analyses.qt.dynamics import QtDynamics
from ....core.progress import Progress
from . import model_views, series_views
from .content import MEASURES, Choices, Page
from .series_views import ADAPTING, CORRECTED, INTERVALS

_PICK = "Click a point to reach its beat; drag to lasso"
_REACH = "Click to go to that time; the wheel zooms"
_NUMBERS = {
    name: measure
    for name, measure in MEASURES.items()
    if not name.endswith(("_low_s", "_high_s", "_function"))
}


@dataclass(frozen=True)
class View:
    title: str
    make: Callable[[QtDynamics, Choices, Progress], Page]
    """Runs off the GUI thread."""
    cells: tuple[tuple[int, int, int, int], ...]
    """Per chart, its row and column in a grid of equal cells, and how many of each it spans."""
    series: Mapping[str, Measure[Any, Any]]
    hint: str


_STACKED = ((0, 0, 3, 1), (3, 0, 2, 1))
TREND = View("Trend", series_views.trend, _STACKED, INTERVALS | CORRECTED, _PICK)
SCATTER = View(
    "QT/RR", series_views.scatter, ((0, 0, 1, 3), (0, 3, 1, 3), (0, 6, 1, 2)), ADAPTING, _PICK
)
MEMORY = View(
    "Memory", model_views.memory, ((0, 0, 2, 2), (0, 2, 1, 3), (1, 2, 1, 3)), ADAPTING, _REACH
)
VARIABILITY = View(
    "Variability",
    model_views.variability,
    ((0, 0, 1, 1), (0, 1, 1, 1)),
    model_views.EPOCH_CHOICES,
    _REACH,
)
STABILITY = View(
    "Stability",
    model_views.stability,
    ((0, 2, 1, 3), (0, 0, 4, 2), (1, 2, 3, 3)),
    {},
    "Click a minute, then an order",
)
LEADS = View("Leads", series_views.leads, _STACKED, INTERVALS, _PICK)
WINDOWS = View("Windows", model_views.windows, ((0, 0, 1, 1),), _NUMBERS, _REACH)
VIEWS = (TREND, SCATTER, MEMORY, VARIABILITY, STABILITY, LEADS, WINDOWS)
