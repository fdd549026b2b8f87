"""Where a table's numbers start, and what its first rows say about them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path

import numpy as np

from ...errors import RecordingError
from ..channels import Channel, names_ecg
from ..source import MAX_CHANNELS, require_at_most
from . import opensignals
from .cells import Kind, Row, decimal_mark, kind_of, parse_numbers, tidy
from .columns import heading, is_time, is_waveform, signal_columns, usual_unit
from .headings import find_headings, is_lead, listed_headings
from .preamble import Preamble, read_preamble

FEWEST_ROWS = 5
MOST_PREAMBLE_ROWS = 1000
_SAMPLED_ROWS, _SAMPLED_CELLS = 100, 40
_MOST_HEADING_ROWS = 4  # titles, units, and rules under them
_FEWEST_ROWS_OF_AN_ECG = 100
_MOST_COLUMNS_OF_AN_ECG = 40  # wider tables that name leads are mostly measurements by lead


@dataclass(frozen=True, eq=False)
class Layout:
    first_row: int
    width: int
    signals: dict[int, Channel]
    times: dict[int, Channel]
    clocks: frozenset[int]
    """The time columns that are written as on a clock."""
    decimal: str
    """The decimal mark; empty if the first rows show none."""
    preamble: Preamble
    looks_like_ecg: bool
    """False for a table that is more likely one of results or of patients."""


def find_layout(
    path: Path, rows: Sequence[Row], lines: Sequence[str], device: Preamble | None = None
) -> Layout | None:
    """From a table's first rows, as cells and as lines; None if they are no table of numbers.

    `device` is what a header of a known kind has said, in place of titles and preamble.
    """
    require_at_most(path, max(map(len, rows[-20:]), default=0), MAX_CHANNELS + 1, "columns")
    rows = [[tidy(cell) for cell in row] for row in rows]
    kinds = _column_kinds(rows)
    if "number" not in kinds or (first := _first_data_row(rows, kinds)) is None:
        return None
    titles, columns, preamble = _headings(path, rows[:first], lines, kinds)
    cells = list(zip_longest(*(row for row in rows[first:] if any(row)), fillvalue=""))
    # A column without a value here may have some further down, if it has a name.
    numeric = [
        n
        for n in range(min(len(kinds), len(cells)))
        if kinds[n] == "number" or (kinds[n] == "empty" and columns[n].is_named)
    ]
    if device is not None:
        _require_columns(path, len(numeric), len(device.columns or ()))
        preamble = device
    mark = decimal_mark([cells[n] for n in numeric])
    values = {n: parse_numbers(cells[n], mark)[0] for n in numeric}
    clocks = frozenset(n for n, kind in enumerate(kinds) if kind == "clock")
    times = {n: replace(columns[n], unit="s") for n in clocks}
    if preamble.columns is None:
        times |= {n: columns[n] for n in numeric if is_time(columns[n], values[n])}
        others = [n for n in numeric if n not in times]
        marked = signal_columns([columns[n] for n in others], preamble)
        signals = dict(zip(others, marked, strict=True))
    else:
        signals = {n: column for n, column in enumerate(preamble.columns) if n in numeric}
    preamble.usual.update(usual_unit(titles, values.get(0)))
    return Layout(
        first_row=first,
        width=len(kinds),
        signals=signals,
        times=times,
        clocks=clocks,
        decimal=mark,
        preamble=preamble,
        looks_like_ecg=any(
            _looks_like_ecg(column, values[n], kinds) for n, column in signals.items()
        ),
    )


def _is_data(row: Row) -> bool:
    kinds = Counter(kind_of(cell) for cell in row[:_SAMPLED_CELLS])
    return kinds["number"] > 0 and kinds["number"] + kinds["clock"] >= kinds["text"] - 1


def _column_kinds(rows: Sequence[Row]) -> list[Kind]:
    """What each column usually holds; none if there are too few rows of data."""
    filled = [row for row in rows if any(row)]
    below_preamble = filled[len(filled) // 4 :: max(len(filled) // _SAMPLED_ROWS, 1)]
    if len(sample := [row for row in below_preamble if _is_data(row)]) < FEWEST_ROWS:
        return []
    width = Counter(map(len, sample)).most_common(1)[0][0]
    return [_usual_kind(cells) for cells in zip_longest(*sample, fillvalue="")][:width]


def _usual_kind(cells: Row) -> Kind:
    kinds = Counter(map(kind_of, cells))
    told: list[Kind] = ["number", "clock", "text"]
    kind = max(told, key=lambda kind: kinds[kind])
    return kind if kinds[kind] else "empty"


def _headings(
    path: Path, rows_above: Sequence[Row], lines: Sequence[str], kinds: list[Kind]
) -> tuple[list[str], list[Channel], Preamble]:
    """Each column's title, what it says, and what the lines over the titles say."""
    filled = [number for number, row in enumerate(rows_above) if any(row)]
    above = [rows_above[number] for number in filled]
    titles, units, n_heading_rows = find_headings(path, above[-_MOST_HEADING_ROWS:], kinds)
    if len(kinds) > 1:  # a single title may be a line such as "Rate: 500 Hz"
        filled = filled[: len(filled) - n_heading_rows]
    preamble_lines = {f"line {number + 1}": lines[number] for number in filled}
    if any(opensignals.SIGNATURE in line for line in preamble_lines.values()):
        preamble = opensignals.read_header(path, list(preamble_lines.values()))
    else:
        preamble = read_preamble(preamble_lines)
    titles, units = listed_headings(above, titles, units)
    return titles, [heading(titles[n], n, units[n]) for n in range(len(kinds))], preamble


