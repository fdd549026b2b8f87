"""Leads that are stored one by one, each with its own start, length and rate."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Protocol

import numpy as np

from ..errors import RecordingError
from ..recording.leads import standard_name
from ..recording.recording import MAX_DURATION_S, MAX_FS_HZ
from .channels import Channel
from .source import MAX_CHANNELS, Rate, Samples, Source, as_samples, require_at_most, require_gain

_SHORTEST_RHYTHM_S = 2.0  # a median beat lasts up to 1.2 s
_WHOLE_SHARE = 0.99  # of the recording, which a lead covers unless a part of it is missing
_SLOWEST_HZ, _FASTEST_HZ = 1e-3, 1000 * MAX_FS_HZ  # beyond them, sample numbers may overflow
_SAME_INSTANT_S = 1e-6


class Steps(Protocol):
    """Stored values: an array, or something that reads a slice of one from disk."""

    def __len__(self) -> int: ...

    def __getitem__(self, span: slice, /) -> np.ndarray: ...


@dataclass(frozen=True, eq=False)
class Strip:
    """A stretch of one channel, whose values are `steps * gain + offset`."""

    channel: Channel
    """Without a name, it is called ECG and its number."""
    fs_hz: float
    steps: Steps
    gain: float = 1.0
    offset: float = 0.0
    start_s: float = 0.0
    missing: float | None = None
    """The step that stands for no signal."""
    skew_s: float = 0.0
    """How much later than `start_s` the channel was first sampled; may be part of a sample."""
    group: int = 0
    """The number of the set of leads that the file stores it in."""

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.steps) / self.fs_hz

    def read(self, start: int, stop: int) -> np.ndarray:
        """In the channel's unit."""
        stored = self.steps[start:stop]
        steps = as_samples(stored)
        if self.missing is not None:
            steps[stored == self.missing] = np.nan
        return steps * np.float64(self.gain) + self.offset


def strips_source(path: Path, strips: Sequence[Strip], warnings: Sequence[str] = ()) -> Source:
    """Strips of one channel join at their true times; where they overlap, the longer counts."""
    strips = [strip for strip in strips if len(strip.steps)]
    for strip in strips:
        _require_rate(path, strip)
    if not strips:
        raise RecordingError(f"{path.name} holds no rhythm waveform.")
    by_channel = _by_channel(path, sorted(strips, key=lambda strip: strip.start_s))
    return channel_strips_source(path, by_channel, warnings)


def channel_strips_source(
    path: Path, by_channel: list[list[Strip]], warnings: Sequence[str] = ()
) -> Source:
    """From the strips of each channel, where the file itself says which belong together."""
    channels = tuple(
        replace(own[0].channel, name=own[0].channel.name or f"ECG{number}")
        for number, own in enumerate(by_channel, start=1)
    )

    def load(chosen: list[int], scales: list[float]) -> Samples:
        return strip_samples(path, [by_channel[index] for index in chosen], scales)

    def load_without_skew(chosen: list[int], scales: list[float]) -> Samples:
        by_lead = [[replace(strip, skew_s=0.0) for strip in by_channel[n]] for n in chosen]
        return strip_samples(path, by_lead, scales)

    def rate(chosen: list[int]) -> Rate:
        return Rate(max(strip.fs_hz for index in chosen for strip in by_channel[index]))

    return Source(channels, load, rate, warnings=tuple(warnings), former_load=load_without_skew)


def _by_channel(path: Path, strips: list[Strip]) -> list[list[Strip]]:
    """`strips` are in order of time. Channels may share a name, as "Unspecified lead" is one."""
    by_channel: list[list[Strip]] = []
    for strip in strips:
        own = next((own for own in by_channel if _continues(own[-1], strip)), None)
        if own is None:
            by_channel.append(own := [])
            require_at_most(path, len(by_channel), MAX_CHANNELS, "channels")
        own.append(strip)
    return by_channel


def _continues(earlier: Strip, strip: Strip) -> bool:
    if earlier.channel != strip.channel:
        return False
    if strip.start_s >= earlier.end_s - 1 / strip.fs_hz - _SAME_INSTANT_S:
        return True
    # A printout's rhythm strip repeats a lead; two channels recorded side by side are two.
    is_side_by_side = earlier.group == strip.group and earlier.end_s == strip.end_s
    return bool(standard_name(strip.channel.name)) and not is_side_by_side


