"""MFER, the Medical waveform Format Encoding Rules (ISO 22077-1), as Nihon Kohden and Fukuda write.

A definition holds until the next of its kind, for all channels or for one. Each waveform tag is a
frame: a number of sequences, in each of which every channel has one block of samples.
"""

import struct
from dataclasses import dataclass, field, replace
from datetime import time
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from ..errors import RecordingError
from .channels import CODED_LEADS, Channel, names_ecg
from .mfer_tags import Item, Tag, items
from .source import (
    MAX_CHANNELS,
    MAX_LOADED_BYTES,
    TRUNCATED,
    Source,
    require_at_most,
    require_size,
    time_of_day,
)
from .strips import Strip, channel_strips_source

SUFFIXES = (".mwf", ".mfer")
_PREAMBLE = b"@ MFR"
_DATA_TYPES = ("i2", "u2", "i4", "u1", "u2", "i1", "u4", "f4", "f8")  # by their code
_STATUS_BITS = 4  # the code of a channel of flags
_HERTZ, _SECONDS = 0, 1  # the units of the sampling interval
_VOLTS, _UNITS = 0, {1: "mmHg", 2: "Pa", 3: "cmH2O", 7: "%", 8: "°C"}  # those of the resolution
_DEFAULT_FS_HZ, _DEFAULT_STEP_UV = 1000.0, 1.0
# The waveform classes.
_SURFACE_ECG_CLASSES = (1, 2, 3, 4, 6, 8)  # 12-lead, Holter, vector, exercise, map, late potential
_EXTRACTED_BEAT = 9
_CLASSES_WITH_LEADS = (0, *_SURFACE_ECG_CLASSES, 12, 20, 21)  # also unstated, derived, monitors
_MOST_TAGS = 5_000_000


def is_mfer(path: Path, start: bytes) -> bool:
    """By its preamble; as that may be left out, also by its suffix and a first tag."""
    opens_with_tag = start[0] in set(Tag) - {Tag.BLANK} and b"\0" in start
    return start.startswith(_PREAMBLE) or (path.suffix.lower() in SUFFIXES and opens_with_tag)


class _Value(NamedTuple):
    """A tag's value, with the byte order that held where it stood."""

    data: bytes
    order: Literal["big", "little"]

    def integer(self, start: int = 0, stop: int | None = None) -> int:
        return int.from_bytes(self.data[start:stop], self.order)

    def quantity(self) -> tuple[int, float]:
        """A unit's code, and a number that is written as an exponent of ten and a mantissa."""
        unit, exponent = struct.unpack_from("Bb", self.data)
        return unit, int.from_bytes(self.data[2:6], self.order, signed=True) * 10.0**exponent

    def sample(self, dtype: np.dtype) -> float | None:
        """None if it does not have the channel's data type."""
        fits = len(self.data) == dtype.itemsize
        return np.frombuffer(self.data, dtype.newbyteorder(self.order))[0].item() if fits else None


_Definitions = dict[int, _Value]


@dataclass
class _State:
    """The definitions in force."""

    order: Literal["big", "little"] = "big"
    common: _Definitions = field(default_factory=dict)
    by_channel: dict[int, _Definitions] = field(default_factory=dict)

    def define(self, item: Item) -> None:
        if item.tag == Tag.BYTE_ORDER:
            self.order = "little" if any(item.value) else "big"
        elif item.tag == Tag.N_CHANNELS:
            self.by_channel.clear()
        own = self.common if item.channel is None else self.by_channel.setdefault(item.channel, {})
        if len(item.value):
            own[item.tag] = _Value(bytes(item.value[:256]), self.order)
        else:  # an empty value restores the default
            own.pop(item.tag, None)

    def of_channel(self, number: int) -> _Definitions:
        """A lead that is named for all channels is that of the first."""
        common = {tag: v for tag, v in self.common.items() if tag != Tag.LEAD or number == 0}
        return common | self.by_channel.get(number, {})


def open_mfer(path: Path) -> Source:
    """Every channel of every frame, at its time. Extracted and averaged beats are left alone."""
    require_size(path, MAX_LOADED_BYTES)
    state, warnings = _State(), []
    by_channel: dict[tuple[int, Channel], list[list[Strip]]] = {}
    next_start_s, has_beats = 0.0, False
    try:
        for count, item in enumerate(items(memoryview(path.read_bytes()))):
            require_at_most(path, count, _MOST_TAGS, "tags")
            warnings += [TRUNCATED] * item.is_cut
            if item.tag != Tag.WAVEFORM:
                state.define(item)
            elif _integer(state.common, Tag.WAVEFORM_CLASS, 0) == _EXTRACTED_BEAT:
                has_beats = True
            else:
                strips = _frame(path, state, item.value, _frame_start_s(state, next_start_s))
                next_start_s = max(strip.end_s for strip in strips)
                for number, strip in enumerate(strips):
                    if len(strip.steps):
                        _add_to_run(by_channel.setdefault((number, strip.channel), []), strip)
                require_at_most(path, len(by_channel), MAX_CHANNELS, "channels")
    except (ValueError, struct.error) as error:
        cause = "a definition that is cut short" if isinstance(error, struct.error) else error
        raise RecordingError(f"{path.name} cannot be read as MFER: it has {cause}.") from error
    if not by_channel:
        what = "only a median beat, and no" if has_beats else "no"
        raise RecordingError(
            f"{path.name} holds {what} rhythm waveform{': it is cut short' * bool(warnings)}."
        )
    source = channel_strips_source(
        path, [[_joined(run) for run in runs] for runs in by_channel.values()], warnings
    )
    return replace(source, start_time=_start_time(state))


