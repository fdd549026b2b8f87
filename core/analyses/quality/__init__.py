"""Rhythm and signal quality."""

from ..analysis import Analysis
from . import measures, tables

ANALYSIS = Analysis(
    title="Rhythm and signal quality",
    beat_measures=measures.BEAT_MEASURES,
    record_measures=measures.RECORD_MEASURES,
    tables=tables.TABLES,
)
