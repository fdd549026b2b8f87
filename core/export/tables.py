"""The tables of one project, as pandas frames and as files."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..analyses.alternans.tables import episode_rows
from ..analyses.columns import table
from ..analyses.qt.tables import TABLES as QT_TABLES
from ..errors import RepolarError
from ..progress import Progress, no_progress
from ..project.project import Project
from ..project.storage.journal import journal_of
from .contents import beat_columns, exported_leads, mark_columns, marks_of_leads_s, summary_row
from .dictionary import EPISODE_COLUMNS
from .outputs import STUDY_FILES as STUDY_FILES
from .outputs import Outputs
from .outputs import record_files as record_files
from .provenance import fingerprints, record_provenance, signal_files
from .record_export import publish, staging_in, write_record
from .study_export import Outcome, write_study

if TYPE_CHECKING:
    from pandas import DataFrame


def beats_table(project: Project) -> "DataFrame":
    """One row per beat, as in NAME.beats.csv."""
    return table(beat_columns(project.results))


def marks_table(project: Project, per_lead: bool = False) -> "DataFrame":
    """One row per beat and lead, as in NAME.marks.csv: times in seconds, NaN where absent.

    It has the global marks and those of the reading protocol's lead; with `per_lead`, every lead's.
    """
    leads = exported_leads(project.results, per_lead)
    return marks_frame(marks_of_leads_s(project.results, slice(None), leads), leads)


def episodes_table(project: Project) -> "DataFrame":
    """One row per alternans episode, as in episodes.csv."""
    return table(episode_rows(project.results, project.name), EPISODE_COLUMNS)


def marks_frame(marks_s: np.ndarray, leads: Sequence[str]) -> "DataFrame":
    """From beat x lead x mark times."""
    return table(mark_columns(marks_s, leads))


def export_project(
    project: Project,
    folder: str | os.PathLike[str],
    *,
    per_lead: bool = False,
    progress: Progress = no_progress,
    formats: str | Sequence[str] = "csv",
    wfdb: bool = False,
    aecg: bool = False,
    report: bool = False,
) -> None:
    """Write the same files as a batch run of this one project.

    Args:
        project: With its edits, as it stands.
        folder: It is made if need be. Files of the same names are replaced.
        per_lead: Add every lead's marks to the global ones.
        progress: Called with the step and the fraction done; it may raise `Cancelled`.
        formats: For the tables, one or more of "csv", "xlsx" and "parquet".
        wfdb: Also write the marks as WFDB annotations.
        aecg: Also write a recording of up to 300 s as an HL7 annotated ECG.
        report: Also write the PDF report.
    """
    outputs = Outputs.of_formats(formats, per_lead, wfdb, aecg, report)
    folder, record = Path(folder), project.name
    folder.mkdir(parents=True, exist_ok=True)
    own = [project.path, journal_of(project.path)] if project.path else []
    inputs = fingerprints([*own, *signal_files(project)], progress)
    with staging_in(folder) as staging:
        notes = write_record(project, staging, record, outputs, progress)
        summary, episodes = (
            summary_row(project, record, notes),
            episode_rows(project.results, record),
        )
        provenance = record_provenance(project, inputs, project.settings)
        provenance["files"] = publish(staging, folder, record, outputs)
    write_study(folder, [Outcome(summary, episodes, provenance)].copy, outputs, project.settings)


def qt_table(project: Project, kind: str) -> "DataFrame":
    """The rows of NAME.qt_`kind`.csv; none where that file is not written."""
    by_kind = {entry.kind.removeprefix("qt_"): entry for entry in QT_TABLES}
    if kind not in by_kind:
        raise RepolarError(f"{kind!r} is no QT table; there are {', '.join(by_kind)}.")
    frame = by_kind[kind].make(project.results)
    return table([], (c.column for c in by_kind[kind].columns)) if frame is None else frame
