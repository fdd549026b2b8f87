"""The one way in to all file formats."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import RecordingError, explain
from ..recording.recording import ReadOptions, Recording
from .archives import Unpacked
from .folders import records_inside
from .opened import OpenedFile
from .recognition import ARCHIVE, FORMATS, locate
from .source import TRUNCATED, Samples
from .units import mv_per_unit

__all__ = ["FORMATS", "open_file", "read_options", "read_recording"]

_MOST_NAMES_LISTED = 5


def open_file(path: str | os.PathLike[str]) -> OpenedFile:
    """Parse the recording that `path` names, so that it can be read under any options."""
    try:
        file_format, main_file = locate(Path(path))
        main_file = main_file.absolute()
        if file_format is ARCHIVE:
            return _open_archive(main_file)
        return OpenedFile(main_file, file_format.name, file_format.open(main_file))
    except OSError as error:
        raise RecordingError(explain(error)) from error


def _open_archive(path: Path) -> OpenedFile:
    unpacked = Unpacked(path)
    file_format, main_file = locate(_only_record(unpacked))
    source = file_format.open(main_file)

    def load(chosen: list[int], scales: list[float]) -> Samples:
        samples = source.load(chosen, scales)

        # The files must stay for as long as anything can read them.
        def read(start: int, stop: int, _kept: Unpacked = unpacked) -> np.ndarray:
            return samples.reader(start, stop)

        return replace(samples, reader=read)

    warnings = (TRUNCATED,) * unpacked.is_cut + source.warnings
    kept = replace(source, load=load, warnings=warnings, former_load=None)
    return OpenedFile(path, file_format.name, kept)


def _only_record(unpacked: Unpacked) -> Path:
    """A lone file is always tried, as one that is named directly would be."""
    name = unpacked.archive.name
    records = unpacked.files if len(unpacked.files) == 1 else records_inside(unpacked)[0]
    if len(records) == 1:
        return records[0]
    found = [file.name for file in records or unpacked.files]
    listed = ", ".join(found[:_MOST_NAMES_LISTED]) + ", …" * (len(found) > _MOST_NAMES_LISTED)
    if records:
        raise RecordingError(
            f"{name} holds {len(records)} recordings ({listed}). Unpack it, and open the folder."
        )
    raise RecordingError(f"{name} holds no recording. Its files: {listed or 'none'}.")


def read_options(
    *,
    fs_hz: float | None = None,
    unit: str | None = None,
    leads: Sequence[str] | None = None,
    channels: Sequence[str] | None = None,
    rename: Mapping[str, str] | Iterable[tuple[str, str]] = (),
    drop: Sequence[str] = (),
    invert: Sequence[str] = (),
    rescale: Mapping[str, float] | Iterable[tuple[str, float]] = (),
    gain: float | None = None,
    zero: float | None = None,
) -> ReadOptions:
    """From a script's arguments, or from JSON."""
    if unit is not None and mv_per_unit(unit) is None:
        raise RecordingError(f"{unit!r} is no voltage unit; use V, mV, uV or nV.")
    return ReadOptions(
        fs_hz=None if fs_hz is None else float(fs_hz),
        unit=unit,
        leads=None if leads is None else tuple(leads),
        channels=None if channels is None else _names(channels),
        rename=tuple(dict(rename).items()),
        drop=_names(drop),
        invert=_names(invert),
        rescale=tuple((lead, float(factor)) for lead, factor in dict(rescale).items()),
        gain=None if gain is None else float(gain),
        zero=None if zero is None else float(zero),
    )


def read_recording(
    path: str | os.PathLike[str],
    *,
    fs_hz: float | None = None,
    unit: str | None = None,
    leads: Sequence[str] | None = None,
    **changes: Any,
) -> Recording:
    """Open a recording, without loading it where its format allows.

    Parameters
    ----------
    path
        Any file of the recording, or a .gz or .zip file that holds one recording.
    fs_hz, unit
        The sampling rate, and V, mV, uV or nV. They overrule the file, with a warning.
    leads
        The leads' names, if the file has no standard ones.
    changes
        `channels`, `drop` and `invert`, each a list of names; `rename` and `rescale`, each a
        mapping by lead; and for a converter's raw steps `gain` (steps per unit) and `zero`.
    """
    options = read_options(fs_hz=fs_hz, unit=unit, leads=leads, **changes)
    try:
        return open_file(path).recording(options)
    except OSError as error:
        raise RecordingError(explain(error)) from error


def _names(given: Sequence[str]) -> tuple[str, ...]:
    """A lone "II" is one lead, not lead I twice."""
    return (given,) if isinstance(given, str) else tuple(given)
