"""Biopac AcqKnowledge files, through the optional bioread package."""

import io
import logging
import math
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

from ..errors import RecordingError
from ..recording.recording import Event
from .channels import Channel, with_ecg_marked
from .source import (
    MAX_CHANNELS,
    MAX_LOADED_BYTES,
    Rate,
    Samples,
    Source,
    refusing_damage,
    require_at_most,
    truncation_warning,
)
from .strips import Strip, strip_samples

_KIND = "an AcqKnowledge file"
_LONGEST_ROUND = 65_536  # samples after which the interleaving of unlike rates repeats


def is_biopac(start: bytes) -> bool:
    """There is no signature: two bytes, the file's version, and the length of the first header."""

    def fits(order: Literal["little", "big"]) -> bool:
        version, header_bytes = (
            int.from_bytes(start[2:6], order),
            int.from_bytes(start[6:10], order),
        )
        n_channels = int.from_bytes(start[10:12], order)
        return (
            30 <= version <= 200 and 100 <= header_bytes < 2**16 and 0 < n_channels <= MAX_CHANNELS
        )

    return fits("little") or fits("big")


class _StrictFile(io.BufferedReader):
    """bioread takes what lies past the end for zeros, as many times as a header claims."""

    def readinto(self, buffer: Any, /) -> int:
        if (count := super().readinto(buffer)) < memoryview(buffer).nbytes:
            raise ValueError("past the end of the file")
        return count


def open_biopac(path: Path) -> Source:
    """The channels, with the markers as events. Only those that are chosen get loaded."""
    try:
        from bioread.data_reader import DataReader
        from bioread.reader import Reader
    except ImportError as error:
        raise RecordingError(
            f"{path.name} is a Biopac file. To read it, install the extra: "
            'pip install "repolar[biopac]".'
        ) from error
    logging.getLogger("bioread").setLevel(logging.CRITICAL)
    with refusing_damage(path, _KIND), _StrictFile(io.FileIO(path)) as file:
        reader = Reader.read_headers(file)
        content, offset = reader.datafile, reader.data_start_offset
        named = [Channel(c.name.strip(), c.units.strip()) for c in content.channels]
        rates_hz = [float(channel.samples_per_second) for channel in content.channels]
        events = tuple(
            Event(float(marker.time_index), " ".join((marker.text or marker.type).split()))
            for marker in content.event_markers or ()
            if (marker.text or marker.type) and marker.sample_index
        )
        warnings = [] if reader.is_compressed else _fit_to_file(path, content, offset)
    channels = with_ecg_marked(named, any_name=False)

    @lru_cache(maxsize=1)
    def strips(chosen: tuple[int, ...]) -> list[list[Strip]]:
        n_bytes = sum(content.channels[index].data_length for index in chosen)
        require_at_most(path, n_bytes, MAX_LOADED_BYTES, "bytes of ECG")
        with refusing_damage(path, _KIND), path.open("rb") as file:
            DataReader(file, content, offset).read_data(list(chosen))
            return [[_strip(channels[index], content.channels[index])] for index in chosen]

    def load(chosen: list[int], scales: list[float]) -> Samples:
        return strip_samples(path, strips(tuple(chosen)), scales)

    def rate(chosen: list[int]) -> Rate:
        return Rate(max(rates_hz[index] for index in chosen))

    return Source(channels, load, rate, warnings=tuple(warnings), events=events)


def _fit_to_file(path: Path, content: Any, offset: int) -> list[str]:
    """Shorten the channels of a truncated file to the whole rounds of samples that it has."""
    n_bytes, n_stated = path.stat().st_size - offset, sum(c.data_length for c in content.channels)
    period = math.lcm(*(channel.frequency_divider for channel in content.channels))
    require_at_most(path, period, _LONGEST_ROUND, "samples in one round of its channels")
    if n_bytes >= n_stated:
        return []
    stated = max(c.point_count * c.frequency_divider for c in content.channels)
    round_bytes = sum(period // c.frequency_divider * c.sample_size for c in content.channels)
    kept = n_bytes // round_bytes * period
    for channel in content.channels:
        channel.point_count = min(channel.point_count, kept // channel.frequency_divider)
    return [truncation_warning(kept, stated, content.samples_per_second)]


def _strip(channel: Channel, stored: Any) -> Strip:
    calibration = (stored.raw_scale_factor, stored.raw_offset)
    gain, offset = calibration if stored.raw_data.dtype.kind == "i" else (1.0, 0.0)
    return Strip(channel, float(stored.samples_per_second), stored.raw_data, gain, offset)
