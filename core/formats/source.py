"""What every reader gives: a file's channels and samples as the file states them."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import RecordingError, RepolarError
from ..recording.device_intervals import DeviceIntervals
from ..recording.recording import DAY_S, Event, SampleReader
from .channels import Channel

MAX_CHANNELS = 1024
MAX_LOADED_BYTES = 2_000_000_000
"""For formats that can only be read whole, and for what an archive unpacks to."""
TRUNCATED = "The file is truncated, and was read up to the break."
_LARGEST_VALUE = 1e12  # beyond any converter's steps, and any voltage in nV
_SMALLEST_STEP, _LARGEST_STEP = 1e-15, 1e6  # from femtovolts in V to millivolts in nV


class NotRecognised(RecordingError):
    """The file is of no kind that Repolar knows."""

    def __init__(self, path: Path) -> None:
        super().__init__(
            f"{path.name} is not an ECG recording that Repolar can read. Export the signal as "
            "EDF, DICOM or HL7 aECG, or as a table with a column for each lead."
        )


class NoSignal(RecordingError):
    """The file is sound, but holds only other things."""


@dataclass(frozen=True)
class Rate:
    """What a file says of the sampling rate of some of its channels."""

    fs_hz: float | None
    origin: str = "the header"
    doubt: str = ""
    """Why `fs_hz` is None though the file speaks of a rate, as a phrase after the file's name."""
    warning: str = ""


@dataclass(frozen=True)
class Samples:
    """Some of a file's channels at one rate, in mV."""

    n_samples: int
    reader: SampleReader
    warnings: tuple[str, ...] = ()


Loader = Callable[[list[int], list[float]], Samples]
"""Takes the numbers of some channels, and the millivolts in one unit of each."""


class Usual(NamedTuple):
    """What files of a kind mean by their silence. Without a warning, the format defines it."""

    value: Any
    warning: str = ""


@dataclass(frozen=True)
class Source:
    """A parsed file. Nothing of the patient is in it."""

    channels: tuple[Channel, ...]
    load: Loader
    rate: Callable[[list[int]], Rate]
    """Takes the numbers of one or more channels, and gives the rate at which `load` has them."""
    usual: Mapping[str, Usual] = field(default_factory=dict)
    """By the name of the field of `ReadOptions` that overrides it."""
    warnings: tuple[str, ...] = ()
    events: tuple[Event, ...] = ()
    synthetic: bool = False
    start_time: time | None = None
    device_intervals: DeviceIntervals = field(default_factory=DeviceIntervals)
    former_load: Loader | None = None
    """Treats the skew between channels as Repolar 0.2 did, for the projects that it saved."""

    @property
    def states_rate(self) -> bool:
        """Whether the file settles the rate of its ECG, or of its first channel."""
        ecg = [number for number, channel in enumerate(self.channels) if channel.is_ecg]
        return not self.channels or self.rate(ecg or [0]).fs_hz is not None


def time_of_day(hours: float, minutes: float, seconds: float, later_s: float = 0.0) -> time | None:
    """None for what is no time, as files write -9 or blanks where they know none."""
    is_on_the_clock = 0 <= hours < 24 and 0 <= minutes < 60 and 0 <= seconds < 61
    if not (is_on_the_clock and abs(later_s) < _LARGEST_VALUE):
        return None
    elapsed_s = (3600 * hours + 60 * minutes + seconds + later_s) % DAY_S
    return (datetime.min + timedelta(seconds=round(elapsed_s, 4))).time()


def truncation_warning(n_kept: float, n_stated: float, per_second: float) -> str:
    """The counts are of samples, frames or records, of which `per_second` pass in a second."""
    return (
        f"The file is truncated: {n_kept / per_second:.1f} s are there, "
        f"of the {n_stated / per_second:.1f} s that the header states."
    )


def require_at_most(path: Path, count: int, limit: int, what: str) -> None:
    """Refuse a file that has more of `what` than the limit."""
    if count > limit:
        raise RecordingError(f"{path.name} has {count:,} {what}; Repolar reads up to {limit:,}.")


def require_size(path: Path, limit_bytes: int) -> None:
    """Refuse a file that is larger than the limit."""
    require_at_most(path, path.stat().st_size, limit_bytes, "bytes")


def require_gain(path: Path, lead: str, units_per_step: float, offset: float = 0.0) -> None:
    """Refuse a calibration that no instrument has."""
    if not (_SMALLEST_STEP < abs(units_per_step) < _LARGEST_STEP and abs(offset) < _LARGEST_VALUE):
        raise RecordingError(
            f"{path.name} gives {lead} a step of {units_per_step:g} from {offset:g}, "
            "which is no usable calibration."
        )


def as_samples(values: np.ndarray) -> np.ndarray:
    """As float32, with NaN for what no instrument measures."""
    with np.errstate(invalid="ignore", over="ignore"):
        samples = np.array(values, np.float32)
        samples[np.abs(samples) > _LARGEST_VALUE] = np.nan
    return samples


def mapped(path: Path, dtype: Any, offset: int, shape: tuple[int, ...]) -> np.ndarray:
    """Part of a file as an array. Mapped for each read, so that the file is never held open."""
    try:
        return np.asarray(np.memmap(path, dtype, "r", offset, shape))
    except (OSError, ValueError) as error:
        raise RecordingError(
            f"The signal of {path.name} cannot be read; its file has changed or is no longer there."
        ) from error


@contextmanager
def refusing_damage(path: Path, kind: str) -> Iterator[None]:
    """Around another package's parser, which fails in many ways on a damaged file."""
    try:
        yield
    except (RepolarError, PermissionError):
        raise
    except Exception as error:
        # The package's own message may quote the patient's details.
        raise RecordingError(
            f"{path.name} is damaged or cut short: it cannot be read as {kind}."
        ) from error
