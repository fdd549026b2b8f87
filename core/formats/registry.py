"""The table of file formats, and the one way in to all of them."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..errors import RecordingError, explain
from ..recording.plausibility import amplitude_warnings
from ..recording.recording import ReadOptions, Recording
from . import wfdb_reader
from .units import mv_per_unit


@dataclass(frozen=True)
class Format:
    name: str
    patterns: tuple[str, ...]
    locate: Callable[[Path], Path | None]
    """The main file of the recording that a path names, if it is of this format."""
    records_among: Callable[[list[Path]], list[Path]]
    """The main files among the files of a folder."""
    read: Callable[[Path, ReadOptions], Recording]


FORMATS = (
    Format(
        "WFDB record",
        ("*.hea",),
        wfdb_reader.find_header,
        wfdb_reader.records_among,
        wfdb_reader.read_wfdb,
    ),
)


def locate(path: Path) -> tuple[Format, Path]:
    """The format and the main file of the recording that `path` names."""
    for file_format in FORMATS:
        if main_file := file_format.locate(path):
            return file_format, main_file
    if path.is_dir():
        raise RecordingError(f"{path} is a folder, not a recording.")
    if not path.exists():
        raise RecordingError(f"{path} does not exist.")
    if path.suffix.lower() == ".dat":
        raise RecordingError(f"{path.name} cannot be read without its header, {path.stem}.hea.")
    raise RecordingError(
        f"{path.name} is not an ECG recording that Repolar can read. "
        "It reads WFDB records (a .hea file with its signal files) and .repolar projects."
    )


def read_recording(
    path: str | os.PathLike[str],
    *,
    fs_hz: float | None = None,
    unit: str | None = None,
    leads: Sequence[str] | None = None,
) -> Recording:
    """Open a recording without loading it. The options supply what the file does not state."""
    if unit is not None and mv_per_unit(unit) is None:
        raise RecordingError(f"{unit!r} is no voltage unit; use V, mV, uV or nV.")
    options = ReadOptions(fs_hz, unit, None if leads is None else tuple(leads))
    try:
        file_format, main_file = locate(Path(path))
        recording = file_format.read(main_file.absolute(), options)
    except OSError as error:
        raise RecordingError(explain(error)) from error
    return replace(recording, warnings=(*recording.warnings, *amplitude_warnings(recording)))
