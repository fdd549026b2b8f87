"""Parquet tables, through the optional pyarrow package."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import RecordingError
from ..channels import Channel
from ..source import (
    MAX_CHANNELS,
    MAX_LOADED_BYTES,
    NoSignal,
    Source,
    as_samples,
    refusing_damage,
    require_at_most,
)
from .cells import kind_of, parse_clock
from .columns import Table, heading, is_time, signal_columns, table_source, usual_unit
from .preamble import read_preamble
from .timing import TimeColumn, past_midnight

_BYTES_PER_VALUE = 8
_TICKS_PER_S = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_PANDAS_ATTRIBUTES = b"PANDAS_ATTRS"
_SCHEMAS = (b"pandas", b"ARROW:schema")
_MOST_METADATA = 200


def open_parquet(path: Path) -> Source:
    """The numeric columns. Rate and unit may be in the metadata, or in a DataFrame's `attrs`."""
    try:
        import pyarrow.parquet
    except ImportError as error:
        raise RecordingError(
            f"{path.name} is a Parquet file. To read it, install the extra: "
            'pip install "repolar[parquet]".'
        ) from error
    with refusing_damage(path, "Parquet"), path.open("rb") as stream:
        file = pyarrow.parquet.ParquetFile(stream)
        fields = [field for field in file.schema_arrow if not pyarrow.types.is_nested(field.type)]
        n_rows = file.metadata.num_rows
        require_at_most(path, len(fields), MAX_CHANNELS + 1, "columns")
        n_bytes = _BYTES_PER_VALUE * n_rows * len(fields)
        require_at_most(path, n_bytes, MAX_LOADED_BYTES, "bytes when unpacked")
        columns: list[Channel] = []
        signals: list[np.ndarray] = []
        times: list[TimeColumn] = []
        for number, field in enumerate(fields if n_rows else ()):
            values, is_clock = _values(file.read([field.name], use_threads=False).column(0))
            column = heading("" if field.name.isdigit() else field.name, number)
            if values is None:
                continue
            if is_clock or is_time(column, values):
                times.append(TimeColumn(column.name, "s" if is_clock else column.unit, values))
            else:
                columns.append(column)
                signals.append(as_samples(values))
        preamble = read_preamble(_metadata_lines(file.metadata.metadata or {}))
    if not signals:
        raise NoSignal(
            f"{path.name} holds no ECG: Repolar needs a column of numbers for each lead, "
            "with a row for each sample."
        )

    def read(chosen: list[int], start: int, stop: int) -> np.ndarray:
        return np.array([signals[index][start:stop] for index in chosen])

    usual = usual_unit([field.name for field in fields], times[0].stamps if times else None)
    table = Table(signal_columns(columns, preamble), n_rows, read, preamble.rate, usual)
    return table_source(table, times)


def _values(column: Any) -> tuple[np.ndarray | None, bool]:
    """As float64, or None if they are no numbers; and whether they are seconds of a clock."""
    from pyarrow import float64, int64, types

    kind = column.type
    if types.is_timestamp(kind) or types.is_duration(kind) or types.is_time64(kind):
        return column.cast(int64()).to_numpy() / _TICKS_PER_S[kind.unit], True
    if types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind):
        return column.cast(float64(), safe=False).to_numpy(), False
    is_text = types.is_string(kind) or types.is_large_string(kind)
    if is_text and kind_of(column[0].as_py() or "") == "clock":
        return past_midnight(parse_clock([cell or "" for cell in column.to_pylist()])), True
    return None, False


def _metadata_lines(metadata: dict[bytes, bytes]) -> dict[str, str]:
    pairs = {
        key.decode(errors="replace"): value.decode(errors="replace")
        for key, value in metadata.items()
        if key not in (*_SCHEMAS, _PANDAS_ATTRIBUTES)
    }
    with suppress(ValueError, TypeError):
        pairs |= json.loads(metadata.get(_PANDAS_ATTRIBUTES, b"{}"))
    return {
        f"the metadata's {key[:40]}": f"{key.replace('_', ' ')}: {value}"
        for key, value in list(pairs.items())[:_MOST_METADATA]
    }
