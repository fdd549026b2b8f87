"""Excel workbooks: the sheet that holds a table of samples."""

import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from itertools import chain, islice, repeat
from pathlib import Path
from typing import Any

from ...errors import RecordingError
from ..source import MAX_CHANNELS, MAX_LOADED_BYTES, Source, refusing_damage, require_at_most
from . import along_rows
from .cells import Row
from .layout import Layout, find_layout
from .rows import parse_rows, rows_source

_START_ROWS = 3000  # from which the layout is found
_BLOCK_ROWS = 20_000
_MOST_ROWS = 1_048_576  # of a sheet


def open_workbook(path: Path) -> Source:
    """The first sheet that looks like an ECG, or else the first with a table of numbers."""
    with _tables(path) as tables:
        if not tables:
            raise RecordingError(f"{path.name} holds no ECG: no sheet has columns of numbers.")
        likely = [table for table in tables if table[0].looks_like_ecg] or tables
        layout, rows, number = likely[0]
        notes = []
        if len(likely) > 1:
            notes.append(f"{len(likely)} sheets hold signals; only sheet {number} was read.")
        rows = islice(rows, layout.first_row, None)
        chunks = iter(lambda: list(islice(rows, _BLOCK_ROWS)), [])
        return rows_source(path, layout, (parse_rows(chunk, layout) for chunk in chunks), notes)


def workbook_looks_like_ecg(path: Path) -> bool:
    """Whether a sheet is a table of samples, and not one of results."""
    with _tables(path) as tables:
        return any(layout.looks_like_ecg for layout, _, _ in tables)


@contextmanager
def _tables(path: Path) -> Iterator[list[tuple[Layout, Iterator[Row], int]]]:
    """For each sheet with a table: its layout, all its rows, and its number."""
    import openpyxl

    with refusing_damage(path, "a workbook"), path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about styles and extensions
        n_bytes = sum(member.file_size for member in zipfile.ZipFile(file).infolist())
        require_at_most(path, n_bytes, MAX_LOADED_BYTES, "bytes when unpacked")
        tables: list[tuple[Layout, Iterator[Row], int]] = []
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        for number, sheet in enumerate(book.worksheets, start=1):
            sheet.reset_dimensions()  # some writers misstate them
            rows = _rows(path, number, islice(sheet.iter_rows(values_only=True), _MOST_ROWS))
            start = list(islice(rows, _START_ROWS))
            width = max(map(len, start), default=0)
            start = [[*row, *[""] * (width - len(row))] for row in start]
            if layout := find_layout(path, start, ["\t".join(row) for row in start]):
                tables.append((layout, chain(start, rows), number))
        yield tables


def _rows(path: Path, sheet: int, values: Iterator[Sequence[Any]]) -> Iterator[Row]:
    """A sheet's rows as text; turned, if its samples run along them."""
    rows = _as_text(path, sheet, values)
    first = list(islice(rows, along_rows.MOST_LINES + 1))
    long = [row for row in first if sum(map(bool, row)) >= along_rows.FEWEST_SAMPLES]
    if 0 < len(long) <= along_rows.MOST_ROWS and len(first) <= along_rows.MOST_LINES:
        yield from first[: first.index(long[0])]
        yield from along_rows.turned(path, long)
        return
    for row in chain(first, rows):
        require_at_most(path, len(row), MAX_CHANNELS + 1, "columns")
        yield row


def _as_text(path: Path, sheet: int, values: Iterator[Sequence[Any]]) -> Iterator[Row]:
    """Empty rows wait for the next that has cells, as there may be a million before a stray one."""
    n_empty = 0
    for cells in values:
        if not cells:
            n_empty += 1
            continue
        row = _row(path, sheet, cells)
        yield from repeat((), n_empty)
        yield row
        n_empty = 0


def _row(path: Path, sheet: int, values: Sequence[Any]) -> Row:
    """openpyxl fills a row up to its last cell, so one far to the right must not be walked."""
    if values[MAX_CHANNELS + 1 :].count(None) == len(values[MAX_CHANNELS + 1 :]):
        values = values[: MAX_CHANNELS + 1]  # the rest is only formatted
    n_filled = len(values) - values.count(None)
    if len(values) > MAX_CHANNELS + 1 and 2 * n_filled < len(values):
        from openpyxl.utils import get_column_letter

        raise RecordingError(
            f"Sheet {sheet} of {path.name} has a cell in column {get_column_letter(len(values))}; "
            f"Repolar reads up to {MAX_CHANNELS + 1:,} columns. Delete those beside the table."
        )
    row = [_text(value) for value in values]
    while row and not row[-1]:
        row.pop()
    return row


def _text(value: Any) -> str:
    if isinstance(value, datetime | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:.0f}:{seconds:09.6f}"
    if isinstance(value, float):
        return f"{value:.16e}"  # in which no point can pass for a thousands separator
    return "" if value is None else str(value)
