"""Heart rate turbulence after ventricular premature beats."""

from ..analysis import Analysis
from . import charts, measures

ANALYSIS = Analysis(
    title="Heart rate turbulence",
    record_measures=measures.RECORD_MEASURES,
    tables=measures.TABLES,
    report=charts.section,
)
