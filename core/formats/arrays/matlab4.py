"""Level 4 MAT-files, as PhysioNet and LabChart write them: matrices one after the other."""

import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import RecordingError
from ..source import TRUNCATED, mapped, require_at_most
from .variables import MOST_TEXTS, MOST_VARIABLES, Array, Variable, Variables

_HEADER = "5i"  # type, rows, columns, whether it is complex, the length of the name
_HEADER_BYTES = struct.calcsize(f"<{_HEADER}")
# The type's four digits are the byte order, a zero, the precision and the class.
_BYTE_ORDERS = ("<", ">")
_PRECISIONS = ("f8", "f4", "i4", "i2", "u2", "u1")
_NUMBERS, _TEXT, _SPARSE = range(3)
_LONGEST_NAME = 256
_MOST_CHARACTERS = 1_000_000


class _Matrix(NamedTuple):
    name: str
    kind: int
    dtype: np.dtype
    n_rows: int
    n_columns: int
    is_complex: bool
    header_bytes: int


def is_level_4(start: bytes) -> bool:
    """There is no signature, but few other files start with a valid header and a name."""
    return _matrix(start) is not None


def read_matlab4(path: Path) -> tuple[Variables, list[str]]:
    """The variables, and a warning if the file breaks off."""
    variables: Variables = {}
    at, size = 0, path.stat().st_size
    with path.open("rb") as file:
        for count in range(1, MOST_VARIABLES + 2):
            if at >= size:
                break
            require_at_most(path, count, MOST_VARIABLES, "variables")
            file.seek(at)
            head = file.read(_HEADER_BYTES + _LONGEST_NAME)
            if (matrix := _matrix(head)) is None:
                if len(head) < _HEADER_BYTES + _LONGEST_NAME:
                    return variables, [TRUNCATED]
                raise RecordingError(f"{path.name} is a damaged MATLAB file.")
            at += matrix.header_bytes
            if (value := _value(path, matrix, at, size)) is not None:
                variables[matrix.name] = value
            n_values = matrix.n_rows * matrix.n_columns * (1 + matrix.is_complex)
            at += n_values * matrix.dtype.itemsize
    return variables, [TRUNCATED] * (at > size)


def _matrix(head: bytes) -> _Matrix | None:
    if len(head) < _HEADER_BYTES:
        return None
    for machine, order in enumerate(_BYTE_ORDERS):
        code, n_rows, n_columns, is_complex, name_bytes = struct.unpack_from(order + _HEADER, head)
        precision, kind = divmod(code - 1000 * machine, 10)
        name = head[_HEADER_BYTES:][: max(name_bytes, 0)]
        if (
            0 <= precision < len(_PRECISIONS)
            and kind <= _SPARSE
            and min(n_rows, n_columns) >= 0
            and is_complex in (0, 1)
            and len(name) == name_bytes
            and name.endswith(b"\0")
            and name.rstrip(b"\0").decode("latin-1").isidentifier()
        ):
            return _Matrix(
                name=name.rstrip(b"\0").decode("latin-1"),
                kind=kind,
                dtype=np.dtype(order + _PRECISIONS[precision]),
                n_rows=n_rows,
                n_columns=n_columns,
                is_complex=bool(is_complex),
                header_bytes=_HEADER_BYTES + name_bytes,
            )
    return None


def _value(path: Path, matrix: _Matrix, start: int, file_bytes: int) -> Variable | None:
    """With its axes reversed, as MATLAB stores columns; if cut short, the whole ones of them."""
    n_there = (file_bytes - start) // matrix.dtype.itemsize
    shape: tuple[int, ...] = (min(matrix.n_rows, n_there),)
    if matrix.n_columns != 1:
        shape = (min(matrix.n_columns, n_there // max(matrix.n_rows, 1)), matrix.n_rows)
    if matrix.is_complex or matrix.kind == _SPARSE or not all(shape):
        return None
    array = Array(shape, lambda index: mapped(path, matrix.dtype, start, shape)[index])
    if matrix.kind == _NUMBERS:
        return array
    if matrix.n_rows > MOST_TEXTS or array.length * array.width > _MOST_CHARACTERS:
        return None
    codes = np.clip(np.nan_to_num(array.numbers()), 0, 0xD7FF).astype(int).tolist()
    text = "".join(map(chr, codes))
    return [text[row :: matrix.n_rows].strip("\0 ") for row in range(matrix.n_rows)]
