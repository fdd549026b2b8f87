"""What LabChart's text and MATLAB exports share: blocks, and channels that are only numbered.

A block lasts from one press of Start to the next of Stop, and has its own rate and units.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import RecordingError
from ..recording.recording import DAY_S, Event
from .channels import with_ecg_marked
from .source import Source
from .strips import Strip, channel_strips_source
from .units import mv_per_unit

_LONGEST_PAUSE_S, _SHORTENED_PAUSE_S = DAY_S, 60.0
_CLOCK_TOLERANCE_S = 0.01  # by which a block may seem to start before the last has ended
_WINDOW_S, _N_WINDOWS = 2.0, 15
_QRS_FROM_HZ = 8.0  # breathing and pressure have next to no power above it
# Of a channel's power. An ECG has a quarter or more in its QRS complexes.
_SHARE_OF_A_SLOW_SIGNAL, _SHARE_OF_AN_ECG = 0.05, 0.15


class Block(NamedTuple):
    clock_s: float | None
    """When it began, from any epoch."""
    strips: dict[str, Strip]
    """By the channel's title, each starting at 0."""
    events: Sequence[Event] = ()
    """Timed from the block's start."""


def blocks_source(path: Path, blocks: Sequence[Block], warnings: Sequence[str] = ()) -> Source:
    """The blocks at their true times, with gaps between them, and an event where each starts."""
    if not (blocks := [block for block in blocks if block.strips]):
        raise RecordingError(f"{path.name} holds no samples.")
    starts_s, notes = _starts_s(blocks)
    by_title: dict[str, list[Strip]] = {}
    events = [Event(start_s, f"Block {n}") for n, start_s in enumerate(starts_s[1:], start=2)]
    for block, start_s in zip(blocks, starts_s, strict=True):
        events += [Event(start_s + event.time_s, event.name) for event in block.events]
        for title, strip in block.strips.items():
            earlier = by_title.setdefault(title, [])
            if converted := _in_unit(strip, (earlier or [strip])[0].channel.unit):
                earlier.append(replace(converted, start_s=start_s))
            else:
                notes.append(f"{title} changes to a unit of another kind; that block is a gap.")
    source = channel_strips_source(path, list(by_title.values()), [*warnings, *notes])
    channels = with_ecg_marked(source.channels, any_name=True)
    return without_slow_channels(replace(source, channels=channels, events=tuple(events)))


def _starts_s(blocks: Sequence[Block]) -> tuple[list[float], list[str]]:
    starts_s, n_unknown, n_shortened = [0.0], 0, 0
    for last, block in pairwise(blocks):
        length_s = max(strip.end_s for strip in last.strips.values())
        pause_s = np.nan
        if last.clock_s is not None and block.clock_s is not None:
            pause_s = block.clock_s - last.clock_s - length_s
        if pause_s > _LONGEST_PAUSE_S:
            pause_s, n_shortened = _SHORTENED_PAUSE_S, n_shortened + 1
        elif not pause_s > -_CLOCK_TOLERANCE_S:
            pause_s, n_unknown = 0.0, n_unknown + 1
        starts_s.append(starts_s[-1] + length_s + max(pause_s, 0.0))
    notes = []
    if n_unknown:
        notes.append(
            f"The file does not tell the pause before {n_unknown} of its {len(blocks)} blocks. "
            "They follow without a gap, so the RR interval across each join is not a true one."
        )
    if n_shortened:
        notes.append(f"Pauses of over a day are shortened to {_SHORTENED_PAUSE_S:g} s.")
    return starts_s, notes


def _in_unit(strip: Strip, unit: str) -> Strip | None:
    """None if its own unit cannot be converted."""
    if strip.channel.unit == unit:
        return strip
    own_mv, wanted_mv = mv_per_unit(strip.channel.unit), mv_per_unit(unit)
    if not (own_mv and wanted_mv):
        return None
    factor = own_mv / wanted_mv
    return replace(strip, gain=strip.gain * factor, offset=strip.offset * factor)


def without_slow_channels(source: Source) -> Source:
    """Of channels that no name tells apart, those without QRS complexes are no ECG."""
    unnamed = [n for n, c in enumerate(source.channels) if c.is_ecg and not c.is_named]
    if len(unnamed) < 2:
        return source
    shares = {number: _qrs_share(source, number) for number in unnamed}
    slow = [number for number, share in shares.items() if share < _SHARE_OF_A_SLOW_SIGNAL]
    if not slow or not max(shares.values()) > _SHARE_OF_AN_ECG:
        return source
    names = ", ".join(source.channels[number].name for number in slow)
    return replace(
        source,
        channels=tuple(
            replace(channel, is_ecg=False) if number in slow else channel
            for number, channel in enumerate(source.channels)
        ),
        warnings=(
            *source.warnings,
            f"Left out, as too slow to hold QRS complexes: {names}; --channels chooses.",
        ),
    )


def _qrs_share(source: Source, number: int) -> float:
    """The share of a channel's power that lies in the QRS band: the median of some windows."""
    samples, fs_hz = source.load([number], [1.0]), source.rate([number]).fs_hz or 0
    length = min(round(_WINDOW_S * fs_hz), samples.n_samples)
    if length < 2:
        return _SHARE_OF_A_SLOW_SIGNAL  # undecided
    shares = []
    for start in np.linspace(0, samples.n_samples - length, _N_WINDOWS).astype(int).tolist():
        window = samples.reader(start, start + length)[0].astype(np.float64)
        if np.isfinite(window).all():
            power = np.abs(np.fft.rfft((window - window.mean()) * np.hanning(length))) ** 2
            in_band = power[np.fft.rfftfreq(length, 1 / fs_hz) >= _QRS_FROM_HZ].sum()
            shares.append(in_band / power.sum() if power.any() else 0.0)
    return float(np.median(shares)) if shares else _SHARE_OF_A_SLOW_SIGNAL
