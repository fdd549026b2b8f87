"""Periodic repolarization dynamics: slow oscillations of the T vector."""

from ..analysis import Analysis
from . import charts, measures

ANALYSIS = Analysis(
    title="Periodic repolarization dynamics",
    beat_measures=measures.BEAT_MEASURES,
    record_measures=measures.RECORD_MEASURES,
    tables=measures.TABLES,
    report=charts.section,
)
