"""Per-beat arrays that wait in temporary files, so that weeks of beats fit in memory."""

import ctypes
import mmap
import sys
import tempfile
from collections.abc import Callable
from dataclasses import fields, replace
from functools import cache
from typing import Any, TypeVar
from weakref import WeakSet

import numpy as np

Table = TypeVar("Table")

MOST_BEATS_IN_MEMORY = 250_000  # two days, whose results and tables take some 300 MB
_maps: WeakSet[mmap.mmap] = WeakSet()


def parked(values: np.ndarray) -> np.ndarray:
    """An equal array. If it is long, only the parts that are read take memory, until `let_go`."""
    if not values.ndim or len(values) <= MOST_BEATS_IN_MEMORY:
        return values
    is_plain = not values.dtype.hasobject and values.size and values.strides[0]
    if not is_plain or isinstance(values.base, mmap.mmap):
        return values
    try:
        with tempfile.TemporaryFile() as file:
            file.write(np.ascontiguousarray(values).view(np.uint8).data)
            file.flush()
            _maps.add(pages := mmap.mmap(file.fileno(), values.nbytes))
    except OSError:  # without room on the disk, memory has to do
        return values
    return np.ndarray(values.shape, values.dtype, pages)


def with_parked_arrays(table: Table) -> Table:
    """A dataclass with its arrays `parked`; the very same if none is long."""
    instance: Any = table
    held = {field.name: getattr(table, field.name) for field in fields(instance)}
    moved = {
        name: waiting
        for name, values in held.items()
        if isinstance(values, np.ndarray) and (waiting := parked(values)) is not values
    }
    return replace(instance, **moved) if moved else table


def let_go() -> None:
    """Give back the memory of all that was read. Windows does so by itself when it runs short."""
    if _maps and hasattr(mmap, "MADV_DONTNEED"):
        for pages in list(_maps):
            pages.madvise(mmap.MADV_DONTNEED)
        trim_heap()


def trim_heap() -> None:
    """glibc keeps freed arrays that lie between living ones: hundreds of MB after each stage."""
    _malloc_trim()(0)


@cache
def _malloc_trim() -> Callable[[int], object]:
    library = ctypes.CDLL(None) if sys.platform == "linux" else None
    return getattr(library, "malloc_trim", lambda _: None)
