"""Tables that have a row for each lead, turned so that they have a column for each."""

import re
from collections.abc import Sequence
from itertools import islice, takewhile
from pathlib import Path

from ...errors import RecordingError
from ...files import decode_text, read_text
from ..source import require_size
from .cells import Row, kind_of, tidy

MOST_ROWS = 16
"""Fifteen leads and the time. A table with more is a wide one, or has a beat in each row."""
FEWEST_SAMPLES = 200
MOST_LINES = MOST_ROWS + 50
"""With those of a preamble."""
_MAX_BYTES = 50_000_000  # they are held in memory as text, a cell at a time
_MOST_LABEL_CELLS = 4
_TELLING_CHARACTERS = 20_000
_NUMBER_AFTER_GAP = re.compile(r"[\s,;|][\"']?[-+−]?\.?\d")


def turned_lines(path: Path, start: bytes) -> list[str] | None:
    """The file's lines, turned and parted by tabs; None unless its samples run along rows."""
    if not _runs_along_rows(decode_text(start).split("\n")):
        return None
    require_size(path, _MAX_BYTES)
    lines = read_text(path).split("\n")
    if not _runs_along_rows(lines):
        return None
    above = takewhile(lambda line: not _is_long(line), lines)
    rows = turned(path, [_cells(line) for line in lines if _is_long(line)])
    return [*above, *map("\t".join, rows), ""]


def turned(path: Path, rows: Sequence[Row]) -> list[Row]:
    """A row of titles if the rows begin with labels, then a row for each sample."""
    n_labels = [len(list(takewhile(_is_label, row[:_MOST_LABEL_CELLS]))) for row in rows]
    if len({len(row) for row in rows}) == 1:  # then an empty first sample is no label
        n_labels = [min(n_labels)] * len(rows)
    labels = [" ".join(map(tidy, row[:n])).strip() for row, n in zip(rows, n_labels, strict=True)]
    samples = [row[n:] for row, n in zip(rows, n_labels, strict=True)]
    if len(lengths := sorted({len(row) for row in samples})) > 1:
        raise RecordingError(
            f"{path.name} has its samples along rows, and the rows differ in length "
            f"({lengths[0]:,} to {lengths[-1]:,}). Keep only leads of one rate and length in it."
        )
    titles = [labels] if any(labels) else []
    return [*titles, *zip(*samples, strict=True)]


def _runs_along_rows(lines: list[str]) -> bool:
    filled = list(islice((line for line in lines if line.strip(" \t,;")), MOST_LINES + 1))
    return len(filled) <= MOST_LINES and 0 < sum(map(_is_long, filled)) <= MOST_ROWS


def _is_long(line: str) -> bool:
    return len(_NUMBER_AFTER_GAP.findall(line, 0, _TELLING_CHARACTERS)) >= FEWEST_SAMPLES - 1


def _is_label(cell: str) -> bool:
    return kind_of(tidy(cell)) in ("text", "empty")


def _cells(line: str) -> Row:
    line = line.strip(" []")
    start = line[:_TELLING_CHARACTERS]
    separator = next((s for s in ('","', "\t", ";", "|", ", ") if start.count(s) > 20), None)
    if separator is None and start.count(",") > 20 >= start.count(" "):
        separator = ","
    return [cell.strip(' "') for cell in line.split(separator)]
