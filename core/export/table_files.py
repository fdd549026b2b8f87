"""A table that is made a part at a time, and its xlsx and Parquet forms."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..analyses.columns import Row
from ..files import replacing
from .csv_files import FORMULA_STARTS, Part, cells, plain

ROWS_PER_PART = 500
# Excel's limits.
SHEET_ROWS = 1_048_576
_CELL_CHARACTERS = 32_767
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Table(NamedTuple):
    kind: str
    parts: Callable[[], Iterable[Part]]
    """At least one, which may have no rows. Each call starts afresh."""


def table_of_rows(kind: str, columns: Sequence[str], rows: Callable[[], Iterable[Row]]) -> Table:
    def parts() -> Iterator[Part]:
        remaining = iter(rows())
        while True:
            some = list(islice(remaining, ROWS_PER_PART))
            yield {name: np.array([row.get(name) for row in some], object) for name in columns}
            if len(some) < ROWS_PER_PART:
                return

    return Table(kind, parts)


def xml_text(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)


def write_xlsx(path: Path, tables: Iterable[Table]) -> None:
    """A sheet for each table. One that outgrows a sheet goes on in `kind 2`, `kind 3`."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    book.properties.creator = "Repolar"
    try:
        for table in tables:
            _add_sheets(book, table)
        with replacing(path) as scratch:
            book.save(scratch)
    finally:
        for sheet in book.worksheets:
            if not sheet.closed:
                sheet.close()


def _add_sheets(book: Any, table: Table) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(value: Any) -> Any:
        if isinstance(value, float) and math.isinf(value):
            value = str(value)
        if not isinstance(value, str):
            return value
        text = xml_text(value)[:_CELL_CHARACTERS]
        if not text.startswith((*FORMULA_STARTS, "#")):  # #N/A would become an error
            return text
        kept = WriteOnlyCell(sheet, text)
        kept.data_type, kept.quotePrefix = "s", True
        return kept

    def new_sheet(names: list[str], number: int) -> Any:
        new = book.create_sheet(f"{table.kind} {number}" if number > 1 else table.kind)
        new.freeze_panes = "B2"
        header = [WriteOnlyCell(new, name) for name in names]
        for column, title in enumerate(header, start=1):
            title.font = Font(bold=True)
            new.column_dimensions[get_column_letter(column)].width = max(len(title.value) + 3, 11)
        new.append(header)
        return new

    sheet, n_rows = None, 0
    for part in table.parts():
        sheet = sheet or new_sheet(list(part), 1)
        for row in zip(*(cells(column) for _, column in part.items()), strict=True):
            full_sheets, on_this_one = divmod(n_rows, SHEET_ROWS - 1)
            if full_sheets and not on_this_one:
                sheet = new_sheet(list(part), full_sheets + 1)
            sheet.append([cell(value) for value in row])
            n_rows += 1


def write_parquet(path: Path, table: Table) -> None:
    """Unknown values are null. The table is made twice, first to learn its columns' types."""
    import pyarrow as pa
    from pyarrow.parquet import ParquetWriter

    found: dict[str, set[type]] = {}
    for part in table.parts():
        for name, column in part.items():
            found.setdefault(name, set()).update(_types_in(np.asarray(column)))
    arrow = {bool: pa.bool_(), int: pa.int64(), float: pa.float64(), str: pa.string()}
    types = {
        name: next((kind for kind in (str, float, int, bool) if kind in kinds), None)
        for name, kinds in found.items()
    }
    schema = pa.schema([(name, arrow[kind] if kind else pa.null()) for name, kind in types.items()])
    with replacing(path) as scratch, ParquetWriter(scratch, schema) as writer:
        for part in table.parts():
            columns = {name: _typed(cells(column), types[name]) for name, column in part.items()}
            writer.write_table(pa.table(columns, schema))


def _types_in(values: np.ndarray) -> set[type]:
    known = {"b": bool, "i": int, "u": int, "f": float}.get(values.dtype.kind)
    if known:
        return {known}
    # Empty text is written as null, but still shows what its column holds.
    return {str if isinstance(value, str) else type(plain(value)) for value in values.tolist()}


def _typed(values: list[Any], kind: type | None) -> list[Any]:
    if kind is not str:
        return values
    return [None if v is None else str(v).encode(errors="replace").decode() for v in values]
