"""LabChart's text export: a table for each block, under lines such as Interval= and Range=."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, groupby, islice
from pathlib import Path

import numpy as np

from ...errors import RecordingError
from ...files import decode_text
from ...recording.leads import normalise_names
from ...recording.recording import DAY_S
from ..labchart import Block, blocks_source, without_slow_channels
from ..source import NotRecognised, Samples, Source, require_at_most, time_of_day
from ..strips import Strip
from .text import lines_source, read_lines

_FIRST_LINE = ("Interval=", '"Interval=', "\ufeffInterval=")
_DAYS = re.compile(r"ExcelDateTime=[\"\s,;]*(\d+(?:[.,]\d+)?(?:e[-+]?\d\d?\d?)?)", re.IGNORECASE)
_HEADER_LINES = 12
_MOST_BLOCKS = 1000


def is_labchart(start: bytes) -> bool:
    """Whether these are the first bytes of a LabChart text export with its block headers."""
    text = decode_text(start)
    return text.lstrip().startswith(_FIRST_LINE) and "ChannelTitle=" in text


def open_labchart(path: Path) -> Source:
    """All blocks, each at the time that its ExcelDateTime gives."""
    tables: list[tuple[float | None, Source]] = []
    warnings: list[str] = []
    for number, lines in _blocks(path):
        require_at_most(path, number, _MOST_BLOCKS, "blocks")
        header = list(islice(lines, _HEADER_LINES))
        try:
            tables.append((_clock_s(header), lines_source(path, chain(header, lines))))
        except NotRecognised:
            warnings.append(f"Block {number} has too few samples, and is left out.")
    if not tables:
        raise RecordingError(f"{path.name} holds no samples.")
    clock_s, source = tables[0]
    if len(tables) == 1:
        source = without_slow_channels(replace(source, warnings=(*source.warnings, *warnings)))
    else:
        warnings += dict.fromkeys(note for _, table in tables for note in table.warnings)
        blocks = [Block(began_s, _strips(path, table)) for began_s, table in tables]
        source = blocks_source(path, blocks, warnings)
    return replace(source, start_time=None if clock_s is None else time_of_day(0, 0, 0, clock_s))


def _blocks(path: Path) -> Iterator[tuple[int, Iterator[str]]]:
    """The lines of each block, and its number from 1."""
    count = 0

    def number_of(line: str) -> int:
        nonlocal count
        count += line.startswith(_FIRST_LINE)
        return count

    return ((number, lines) for number, lines in groupby(read_lines(path), number_of) if number)


def _clock_s(header: list[str]) -> float | None:
    days = _DAYS.search("\n".join(header))
    return DAY_S * float(days[1].replace(",", ".")) if days else None


@dataclass(frozen=True)
class _Column:
    """One channel of a block, read from its table when it is asked for."""

    samples: Samples

    def __len__(self) -> int:
        return self.samples.n_samples

    def __getitem__(self, span: slice) -> np.ndarray:
        start, stop, _ = span.indices(len(self))
        return self.samples.reader(start, stop)[0]


def _strips(path: Path, table: Source) -> dict[str, Strip]:
    rate = table.rate([0])
    if rate.fs_hz is None:
        raise RecordingError(f"A block of {path.name} {rate.doubt or 'states no interval'}.")
    titles = normalise_names([channel.name for channel in table.channels])
    return {
        title: Strip(
            replace(channel, is_ecg=True, is_named=True),
            rate.fs_hz,
            _Column(table.load([n], [1.0])),
        )
        for n, (title, channel) in enumerate(zip(titles, table.channels, strict=True))
    }
