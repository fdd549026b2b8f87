"""The text header of a WFDB record.

The wfdb package's own parser drops what it cannot match, so that a unit of µV becomes V. This one
reads a field whole or refuses it.
"""

import re
from dataclasses import dataclass
from datetime import time
from pathlib import Path

from ..errors import RecordingError
from ..files import read_text
from .source import time_of_day

MAX_HEADER_BYTES = 16_000_000
# The defaults of header(5).
DEFAULT_FS_HZ = 250.0
DEFAULT_GAIN = 200.0  # steps per mV

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_RECORD = re.compile(
    rf"[^\s/]+(?:/(?P<segments>\d+))? (?P<signals>\d+)"
    rf"(?: (?P<fs>{_NUMBER})(?:/{_NUMBER}(?:\({_NUMBER}\))?)?"
    r"(?: (?P<frames>\d+)(?: (?P<rest>.*))?)?)?"
)
_SIGNAL = re.compile(
    r"(?P<file>\S+) (?P<format>\d+)(?:x(?P<per_frame>\d+))?(?::(?P<skew>\d+))?"
    rf"(?:\+(?P<offset>\d+))?(?: (?P<gain>{_NUMBER})(?:\((?P<baseline>-?\d+)\))?(?:/(?P<unit>\S*))?"
    r"(?: \d+(?: (?P<zero>-?\d+)(?: (?P<first>-?\d+)(?: -?\d+(?: \d+)?)?)?)?)?"
    r"(?: (?P<name>.*))?)?"
)
_BASE_TIME = re.compile(r"(?<!\S)(?:(\d\d?):)?(\d\d?):(\d\d?(?:\.\d+)?)(?!\S)")
_SEGMENT = re.compile(r"(?P<name>\S+) (?P<frames>\d+)")


@dataclass(frozen=True)
class Signal:
    """One signal line. `gain` is 0 when uncalibrated; `unit` and `name` are empty when unstated.

    `gain` is in steps per `unit`. `skew` is in frames, as the WFDB library applies it.
    """

    file: str
    format: str
    per_frame: int
    skew: int
    offset_bytes: int
    gain: float
    baseline: int
    unit: str
    first_value: int
    name: str


@dataclass(frozen=True)
class Header:
    """Has either `signals`, or `segments` as (record name, frames)."""

    path: Path
    frame_rate_hz: float | None
    n_frames: int | None
    signals: tuple[Signal, ...]
    segments: tuple[tuple[str, int], ...]
    comments: tuple[str, ...]
    start_time: time | None


def read_header(path: Path) -> Header:
    """Raises RecordingError with the first line that does not follow header(5)."""
    if path.stat().st_size > MAX_HEADER_BYTES:
        raise RecordingError(f"{path.name} is too large to be a WFDB header.")
    lines = [" ".join(line.split()) for line in read_text(path).split("\n")]
    content = [(n, line) for n, line in enumerate(lines, 1) if line and not line.startswith("#")]
    if not content:
        raise RecordingError(f"{path.name} is empty: a WFDB header needs a record line.")

    def parsed(pattern: re.Pattern[str], kind: str, number: int, line: str) -> re.Match[str]:
        if match := pattern.fullmatch(line):
            return match
        raise RecordingError(
            f"{path.name} is not a valid WFDB header: line {number} is no {kind} line "
            f"({line[:60]!r})."
        )

    record = parsed(_RECORD, "record", *content[0])
    kind = "segment" if record["segments"] else "signal"
    expected = int(record["segments"] or record["signals"])
    if len(content) - 1 < expected:
        raise RecordingError(
            f"{path.name} is cut short: it announces {expected} {kind}s "
            f"and describes {len(content) - 1}."
        )
    pattern = _SEGMENT if record["segments"] else _SIGNAL
    rows = [parsed(pattern, kind, *line) for line in content[1 : 1 + expected]]
    base_time = _BASE_TIME.search(record["rest"] or "")
    return Header(
        path=path,
        frame_rate_hz=float(record["fs"]) if record["fs"] else None,
        n_frames=int(record["frames"] or 0) or None,
        signals=tuple(_signal(row) for row in rows if kind == "signal"),
        segments=tuple((row["name"], int(row["frames"])) for row in rows if kind == "segment"),
        comments=tuple(line.lstrip("# ") for line in lines if line.startswith("#")),
        start_time=time_of_day(*map(float, base_time.groups("0"))) if base_time else None,
    )


def _signal(row: re.Match[str]) -> Signal:
    zero = int(row["zero"] or 0)
    return Signal(
        file=row["file"],
        format=row["format"],
        per_frame=int(row["per_frame"] or 1) or 1,
        skew=int(row["skew"] or 0),
        offset_bytes=int(row["offset"] or 0),
        gain=float(row["gain"] or 0),
        baseline=int(row["baseline"] or zero),
        unit=row["unit"] or "",
        first_value=int(row["first"] or zero),
        name=row["name"] or "",
    )
