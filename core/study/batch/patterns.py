"""Patterns such as data/**/*.edf, for the window and for shells that do not expand them."""

import glob
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from ...project.project import is_project_path
from ..inputs import Input, PassedOver, gather_inputs, records_in


def find_records(
    paths: Iterable[Path],
    output: Path,
    prefer_projects: bool = False,
    passed_over: list[PassedOver] | None = None,
) -> list[Input]:
    """A pattern that matches no record stays in the list, so that it is reported as failed.

    `passed_over` gets the files of the folders and patterns that are no records.
    """
    skip = output.resolve()
    passed_over = [] if passed_over is None else passed_over

    @cache
    def search(folder: Path) -> tuple[set[Path], dict[Path, PassedOver]]:
        others: list[PassedOver] = []
        return set(records_in(folder, skip, others)), {other.path: other for other in others}

    def matches(pattern: Path) -> Iterator[Path]:
        for path in map(Path, sorted(glob.glob(str(pattern), recursive=True))):  # noqa: PTH207
            if path.is_dir():
                yield from records_in(path, skip, passed_over) if path.resolve() != skip else ()
            elif _names_the_type(pattern) or path in search(path.parent)[0]:
                is_output = skip in path.resolve().parents and skip not in pattern.resolve().parents
                yield from () if is_output else (path,)
            elif other := search(path.parent)[1].get(path):
                passed_over.append(other)

    expanded: list[Path] = []
    for path in paths:
        expanded += (list(matches(path)) if is_pattern(path) else []) or [path]
    records = gather_inputs(expanded, output, passed_over)
    if prefer_projects and (doubled := beside_their_projects(records)):
        return gather_inputs([item.path for item in records if item.path not in doubled], output)
    return records


def beside_their_projects(records: list[Input]) -> set[Path]:
    """The recordings that share their folder and stem with a project, and with nothing else."""
    by_stem: dict[tuple[Path, str], list[Path]] = {}
    for item in records:
        by_stem.setdefault((item.path.parent, item.path.stem), []).append(item.path)
    pairs = [sorted(paths, key=is_project_path) for paths in by_stem.values() if len(paths) == 2]
    return {first for first, second in pairs if is_project_path(second) > is_project_path(first)}


def is_pattern(path: Path) -> bool:
    return not path.exists() and glob.escape(str(path)) != str(path)


def _names_the_type(pattern: Path) -> bool:
    """With *.csv every such file is meant; with *, only those that a folder's search finds."""
    return bool(pattern.suffix) and glob.escape(pattern.suffix) == pattern.suffix
