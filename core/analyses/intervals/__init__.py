"""Heart rate and the intervals."""

from ..analysis import Analysis
from . import measures

ANALYSIS = Analysis(
    title="Intervals",
    beat_measures=measures.BEAT_MEASURES,
    record_measures=measures.RECORD_MEASURES,
)
