"""The columns of every table, and the data dictionary that explains them."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from ..beats.beats import CLASS_NAMES
from ..delineation.marks import MARK_TITLES, MARKS
from ..project.measures import BEAT_MEASURES, EPISODE_MEASURES, RECORD_MEASURES, Measure
from .csv_files import table

if TYPE_CHECKING:
    from pandas import DataFrame


class Column(NamedTuple):
    column: str
    unit: str
    description: str
    needs: str = ""
    source: str = ""


def _declared(measures: Iterable[Measure[Any, Any]]) -> list[Column]:
    return [Column(m.name, m.unit, m.description, m.needs, m.source) for m in measures]


_RECORD = Column("record", "", "The file's stem, with its folder's name where two would clash.")
_BEAT = Column("beat", "", "The beat's number, from 0.")
_CLASSES = ", ".join(f"{letter} {name}" for letter, name in CLASS_NAMES.items())

TABLES = {
    "summary.csv": [
        _RECORD,
        Column("status", "", "ok or failed."),
        Column("message", "", "Why the record failed, or warnings about it."),
        Column("duration_s", "s", "Length of the recording."),
        *_declared(RECORD_MEASURES),
        Column("n_edits", "", "Edits and verdicts in force."),
        Column("empty_because", "", "The reason for each empty measure in this row."),
    ],
    "episodes.csv": [
        _RECORD,
        Column("start_s", "s", "The first beat whose window passes the test in any lead."),
        Column("end_s", "s", "The last such beat."),
        Column("lead", "", "The lead with the largest alternans, in which it is measured."),
        *_declared(EPISODE_MEASURES),
        Column("leads", "", "Every lead that passes the test during the episode."),
        Column("review", "", "unreviewed, accepted or rejected."),
    ],
    "NAME.beats.csv": [
        _BEAT,
        Column("time_s", "s", "The centre of the QRS complex's slope energy over all leads."),
        Column("class", "", f"{_CLASSES}."),
        Column("usable", "", "Whether the beat counts in the summary's medians."),
        Column("edited", "", "Whether the beat was added, or has a mark set by hand."),
        *_declared(BEAT_MEASURES),
        Column("unusable_because", "", "Why the beat is not usable."),
    ],
    "NAME.marks.csv": [
        _BEAT,
        Column("lead", "", "A lead's name, or global for the marks that the measures use."),
        *(
            Column(mark, "s", f"{title}; empty if absent.", source="Martinez et al. 2004")
            for mark, title in zip(MARKS, MARK_TITLES, strict=True)
        ),
    ],
}
SUMMARY_COLUMNS = [column.column for column in TABLES["summary.csv"]]
EPISODE_COLUMNS = [column.column for column in TABLES["episodes.csv"]]


def dictionary_table() -> "DataFrame":
    rows = [(name, *column) for name, columns in TABLES.items() for column in columns]
    return table(rows, ("table", *Column._fields))
