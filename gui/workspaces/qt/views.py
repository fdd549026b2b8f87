"""The table of the QT workspace's views."""

from collections.abc import Mapping
from typing import Any

from ....core.analyses.declaration import Measure
from ..views_panel import View
from . import model_views, series_views, stability_view
from .content import MEASURES
from .series_views import ADAPTING, DERIVED, INTERVALS

_PICK = "Click a point to reach its beat; drag to lasso"
_REACH = "Click to go to that time; the wheel zooms"
_STACKED = ((0, 0, 3, 1), (3, 0, 2, 1))
_NUMBERS = {
    name: measure
    for name, measure in MEASURES.items()
    if not name.endswith(("_low_s", "_high_s", "_function", "_doubt"))
}


def _titles(measures: Mapping[str, Measure[Any, Any]]) -> dict[str, str]:
    return {name: measure.title for name, measure in measures.items()}


TREND = View("Trend", series_views.trend, _STACKED, _PICK, _titles(INTERVALS | DERIVED))
SCATTER = View(
    "QT/RR",
    series_views.scatter,
    cells=((0, 0, 1, 3), (0, 3, 1, 3), (0, 6, 1, 2)),
    hint=_PICK,
    series=_titles(ADAPTING),
    same_scales=True,
)
MEMORY = View(
    "Memory",
    model_views.memory,
    cells=((0, 0, 2, 2), (0, 2, 1, 3), (1, 2, 1, 3)),
    hint=_REACH,
    series=_titles(ADAPTING),
)
EXERCISE = View("Exercise", series_views.exercise, _STACKED, _PICK)
VARIABILITY = View(
    "Variability",
    model_views.variability,
    cells=((0, 0, 1, 1), (0, 1, 1, 1)),
    hint=_REACH,
    series=_titles(model_views.EPOCH_CHOICES),
)
STABILITY = View(
    "Stability",
    stability_view.stability,
    cells=((0, 2, 1, 3), (0, 0, 4, 2), (1, 2, 3, 3)),
    hint="Click a minute, then an order",
)
LEADS = View("Leads", series_views.leads, _STACKED, _PICK, _titles(INTERVALS))
WINDOWS = View("Windows", model_views.windows, ((0, 0, 1, 1),), _REACH, _titles(_NUMBERS))
VIEWS = (TREND, SCATTER, MEMORY, EXERCISE, VARIABILITY, STABILITY, LEADS, WINDOWS)
