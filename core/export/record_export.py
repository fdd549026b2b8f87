"""Write the files of one record. They enter the output folder only once all of them are whole."""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..analyses.registry import complete_analyses
from ..errors import RepolarError
from ..progress import Progress, part_of
from ..project.project import Project
from .aecg_file import why_no_aecg, write_aecg
from .contents import exported_leads, record_tables
from .csv_files import write_csv
from .outputs import AECG, REPORT, WORKBOOK, Outputs, wfdb_ending
from .report import write_report
from .table_files import Table, write_parquet, write_xlsx
from .wfdb_marks import write_wfdb_marks

STAGING_SUFFIX = ".part"


@contextmanager
def staging_in(parent: Path) -> Iterator[Path]:
    folder = parent / f".{uuid.uuid4().hex[:12]}{STAGING_SUFFIX}"
    try:
        folder.mkdir()
        yield folder
    except OSError as error:
        if STAGING_SUFFIX not in str(error.filename):
            raise
        raise RepolarError(f"{parent} cannot be written to: {error.strerror}.") from error
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def write_tables(
    tables: list[Table], folder: Path, prefix: str, workbook: str, formats: tuple[str, ...]
) -> None:
    for table in tables:
        if "csv" in formats:
            write_csv(folder / f"{prefix}{table.kind}.csv", table.parts())
        if "parquet" in formats:
            write_parquet(folder / f"{prefix}{table.kind}.parquet", table)
    if "xlsx" in formats:
        write_xlsx(folder / f"{prefix}{workbook}", tables)


def write_record(
    project: Project, folder: Path, record: str, outputs: Outputs, progress: Progress
) -> list[str]:
    """Returns notes on what was asked for but cannot be written."""
    results, notes = project.results, []
    complete_analyses(results, part_of(progress, 0, 0.7))
    writing = part_of(progress, 0.7, 1)
    tables = list(record_tables(project, outputs.per_lead, writing))
    write_tables(tables, folder, f"{record}.", WORKBOOK, outputs.formats)
    for lead in exported_leads(results, outputs.per_lead) if outputs.wfdb else ():
        writing("Exporting annotations", 1)
        path = folder / f"{record}.{wfdb_ending(lead)}"
        while path.exists():  # leads whose names differ only in signs
            path = path.with_name(f"{path.name}x")
        write_wfdb_marks(results, lead, path)
    if outputs.aecg and (reason := why_no_aecg(results.recording)):
        notes.append(reason)
    elif outputs.aecg:
        write_aecg(project, record, folder / f"{record}.{AECG}", outputs.per_lead)
    if outputs.report:
        write_report(project, folder / f"{record}.{REPORT}", record=record, progress=writing)
    return notes


def publish(staging: Path, folder: Path, record: str, outputs: Outputs) -> list[str]:
    """Move a record's files into place, and return their names."""
    names = sorted(file.name for file in staging.iterdir())
    for name in names:
        try:
            (staging / name).replace(folder / name)
        except OSError as error:
            raise RepolarError(f"{folder / name} cannot be replaced: {error.strerror}.") from error
    withdraw(folder, record, outputs, but=names)
    return names


def withdraw(folder: Path, record: str, outputs: Outputs, but: list[str] | None = None) -> None:
    """Remove the files of an earlier run that would pass for results of this one."""
    for name in {f"{record}.{ending}" for ending in outputs.record_endings()}.difference(but or ()):
        with suppress(OSError):
            (folder / name).unlink()
