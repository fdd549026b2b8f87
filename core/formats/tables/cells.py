"""Numbers and times, however a cell spells them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache
from itertools import pairwise
from typing import Literal

import numpy as np

from ...recording.recording import DAY_S

Row = Sequence[str]
Kind = Literal["empty", "missing", "number", "clock", "text"]

_MISSING = frozenset(["nan", "-nan", "na", "n/a", "#n/a", "#nv", "null", "none", "inf", "-inf"]) | {
    *"-.?",
    "--",
}
_NUMBER = re.compile(
    r"[-+]?(?:\d+|\d{1,3}(?:[.,' ]\d{3})+)?(?:\d[.,]?|[.,]\d+|)(?:e[-+]?\d+)?", re.I
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_LARGE_INTEGER = re.compile(r"[-+]?[1-9]\d\d")
_DATE = r"\d{1,4}[-/.](?:\d{1,2}|[a-z]{3})[-/.]\d{1,4}"
_CLOCK = re.compile(
    rf"\[?(?:(?P<date>{_DATE})(?:T|,? +))?"
    r"(?:(?P<h>\d{1,4}):)?(?P<m>\d{1,4}):(?P<s>\d{1,2})(?:[.,:](?P<fraction>\d+))?"
    r" ?(?P<half>[ap]m)? ?(?:Z|UTC|(?P<zone>[-+]\d\d):?(?P<zone_m>\d\d)?)?"
    rf"(?: {_DATE})?\]?",
    re.IGNORECASE,
)
_ISO_DATE = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)")
_ACCOUNTANTS = re.compile(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-")
_FULL_WIDTH = {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}
_SPELLINGS = _FULL_WIDTH | {
    ord("\N{MINUS SIGN}"): "-",
    ord("\N{EN DASH}"): "-",
    ord("\N{NO-BREAK SPACE}"): " ",
    ord("\N{NARROW NO-BREAK SPACE}"): " ",
    ord("\N{RIGHT SINGLE QUOTATION MARK}"): "'",
    ord("\N{ZERO WIDTH NO-BREAK SPACE}"): "",
}
_LONGEST_NUMBER = 64  # characters
_MOST_VOTES = 6000
_LARGEST_STEP_PAST_A_THOUSAND = 2500  # between two samples of a steep QRS complex, in µV


def tidy(cell: str) -> str:
    """Without padding and quotes, with plain digits, and with a minus for (5) and 5-."""
    cell = (cell if cell.isascii() else cell.translate(_SPELLINGS)).strip()
    if cell.endswith(("-", ")")) and (negative := _ACCOUNTANTS.fullmatch(cell)):
        return f"-{negative[1] or negative[2]}"
    return cell[1:].strip("\"' ") if cell.startswith(('="', "'", '"')) else cell


def kind_of(cell: str) -> Kind:
    """Of a tidy cell."""
    if not cell:
        return "empty"
    if cell.lower() in _MISSING:
        return "missing"
    if (
        len(cell) < _LONGEST_NUMBER
        and cell.lstrip("+-.,")[:1].isdigit()
        and _NUMBER.fullmatch(cell)
    ):
        return "number"
    return "clock" if _CLOCK.fullmatch(cell) else "text"


def decimal_mark(columns: Sequence[Row]) -> str:
    """The mark of a table's tidy cells, "." or ","; empty if they have none.

    A mark before three digits, as in 60.000, is a decimal one unless the table shows otherwise.
    """
    stride = 1 + sum(map(len, columns)) // _MOST_VOTES
    marked = [cell for column in columns for cell in column[::stride] if "." in cell or "," in cell]
    if mark := _proven_mark(marked):
        return mark
    marked = [cell for column in columns for cell in column if "." in cell or "," in cell]
    if mark := _proven_mark(marked):
        return mark
    doubtful = next((grouped[1] for cell in marked if (grouped := _GROUPED.fullmatch(cell))), "")
    return _other(doubtful) if doubtful and any(map(_has_thousands, columns)) else doubtful


def _proven_mark(marked: list[str]) -> str:
    """By the majority of the cells that can be read in one way only, such as 0.125 and 12,5."""
    votes = {".": 0, ",": 0}
    for cell in marked:
        if not _GROUPED.fullmatch(cell) and kind_of(cell) == "number":
            last = cell[max(cell.rfind("."), cell.rfind(","))]
            votes[last if cell.count(last) == 1 else _other(last)] += 1
    return max(votes, key=lambda mark: votes[mark]) if any(votes.values()) else ""


def _has_thousands(column: Row) -> bool:
    """Whether it steps between whole numbers such as 987 and marked ones such as 1,034."""
    steps = [
        abs(int(re.sub(r"[.,]", "", marked)) - int(whole))
        for pair in pairwise(column)
        for whole, marked in (pair, pair[::-1])
        if _LARGE_INTEGER.fullmatch(whole) and _GROUPED.fullmatch(marked)
    ]
    return bool(steps) and bool(np.median(steps) < _LARGEST_STEP_PAST_A_THOUSAND)


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def parse_numbers(cells: Sequence[str], decimal: str) -> tuple[np.ndarray, list[int]]:
    """The values, NaN where there is none; and the rows whose cell is text.

    `decimal` is the table's mark. If it is empty, these cells must tell.
    """
    joined = "\0".join(cells)
    if not decimal and ("." in joined or "," in joined):
        decimal = decimal_mark([[tidy(cell) for cell in cells]])
    decimal = decimal or "."
    if _other(decimal) not in joined:
        with suppress(ValueError):
            plain = joined.replace(",", ".").split("\0") if decimal == "," else cells
            return np.array(plain, np.float64).reshape(len(cells)), []
    cells = [tidy(cell) for cell in cells]
    values, unread = np.full(len(cells), np.nan), []
    for row, cell in enumerate(cells):
        if cell and cell.lower() not in _MISSING:
            try:
                values[row] = _number(cell, decimal)
            except ValueError:
                unread.append(row)
    return values, unread


def _number(cell: str, decimal: str) -> float:
    if not _NUMBER.fullmatch(cell):
        raise ValueError(cell)
    cell, other = cell.replace(" ", "").replace("'", ""), _other(decimal)
    if decimal not in cell and cell.count(other) == 1 and not _GROUPED.fullmatch(cell):
        return float(cell.replace(",", "."))  # typed in by someone with the other habit
    return float(cell.replace(other, "").replace(",", "."))


def parse_clock(cells: Sequence[str]) -> np.ndarray:
    """Seconds; NaN where there is no time. Only ISO dates count, the others being ambiguous."""
    times_s = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if clock := _CLOCK.fullmatch(cell) or _CLOCK.fullmatch(tidy(cell)):
            day, hours, minutes, seconds, fraction, half, zone, zone_minutes = clock.groups("")
            hour = int(hours or 0)
            if half:
                hour = hour % 12 + 12 * (half.lower() == "pm")
            whole_s = _midnight_s(day) + 3600 * hour + 60 * int(minutes) + int(seconds)
            if zone:
                whole_s -= 3600 * int(zone) + 60 * int(zone[0] + (zone_minutes or "0"))
            times_s[row] = whole_s + float(f"0.{fraction}")
    return times_s


@lru_cache(maxsize=64)
def _midnight_s(text: str) -> int:
    if iso := _ISO_DATE.fullmatch(text):
        with suppress(ValueError):
            return round(DAY_S) * (date(*map(int, iso.groups())) - date(2000, 1, 1)).days
    return 0
