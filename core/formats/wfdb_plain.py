"""The two commonest WFDB signal formats, decoded directly: a Holter is read ten times faster."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .wfdb_header import Signal


def is_plain(signals: Sequence[Signal]) -> bool:
    """One file of format 16 or 212, with one sample of each signal in a frame."""
    first = signals[0]
    return first.format in ("16", "212") and all(
        (signal.file, signal.format, signal.per_frame, signal.skew)
        == (first.file, first.format, 1, 0)
        for signal in signals
    )


def read_plain(path: Path, signals: Sequence[Signal], start: int, stop: int) -> np.ndarray:
    """Signal x frame, as stored. Raises OSError or ValueError if the file falls short."""
    first, last = start * len(signals), stop * len(signals)
    with path.open("rb") as file:
        if signals[0].format == "16":
            file.seek(signals[0].offset_bytes + 2 * first)
            values = np.frombuffer(file.read(2 * (last - first)), "<i2")
        else:
            file.seek(signals[0].offset_bytes + first // 2 * 3)
            n_pairs = (last + 1) // 2 - first // 2
            packed = file.read(3 * n_pairs)
            # A last sample on its own takes two bytes.
            pairs = _unpack_212(packed + b"\0" * (len(packed) % 3 == 2))
            values = pairs[first % 2 :][: last - first]
    return values.reshape(stop - start, len(signals)).T.copy()


def _unpack_212(packed: bytes) -> np.ndarray:
    """Two 12-bit samples share three bytes, with their high halves in the middle one."""
    triples = np.ndarray(len(packed) // 3, "<i4", packed + b"\0", strides=3).copy()
    # Shifting to the top of 32 bits and back extends the sign.
    first = triples << 20 >> 20 & 0xFFFF
    second_in_upper_half = (triples << 16 >> 28 << 24) | (triples & 0xFF0000)
    return (second_in_upper_half | first).astype("<i4", copy=False).view("<i2")
