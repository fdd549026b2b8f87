"""The contents of a MATLAB, NumPy or HDF5 file, in one form: numbers and texts by name."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

DEEPEST = 6
"""The levels of structures or groups that are entered."""
MOST_VARIABLES = 2000
MOST_TEXTS = 1024
"""In one variable: enough for a name a channel."""


@dataclass(frozen=True, eq=False)
class Array:
    """Numbers that may still be on disk."""

    shape: tuple[int, ...]
    take: Callable[[Any], np.ndarray]
    """Reads what a NumPy index selects."""

    @classmethod
    def of(cls, values: np.ndarray) -> "Array":
        """Of numbers that are in memory."""
        return cls(values.shape, values.__getitem__)

    @property
    def length(self) -> int:
        """Time runs along the longest axis."""
        return max(self.shape, default=1) if all(self.shape) else 0

    @property
    def width(self) -> int:
        """The number of columns."""
        return int(np.prod(self.shape, dtype=object)) // max(self.length, 1)

    def columns(self, start: int, stop: int) -> np.ndarray:
        """Column x sample."""
        axis = self.shape.index(self.length)
        block = self.take((*[slice(None)] * axis, slice(start, stop)))
        return np.moveaxis(block, axis, -1).reshape(self.width, -1)

    def numbers(self) -> np.ndarray:
        """All of them, flat and in the order in which they are stored."""
        with np.errstate(invalid="ignore"):
            return np.ravel(self.take(())).astype(np.float64)


@dataclass(frozen=True)
class Stretch:
    """A part of a vector, read when it is asked for."""

    vector: Array
    first: int
    length: int

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, span: slice) -> np.ndarray:
        start, stop, _ = span.indices(self.length)
        return self.vector.columns(self.first + start, self.first + stop)[0]


Variable = Array | list[str]
Variables = dict[str, Variable]
"""Fields of structures, and the contents of groups, are named outer.inner."""


def texts_of(variables: Variables, name: str) -> list[str]:
    """None if the variable is missing, or holds numbers."""
    return texts if isinstance(texts := variables.get(name), list) else []


def leaf(name: str) -> str:
    """The last part of outer.inner."""
    return name.rpartition(".")[2]


def flattened(name: str, array: np.ndarray) -> Iterator[tuple[str, Variable]]:
    """The numbers or texts of a NumPy array, or those of each of its fields."""
    for field in array.dtype.names or ():
        yield from flattened(f"{name}.{field}".lstrip("."), array[field])
    if array.dtype.kind in "iuf":
        yield name, Array.of(array)
    elif array.size <= MOST_TEXTS and all(isinstance(text, str | bytes) for text in array.flat):
        yield name, [_decoded(text).strip() for text in array.flat]


def _decoded(text: str | bytes) -> str:
    if isinstance(text, str):
        return text
    try:
        return text.decode()
    except UnicodeError:
        return text.decode("latin-1")
