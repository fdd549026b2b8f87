"""Level 5 MAT-files, as MATLAB saves them up to -v7.

SciPy's reader loads every variable, and a damaged file can make it crash the whole process.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...errors import RecordingError
from ..source import MAX_LOADED_BYTES, TRUNCATED, mapped, require_at_most
from .variables import DEEPEST, MOST_TEXTS, MOST_VARIABLES, Array, Variable, Variables

_HEADER_BYTES = 128
_BYTE_ORDER_AT, _TAG_BYTES = 126, 8
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16  # the types of element
_CELL, _STRUCTURE, _CHARACTERS, _NUMERIC = 1, 2, 4, range(6, 16)  # the classes of matrix
_COMPLEX_OR_LOGICAL = 0x0A00  # among a matrix's flags
_TYPES = {
    **dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4"), start=1)),
    **{9: "f8", 12: "i8", 13: "u8", 17: "u2", 18: "u4"},
}
_LONGEST_TEXT_BYTES = 1_000_000
_MOST_AXES = 32

_Found = Iterator[tuple[str, Variable]]


class _Element(NamedTuple):
    kind: int
    start: int
    stop: int


@dataclass(frozen=True, eq=False)
class _Stream:
    """The bytes of the file, or of one compressed variable."""

    data: np.ndarray
    order: str
    file: Path | None

    def elements(self, at: int, stop: int) -> Iterator[_Element]:
        """Each has a tag of its type and size, and is padded to eight bytes."""
        while at + _TAG_BYTES <= stop:
            kind, size = struct.unpack(f"{self.order}II", self.data[at : at + 8].tobytes())
            if kind >> 16:  # a small element has its size and its data within the tag
                yield _Element(kind & 0xFFFF, at + 4, at + 4 + min(kind >> 16, 4))
                at += 8
            else:
                yield _Element(kind, at + 8, min(at + 8 + size, stop))
                at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def raw(self, element: _Element) -> bytes:
        return self.data[
            element.start : min(element.stop, element.start + _LONGEST_TEXT_BYTES)
        ].tobytes()

    def numbers(self, element: _Element) -> list[Any]:
        return np.frombuffer(self.raw(element), self.order + _TYPES[element.kind]).tolist()


def read_matlab5(path: Path) -> tuple[Variables, list[str]]:
    """The variables, and a warning if the file breaks off."""
    data = mapped(path, np.uint8, 0, (path.stat().st_size,))
    file = _Stream(data, "<" if data[_BYTE_ORDER_AT] == ord("I") else ">", path)
    variables: Variables = {}
    n_unpacked, is_cut = 0, False
    for element in file.elements(_HEADER_BYTES, len(data)):
        (size,) = struct.unpack(f"{file.order}I", data[element.start - 4 : element.start].tobytes())
        is_cut, stream = size > len(data) - element.start, file
        try:
            if element.kind == _COMPRESSED:
                packed = data[element.start : element.stop].data
                inner_tag = zlib.decompressobj().decompress(packed[:4096], _TAG_BYTES)
                _, size = struct.unpack(f"{file.order}II", inner_tag)
                n_unpacked += size
                require_at_most(path, n_unpacked, MAX_LOADED_BYTES, "bytes when unpacked")
                unpacked = zlib.decompressobj().decompress(packed, size + 2 * _TAG_BYTES)
                stream = replace(file, data=np.frombuffer(unpacked, np.uint8), file=None)
                element = next(stream.elements(0, len(unpacked)))
            if element.kind != _MATRIX:
                raise ValueError("no variable")
            variables.update(_variables(stream, element, "", 0))
        except (ValueError, LookupError, struct.error, zlib.error) as error:
            if not is_cut:
                raise RecordingError(f"{path.name} is a damaged MATLAB file.") from error
        require_at_most(path, len(variables), MOST_VARIABLES, "variables")
    return variables, [TRUNCATED] * is_cut


def _variables(stream: _Stream, matrix: _Element, name: str, depth: int) -> _Found:
    """Fields of structures become variables named outer.inner."""
    parts = stream.elements(matrix.start, matrix.stop)
    head = list(islice(parts, 4))
    if len(head) < 4 or depth > DEEPEST:
        return
    flag_words, sizes, own_name, content = head
    flags = stream.numbers(flag_words)[0]
    if (kind := int(flags) & 0xFF) not in (_CELL, _STRUCTURE, _CHARACTERS, *_NUMERIC):
        return
    shape = [int(size) for size in stream.numbers(sizes)[:_MOST_AXES]]
    name, count = name or stream.raw(own_name).decode("latin-1"), math.prod(shape)
    if min(shape) < 1 or not name:
        return
    if kind in _NUMERIC and not int(flags) & _COMPLEX_OR_LOGICAL:
        yield name, _array(stream, content, shape)
    elif kind == _CHARACTERS and shape[0] <= MOST_TEXTS:
        codes = [] if content.kind == _UTF8 else stream.numbers(content)
        text = "".join(chr(int(code) % 0xD800) for code in codes)
        text = text or stream.raw(content).decode(errors="replace")
        yield name, [text[row :: shape[0]].strip("\0 ") for row in range(shape[0])]
    elif kind == _CELL and count <= MOST_TEXTS:
        elements = [content, *islice(parts, count - 1)]
        cells = [dict(_variables(stream, part, name, depth + 1)).get(name) for part in elements]
        if any(isinstance(cell, list) for cell in cells):
            yield name, [cell[0] if isinstance(cell, list) else "" for cell in cells]
        else:
            numbered = enumerate(cells, start=1)
            yield from ((f"{name}{n}", cell) for n, cell in numbered if cell is not None)
    elif kind == _STRUCTURE and count == 1:
        width, names = int(stream.numbers(content)[0]), stream.raw(next(parts, content))
        for at, part in zip(range(0, len(names), width), parts, strict=False):
            field = names[at : at + width].partition(b"\0")[0].decode("latin-1")
            yield from _variables(stream, part, f"{name}.{field}", depth + 1)


def _array(stream: _Stream, element: _Element, shape: list[int]) -> Array:
    """With its axes reversed, as MATLAB stores columns; if cut short, the whole ones of them."""
    dtype = np.dtype(stream.order + _TYPES[element.kind])
    outer, *inner = [size for size in reversed(shape) if size > 1] or [1]
    row_bytes = dtype.itemsize * math.prod(inner)
    stored = (min(outer, (element.stop - element.start) // row_bytes), *inner)
    if (path := stream.file) and stored[0] > 1:
        return Array(stored, lambda index: mapped(path, dtype, element.start, stored)[index])
    data = stream.data[element.start : element.start + stored[0] * row_bytes]
    values = (np.array(data) if path else data).view(dtype).reshape(stored)
    return Array.of(values)
