"""The syntax of MFER (ISO 22077-1): a list of tags, each with a length and a value."""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple


class Tag(IntEnum):
    """Those that bear on the signal. The patient's are passed over."""

    BLANK = 0x00
    BYTE_ORDER = 0x01
    BLOCK_LENGTH = 0x04
    N_CHANNELS = 0x05
    N_SEQUENCES = 0x06
    POINTER = 0x07
    WAVEFORM_CLASS = 0x08
    LEAD = 0x09
    DATA_TYPE = 0x0A
    INTERVAL = 0x0B
    RESOLUTION = 0x0C
    OFFSET = 0x0D
    COMPRESSION = 0x0E
    NULL_VALUE = 0x12
    WAVEFORM = 0x1E
    CHANNEL = 0x3F
    END = 0x80
    TIME = 0x85


_MORE, _LOW_BITS = 0x80, 0x7F  # of a byte of a length or of a channel's number
_LONGEST_CHANNEL_NUMBER = 3  # bytes


class Item(NamedTuple):
    tag: int
    value: memoryview
    channel: int | None
    """The number of the channel that it is for, from 0; None if it is for all."""
    is_cut: bool


def items(data: memoryview) -> Iterator[Item]:
    """In the file's order, with the contents of each channel's definition in its place."""
    at, channel, channel_end = 0, None, None
    while at + 1 < len(data) and data[at] != Tag.END:
        tag, at = data[at], at + 1
        if tag == Tag.CHANNEL:
            channel, at = _channel_number(data, at)
            length, at = _length(data, at)
            channel_end = None if length is None else at + length
        else:
            length, at = _length(data, at)
            if length is None:
                raise ValueError(f"a tag {tag:#04x} without a length")
            yield Item(tag, data[at : at + length], channel, is_cut=at + length > len(data))
            at += length
            if tag == Tag.BLANK and channel_end is None:  # it closes a definition of open length
                channel = None
        if channel_end is not None and at >= channel_end:
            channel, channel_end = None, None


def _channel_number(data: memoryview, at: int) -> tuple[int, int]:
    """Seven bits a byte; and where it ends."""
    number = 0
    for count, byte in enumerate(data[at : at + _LONGEST_CHANNEL_NUMBER], start=1):
        number = number << 7 | byte & _LOW_BITS
        if not byte & _MORE:
            return number, at + count
    raise ValueError("a channel's number that does not end")


def _length(data: memoryview, at: int) -> tuple[int | None, int]:
    """None if it is left open; and where it ends. A long one is big-endian in every file."""
    first = data[at] if at < len(data) else 0
    if not first & _MORE:
        return first, at + 1
    end = at + 1 + (first & _LOW_BITS)
    return (int.from_bytes(data[at + 1 : end], "big") if end > at + 1 else None), end
