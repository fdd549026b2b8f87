"""The columns of every table, and the data dictionary that explains them."""

from collections.abc import Iterator

from ..analyses.alternans import tables as alternans_tables
from ..analyses.columns import BEAT, RECORD, Column, Row, declared
from ..analyses.registry import BEAT_MEASURES, RECORD_MEASURES, RECORD_TABLES
from ..beats.beats import CLASS_NAMES, KIND_NAMES, SECOND_SHAPE_NAME
from ..delineation.marks import MARK_TITLES, MARKS
from .audit_table import AUDIT_COLUMNS

_CLASSES = ", ".join(f"{letter} {name}" for letter, name in CLASS_NAMES.items())
_KINDS = ", ".join([*KIND_NAMES.values(), SECOND_SHAPE_NAME])

TABLES = {
    "summary.csv": [
        RECORD,
        Column("status", "", "ok or failed."),
        Column("message", "", "Why the record failed, or warnings about it."),
        Column("duration_s", "s", "Length of the recording."),
        *declared(RECORD_MEASURES),
        Column("n_edits", "", "Edits and verdicts in force."),
        Column("review_state", "", "new, in review, or done. Any change reopens a review."),
        Column("reviewer", "", "Who signed the review off; empty unless it is done."),
        Column("signed_at", "", "When, in UTC."),
        Column("analysed_by", "", "The version of Repolar that made the automatic results."),
        Column("empty_because", "", "The reason for each empty measure in this row."),
    ],
    "episodes.csv": alternans_tables.EPISODE_COLUMNS,
    "NAME.beats.csv": [
        BEAT,
        Column("time_s", "s", "The centre of the QRS complex's slope energy over all leads."),
        Column("class", "", f"{_CLASSES}."),
        Column("usable", "", "Whether the beat and its global marks are fit to be measured."),
        Column("edited", "", "Whether the beat was added, or has a mark set by hand."),
        *declared(BEAT_MEASURES),
        Column("unusable_because", "", "Why the beat is not usable."),
        Column("qt_doubt", "", "Why the beat's QT may be wrong."),
        Column("other_qt_ms", "ms", "QT by the other candidate for T end, if there is one."),
        Column("propagated", "", "Whether a correction was carried to one of its marks."),
        Column("irregular", "", "Whether RR changes without a pattern or a P wave around it."),
        Column("kind", "", f"The class in more detail: {_KINDS}."),
        Column("marks", "", "Whose marks give this row's intervals and their QTc by formula."),
        Column("in_reading", "", "Whether the beat stands behind the summary's intervals."),
        Column("qt_lead", "", "Whose marks give this row's outlier flag and fitted values."),
    ],
    "NAME.marks.csv": [
        BEAT,
        Column("lead", "", "A lead's name, or global for the beat's multilead marks."),
        *(
            Column(mark, "s", f"{title}; empty if absent.")
            for mark, title in zip(MARKS, MARK_TITLES, strict=True)
        ),
    ],
    "NAME.audit.csv": list(AUDIT_COLUMNS),
    **{f"NAME.{further.kind}.csv": list(further.columns) for further in RECORD_TABLES},
}
SUMMARY_COLUMNS = [column.column for column in TABLES["summary.csv"]]
EPISODE_COLUMNS = [column.column for column in TABLES["episodes.csv"]]
DICTIONARY_COLUMNS = ["table", *Column._fields]


def dictionary_rows() -> Iterator[Row]:
    for name, columns in TABLES.items():
        yield from ({"table": name, **column._asdict()} for column in columns)
