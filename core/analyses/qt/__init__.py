"""QT dynamics: rate adaptation, variability and stability."""

from ..analysis import Analysis
from . import measures, report, tables
from .dynamics import prepare_dynamics

ANALYSIS = Analysis(
    title="QT dynamics",
    beat_measures=measures.BEAT_MEASURES,
    record_measures=measures.RECORD_MEASURES,
    tables=tables.TABLES,
    prepare=prepare_dynamics,
    report=report.section,
)
