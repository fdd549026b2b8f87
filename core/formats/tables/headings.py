"""The titles and units over a table's columns."""

import re
from pathlib import Path

from ...errors import RecordingError
from ..channels import is_surely_other, names_ecg, words
from ..units import mv_per_unit
from .cells import Kind, Row
from .columns import heading, is_unit
from .preamble import UNIT_KEY

_KNOWN_TITLE = words(r"value|signal|data|voltage|amplitude|ch|channel|lead|time\w*|t|sample|index")
_PERSONAL = words(r"\w*name|nom|nombre|nome|patient\w*|subject|birth\w*|dob|geburt\w*")
_LIST_KEY = re.compile(
    r"#?\s*(?:(channel ?titles?|leads?|labels?)|(unit ?names?|units?))\s*[=:]+", re.I
)
_RANGE_KEY = re.compile(r"range\s*=", re.IGNORECASE)
_LONGEST_KNOWN_TITLE = 24  # characters; a longer one is a sentence


def find_headings(
    path: Path, above: list[Row], kinds: list[Kind]
) -> tuple[list[str], list[str], int]:
    """Each column's title and unit, and how many of the rows above the numbers gave them.

    The rows are taken upwards from the numbers: maybe one of units, then one of titles.
    """
    width, used = len(kinds), [n for n, kind in enumerate(kinds) if kind != "empty"]
    no_titles, units, n_rows = [""] * width, [""] * width, 0
    for written in reversed(above):
        row = _without_comment_sign(written, width)
        filled = [cell for cell in row if cell]
        if all(set(cell) <= set("-=_ ") for cell in filled):  # a rule
            continue
        if (cells := _over_the_columns(path, row, width, len(used))) is None:
            break
        bare = [cell.strip("()[] ") if cell.startswith(("(", "[")) else cell for cell in cells]
        if not any(units) and _is_unit_row(bare):
            units, n_rows = bare, n_rows + 1
            continue
        titles_whole_table = len(used) > 1 and len(filled) == 1 and cells[used[0]]
        if not titles_whole_table and (len(used) > 2 or any(map(_is_known_title, filled))):
            return cells, units, n_rows + 1
        break
    return no_titles, units, n_rows


def _without_comment_sign(row: Row, width: int) -> list[str]:
    cells = [row[0].lstrip("#% "), *row[1:]]
    return cells[1:] if len(cells) > width and not cells[0] else cells


def _over_the_columns(path: Path, row: list[str], width: int, n_used: int) -> list[str] | None:
    """The row with a cell for each column; None if it is a line of the preamble."""
    filled, key = [cell for cell in row if cell], row[0].rstrip(":= ")
    if n_used <= 2 and (_PERSONAL.fullmatch(key) or UNIT_KEY.match(key)):  # such as "Unit,mV"
        return None
    if len(row) == width - 1 > 0 and len(filled) == len(row) and any(map(names_ecg, row)):
        return ["", *row]  # R writes no title over its row names
    if not n_used - 1 <= len(filled) <= max(n_used + 1, width):
        if sum(map(_is_only_lead, filled)) > 1 and not _LIST_KEY.fullmatch(row[0]):
            raise RecordingError(
                f"{path.name} has {len(filled)} titles over {n_used} columns of numbers. "
                "If it has decimal commas, save it with semicolons between the columns."
            )
        if not any(is_unit(cell.strip("()[]")) for cell in filled):
            return None
    return [*row, *[""] * width][:width]


def is_lead(title: str) -> bool:
    """Whether a column's title names an ECG."""
    return names_ecg(heading(title, 0).name) and len(title) < _LONGEST_KNOWN_TITLE


def _is_only_lead(cell: str) -> bool:
    """Unlike "ECG unit: mV"."""
    return is_lead(cell) and not re.search(r"[:=]", cell)


def _is_unit_row(cells: list[str]) -> bool:
    has_names = any(is_lead(cell) or _KNOWN_TITLE.match(cell) for cell in cells)
    return not has_names and any(map(is_unit, cells))


def _is_known_title(title: str) -> bool:
    """Over one or two columns, any other line may as well be the patient's name."""
    column = heading(title, 0)
    if len(column.name) > _LONGEST_KNOWN_TITLE or re.search(r"\d ?Hz|[:=]", title, re.IGNORECASE):
        return False
    if re.search(r"[,;\t]", title) and not is_lead(title):  # a key and its value
        return False
    return bool(
        column.unit or is_lead(title) or is_surely_other(column) or _KNOWN_TITLE.match(title)
    )


def listed_headings(
    above: list[Row], titles: list[str], units: list[str]
) -> tuple[list[str], list[str]]:
    """Rows such as LabChart's "ChannelTitle=", "UnitName=" and "Range=" list the last columns."""
    ranges = [""] * len(titles)
    for key, *listed in above:
        listed = [cell for cell in listed if cell]
        if not 0 < len(listed) <= len(titles):
            continue
        listed = [""] * (len(titles) - len(listed)) + listed
        if kind := _LIST_KEY.fullmatch(key):
            titles, units = (listed, units) if kind[1] else (titles, listed)
        elif _RANGE_KEY.fullmatch(key):
            ranges = [cell.rpartition(" ")[2] for cell in listed]
    # A channel that LabChart has not converted has * for a unit, and that of its range.
    return titles, [
        of_range if mv_per_unit(of_range) and unit in ("", "*") else unit
        for unit, of_range in zip(units, ranges, strict=True)
    ]
