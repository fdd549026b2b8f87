"""The T wave's change of shape by time warping: over time, and with the heart rate."""

from ..analysis import Analysis
from . import charts, measures
from .course import course_of

ANALYSIS = Analysis(
    title="Time warping",
    record_measures=measures.RECORD_MEASURES,
    tables=measures.TABLES,
    prepare=lambda results, progress: course_of(results, progress=progress),
    report=charts.section,
)
