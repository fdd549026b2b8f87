"""Arrays, text and tables as HDF5 datasets."""

import io
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

import h5py
import numpy as np

_UNITS = {"s": "s", "uv": "uV"}


class _Sink(io.FileIO):
    """Keeps a failed write from HDF5, which may crash on one, for the caller to raise later."""

    failure: OSError | None = None

    def write(self, data: Any, /) -> int:
        left = whole = memoryview(data).cast("B")
        try:
            while len(left) and self.failure is None:
                left = left[super().write(left) :]
        except OSError as error:
            self.failure = error
        return len(whole)

    def truncate(self, size: int | None = None, /) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return 0


@contextmanager
def new_file(path: Path) -> Iterator[h5py.File]:
    """Raises OSError, as on a full disk, only once HDF5 has closed the file."""
    with _Sink(path, "w+") as sink:
        try:
            with h5py.File(sink, "w") as file:
                yield file
        finally:
            if sink.failure:
                raise sink.failure


@contextmanager
def existing_file(path: Path) -> Iterator[h5py.File]:
    """Open to read, without a lock, whoever else has the file open."""
    with ExitStack() as stack:
        try:
            file = h5py.File(path, "r", locking=False)
        except OSError:
            # HDF5 refuses a file that this process has open with other flags, but not its bytes.
            file = h5py.File(stack.enter_context(path.open("rb")), "r")
        yield stack.enter_context(file)


def reaches_outside(group: h5py.Group, depth: int = 0) -> bool:
    """Whether reading could lead into other files, by a link or by external storage."""
    for name in group:
        if depth > 8 or not isinstance(group.get(name, getlink=True), h5py.HardLink):
            return True
        item = group[name]
        if isinstance(item, h5py.Group):
            if reaches_outside(item, depth + 1):
                return True
        elif isinstance(item, h5py.Dataset) and (item.external or item.is_virtual):
            return True
    return False


def write_array(group: h5py.Group, name: str, values: np.ndarray) -> h5py.Dataset:
    if values.dtype.kind in "Ub":
        values = values.astype("S1" if values.dtype.kind == "U" else np.uint8)
    dataset = group.create_dataset(name, data=values, fletcher32=bool(values.size))
    if unit := _UNITS.get(name.rpartition("_")[2]):
        dataset.attrs["unit"] = unit
    return dataset


def write_lines(group: h5py.Group, name: str, lines: list[str]) -> None:
    group.create_dataset(name, (len(lines),), h5py.string_dtype(), data=lines)


def write_columns(group: h5py.Group, table: Any) -> None:
    """A dataclass of arrays, one dataset a field."""
    for field in fields(table):
        write_array(group, field.name, getattr(table, field.name))
