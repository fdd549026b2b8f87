"""What the tables of one record hold."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..analyses.columns import Row, rounded
from ..analyses.qt.dynamics import qt_dynamics_of
from ..analyses.registry import BEAT_MEASURES, RECORD_MEASURES, RECORD_TABLES
from ..delineation.doubts import DOUBTS_IN_WORDS
from ..delineation.marks import MARKS
from ..errors import Unknown
from ..methods.qt.exclusions import EXCLUSIONS
from ..parked import let_go, parked
from ..progress import Progress, reported
from ..project.project import Project
from ..project.review.signature import signature_of
from ..results.reading.doubts import beat_doubts, other_qt_ms
from ..results.results import Results
from .audit_table import audit_table
from .csv_files import Part
from .table_files import Table

Columns = dict[str, np.ndarray]
_TIME_DECIMALS = 5
_BEATS_PER_PART = 2000


def _for_every_beat(results: Results, text: str) -> np.ndarray:
    return np.broadcast_to(np.array(text, object), len(results.beats))


def beat_columns(results: Results) -> Columns:
    return dict(_each_beat_column(results))


def _each_beat_column(results: Results) -> Iterator[tuple[str, np.ndarray]]:
    """One at a time, so that those of a long recording need not be in memory together."""
    dynamics = qt_dynamics_of(results)
    yield "beat", np.arange(len(results.beats))
    yield "time_s", results.beats.time_s.round(_TIME_DECIMALS)
    yield "class", results.beats.label
    yield "usable", results.usable
    yield "edited", results.edited
    for measure in BEAT_MEASURES:
        yield measure.name, measure.compute(results).round(measure.decimals)
    yield "unusable_because", np.array(EXCLUSIONS, object)[results.exclusion]
    yield "qt_doubt", DOUBTS_IN_WORDS[beat_doubts(results)]
    yield "other_qt_ms", other_qt_ms(results).round(1)
    yield "propagated", results.propagated
    yield "irregular", results.beats.irregular
    yield "kind", results.beats.kind_names
    yield "marks", _for_every_beat(results, results.reading.lead)
    yield "in_reading", results.reading.beats
    yield (
        "qt_lead",
        _for_every_beat(results, "" if isinstance(dynamics, Unknown) else dynamics.lead),
    )


def mark_columns(marks_s: np.ndarray, leads: Sequence[str], first_beat: int = 0) -> Columns:
    """From beat x lead x mark times."""
    times_s = marks_s.reshape(-1, len(MARKS)).round(_TIME_DECIMALS)
    return {
        "beat": np.repeat(first_beat + np.arange(len(marks_s)), len(leads)),
        "lead": np.tile(np.array(leads, object), len(marks_s)),
        **dict(zip(MARKS, times_s.T, strict=True)),
    }


def exported_leads(results: Results, per_lead: bool) -> tuple[str, ...]:
    """The reading protocol's lead is always among them, so that its intervals can be traced."""
    always = (results.columns[0], results.reading.lead)
    return tuple(lead for lead in results.columns if per_lead or lead in always)


def marks_of_leads_s(results: Results, beats: slice, leads: Sequence[str]) -> np.ndarray:
    """Beat x lead x mark."""
    columns = [results.column_of(lead) for lead in leads]
    return results.mark_block_s(beats, max(columns) + 1)[:, columns]


def record_tables(project: Project, per_lead: bool, progress: Progress) -> Iterator[Table]:
    """Those that the record has. `progress` hears of each part, whatever format is written."""
    results = project.results
    leads = exported_leads(results, per_lead)
    starts = range(0, max(len(results.beats), 1), _BEATS_PER_PART)
    spans = [slice(start, start + _BEATS_PER_PART) for start in starts]

    def mark_parts() -> Iterator[Part]:
        for span in reported(spans, "Exporting marks", progress):
            yield mark_columns(marks_of_leads_s(results, span, leads), leads, span.start)
            let_go()

    yield _beats_table(results, spans, progress)
    yield Table("marks", mark_parts)
    if project.log.entries:
        yield Table("audit", [audit_table(project)].copy)
    for further in reported(RECORD_TABLES, "Exporting", progress):
        let_go()
        if (content := further.make(results)) is not None:
            yield Table(further.kind, [content].copy)


def _beats_table(results: Results, spans: list[slice], progress: Progress) -> Table:
    columns = {}
    for name, values in _each_beat_column(results):
        columns[name] = parked(values)
        let_go()

    def parts() -> Iterator[Part]:
        for span in reported(spans, "Exporting beats", progress):
            yield {name: values[span] for name, values in columns.items()}
            let_go()

    return Table("beats", parts)


def summary_row(project: Project, record: str, notes: Sequence[str] = ()) -> Row:
    values = project.summary()
    let_go()
    synthetic = ["Synthetic recording."] if project.recording.synthetic else []
    row: Row = {
        "record": record,
        "status": "ok",
        "message": " ".join([*synthetic, *project.warnings, *project.results.warnings, *notes]),
        "duration_s": round(project.recording.duration_s, 3),
        "n_edits": len(project.log.edits_in_force()),
        **signature_of(project)._asdict(),
        "analysed_by": project.analysed_by,
    }
    empty: dict[str, list[str]] = {}
    for measure in RECORD_MEASURES:
        value = values[measure.name]
        if isinstance(value, Unknown):
            empty.setdefault(value.reason, []).append(measure.name)
        else:
            row[measure.name] = rounded(value, measure.decimals)
    row["empty_because"] = "; ".join(f"{', '.join(names)}: {why}" for why, names in empty.items())
    return row
