"""Find the records that a list of files and folders stands for, and give each its own name."""

import os
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..errors import RepolarError
from ..export.tables import STUDY_FILES, record_files
from ..formats.registry import locate, records_among
from ..project.project import is_project_path
from ..recording.recording import ReadOptions

_LIST_NAME = re.compile(r"(?<![a-z])(?:rri?|ibi)$", re.IGNORECASE)


@dataclass(frozen=True)
class Input:
    name: str
    path: Path
    reading: ReadOptions | None = None
    """What this file does not state, in place of a run's reader flags."""


def records_in(folder: Path, skip: Path | None = None) -> list[Path]:
    """Recordings and projects in a folder and below it, but not in `skip` or hidden folders."""
    found = []
    for parent, folders, names in os.walk(folder):
        here = Path(parent)
        folders[:] = sorted(
            name for name in folders if not name.startswith(".") and (here / name).resolve() != skip
        )
        files = [here / name for name in names if not name.startswith((".", "~$"))]
        projects = [file for file in files if is_project_path(file)]
        others = [f for f in files if not is_project_path(f) and not _is_side_table(f)]
        found += sorted(projects + records_among(others), key=_natural_order)
    return found


def _is_side_table(path: Path) -> bool:
    """Repolar's own tables, and lists of intervals, whose columns can pass for a signal."""
    name = path.name.lower()
    endings = [table.name for table in record_files(Path(), "").values()]
    is_list = path.suffix.lower() in (".csv", ".txt") and bool(_LIST_NAME.search(path.stem))
    return name in STUDY_FILES or name.endswith((*endings, "truth.csv")) or is_list


def gather_inputs(paths: Iterable[Path], output: Path | None = None) -> list[Input]:
    """A path that leads to no record stays in the list, so that it is reported as failed."""
    files: dict[Path, Path] = {}
    for path in paths:
        inside = records_in(path, output and output.resolve()) if path.is_dir() else []
        for file in inside or [_main_file(path)]:
            files.setdefault(file.resolve(), Path(os.path.normpath(file.absolute())))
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
    twins = Counter((path.parent, path.stem.casefold()) for path in paths)
    names = [
        path.stem if twins[path.parent, path.stem.casefold()] == 1 else path.name.replace(".", "_")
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
