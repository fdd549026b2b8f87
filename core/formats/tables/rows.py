"""A table's rows, parsed once and kept in a scratch file if they are many."""

import tempfile
import threading
import weakref
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import RecordingError
from ...kernels import runs
from ..source import Source, as_samples
from .cells import Row, parse_clock, parse_numbers
from .columns import Table, table_source
from .layout import Layout
from .timing import LARGEST_NUMBER, TimeColumn, past_midnight

_IN_MEMORY_BYTES = 64_000_000
_FEWEST_EMPTY_ROWS_OF_A_GAP = 5  # fewer are spacing
_TIMED_SHARE = 0.9  # of the rows with values, above which a row without a time is a note


class Block(NamedTuple):
    """Some rows of a table."""

    signals: np.ndarray
    """Row x signal column."""
    times: np.ndarray
    """Row x time column."""
    is_empty: np.ndarray
    has_text: np.ndarray
    """Row x signal column: whether the cell is neither empty nor a number."""


def parse_rows(rows: Sequence[Row], layout: Layout) -> Block:
    """Cell by cell, for rows that may hold anything."""
    cells = list(zip_longest(*rows, fillvalue=""))
    cells += [("",) * len(rows)] * (layout.width - len(cells))
    signals = np.empty((len(rows), len(layout.signals)))
    has_text = np.zeros(signals.shape, bool)
    for place, column in enumerate(layout.signals):
        signals[:, place], unread = parse_numbers(cells[column], layout.decimal)
        has_text[unread, place] = True
    times = np.empty((len(rows), len(layout.times)))
    for place, column in enumerate(layout.times):
        if column in layout.clocks:
            times[:, place] = parse_clock(cells[column])
        else:
            times[:, place] = parse_numbers(cells[column], layout.decimal)[0]
    is_empty = np.zeros(len(rows), bool)
    for row in np.flatnonzero(np.isnan(signals).all(axis=1) & np.isnan(times).all(axis=1)).tolist():
        words = "".join(rows[row]).strip()
        is_empty[row] = not words or has_text[row].any() or words.startswith("#")
    return Block(signals, times, is_empty, has_text)


class _Scratch:
    """Rows of float32. The file has no name, and goes when the recording does."""

    def __init__(self, width: int) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._width, self._lock = width, threading.Lock()
        weakref.finalize(self, self._file.close)

    def append(self, rows: np.ndarray) -> None:
        self._file.write(as_samples(rows).tobytes())

    def read(self, start: int, stop: int) -> np.ndarray:
        with self._lock:
            self._file.seek(4 * self._width * start)
            data = self._file.read(4 * self._width * (stop - start))
        return np.frombuffer(data, np.float32).reshape(-1, self._width)


def rows_source(path: Path, layout: Layout, blocks: Iterable[Block], warnings: list[str]) -> Source:
    """The recording that the blocks make. `warnings` may grow while they are made."""
    if not layout.signals:
        found = ", ".join(column.name for column in layout.times.values())
        raise RecordingError(f"{path.name} holds no ECG, only times or counts: {found}.")
    scratch, columns = _Scratch(len(layout.signals)), list(layout.signals.values())
    calibration = [layout.preamble.calibration.get(n, (1.0, 0.0)) for n in layout.signals]
    gains, offsets = np.array(calibration).T
    is_ecg = np.array([column.is_ecg for column in columns])
    parts, is_filled = [], np.zeros(len(columns), bool)
    for block in blocks:
        scratch.append(np.clip(block.signals, -LARGEST_NUMBER, LARGEST_NUMBER) * gains + offsets)
        is_filled |= np.isfinite(block.signals).any(axis=0)
        has_value = np.isfinite(block.signals).any(axis=1)
        parts.append(
            (block.times, block.is_empty, has_value, block.has_text[:, is_ecg].any(axis=1))
        )
    stamps, is_empty, has_value, has_text = map(np.concatenate, zip(*parts, strict=True))
    del parts
    for place in np.flatnonzero(is_ecg & ~is_filled).tolist():
        columns[place] = replace(columns[place], is_ecg=False)
        warnings.append(f"The column {columns[place].name} is empty, and left out.")
    kept = _rows_of_the_table(stamps, is_empty, has_value)
    if len(unread := np.flatnonzero(has_text & kept)):
        warnings.append(
            f"Rows with text in place of a number are gaps: {len(unread)}, "
            f"the first being row {layout.first_row + unread[0] + 1}."
        )
    stamps = stamps if kept.all() else stamps[kept]
    times = [
        TimeColumn(column.name, column.unit, past_midnight(own) if n in layout.clocks else own)
        for (n, column), own in zip(layout.times.items(), stamps.T, strict=True)
    ]
    del stamps
    if not times:
        kept |= _empty_rows_that_are_gaps(kept, warnings)
    n_rows = int(kept.sum())
    stored = None if kept[:n_rows].all() else np.flatnonzero(kept)

    def read(chosen: list[int], start: int, stop: int) -> np.ndarray:
        if stored is None:
            return scratch.read(start, stop).T[chosen]
        wanted = stored[start:stop]
        return scratch.read(wanted[0], wanted[-1] + 1)[wanted - wanted[0]].T[chosen]

    preamble = layout.preamble
    table = Table(columns, n_rows, read, preamble.rate, preamble.usual, warnings)
    return table_source(table, times)


def _rows_of_the_table(
    stamps: np.ndarray, is_empty: np.ndarray, has_value: np.ndarray
) -> np.ndarray:
    """Not the empty rows, nor notes and totals under the table."""
    kept, has_time = ~is_empty, np.isfinite(stamps).all(axis=1)
    has_time &= stamps.shape[1] > 0
    told = has_time if has_time.sum() > _TIMED_SHARE * has_value.sum() else has_value
    if told.any():
        kept[len(told) - told[::-1].argmax() :] = False
    return kept


def _empty_rows_that_are_gaps(kept: np.ndarray, warnings: list[str]) -> np.ndarray:
    """Without times, an empty row may be a lost sample or mere spacing."""
    spans = np.array(runs(~kept), int).reshape(-1, 2)
    spans = spans[(spans[:, 0] > 0) & (spans[:, 1] < len(kept))]
    is_long = spans[:, 1] - spans[:, 0] >= _FEWEST_EMPTY_ROWS_OF_A_GAP
    is_gap = np.zeros(len(kept), bool)
    for first, stop in spans[is_long]:
        is_gap[first:stop] = True
    if is_gap.any():
        warnings.append(f"Runs of empty rows were taken as missing samples: {is_gap.sum()} rows.")
    if 0 < (n_skipped := np.count_nonzero(~is_long)) < kept.sum() // 2:
        warnings.append(
            f"Empty rows were skipped in {n_skipped} place(s); if they stand for missing samples, "
            "write NaN in them."
        )
    return is_gap
