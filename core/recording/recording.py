"""A multilead ECG of any length, read a span at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import time
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import RecordingError
from .derived import lead_weights, mix
from .device_intervals import DeviceIntervals
from .leads import LIMB_LEADS, STANDARD_LEADS, VCG_LEADS, normalise_names

MIN_FS_HZ = 50.0  # below it, a QRS complex is under five samples wide
MAX_FS_HZ = 32_000.0  # the fastest that electrocardiographs sample, to catch pacing pulses
MAX_LEADS = 256  # a body surface map
DAY_S = 86_400.0
MAX_DURATION_S = 31 * DAY_S  # a month's patch recorder
_CHUNK_VALUES = 2_000_000  # 8 MB

SampleReader = Callable[[int, int], np.ndarray]
"""Gives the stored leads from `start` to `stop`, both inside the recording: lead x sample, mV."""


class Event(NamedTuple):
    """A named moment, such as the inflation of a balloon."""

    time_s: float
    name: str


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. `fs_hz` and `unit` overrule it; `leads` names what it leaves unnamed.

    `rename`, `drop`, `invert` and `rescale` name leads as they are called before renaming.
    """

    fs_hz: float | None = None
    unit: str | None = None
    leads: tuple[str, ...] | None = None
    channels: tuple[str, ...] | None = None
    """The file's channels to read, in place of those that pass for ECG."""
    rename: tuple[tuple[str, str], ...] = ()
    drop: tuple[str, ...] = ()
    invert: tuple[str, ...] = ()
    rescale: tuple[tuple[str, float], ...] = ()
    gain: float | None = None
    """For a file of a converter's raw steps: the steps in one `unit`, or in 1 mV."""
    zero: float | None = None
    """For such a file: the step that stands for 0 V."""


@dataclass(frozen=True, eq=False)
class Recording:
    """`leads` are the stored ECG leads; `all_leads` adds those that can be derived."""

    name: str
    fs_hz: float
    leads: tuple[str, ...]
    n_samples: int
    reader: SampleReader = field(repr=False)
    warnings: tuple[str, ...] = ()
    synthetic: bool = False
    path: Path | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    events: tuple[Event, ...] = ()
    calibration_start: int | None = None
    """The first sample of a closing calibration pulse, which reads as a gap."""
    other_channels: tuple[str, ...] = ()
    """The channels of its file that were not read."""
    start_time: time | None = None
    """The time of day of the first sample. The date is not kept, as it can identify a patient."""
    fs_origin: str = ""
    """Where the rate was found, such as "the header" or "the variable ecg.fs"."""
    unit_origin: str = ""
    """Where the unit was found."""
    overruled_fs_hz: float | None = None
    """The rate that the file states, if the user has given another."""
    device_intervals: DeviceIntervals = field(default_factory=DeviceIntervals)
    is_former_reading: bool = False
    """Whether it is a saved project's signal, which its file gives only under earlier rules."""

    def __post_init__(self) -> None:
        if not MIN_FS_HZ <= self.fs_hz <= MAX_FS_HZ:
            raise RecordingError(
                f"{self.name} is sampled at {self.fs_hz:g} Hz; "
                f"Repolar reads {MIN_FS_HZ:g} to {MAX_FS_HZ:g} Hz."
            )
        if not 1 <= len(self.leads) <= MAX_LEADS:
            raise RecordingError(
                f"{self.name} has {len(self.leads)} leads; Repolar reads 1 to {MAX_LEADS}."
            )
        if self.n_samples < 1:
            raise RecordingError(f"{self.name} holds no samples.")
        if self.duration_s > MAX_DURATION_S:
            raise RecordingError(
                f"{self.name} is longer than the limit of {MAX_DURATION_S / DAY_S:g} days."
            )

    @classmethod
    def from_array(
        cls, signal_mv: np.ndarray, fs_hz: float, leads: Sequence[str], name: str = "recording"
    ) -> "Recording":
        """A recording from a lead x sample array in mV, with a name in `leads` for each row."""
        samples = np.array(signal_mv, np.float32, ndmin=2)
        if samples.ndim != 2 or len(samples) != len(leads):
            raise RecordingError(
                f"The signal must have one row for each of the {len(leads)} leads; "
                f"its shape is {samples.shape}."
            )
        samples[np.isinf(samples)] = np.nan
        names = normalise_names(leads)
        return cls(name, float(fs_hz), names, samples.shape[1], lambda a, b: samples[:, a:b])

    @property
    def duration_s(self) -> float:
        return self.n_samples / self.fs_hz

    @property
    def file_time_scale(self) -> float:
        """The recording's seconds in one of its file's: 1, unless the rate was overruled."""
        return (self.overruled_fs_hz or self.fs_hz) / self.fs_hz

    @property
    def as_stored(self) -> "Recording":
        """Every sample of the file, the calibration pulse too."""
        return replace(self, calibration_start=None)

    def with_warnings(self, *warnings: str) -> "Recording":
        """The same recording with more warnings, each of them once."""
        return replace(self, warnings=tuple(dict.fromkeys([*self.warnings, *warnings])))

    @cached_property
    def _weights(self) -> dict[str, np.ndarray]:
        return lead_weights(self.leads)

    @cached_property
    def all_leads(self) -> tuple[str, ...]:
        """Stored and derived leads; in the usual order if there are limb leads, else as stored."""
        if not self._weights.keys() >= set(LIMB_LEADS):
            return self.leads
        standard = [name for name in STANDARD_LEADS if name in self._weights]
        return (*standard, *(name for name in self._weights if name not in standard))

    @cached_property
    def marked_leads(self) -> tuple[str, ...]:
        """The leads that get wave marks: all but a derived X, Y and Z."""
        return tuple(n for n in self.all_leads if n in self.leads or n not in VCG_LEADS)

    def read(self, start: int, stop: int, leads: Sequence[str] | None = None) -> np.ndarray:
        """Samples `start` up to `stop` as lead x sample in mV; by default of the stored leads.

        NaN in gaps and past either end.
        """
        stored = np.full((len(self.leads), max(stop - start, 0)), np.nan, np.float32)
        first, last = max(start, 0), min(stop, self.calibration_start or self.n_samples)
        if first < last:
            stored[:, first - start : last - start] = self.reader(first, last)
        return stored if leads is None else self.derive(stored, leads)

    def derive(self, stored_mv: np.ndarray, leads: Sequence[str]) -> np.ndarray:
        """The named leads, from any signal that has one row per stored lead."""
        if tuple(leads) == self.leads:
            return stored_mv
        for name in leads:
            if name not in self._weights:
                raise RecordingError(
                    f"{self.name} has no lead {name}; it has {', '.join(self.all_leads)}."
                )
        return mix(stored_mv, [self._weights[name] for name in leads])

    def chunks(self) -> Iterator[tuple[int, np.ndarray]]:
        """The stored leads in pieces of a few megabytes, each with its first sample's number."""
        length = _CHUNK_VALUES // len(self.leads)
        for start in range(0, self.n_samples, length):
            yield start, self.read(start, min(start + length, self.n_samples))

    def probes(self, count: int, length_s: float) -> list[np.ndarray]:
        """Up to `count` short spans of the stored leads, spread over the recording."""
        length = min(round(length_s * self.fs_hz), self.n_samples)
        starts = np.linspace(0, self.n_samples - length, min(count, self.n_samples // length))
        return [self.read(int(start), int(start) + length) for start in starts]
