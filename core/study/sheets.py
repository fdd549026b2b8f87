"""The cells of a table that a person made, as text or as a workbook; and the numbers in them."""

import csv
import io
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from ..errors import RepolarError
from ..export.csv_files import from_text
from ..files import decode_text, text_encoding

EMPTY = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
_MAX_FILE_BYTES = 50_000_000
_MOST_COLUMNS = 1024
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d\d?)?", re.IGNORECASE)
# 1,312.25 and 1.312,25 have both signs, and so can be read in one way only.
_WITH_BOTH_SIGNS = re.compile(
    r"[-+]?[1-9]\d{0,2}(?P<thousands>[.,'])\d{3}(?:(?P=thousands)\d{3})*(?!(?P=thousands))[.,]\d+"
)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_FROM_FULL_WIDTH = {code + 0xFEE0: code for code in b"0123456789+-.,"}


class Sheet(NamedTuple):
    rows: list[list[str]]
    separator: str
    """Empty for a workbook."""
    notes: list[str]


def read_sheet(path: Path, known_title: str) -> Sheet:
    """`known_title` is a pattern for one of the header's cells, which shows the separator."""
    if path.stat().st_size > _MAX_FILE_BYTES:
        raise RepolarError(f"It is larger than the limit of {_MAX_FILE_BYTES // 10**6} MB.")
    data = path.read_bytes()
    if data.startswith(b"PK\3\4"):
        return Sheet(_workbook_rows(data), "", [])
    guess = (
        f"{path.name} is not Unicode, and was read as Western European (Windows-1252). "
        "If names look wrong, save it as UTF-8 or xlsx."
    )
    return Sheet(
        *_text_rows(decode_text(data), known_title), [guess] * (text_encoding(data) == "cp1252")
    )


def _text_rows(text: str, known_title: str) -> tuple[list[list[str]], str]:
    """The cells, and what separates them."""
    header = rf"^(?:.*[,;\t|])?[ \"]*(?:{known_title})[ \"]*(?:[,;\t|].*)?$"
    headers = re.findall(header, text, re.I | re.M)
    separator = max(",;\t|", key=headers[0].count) if headers else ","
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        return [[from_text(cell.strip()) for cell in row] for row in reader], separator
    except csv.Error as error:
        raise RepolarError(str(error)) from error


def _workbook_rows(data: bytes) -> list[list[str]]:
    from openpyxl import load_workbook

    try:
        sheet = load_workbook(io.BytesIO(data), read_only=True, data_only=True).active
        sheet.reset_dimensions()  # or one far cell would make every row as long as its own
        rows = []
        for row in sheet.values:
            if len(row) > _MOST_COLUMNS:
                raise RepolarError(f"It has a cell beyond the limit of {_MOST_COLUMNS:,} columns.")
            rows.append(["" if value is None else str(value).strip() for value in row])
        return rows
    except RepolarError:
        raise
    except Exception as error:  # openpyxl fails in many ways
        raise RepolarError("It is damaged, or no Excel workbook.") from error


def column_name(text: str) -> str:
    """Both "Release (s)" and "release_s" give the latter."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFC", text).lower()).strip("_")


def loosely(name: str) -> str:
    """So that "LAD", "lad." and the same in full-width letters are one group."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".\0")


def name_key(name: str) -> str:
    """The same in another case, or without the zeros that a spreadsheet drops."""
    # macOS writes an accent as a character of its own, and pandas writes 100 as 100.0.
    name = unicodedata.normalize("NFC", name)
    whole = re.fullmatch(r"(\d+)(?:[.,]0+)?", name)
    return whole[1].lstrip("0") if whole else name.casefold()


def signs_that_may_group(rows: list[list[str]], separator: str) -> set[str]:
    """The sign that is unusual as a decimal one here, unless another number shows that it is."""
    sign = "." if separator == ";" else ","
    numbers = (cell for row in rows for cell in row if sign in cell and _NUMBER.fullmatch(cell))
    return {sign} if all(map(_THOUSANDS.fullmatch, numbers)) else set()


def read_number(cell: str, column: str, doubtful_signs: set[str], kind: str = "number") -> float:
    """`kind` is what the cell should have held, for the message."""
    number = "".join(cell.translate(_FROM_FULL_WIDTH).split()).replace("−", "-")
    if both := _WITH_BOTH_SIGNS.fullmatch(number):
        return float(number.replace(both["thousands"], "").replace(",", "."))
    if not _NUMBER.fullmatch(number):
        raise RepolarError(f"{column} is {cell!r}, which is no {kind}.")
    grouped = _THOUSANDS.fullmatch(number)
    if grouped and grouped[1] in doubtful_signs:
        raise RepolarError(
            f"{column} is {cell!r}, which may or may not be thousands. "
            "Write it without a thousands sign, and with other than three decimals."
        )
    return float(number.replace(",", "."))