def _integer(definitions: _Definitions, tag: Tag, default: int) -> int:
    return definitions[tag].integer() if tag in definitions else default


def _frame_start_s(state: _State, following_s: float) -> float:
    """A frame follows the last one, unless a pointer places it, in sampling intervals."""
    pointer = state.common.pop(Tag.POINTER, None)
    return following_s if pointer is None else pointer.integer(0, 8) / _rate_hz(state.common)


def _frame(path: Path, state: _State, data: memoryview, start_s: float) -> list[Strip]:
    """A strip for each channel."""
    n_channels = _integer(state.common, Tag.N_CHANNELS, 1)
    require_at_most(path, n_channels, MAX_CHANNELS, "channels")
    channels = [state.of_channel(number) for number in range(n_channels)]
    dtypes = [_dtype(definitions).newbyteorder(state.order) for definitions in channels]
    block_bytes = [
        _integer(definitions, Tag.BLOCK_LENGTH, 1) * dtype.itemsize
        for definitions, dtype in zip(channels, dtypes, strict=True)
    ]
    if not block_bytes or not all(block_bytes):
        raise ValueError("no channels, or a block of no samples")
    sequence_bytes = sum(block_bytes)
    data = data[: _integer(state.common, Tag.N_SEQUENCES, 0) * sequence_bytes or None]
    whole_bytes = len(data) // sequence_bytes * sequence_bytes
    sequences = np.frombuffer(data[:whole_bytes], np.uint8).reshape(
        -1, min(sequence_bytes, len(data) + 1)
    )
    # The last sequence may end early, and then only its first channels have samples.
    rest, strips, at = data[whole_bytes:], [], 0
    for definitions, dtype, size in zip(channels, dtypes, block_bytes, strict=True):
        stored = sequences[:, at : at + size].tobytes() + rest[at : at + size]
        steps = np.frombuffer(stored, dtype, len(stored) // dtype.itemsize)
        strips.append(_strip(definitions, steps, start_s))
        at += size
    return strips


def _dtype(definitions: _Definitions) -> np.dtype:
    code = _integer(definitions, Tag.DATA_TYPE, 0)
    compression = definitions.get(Tag.COMPRESSION)
    if code >= len(_DATA_TYPES) or (compression and compression.integer(0, 2)):
        raise ValueError(
            "compressed samples, which Repolar does not unpack; export it uncompressed"
        )
    return np.dtype(_DATA_TYPES[code])


def _rate_hz(definitions: _Definitions) -> float:
    if Tag.INTERVAL not in definitions:
        return _DEFAULT_FS_HZ
    unit, value = definitions[Tag.INTERVAL].quantity()
    if unit not in (_HERTZ, _SECONDS) or value <= 0:
        raise ValueError("a sampling interval that is no time and no frequency")
    return float(f"{value if unit == _HERTZ else 1 / value:.12g}")


def _strip(definitions: _Definitions, steps: np.ndarray, start_s: float) -> Strip:
    unit, gain = "uV", _DEFAULT_STEP_UV
    if Tag.RESOLUTION in definitions:
        code, gain = definitions[Tag.RESOLUTION].quantity()
        unit, gain = ("uV", 1e6 * gain) if code == _VOLTS else (_UNITS.get(code, "other"), gain)
    if _integer(definitions, Tag.DATA_TYPE, 0) == _STATUS_BITS:
        unit = "status"
    zero, missing = (
        definitions[tag].sample(steps.dtype) if tag in definitions else None
        for tag in (Tag.OFFSET, Tag.NULL_VALUE)
    )
    return Strip(
        channel=_channel(definitions, unit),
        fs_hz=_rate_hz(definitions),
        steps=steps,
        gain=gain,
        offset=-(zero or 0) * gain,
        start_s=start_s,
        missing=missing,
    )


def _channel(definitions: _Definitions, unit: str) -> Channel:
    """The lead's tag has a code of up to two bytes, and may go on with a name."""
    lead = definitions.get(Tag.LEAD, _Value(b"", "big"))
    code, waveform_class = lead.integer(0, 2), _integer(definitions, Tag.WAVEFORM_CLASS, 0)
    name = CODED_LEADS.get(code, "") if waveform_class in _CLASSES_WITH_LEADS else ""
    is_ecg = bool(name) or waveform_class in (0, *_SURFACE_ECG_CLASSES)
    name = name or lead.data[2:].decode("latin-1").strip("\0 ")
    is_ecg = unit == "uV" and (is_ecg or names_ecg(name))
    placeholder = "" if is_ecg else f"Signal {code:#x}"
    return Channel(name or placeholder, unit, is_ecg, is_named=bool(name))


def _add_to_run(runs: list[list[Strip]], strip: Strip) -> None:
    """Monitors write a frame a second; those that go on alike are kept as one strip."""
    last = runs[-1][-1] if runs else None
    goes_on = (
        last is not None
        and abs(last.end_s - strip.start_s) < 0.5 / strip.fs_hz
        and (last.fs_hz, last.gain, last.offset, last.missing)
        == (strip.fs_hz, strip.gain, strip.offset, strip.missing)
    )
    if goes_on:
        runs[-1].append(strip)
    else:
        runs.append([strip])


def _joined(run: list[Strip]) -> Strip:
    return replace(run[0], steps=np.concatenate([strip.steps[:] for strip in run]))


def _start_time(state: _State) -> time | None:
    """The tag has two bytes of year, then one each of month, day, hour, minute and second."""
    stamp = state.common.get(Tag.TIME)
    return time_of_day(*stamp.data[4:7]) if stamp and len(stamp.data) >= 7 else None
