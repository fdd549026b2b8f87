"""What the views of the QT workspace share."""

import numpy as np

from ....core.analyses.charts import TIME, Chart, Layer, Range
from ....core.analyses.qt.dynamics import QtDynamics
from ....core.analyses.qt.span_measures import WINDOW_MEASURES
from ...widgets.charts.page import Readings

READINGS = Readings(WINDOW_MEASURES)
MEASURES = READINGS.by_name


def over_time(
    dynamics: QtDynamics, title: str, y_label: str, *layers: Layer, y_range: Range | None = None
) -> Chart:
    span = dynamics.span
    return Chart(title, TIME, y_label, layers, (span.start_s, span.end_s), y_range)


def beat_numbers(dynamics: QtDynamics) -> np.ndarray:
    return np.arange(dynamics.span.beats.start, dynamics.span.beats.stop)
