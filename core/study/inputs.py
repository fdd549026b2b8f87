"""Find the records that a list of files and folders stands for, and give each its own name."""

import os
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ..errors import RepolarError
from ..export.outputs import REPORT, STUDY_FILES, WFDB, WORKBOOK
from ..export.tables import record_files
from ..export.tissue_files import PROTOCOL_ENDINGS
from ..formats.archives import record_name
from ..formats.folders import PassedOver, sort_files
from ..formats.recognition import locate
from ..project.project import is_project_path
from ..recording.recording import ReadOptions
from ..simulation.tissue.wall import SUFFIX as MODEL_SUFFIX

__all__ = ["PASSED_OVER", "Input", "PassedOver", "gather_inputs", "records_in"]

PASSED_OVER = "passed_over.csv"
_LIST_NAME = re.compile(r"(?<![a-z])(?:rri?|ibi)$", re.IGNORECASE)
_IS_A_LIST = "Its name is that of a list of intervals."
_BESIDE_A_PROJECT = re.compile(r"\.repolar\.(?:journal|lock)", re.IGNORECASE)


@dataclass(frozen=True)
class Input:
    name: str
    path: Path
    reading: ReadOptions | None = None
    """What this file does not state, in place of a run's reader flags."""


def records_in(
    folder: Path, skip: Path | None = None, passed_over: list[PassedOver] | None = None
) -> list[Path]:
    """Recordings and projects in a folder and below it, but not in `skip` or hidden folders.

    `passed_over` gets the other files, but for Repolar's own and those that belong to a recording.
    """
    found = []
    for parent, folders, names in os.walk(folder):
        here = Path(parent)
        folders[:] = sorted(
            name for name in folders if not name.startswith(".") and (here / name).resolve() != skip
        )
        files = [here / name for name in names if not name.startswith((".", "~$"))]
        projects = [file for file in files if is_project_path(file)]
        others = [file for file in files if not (is_project_path(file) or _is_own_output(file))]
        records, unread = sort_files([file for file in others if not _is_interval_list(file)])
        found += sorted(projects + records, key=_natural_order)
        unread += [PassedOver(file, _IS_A_LIST) for file in filter(_is_interval_list, others)]
        if passed_over is not None:
            passed_over += sorted(unread, key=lambda other: _natural_order(other.path))
    return found


def _is_own_output(path: Path) -> bool:
    """Some of Repolar's tables have columns that can pass for a signal."""
    name = re.sub(r"\.parquet$", ".csv", path.name.lower())
    return (
        name in (*STUDY_FILES, PASSED_OVER)
        or name.endswith(_own_endings())
        or bool(_BESIDE_A_PROJECT.search(name))
    )


@cache
def _own_endings() -> tuple[str, ...]:
    tables = (table.name for table in record_files(Path(), "").values())
    simulated = ("truth.csv", MODEL_SUFFIX, *PROTOCOL_ENDINGS)
    return (*tables, *simulated, f".{REPORT}", f".{WFDB}", f".{WORKBOOK}")


def _is_interval_list(path: Path) -> bool:
    return path.suffix.lower() in (".csv", ".txt") and bool(_LIST_NAME.search(path.stem))


def gather_inputs(
    paths: Iterable[Path], output: Path | None = None, passed_over: list[PassedOver] | None = None
) -> list[Input]:
    """A path that leads to no record stays in the list, so that it is reported as failed.

    `passed_over` gets, once each, the files of the folders that are not in the list.
    """
    files: dict[Path, Path] = {}
    for path in paths:
        inside = records_in(path, output and output.resolve(), passed_over) if path.is_dir() else []
        for file in inside or [_main_file(path)]:
            files.setdefault(file.resolve(), Path(os.path.normpath(file.absolute())))
    if passed_over:
        others = {other.path.resolve(): other for other in passed_over}
        passed_over[:] = [other for file, other in others.items() if file not in files]
    records = list(files.values())
    return [Input(*pair) for pair in zip(_unique_names(records), records, strict=True)]


def _natural_order(path: Path) -> list[str | int]:
    """So that record 2 comes before record 10."""
    parts = re.split(r"([0-9]+)", path.name)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def _main_file(path: Path) -> Path:
    if not is_project_path(path):
        with suppress(RepolarError, OSError):
            return locate(path)[1]
    return path


def _unique_names(paths: list[Path]) -> list[str]:
    """Stems; on a clash, with the kind of file if they share a folder, then with their folders."""
    twins = Counter((path.parent, record_name(path).casefold()) for path in paths)
    names = [
        record_name(path)
        if twins[path.parent, record_name(path).casefold()] == 1
        else path.name.replace(".", "_")
        for path in paths
    ]
    for depth in range(max((len(path.parents) for path in paths), default=0)):
        counts = Counter(name.casefold() for name in names)
        names = [
            f"{path.parents[depth].name}_{name}"
            if counts[name.casefold()] > 1 and depth < len(path.parents) - 1
            else name
            for name, path in zip(names, paths, strict=True)
        ]
    taken: set[str] = set()
    for index, name in enumerate(names):  # names that differ only in letter case
        while name.casefold() in taken:
            name += "_"
        names[index] = name
        taken.add(name.casefold())
    return names
