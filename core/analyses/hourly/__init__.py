"""A long recording hour by hour: rate, ectopy, pauses, QT and alternans."""

from ..analysis import Analysis
from . import measures, report, tables

ANALYSIS = Analysis(
    title="Hour by hour",
    record_measures=measures.RECORD_MEASURES,
    tables=tables.TABLES,
    report=report.report_section,
)
