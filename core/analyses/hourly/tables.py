"""The hourly table: its values for the file, and its text for the window and the report."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...parked import let_go
from ...results.cache import cached
from ...results.edits.notes import start_clock_s
from ...results.results import Results
from ..columns import Column, RecordTable, declared, rounded, table
from ..declaration import Unknown
from .hours import HOUR_S, Span, hours_of, whole_recording
from .measures import BY_NAME, HOUR_MEASURES, why_no_hours

if TYPE_CHECKING:
    from pandas import DataFrame

SHOWN = tuple(
    measure
    for name, measure in BY_NAME.items()
    if name not in ("n_usable_beats", "qtc_measured_min", "twa_tested_min", "twa_episodes")
)
"""The columns that fit the window and the report's page."""

_COLUMNS = (
    Column("start_s", "s", "Start of the hour: of the clock if its time is known, else elapsed."),
    Column("end_s", "s", "Its end. The first and the last row may be shorter than an hour."),
    Column("day", "", "From 1. It turns at midnight, or every 24 hours if the clock is unknown."),
    Column("clock", "", "The time of day at the start, as hh:mm; empty if it is not known."),
    *declared(HOUR_MEASURES),
)


@dataclass(frozen=True, eq=False)
class HourRow:
    span: Span
    day: int
    start: str
    """As hh:mm: the time of day, or the time into the day if the clock is not known."""
    values: dict[str, float | Unknown]

    def text(self, name: str) -> str:
        value, measure = self.values[name], BY_NAME[name]
        decimals = measure.decimals if measure.unit in ("s", "min") else 0
        return "–" if isinstance(value, Unknown) else f"{value:,.{decimals}f}"


@dataclass(frozen=True, eq=False)
class HourlyTable:
    hours: list[HourRow]
    total: HourRow
    has_clock: bool

    @property
    def rows(self) -> list[HourRow]:
        """As they are shown: the whole recording first."""
        return [self.total, *self.hours]

    def title_of(self, row: HourRow) -> str:
        if row is self.total:
            return "All"
        return f"Day {row.day} {row.start}" if self.hours[-1].day > 1 else row.start


@cached
def hourly_table(results: Results) -> HourlyTable:
    clock_s = start_clock_s(results.recording, results.edits)

    def row(span: Span) -> HourRow:
        let_go()
        hours, seconds = divmod(round((clock_s or 0) + span.start_s), HOUR_S)
        values = {measure.name: measure.compute(span) for measure in HOUR_MEASURES}
        return HourRow(span, 1 + hours // 24, f"{hours % 24:02d}:{seconds // 60:02d}", values)

    hours = [row(span) for span in hours_of(results)]
    return HourlyTable(hours, row(whole_recording(results)), clock_s is not None)


def _make(results: Results) -> "DataFrame | None":
    if why_no_hours(results):
        return None
    hourly = hourly_table(results)
    rows = [
        (
            round(row.span.start_s, 3),
            round(row.span.end_s, 3),
            row.day,
            row.start if hourly.has_clock else "",
            *(
                None if isinstance(value, Unknown) else rounded(value, BY_NAME[name].decimals)
                for name, value in row.values.items()
            ),
        )
        for row in hourly.hours
    ]
    return table(rows, [column.column for column in _COLUMNS])


TABLES = (RecordTable("hourly", _COLUMNS, _make),)
