"""The header of an EDF or BDF file. Faults that leave its meaning clear become warnings."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from ..errors import RecordingError
from ..files import decode_text, read_start
from .channels import Channel, names_ecg
from .source import MAX_CHANNELS, require_at_most, truncation_warning

_BLOCK = 256  # bytes of the fixed header, and of each signal's part
# The fields of the fixed header.
_HOURS, _MINUTES, _SECONDS = slice(176, 178), slice(179, 181), slice(182, 184)
_HEADER_BYTES, _VARIANT = slice(184, 192), slice(193, 197)
_N_RECORDS, _RECORD_DURATION, _N_SIGNALS = slice(236, 244), slice(244, 252), slice(252, 256)
# The width of each field that follows it, once for each signal.
_SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "filter": 80,
    "number of samples": 8,
}
_SHORTEST_RECORD_S, _LARGEST_NUMBER = 1e-6, 1e8  # what eight characters can say
# The fixed header from its size to the number of signals.
_COUNTS = re.compile(rb"[ \0]*-?\d*[ \0]*.{44}[-\d \0]{8}[-+\d.,eE \0]{8}[\d \0]{4}", re.DOTALL)


@dataclass(frozen=True)
class Signal:
    channel: Channel
    per_record: int
    columns: slice
    """Its bytes in a data record."""
    calibration: tuple[float, float] | None
    """Gain and offset."""

    @property
    def is_annotations(self) -> bool:
        return self.channel.name.lower() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class Header:
    path: Path
    signals: tuple[Signal, ...]
    sample_bytes: int
    data_offset: int
    record_bytes: int
    record_s: float
    n_records: int
    has_gaps: bool
    start: tuple[float, float, float]
    """Hours, minutes and seconds."""
    warnings: tuple[str, ...]


def is_edf(start: bytes) -> bool:
    """BDF has a signature. EDF has only its version, 0, so its counts must stand in place too."""
    has_version = start[:8].rstrip(b" \0") == b"0" and b"\n" not in start[:_BLOCK]
    has_counts = bool(_COUNTS.fullmatch(start[_HEADER_BYTES.start : _BLOCK]))
    return start[:8] == b"\xffBIOSEMI" or (has_version and has_counts)


def read_header(path: Path) -> Header:
    """The number of data records is the file's own, whatever the header states."""
    data = read_start(path, _BLOCK * (MAX_CHANNELS + 1))
    n_signals = _count(path, data[_N_SIGNALS], "number of signals")
    require_at_most(path, n_signals, MAX_CHANNELS, "channels")
    data_offset, sample_bytes = _BLOCK * (n_signals + 1), 3 if data[0] == 0xFF else 2
    if len(data) < data_offset:
        raise RecordingError(f"{path.name} is cut short within its header.")
    signals = _signals(path, data, n_signals, sample_bytes)
    record_bytes = signals[-1].columns.stop if signals else 0
    n_records, spare = divmod(path.stat().st_size - data_offset, record_bytes or 1)
    if not record_bytes or not n_records:
        raise RecordingError(f"{path.name} has no samples: it holds no whole data record.")
    record_s, n_stated = _number(data[_RECORD_DURATION]), _number(data[_N_RECORDS])
    if not (record_s == 0 or _SHORTEST_RECORD_S <= record_s <= _LARGEST_NUMBER):
        raise RecordingError(f"{path.name} is damaged: its data records have no valid duration.")
    warnings = []
    if _number(data[_HEADER_BYTES]) != data_offset:
        warnings.append("The header misstates its own size; the number of signals was believed.")
    if n_stated > n_records:
        warnings.append(truncation_warning(n_records, n_stated, 1 / (record_s or 1)))
    elif n_stated != n_records or spare:
        warnings.append(
            f"The header does not match the file's length; all {n_records} data records were read."
        )
    return Header(
        path=path,
        signals=signals,
        sample_bytes=sample_bytes,
        data_offset=data_offset,
        record_bytes=record_bytes,
        record_s=record_s,
        n_records=n_records,
        has_gaps=data[_VARIANT] == b"DF+D",
        start=(_number(data[_HOURS]), _number(data[_MINUTES]), _number(data[_SECONDS])),
        warnings=tuple(warnings),
    )


def _signals(path: Path, data: bytes, count: int, sample_bytes: int) -> tuple[Signal, ...]:
    rows: list[dict[str, bytes]] = [{} for _ in range(count)]
    at = _BLOCK
    for name, width in _SIGNAL_FIELDS.items():
        for row in rows:
            row[name], at = data[at : at + width], at + width
    signals, column = [], 0
    for row in rows:
        per_record = _count(path, row["number of samples"], "number of samples")
        columns = slice(column, column := column + per_record * sample_bytes)
        name = _text(row["label"])
        if not names_ecg(name) and _text(row["transducer"]).upper().startswith(("ECG", "EKG")):
            name = f"ECG {name}"
        signals.append(
            Signal(Channel(name, _text(row["unit"])), per_record, columns, _calibration(row))
        )
    return tuple(signals)


def _calibration(row: dict[str, bytes]) -> tuple[float, float] | None:
    low, digital_low = _number(row["physical minimum"]), _number(row["digital minimum"])
    span = _number(row["physical maximum"]) - low
    digital_span = _number(row["digital maximum"]) - digital_low
    if not (abs(span) > 0 and abs(digital_span) > 0):
        return None
    return span / digital_span, low - digital_low * span / digital_span


def _text(field: bytes) -> str:
    return " ".join(decode_text(field.replace(b"\0", b" ") + b" ").split())


def _number(field: bytes) -> float:
    try:
        value = float(field.strip(b" \0").replace(b",", b"."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def _count(path: Path, field: bytes, name: str) -> int:
    value = _number(field)
    if not (0 <= value < _LARGEST_NUMBER and value.is_integer()):
        raise RecordingError(f"{path.name} is damaged or cut short: its {name} is no count.")
    return int(value)
