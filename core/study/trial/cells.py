"""The values in a study table's cells, each brought to one unit."""

import math
import re
import unicodedata

from ...errors import RepolarError
from ..sheets import EMPTY, loosely, read_number
from .notes import Notes

POSSIBLE = {
    "rr_ms": (200, 3000),
    "hr_bpm": (20, 300),
    "pr_ms": (40, 600),
    "qrs_ms": (30, 300),
    "qt_ms": (150, 900),
    "qtc_fridericia_ms": (200, 900),
    "j_tpeak_ms": (30, 700),
    "j_tpeakc_ms": (30, 700),
    "tpe_ms": (10, 400),
}
"""The ready values that a table may give, with limits wider than any human ECG's. What lies
outside is a code for a missing value, such as -999, or is in another unit."""

SECONDS_IN = {"s": 1.0, "min": 60.0, "h": 3600.0}
_UNIT_SPELLINGS = {
    **dict.fromkeys(("ms", "msec"), "ms"),
    **dict.fromkeys(("s", "sec", "seconds"), "s"),
    **dict.fromkeys(("min", "mins", "minutes"), "min"),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), "h"),
    "bpm": "bpm",
}
_YES = {"1", "true", "t", "yes", "y", "x", "baseline", "predose", "pre-dose"}
_NO = {"0", "false", "f", "no", "n", "postdose", "post-dose", *EMPTY}
_UNMEASURABLY_LOW = re.compile(r"<.*|blq|bql|bloq|blloq|lloq|bld|blod")
_CLOCK = re.compile(r"(?<![\d:])(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*([ap]\.?m\.?)?$", re.I)
_PREFIXES = {"": 1.0, "d": 1e-1, "m": 1e-3, "μ": 1e-6, "u": 1e-6, "mc": 1e-6, "n": 1e-9, "p": 1e-12}
_CONCENTRATION = re.compile(r"(mc|[mμunp]?)(?:(g|mol)/([dmμu]?)l|m)")


def unit_name(text: str) -> str:
    """Of time or rate; empty for any other text."""
    return _UNIT_SPELLINGS.get(text.lower(), "")


def _with_unit(cell: str) -> tuple[str, str]:
    """The number and the unit of "400 ms"."""
    found = re.fullmatch(r"(.*[\d.])\s*([^\W\d_][^\d]*)", cell)
    return (found[1], found[2]) if found else (cell, "")


def _has_no_number(cell: str) -> bool:
    return not re.search(r"\d", cell) or cell.startswith("#")  # as a spreadsheet's #DIV/0!


def is_baseline(cell: str) -> bool:
    word = re.sub(r"[.,]0+$", "", loosely(cell))
    if word not in _YES | _NO:
        raise RepolarError(f"baseline is {cell!r}. Write 1 for a baseline ECG, and 0 otherwise.")
    return word in _YES


def concentration_scale(unit: str) -> tuple[str, float]:
    """What a unit counts, grams or moles, and how much of it is in a litre.

    Any other unit is a kind of its own.
    """
    spelled = "".join(unicodedata.normalize("NFKC", unit).lower().split())
    if found := _CONCENTRATION.fullmatch(spelled):
        return found[2] or "mol", _PREFIXES[found[1]] / _PREFIXES[found[3] or ""]
    return f"other {spelled}", 1.0


def clock_s(cell: str) -> float:
    """Seconds after midnight. A date before the time is passed over, as recordings keep none."""
    if cell.lower() in EMPTY:
        return math.nan
    found = _CLOCK.search(cell)
    if not found or int(found[1]) > (12 if found[4] else 24):
        raise RepolarError(f"clock is {cell!r}, which is no time of day such as 08:30.")
    hours = int(found[1]) % 12 + 12 * (found[4][0] in "pP") if found[4] else int(found[1]) % 24
    return 3600 * hours + _minutes_and_seconds_s(found)


def _minutes_and_seconds_s(found: re.Match[str]) -> float:
    return 60 * int(found[2]) + float((found[3] or "0").replace(",", "."))


class Cells:
    """Reads the cells of one table, and notes each that it converts or leaves out."""

    def __init__(self, doubtful_signs: set[str], notes: Notes) -> None:
        self._doubtful_signs, self._notes = doubtful_signs, notes

    def time_h(self, cell: str, unit: str, is_a_baseline: bool, line: int) -> float:
        if is_a_baseline and _has_no_number(cell):  # as "pre-dose"
            self._notes.add("Baseline lines with no time, which are put at 0 h", [line])
            return 0.0
        return self.duration_s(cell, "time_h", unit or "h") / SECONDS_IN["h"]

    def duration_s(self, cell: str, column: str, unit: str) -> float:
        """A number in the column's `unit` or in its own, or hours:minutes[:seconds]."""
        if cell.lower() in EMPTY:
            return math.nan
        days = re.match(r"(\d+) days?, ", cell)  # how a workbook's durations arrive
        rest = cell[days.end() :] if days else cell.lstrip("+-−")
        if (found := _CLOCK.match(rest)) and not found[4]:
            if not found[3] and unit != "h":
                raise RepolarError(f"{column} is {cell!r}: hours or minutes? Write it as 1:30:00.")
            hours = 24 * int(days[1] if days else 0) + int(found[1])
            return (-1 if cell[0] in "-−" else 1) * (3600 * hours + _minutes_and_seconds_s(found))
        number, own_unit = _with_unit(cell)
        if (unit := unit_name(own_unit) if own_unit else unit) not in SECONDS_IN:
            raise RepolarError(
                f"{column} is {cell!r}. Give it a unit, as in 90 min, or as 1:30:00."
            )
        return SECONDS_IN[unit] * read_number(number, column, self._doubtful_signs, "time")

    def interval(self, cell: str, column: str, line: int) -> float:
        """In ms, or a rate in bpm. No interval is possible both as ms and as seconds."""
        if self._is_blank(cell, column, line):
            return math.nan
        number, unit = _with_unit(cell)
        if unit and not unit_name(unit):
            raise RepolarError(f"{column} is {cell!r}, which is no number.")
        # An RR of 1,024 is the same whether that is a thousand ms or a second and a bit.
        value, (low, high) = read_number(number, column, set()), POSSIBLE[column]
        if low <= value <= high:
            return value
        if column.endswith("_ms") and low <= 1000 * value <= high:
            self._notes.add(f"Lines whose {column} is in seconds, and was converted", [line])
            return round(1000 * value, 6)
        what = f"Values of {column} outside {low} to {high}, which are left out"
        self._notes.add(what, [f"{cell} in line {line}"])
        return math.nan

    def concentration(self, cell: str, line: int) -> tuple[float, str]:
        """The number, and its unit if the cell names one."""
        if _UNMEASURABLY_LOW.fullmatch(cell.lower()):
            self._notes.add("Lines with a concentration too low to measure, taken as 0", [line])
            return 0.0, ""
        if self._is_blank(cell, "concentration", line):
            return math.nan, ""
        number, unit = _with_unit(cell)
        if (value := read_number(number, "concentration", self._doubtful_signs)) < 0:
            self._notes.add("Lines with a negative concentration, which is left out", [line])
            return math.nan, ""
        return value, unit

    def _is_blank(self, cell: str, column: str, line: int) -> bool:
        if _has_no_number(cell) and cell.lower() not in EMPTY:
            what = f"Cells of {column} that hold no number, and count as empty"
            self._notes.add(what, [f"{cell!r} in line {line}"])
        return _has_no_number(cell)