def strip_samples(path: Path, by_lead: list[list[Strip]], scales: list[float]) -> Samples:
    """The leads at the fastest one's rate. `scales` are the mV in one unit of each lead."""
    strips = [strip for lead in by_lead for strip in lead]
    for strip in strips:
        require_gain(path, strip.channel.name or "a lead", strip.gain, strip.offset)
        _require_rate(path, strip)
        if not (strip.start_s >= 0 and strip.start_s + abs(strip.skew_s) < MAX_DURATION_S):
            start_s = strip.start_s + strip.skew_s
            raise RecordingError(f"{path.name} has a lead that starts at {start_s:g} s.")
    fs_hz = max(strip.fs_hz for strip in strips)
    origin_s = min(0.0, *(strip.start_s + strip.skew_s for strip in strips))
    placed = [
        [_place(strip, fs_hz, origin_s) for strip in sorted(lead, key=lambda s: len(s.steps))]
        for lead in by_lead
    ]

    def read(start: int, stop: int) -> np.ndarray:
        out_mv = np.full((len(by_lead), stop - start), np.nan, np.float32)
        for row_mv, lead, scale in zip(out_mv, placed, scales, strict=True):
            for part in lead:
                low, high = max(start, part.first), min(stop, part.stop)
                if low < high:
                    values = part.read(low - part.first, high - part.first)
                    row_mv[low - start : high - start] = scale * values
        return out_mv

    n_samples = max(part.stop for lead in placed for part in lead)
    partial_leads = [
        own[0].channel.name or f"ECG{number}"
        for number, (own, lead) in enumerate(zip(by_lead, placed, strict=True), start=1)
        if sum(part.stop - part.first for part in lead) < _WHOLE_SHARE * n_samples
    ]
    warnings = []
    if partial_leads:
        warnings.append(f"{', '.join(partial_leads)}: stored for only part of the recording.")
    if n_samples < _SHORTEST_RHYTHM_S * fs_hz:
        warnings.append(f"The waveform lasts only {n_samples / fs_hz:.3g} s.")
    return Samples(n_samples, read, tuple(warnings))


def _require_rate(path: Path, strip: Strip) -> None:
    if not _SLOWEST_HZ < strip.fs_hz < _FASTEST_HZ:
        raise RecordingError(f"{path.name} states a sampling rate of {strip.fs_hz:g} Hz.")


@dataclass(frozen=True)
class _Placed:
    """A strip among the recording's samples. `read` counts from `first`."""

    first: int
    stop: int
    read: Callable[[int, int], np.ndarray]


def _place(strip: Strip, fs_hz: float, origin_s: float) -> _Placed:
    skew_samples = round((strip.skew_s - origin_s) * fs_hz, 3)
    n_stored, ratio = len(strip.steps), strip.fs_hz / fs_hz
    first = round(strip.start_s * fs_hz) + round(skew_samples)
    read: Callable[[int, int], np.ndarray] = strip.read
    if late_by := (skew_samples - round(skew_samples)) * ratio:
        read = partial(_delayed, strip.read, n_stored, late_by)
    return _Placed(
        first, first + round(n_stored / ratio), partial(resampled, read, n_stored, ratio)
    )


def _delayed(
    read: Callable[[int, int], np.ndarray], n_stored: int, late_by: float, start: int, stop: int
) -> np.ndarray:
    """A lead that was sampled `late_by` a part of a sample, at the instants of the others.

    By the cubic through four neighbours (Lagrange), since a straight line would blunt the QRS.
    """
    whole, x = math.floor(-late_by), -late_by % 1
    weights = (
        -x * (x - 1) * (x - 2) / 6,
        (x + 1) * (x - 1) * (x - 2) / 2,
        -(x + 1) * x * (x - 2) / 2,
        (x + 1) * x * (x - 1) / 6,
    )
    wanted = np.clip(np.arange(start + whole - 1, stop + whole + 2), 0, n_stored - 1)
    neighbours = read(wanted[0], wanted[-1] + 1)[wanted - wanted[0]]
    return np.correlate(neighbours, weights, "valid")


def resampled(
    read: Callable[[int, int], np.ndarray], n_stored: int, ratio: float, start: int, stop: int
) -> np.ndarray:
    """A span of a lead that is stored at `ratio` times the recording's rate."""
    if ratio == 1:
        return read(start, stop)
    at = np.arange(start, stop) * ratio
    first, last = min(int(at[0]), n_stored - 1), min(int(at[-1]) + 2, n_stored)
    return np.interp(at, np.arange(first, last), read(first, last))
