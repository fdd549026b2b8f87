"""UTF-8 CSV files that appear whole, with unknown values empty and text kept as text."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ..files import replacing
from .csv_lines import compiled_lines

Part = Any
"""Some rows of a table: a pandas frame, or a mapping from each column's name to an array."""

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_FEWEST_COMPILED_ROWS = 500  # a strip's tables are written before the kernel would be loaded


def plain(value: Any) -> Any:
    """One of Python's own types; None for NaN and for empty text."""
    if isinstance(value, np.generic):
        value = float(str(value)) if isinstance(value, np.float32) else value.item()
    return None if value != value or value == "" else value


def cells(column: Any) -> list[Any]:
    """A column as `plain` values."""
    values = np.asarray(column)
    if values.dtype.kind in "biu":
        return values.tolist()
    if values.dtype.kind != "f":
        return [plain(value) for value in values.tolist()]
    if values.dtype == np.float32:  # by its shortest digits, or 0.1 would become 0.10000000149
        values = values.astype(str).astype(float)
    boxed = values.astype(object)
    boxed[np.isnan(values)] = None
    return boxed.tolist()


def as_text(value: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(FORMULA_STARTS) else value


def from_text(cell: str) -> str:
    """Takes back `as_text`."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell


def _csv_cells(column: Any) -> list[Any]:
    values = np.asarray(column)
    if values.dtype.kind in "iuf":
        return cells(values)
    return [str(v).lower() if isinstance(v, bool) else as_text(v) for v in cells(values)]


def write_csv(path: Path, parts: Iterable[Part]) -> None:
    """Write the parts one under the other, below the first one's header."""
    with replacing(path) as scratch, scratch.open("wb") as file:
        for number, part in enumerate(parts):
            if number == 0:
                file.write(_encoded([[as_text(name) for name in part]]))
            columns = [np.asarray(column) for _, column in part.items()]
            is_long = len(columns) > 1 and len(columns[0]) >= _FEWEST_COMPILED_ROWS
            lines = compiled_lines(columns, _cell_bytes) if is_long else None
            file.write(lines or _encoded(zip(*map(_csv_cells, columns), strict=True)))


def _encoded(rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode(errors="replace")


def _cell_bytes(value: str | bool) -> bytes:
    """As it stands within a line."""
    return _encoded([[*_csv_cells(np.array([value], object)), None]]).removesuffix(b",\n")
