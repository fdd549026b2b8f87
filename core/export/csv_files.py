"""UTF-8 CSV files that appear whole, with unknown values empty and text kept as text."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..files import replacing

if TYPE_CHECKING:
    pass

Part = Any
"""Some rows of a table: a pandas frame, or a mapping from each column's name to an array."""

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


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
    with (
        replacing(path) as scratch,
        scratch.open("w", encoding="utf-8", errors="replace", newline="") as file,
    ):
        writer = csv.writer(file, lineterminator="\n")
        for number, part in enumerate(parts):
            if number == 0:
                writer.writerow(as_text(name) for name in part)
            writer.writerows(zip(*(_csv_cells(column) for _, column in part.items()), strict=True))
