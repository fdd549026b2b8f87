"""Write the files of one record. They enter the output folder only once all of them are whole."""

import glob
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..analyses.registry import complete_analyses
from ..errors import RepolarError
from ..progress import Progress, part_of
from ..project.project import Project
from .aecg_file import why_no_aecg, write_aecg
from .contents import exported_leads, record_tables
from .csv_files import write_csv
from .outputs import AECG, REPORT, WFDB, WORKBOOK, Outputs, wfdb_ending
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
    tables: Iterable[Table], folder: Path, prefix: str, workbook: str, formats: tuple[str, ...]
) -> None:
    if "xlsx" in formats:  # else each table's memory is free again once it is written
        tables = list(tables)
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
    tables = record_tables(project, outputs.per_lead, writing)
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


def publish(
    staging: Path, folder: Path, record: str, outputs: Outputs, earlier: Iterable[str] | None = None
) -> list[str]:
    """Move a record's files into place, remove those left from an earlier run, and name them.

    `earlier` is what that run wrote, if known; it saves a search of a large folder.
    """
    names = sorted(file.name for file in staging.iterdir())
    stale = _files_of_an_earlier_run(folder, record, outputs, earlier).difference(names)
    for name in names:
        try:
            (staging / name).replace(folder / name)
        except OSError as error:
            raise RepolarError(f"{folder / name} cannot be replaced: {error.strerror}.") from error
    _remove(folder, stale)
    return names


def withdraw(folder: Path, record: str, outputs: Outputs) -> None:
    """Remove the files of an earlier run that would pass for results of this one."""
    _remove(folder, _files_of_an_earlier_run(folder, record, outputs, None))


def _files_of_an_earlier_run(
    folder: Path, record: str, outputs: Outputs, earlier: Iterable[str] | None
) -> set[str]:
    names = {f"{record}.{ending}" for ending in outputs.record_endings()}
    if outputs.wfdb and (folder / f"{record}.{WFDB}").exists():
        start = f"{record}.{WFDB}_"
        if earlier is None:
            earlier = (path.name for path in folder.glob(f"{glob.escape(start)}*"))
        # With a further dot, it is a file of another record whose name begins alike.
        names.update(n for n in earlier if n.startswith(start) and n[len(start) :].isalnum())
    return names


def _remove(folder: Path, names: Iterable[str]) -> None:
    for name in names:
        with suppress(OSError):
            (folder / name).unlink()
