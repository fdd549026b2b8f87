"""Read a table of corrected marks, as people and spreadsheets save it, and apply it."""

import csv
import io
import math
import re
from collections.abc import Iterator
from pathlib import Path

from ..delineation.marks import MARKS
from ..errors import EditError
from ..files import read_text
from ..project.project import Project
from ..recording.leads import GLOBAL, standard_name
from ..results.edits.marks import MarkChange
from ..results.edits.targets import find_beat

_ANCHOR = "qrs_peak"
_NEAREST_BEAT_S = 0.25  # any lead's QRS peak lies this near its beat
_MAX_FILE_BYTES = 500_000_000
_EMPTY = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
_KNOWN_COLUMNS = {"beat", "lead", "class", *MARKS}


def apply_corrections(project: Project, path: Path, propagate: bool = False) -> list[str]:
    """Make one undoable step of every filled cell, and return notes on what was passed over."""
    results = project.results
    leads = {name.lower(): name for name in results.columns}
    changes: dict[tuple[int, str, str], MarkChange] = {}
    beatless = []
    try:
        notes: list[str] = []
        for line, lead, times_s in _rows(path, notes):
            name = leads.get((standard_name(lead) or lead or GLOBAL).lower())
            if name is None:
                raise EditError(f"Line {line}: {lead!r} is none of {', '.join(results.columns)}.")
            if _ANCHOR not in times_s:
                raise EditError(f"Line {line} has marks, but no {_ANCHOR} to pick their beat.")
            beat = find_beat(results.beats.time_s, times_s.pop(_ANCHOR), _NEAREST_BEAT_S)
            if beat is None:
                beatless.append(line)
                continue
            for mark, time_s in times_s.items():
                change = MarkChange(beat, mark, time_s, name)
                if changes.setdefault((beat, name, mark), change) != change:
                    raise EditError(f"Line {line} gives a second {mark} to beat {beat}.")
        project.move_marks(changes.values())
    except (EditError, csv.Error) as error:
        raise EditError(f"{path.name}: {error}") from error
    if propagate and changes:
        notes.append(f"The corrections were carried to {project.propagate()} beats.")
    if beatless:
        notes.append(
            f"{path.name}: rows with no beat within {_NEAREST_BEAT_S:g} s of their {_ANCHOR} were "
            f"left out: {len(beatless)}, the first on line {beatless[0]}."
        )
    return notes


def _rows(path: Path, notes: list[str]) -> Iterator[tuple[int, str, dict[str, float]]]:
    """Line number, lead and filled marks of each row that has any."""
    if path.stat().st_size > _MAX_FILE_BYTES:
        raise EditError(f"It is larger than the limit of {_MAX_FILE_BYTES // 10**6} MB.")
    text = read_text(path)
    header = re.search(r"^.*qrs[ _-]peak.*$", text, re.IGNORECASE | re.MULTILINE)
    if header is None:
        raise EditError(f"It has no {_ANCHOR} column, which picks each row's beat.")
    lines_above = text.count("\n", 0, header.start())
    separator = max(",;\t|", key=header[0].count)
    reader = csv.reader(
        io.StringIO(text[header.start() :]), delimiter=separator, skipinitialspace=True
    )
    names = [re.sub(r"[ -]", "_", name.strip().lower()) for name in next(reader)]
    if twice := sorted(name for name in _KNOWN_COLUMNS if names.count(name) > 1):
        raise EditError(f"The column {twice[0]} is there twice.")
    if unknown := [name for name in names if name and name not in _KNOWN_COLUMNS]:
        notes.append(f"{path.name}: columns that are no marks were ignored: {', '.join(unknown)}.")
    for cells in reader:
        line = lines_above + reader.line_num
        if cells and cells[0].startswith("#"):
            continue
        if any(cell.strip() for cell in cells[len(names) :]):
            raise EditError(f"Line {line} has more cells than the header has columns.")
        row = {
            name: cell.strip().removeprefix("'") for name, cell in zip(names, cells, strict=False)
        }
        filled = [mark for mark in MARKS if row.get(mark, "").lower() not in _EMPTY]
        if filled:
            yield line, row.get("lead", ""), {m: _seconds(row[m], m, line) for m in filled}


def _seconds(cell: str, column: str, line: int) -> float:
    """A lone comma is a decimal comma. Read wrongly, the time would lie far from its beat."""
    number = re.sub(r"\s", "", cell)
    if "," in number and "." in number:
        number = number.replace("," if number.rfind(",") < number.rfind(".") else ".", "")
    try:
        if math.isfinite(value := float(number.replace(",", "."))):
            return value
    except ValueError:
        pass
    raise EditError(f"Line {line}: {column} is {cell!r}, which is no time in seconds.")
