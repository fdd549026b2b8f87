"""AliveCor's Kardia (Alive File Format, .atc): a list of blocks, each with a checksum."""

import re
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import RecordingError
from .channels import Channel
from .source import TRUNCATED, Source, require_size, time_of_day
from .strips import Strip, strips_source

SIGNATURE = b"ALIVE\0\0\0"
_MAX_BYTES = 100_000_000  # five minutes of six leads take 1 MB
_FIRST_BLOCK_AT = len(SIGNATURE) + 4  # after the version
_BLOCK_HEAD = struct.Struct("<4sI")  # name, and the length of the content
_CHECKSUM = struct.Struct("<I")  # the sum of the bytes of head and content
_FORMAT = struct.Struct("<BHH")  # sample type, rate in Hz, step in nV
_SIGNED_16_BITS = 1
_MOST_BLOCKS = 1000
_LEADS = {
    b"ecg ": "I",
    b"ecg2": "II",
    b"ecg3": "III",
    b"ecg4": "aVR",
    b"ecg5": "aVL",
    b"ecg6": "aVF",
}
_CLOCK = re.compile(rb"[-\d]{10}T(\d\d):(\d\d):(\d\d)")


def open_kardia(path: Path) -> Source:
    """One lead or six. The averaged beats are left alone."""
    require_size(path, _MAX_BYTES)
    blocks, warnings = _blocks(path.read_bytes())
    if len(blocks.get(b"fmt ", b"")) < _FORMAT.size:
        raise RecordingError(f"{path.name} is damaged or cut short: it lacks its format block.")
    sample_type, fs_hz, step_nv = _FORMAT.unpack_from(blocks[b"fmt "])
    if sample_type != _SIGNED_16_BITS:
        raise RecordingError(
            f"{path.name} has samples of type {sample_type}; Repolar reads Kardia's type 1."
        )
    strips = [
        Strip(Channel(lead, "nV"), fs_hz, np.frombuffer(data, "<i2", len(data) // 2), step_nv)
        for name, lead in _LEADS.items()
        if (data := blocks.get(name))
    ]
    clock = _CLOCK.match(blocks.get(b"info", b""))
    start_time = time_of_day(*map(float, clock.groups())) if clock else None
    return replace(strips_source(path, strips, warnings), start_time=start_time)


def _blocks(data: bytes) -> tuple[dict[bytes, bytes], list[str]]:
    """The content of each block by its name, and the warnings."""
    blocks: dict[bytes, bytes] = {}
    warnings: list[str] = []
    at = _FIRST_BLOCK_AT
    for _ in range(_MOST_BLOCKS):
        if at + _BLOCK_HEAD.size > len(data):
            break
        name, length = _BLOCK_HEAD.unpack_from(data, at)
        end = at + _BLOCK_HEAD.size + length
        blocks.setdefault(name, data[at + _BLOCK_HEAD.size : end])
        if end + _CHECKSUM.size > len(data):
            return blocks, [TRUNCATED, *warnings]
        total = int(np.frombuffer(data[at:end], np.uint8).sum(dtype=np.uint32))
        if (total,) != _CHECKSUM.unpack_from(data, end) and (name in _LEADS or name == b"fmt "):
            part = _LEADS.get(name, "The format block")
            warnings.append(f"{part}: the checksum is wrong, so samples may be damaged.")
        at = end + _CHECKSUM.size
    return blocks, warnings
