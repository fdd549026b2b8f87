"""The signal files of one WFDB segment."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import RecordingError
from .wfdb_header import DEFAULT_GAIN, Header, Signal
from .wfdb_package import read_by_package, require_working_package
from .wfdb_plain import is_plain, read_plain


class _Format(NamedTuple):
    bits: int
    """Of a sample. The lowest value that they hold stands for no signal."""
    stored_bytes: float | None
    """Of a sample; None where it is compressed."""


_FORMATS = {
    "8": _Format(bits=32, stored_bytes=1),
    "16": _Format(bits=16, stored_bytes=2),
    "24": _Format(bits=24, stored_bytes=3),
    "32": _Format(bits=32, stored_bytes=4),
    "61": _Format(bits=16, stored_bytes=2),
    "80": _Format(bits=8, stored_bytes=1),
    "160": _Format(bits=16, stored_bytes=2),
    "212": _Format(bits=12, stored_bytes=3 / 2),
    "310": _Format(bits=10, stored_bytes=4 / 3),
    "311": _Format(bits=10, stored_bytes=4 / 3),
    "508": _Format(bits=8, stored_bytes=None),
    "516": _Format(bits=16, stored_bytes=None),
    "524": _Format(bits=24, stored_bytes=None),
}
_MOST_SKEW_FRAMES = 1_000_000


@dataclass(frozen=True)
class Placement:
    """Where one lead of the recording is found in a segment."""

    row: int
    signal: int
    mv_per_unit: float


@dataclass(frozen=True)
class Segment:
    """A stretch of a record with signal files of its own."""

    header: Header
    first_frame: int
    n_frames: int
    channels: tuple[Placement, ...]
    blanks_skewed_end: bool
    """A signal that is skewed by some frames has no samples for as many frames at the end."""

    def read_into(self, out_mv: np.ndarray, start: int, stop: int) -> None:
        """Fill the rows of `out_mv` with frames `start` to `stop` of this segment."""
        for channel, digital in zip(self.channels, self._decode(start, stop), strict=True):
            signal = self.header.signals[channel.signal]
            values = digital.astype(np.float64)
            if signal.baseline:
                values -= signal.baseline
            values *= channel.mv_per_unit / (signal.gain or DEFAULT_GAIN)
            if digital.min() <= (invalid := -(2 ** (_FORMATS[signal.format].bits - 1))):
                values[digital == invalid] = np.nan
            if self.blanks_skewed_end:
                values[max(self.n_frames - signal.skew - start, 0) * signal.per_frame :] = np.nan
            if len(values) != out_mv.shape[1]:  # a lead slower than the fastest one
                at = np.arange(out_mv.shape[1]) * len(values) / out_mv.shape[1]
                values = np.interp(at, np.arange(len(values)), values)
            out_mv[channel.row] = values

    @cached_property
    def _plain_file(self) -> Path | None:
        signals = self.header.signals
        return self.header.path.with_name(signals[0].file) if is_plain(signals) else None

    def _decode(self, start: int, stop: int) -> list[np.ndarray]:
        wanted = [channel.signal for channel in self.channels]
        if not self._plain_file:
            require_working_package(self.header.path.name)
        try:
            if self._plain_file:
                stored = read_plain(self._plain_file, self.header.signals, start, stop)
                return [stored[index] for index in wanted]
            folder, signals = self.header.path.parent, self.header.signals
            return read_by_package(folder, signals, self.n_frames, wanted, start, stop)
        except Exception as error:  # a damaged file fails in many ways inside the decoders
            raise RecordingError(
                f"The signal of {self.header.path.name} cannot be read; "
                f"its file is damaged or no longer there ({error})."
            ) from error


def frames_on_disk(header: Header, wanted: list[Signal]) -> int:
    """How many whole frames the files of the `wanted` signals really hold."""
    return min(_frames_in_file(header, signal) for signal in {s.file: s for s in wanted}.values())


def _frames_in_file(header: Header, signal: Signal) -> int:
    name = header.path.name
    if signal.format not in _FORMATS:
        raise RecordingError(f"{name} uses signal format {signal.format}, which WFDB lacks.")
    if any(other.skew > _MOST_SKEW_FRAMES for other in header.signals):
        raise RecordingError(f"{name} states a skew of over {_MOST_SKEW_FRAMES} frames.")
    if Path(signal.file).name != signal.file or "::" in signal.file:
        raise RecordingError(f"{name} names a signal file outside its own folder: {signal.file}.")
    path = header.path.with_name(signal.file)
    if not path.is_file():
        raise RecordingError(f"{signal.file} is missing: it must stand beside {name}.")
    sample_bytes = _FORMATS[signal.format].stored_bytes
    if sample_bytes is None:
        if header.n_frames is None:
            raise RecordingError(f"{name} must state its length, as its signal is compressed.")
        return _compressed_frames(path, signal, header.n_frames)
    per_frame = sum(other.per_frame for other in header.signals if other.file == signal.file)
    size_bytes = max(path.stat().st_size - signal.offset_bytes, 0)
    return int(size_bytes / (sample_bytes * per_frame) + 1e-6)


def _compressed_frames(path: Path, signal: Signal, stated_frames: int) -> int:
    """A FLAC file that was cut short still announces its whole length."""
    import soundfile

    def is_lost(frame: int) -> bool:
        try:
            with path.open("rb") as file, soundfile.SoundFile(file) as sound:
                sound.seek(signal.offset_bytes + frame * signal.per_frame)
                return len(sound.read(signal.per_frame)) < signal.per_frame
        except (RuntimeError, OverflowError):
            return True

    frames = range(min(stated_frames, 2**40))
    return bisect_left(frames, True, key=is_lost) if is_lost(frames[-1]) else len(frames)