def _require_columns(path: Path, n_found: int, n_described: int) -> None:
    if n_found != n_described:
        raise RecordingError(
            f"{path.name} has {n_found} columns of numbers, "
            f"but its header describes {n_described} channels."
        )


def _looks_like_ecg(column: Channel, values: np.ndarray, kinds: list[Kind]) -> bool:
    is_named_so = (
        column.is_named
        and names_ecg(column.name)
        and len(values) >= _FEWEST_ROWS_OF_AN_ECG
        and len(kinds) < _MOST_COLUMNS_OF_AN_ECG
        and "text" not in kinds
    )
    return column.is_ecg and (is_named_so or is_waveform(values))


def _first_data_row(rows: Sequence[Row], kinds: list[Kind]) -> int | None:
    """The first row that is like the usual one, as the next few are too."""
    wanted = [(n, kind) for n, kind in enumerate(kinds) if kind in ("number", "clock")]

    def fits(row: Row) -> bool:
        return all(
            n < len(row) and kind_of(row[n]) in (kind, "empty", "missing") for n, kind in wanted
        )

    filled = [number for number, row in enumerate(rows) if any(row)]
    for at, number in enumerate(filled[:MOST_PREAMBLE_ROWS]):
        later = [rows[n] for n in filled[at + 1 : at + 4]]
        if set("".join(rows[number])) == {"-"}:  # a rule, or a row of no units
            continue
        if fits(rows[number]) and all(fits(row) or _is_data(row) for row in later):
            if later and _numbers_the_columns(rows[number], later[0]):
                return filled[at + 1]
            above = [rows[n] for n in filled[max(at - _MOST_HEADING_ROWS, 0) : at]]
            return filled[at - _n_faulty_rows(above)]
    return None


def _numbers_the_columns(row: Row, below: Row) -> bool:
    """pandas titles columns that have no names 0, 1, 2."""
    cells = [cell for cell in row if cell]
    counts = [[str(n + base) for n in range(len(cells))] for base in (0, 1)]
    has_other_numbers = any(kind_of(cell) == "number" and not cell.isdigit() for cell in below)
    return len(cells) > 1 and cells in counts and has_other_numbers


def _n_faulty_rows(above: list[Row]) -> int:
    """How many rows under the titles are data too, though they have a cell such as #DIV/0!."""
    for count, row in enumerate(reversed(above)):
        kinds = set(map(kind_of, row))
        if kinds.isdisjoint(("number", "clock")):
            return count if any(map(is_lead, row)) and len(row) > 1 else 0
        if re.search(r"(?i)hz|rate|freq|fs", "".join(row)):
            break
    return 0
