"""CSV and other text, with any usual separator, decimal mark and encoding."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

import numpy as np

from ...errors import RecordingError
from ...files import decode_text, read_start, text_encoding
from ..source import NotRecognised, Source, require_size
from .along_rows import turned_lines
from .cells import Row, kind_of, tidy
from .layout import Layout, find_layout
from .preamble import APPLE_WATCH, Preamble
from .rows import Block, parse_rows, rows_source

MAX_TEXT_BYTES = 8_000_000_000
MAX_LINE_CHARACTERS = 100_000
_START_BYTES, _START_LINES = 400_000, 3000  # from which the layout is found
_LISTING_LINES = 1200  # by which a file in a folder is judged
_BLOCK_CHARACTERS = 2_000_000
_MANY_CELLS = 80_000  # fewer are parsed before pandas would be imported
# In place of a separator: any run of spaces; none, as there is one column; and Apple's one column.
_SPACES, _NONE, _ONE_NUMBER = " ", "\x1f", "\x1e"
_MOST_LINES = 0.7  # the share that must show a separator
_SPLIT_NUMBER = re.compile(r'(?<=\d)"?[,;\t] ?"?(?=\d+$)')
_CONTROL = re.compile(r"[\0-\x08\x0e-\x19\x1b-\x1f]")
_SPACED_CELL = re.compile(
    r"""\"[^"]*"|'[^']*'|\[[^\]]*\]|\d+[-/.]\d+[-/.]\d+ \d+:\S+"""
    r"|(?:(?i:lead|elapsed|sample|channel) )?\S+(?: [(\[][^\s)\]]+[)\]])?"
)
_COMMA_NUMBER = re.compile(r"[-+]?\d+(?:,\d+(?:e[-+]?\d+)?)?", re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')


def is_text(start: bytes) -> bool:
    """Whether these are the first bytes of a text, in any usual encoding."""
    text = decode_text(start)
    is_mostly_ascii = 2 * len(text.encode("ascii", "ignore")) > len(text)  # any bytes are UTF-16
    return is_mostly_ascii and len(_CONTROL.findall(text)) <= len(text) // 100


def open_text(path: Path) -> Source:
    """A table with a column for each lead, or with a row for each."""
    if turned := turned_lines(path, read_start(path, _START_BYTES)):
        return lines_source(path, iter(turned), separator="\t")
    return lines_source(path, read_lines(path))


def text_looks_like_ecg(path: Path) -> bool:
    """By its first lines: whether it is a table of samples, and not one of results."""
    start = read_start(path, _START_BYTES)
    turned = turned_lines(path, start)
    lines = turned or decode_text(start).split("\n")
    lines = (lines[:-1] if len(start) == _START_BYTES else lines)[:_LISTING_LINES]
    separator = "\t" if turned else _separator(path, lines, n_columns=0)
    layout = find_layout(path, _split(lines, separator), lines)
    return layout is not None and layout.looks_like_ecg


def read_lines(path: Path) -> Iterator[str]:
    """The file's lines without their ends. The last is empty, unless its end is missing."""
    require_size(path, MAX_TEXT_BYTES)
    return chain.from_iterable(_runs_of_lines(path))


def _runs_of_lines(path: Path) -> Iterator[list[str]]:
    last = ""
    with path.open(
        encoding=text_encoding(read_start(path, _START_BYTES)), errors="replace"
    ) as file:
        while text := file.read(_BLOCK_CHARACTERS):
            *lines, last = (last + text).replace("\xa0", " ").split("\n")
            if len(last) > MAX_LINE_CHARACTERS:
                raise RecordingError(
                    f"{path.name} has a line of over {MAX_LINE_CHARACTERS:,} characters."
                )
            yield lines
    yield [last.rstrip("\x1a\0")]


def lines_source(
    path: Path, lines: Iterator[str], separator: str = "", device: Preamble | None = None
) -> Source:
    """The table in `lines`, which are of `path`. `device` is as for `find_layout`."""
    head, n_characters = [], 0
    for line in islice(lines, _START_LINES):
        head.append(line)
        if (n_characters := n_characters + len(line) + 1) > _START_BYTES:
            break
    separator = separator or _separator(path, head, len(device.columns or ()) if device else 0)
    if (layout := find_layout(path, _split(head, separator), head, device)) is None:
        raise NotRecognised(path)
    warnings: list[str] = []
    data = chain(head[layout.first_row :], lines)
    lines_per_block = 1 + _BLOCK_CHARACTERS * len(head) // n_characters
    blocks = _blocks(path, _in_lists(data, lines_per_block), separator, layout, warnings)
    return rows_source(path, layout, blocks, warnings)


def _in_lists(lines: Iterator[str], length: int) -> Iterator[tuple[list[str], bool]]:
    """Each with whether it is the last."""
    following = list(islice(lines, length))
    while current := following:
        following = list(islice(lines, length))
        yield current, not following


def _separator(path: Path, lines: list[str], n_columns: int) -> str:
    """`n_columns` is 0 unless a device's header has told it."""
    lines = [line.strip(" ") for line in lines]
    if any(map(APPLE_WATCH.search, lines[:20])):
        return _ONE_NUMBER
    filled = [line for line in lines if line.strip(",;\t")]
    numeric = [line for line in filled if re.search(r"\d", line)]
    sample = [_QUOTED.sub("_", line) for line in numeric[len(numeric) // 2 :]]

    def most(has: Sequence[object]) -> bool:
        return sum(map(bool, has)) > _MOST_LINES * len(has)

    for separator in "\t;|":
        if most([separator in line.strip("\t") for line in sample]):
            return separator
    cells = [line.split() for line in sample[:200]]
    if most([_are_spaced_numbers(row) for row in cells]):
        return _SPACES
    if not any("," in line for line in sample):
        return _SPACES if most([len(row) > 1 for row in cells]) else ","
    if n_columns < 2 and most([_COMMA_NUMBER.fullmatch(line) for line in sample]):
        return _comma_or_none(path, filled)
    return ","


def _are_spaced_numbers(cells: list[str]) -> bool:
    return len(cells) > 1 and all(
        kind_of(cell) in ("number", "clock") and not cell.endswith(",") for cell in cells
    )


def _comma_or_none(path: Path, lines: list[str]) -> str:
    """27,648 is either one number or two."""
    first = next(n for n, line in enumerate(lines) if _COMMA_NUMBER.fullmatch(line))
    pairs = [line.split(",") for line in lines[first:] if _COMMA_NUMBER.fullmatch(line)]
    title = lines[first - 1].split(",") if first else []
    # No second number is written 05 or 5e3, and no first one -0.
    if any(len(p) == 1 or p[0] == "-0" or re.match(r"0\d|.*[eE]", p[1]) for p in pairs[:-1]):
        return _NONE
    firsts = np.array([float(pair[0]) for pair in pairs])
    first_counts_rows = (np.diff(firsts) > 0).all()
    second_has_sign = any(",-" in line for line in lines[first:])
    if len(title) == 2 or first_counts_rows or second_has_sign:
        return ","
    if len(title) == 1 or np.abs(firsts).max() < 10:  # as millivolts are
        return _NONE
    raise RecordingError(
        f"In {path.name}, {lines[first][:20]!r} may be one number or two. "
        "Add a first line that names the column, or the two columns."
    )


def _split(lines: Sequence[str], separator: str) -> list[Row]:
    """A row for each line."""
    if separator == _ONE_NUMBER:  # a spreadsheet may have cut it in two at its decimal comma
        return [[_SPLIT_NUMBER.sub(".", line.strip(',;\t" '))] for line in lines]
    if separator == _SPACES:
        return [_SPACED_CELL.findall(line) for line in lines]
    return [_cells(line, separator) if '"' in line else line.split(separator) for line in lines]


def _cells(line: str, separator: str) -> Row:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def _blocks(
    path: Path,
    lists: Iterable[tuple[list[str], bool]],
    separator: str,
    layout: Layout,
    warnings: list[str],
) -> Iterator[Block]:
    n_before, n_needed = layout.first_row, max([*layout.signals, *layout.times]) + 1
    for lines, is_last in lists:
        if is_last and (not lines[-1] or len(_split(lines[-1:], separator)[0]) < n_needed):
            last = lines.pop()
            if kind_of(tidy(last)[:1]) == "number" or last.startswith("-"):
                warnings.append("The file is truncated: its last row is incomplete, and left out.")
        yield _plain_block(lines, separator, layout) or _any_block(
            path, _split(lines, separator), layout, n_before
        )
        n_before += len(lines)


def _plain_block(lines: list[str], separator: str, layout: Layout) -> Block | None:
    """With pandas, for many lines that are all numbers. A few are not worth its import."""
    if layout.clocks or layout.decimal == separator or len(lines) * layout.width < _MANY_CELLS:
        return None
    text = "\n".join(lines)
    if not layout.decimal and "." in text:  # after whole numbers, 1.034 may be one too
        return None
    import pandas

    with suppress(ValueError):
        values = pandas.read_csv(
            io.StringIO(text),
            sep=r"\s+" if separator == _SPACES else separator,
            decimal=layout.decimal or ".",
            header=None,
            dtype=np.float64,
            na_filter=False,
        ).to_numpy()
        if values.shape == (len(lines), layout.width):
            signals = values[:, list(layout.signals)]
            no_text = np.zeros(signals.shape, bool)
            return Block(
                signals, values[:, list(layout.times)], np.zeros(len(lines), bool), no_text
            )
    return None


def _any_block(path: Path, rows: list[Row], layout: Layout, n_before: int) -> Block:
    for number, row in enumerate(rows, start=n_before + 1):
        # A separator too many would move values into the wrong leads.
        if len(row) > layout.width and all(kind_of(tidy(c)) == "number" for c in row):
            raise RecordingError(
                f"Line {number} of {path.name} has {len(row)} numbers, the others {layout.width}."
            )
    return parse_rows([row[: layout.width] for row in rows], layout)
