"""The shapes of waves and loops."""

from ..analysis import Analysis
from . import measures, tables
from .morphology import morphology_of

ANALYSIS = Analysis(
    title="Shapes and loops",
    beat_measures=measures.BEAT_MEASURES,
    record_measures=measures.RECORD_MEASURES,
    tables=tables.TABLES,
    prepare=morphology_of,
)
