"""T-wave alternans."""

from ...results.results import Results
from ..analysis import Analysis
from . import measures, tables

ANALYSIS = Analysis(
    title="T-wave alternans",
    record_measures=measures.RECORD_MEASURES,
    tables=tables.TABLES,
    prepare=Results.update_alternans,
)
