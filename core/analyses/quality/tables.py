"""The table of spans in which a lead is not good."""

from typing import TYPE_CHECKING

from ...conditioning.quality import poor_spans
from ...results.results import Results
from ..columns import Column, RecordTable, table

if TYPE_CHECKING:
    from pandas import DataFrame

_COLUMNS = (
    Column("lead", "", "A stored lead."),
    Column("start_s", "s", "Start of a span, judged in windows of 2 s."),
    Column("end_s", "s", "Its end."),
    Column("quality", "", "noisy, clipped, flat, missing or artefact. What is not listed is good."),
)


def _make(results: Results) -> "DataFrame | None":
    quality, recording = results.quality, results.recording
    spans = [] if quality is None else poor_spans(quality, recording.leads, recording.duration_s)
    return table(spans, [column.column for column in _COLUMNS]) if spans else None


TABLES = (RecordTable("quality", _COLUMNS, _make),)
