"""The hourly table in the report."""

from ...results.results import Results
from ..analysis import ReportSection
from .measures import why_no_hours
from .rhythm import PAUSE_S
from .tables import SHOWN, hourly_table


def report_section(results: Results) -> ReportSection | None:
    if why_no_hours(results):
        return None
    hourly = hourly_table(results)
    titles = ["Clock" if hourly.has_clock else "Elapsed", *(measure.title for measure in SHOWN)]
    units = ["", *(measure.unit for measure in SHOWN)]
    rows = [[hourly.title_of(row), *(row.text(m.name) for m in SHOWN)] for row in hourly.rows]
    note = (
        "Lowest and highest are the heart rates of a minute. S and V count beats, and a pause "
        f"lasts {PAUSE_S:g} s or more. >450 and >500 are the time in which a minute's median QTcF "
        "is over that limit. Doubted is the share of QT with a doubt. TWA is T-wave alternans. "
        "A dash stands where nothing was measured."
    )
    return ReportSection(heading="Hour by hour", paragraphs=[note], table=[titles, units, *rows])
