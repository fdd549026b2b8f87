"""Write a recording as a WFDB record, a chunk at a time."""

import re
from pathlib import Path

import numpy as np

from ..errors import RecordingError
from ..files import replacing
from ..recording.recording import Recording
from .wfdb_reader import SYNTHETIC_COMMENT

_STEPS_PER_MV = 2000
_MISSING = -32768


def check_name(name: str) -> None:
    if not re.fullmatch(r"[-\w]+", name, re.ASCII):
        raise RecordingError(f"A WFDB record's name has only letters, digits, - and _: {name!r}.")


def make_room_for(header_path: Path) -> None:
    """Check the record's name and make its folder; before long work, so that none is lost."""
    check_name(header_path.stem)
    header_path.parent.mkdir(parents=True, exist_ok=True)


def write_wfdb(recording: Recording, header_path: Path) -> None:
    """16-bit samples in steps of 0.5 µV, which reach ±16.38 mV."""
    make_room_for(header_path)
    name = header_path.stem
    checksums = np.zeros(len(recording.leads), np.int64)
    with replacing(header_path.with_suffix(".dat")) as scratch, scratch.open("wb") as file:
        for _, chunk_mv in recording.chunks():
            digital = _digital(chunk_mv)
            checksums += digital.sum(axis=1, dtype=np.int64)
            file.write(digital.T.tobytes())
    first_values = _digital(recording.read(0, 1))[:, 0]
    lines = [f"{name} {len(recording.leads)} {recording.fs_hz:.12g} {recording.n_samples}"]
    for lead, first, checksum in zip(
        recording.leads, first_values, checksums.astype(np.int16), strict=True
    ):
        lines.append(f"{name}.dat 16 {_STEPS_PER_MV}/mV 16 0 {first} {checksum} 0 {lead}")
    if recording.synthetic:
        lines.append(f"# {SYNTHETIC_COMMENT}")
    with replacing(header_path) as scratch:
        scratch.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _digital(chunk_mv: np.ndarray) -> np.ndarray:
    steps = np.rint(chunk_mv * _STEPS_PER_MV)
    if (np.abs(steps) >= -_MISSING).any():
        raise RecordingError("The signal passes ±16.38 mV, which 16-bit WFDB cannot hold.")
    return np.nan_to_num(steps, nan=_MISSING).astype("<i2")
