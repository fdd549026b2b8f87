"""NumPy's .npy and .npz files. No pickle is loaded."""

import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..archives import member_names
from ..source import MAX_LOADED_BYTES, Source, mapped, refusing_damage, require_at_most
from .signals import variables_source
from .variables import MOST_VARIABLES, Array, Variables, flattened


def is_npz(path: Path, start: bytes) -> bool:
    """A zip file of arrays. One that is named .zip is an archive, whatever it holds."""
    is_zip = start.startswith(b"PK") and path.suffix.lower() != ".zip"
    return is_zip and any(name.endswith(".npy") for name in member_names(path))


def open_npy(path: Path) -> Source:
    """One array, which stays on disk; of a file that is cut short, the whole rows."""
    with refusing_damage(path, "a NumPy array of numbers"), path.open("rb") as file:
        is_first_version = np.lib.format.read_magic(file) == (1, 0)
        read_header = getattr(np.lib.format, f"read_array_header_{2 - is_first_version}_0")
        shape, by_column, dtype = read_header(file)
        offset, stored = file.tell(), shape[::-1] if by_column else shape
        if dtype.hasobject or not shape:
            raise ValueError("no array of numbers")
        row_bytes = dtype.itemsize * int(np.prod(stored[1:], dtype=object))
        n_rows = min(stored[0], (path.stat().st_size - offset) // row_bytes)
        if n_rows < 1:
            raise ValueError("no whole row")

    def whole() -> np.ndarray:
        values = mapped(path, dtype, offset, (n_rows, *stored[1:]))
        return values.T if by_column else values

    notes = []
    if n_rows < stored[0]:
        notes.append(f"The file is truncated: {n_rows:,} of its {stored[0]:,} rows are there.")
    if dtype.names:
        return variables_source(path, dict(flattened("", np.array(whole()))), notes)
    variables: Variables = {}
    if dtype.kind in "iuf":
        variables[""] = Array(whole().shape, lambda index: whole()[index])
    return variables_source(path, variables, notes)


def open_npz(path: Path) -> Source:
    """Several arrays by name, loaded whole."""
    variables: Variables = {}
    with refusing_damage(path, "a NumPy archive"), zipfile.ZipFile(path) as archive:
        n_bytes = sum(member.file_size for member in archive.infolist())
        require_at_most(path, n_bytes, MAX_LOADED_BYTES, "bytes when unpacked")
        for name in archive.namelist()[:MOST_VARIABLES]:
            with archive.open(name) as file, suppress(ValueError):  # a pickle, or no array
                value = np.lib.format.read_array(file, allow_pickle=False)
                variables.update(flattened(name.removesuffix(".npy"), value))
    return variables_source(path, variables)
