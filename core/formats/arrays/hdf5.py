"""HDF5 files: any datasets, OpenSignals' layout, and MATLAB's -v7.3. No link is followed."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ..source import NoSignal, Source, refusing_damage
from .opensignals_hdf5 import is_opensignals, opensignals_source
from .signals import variables_source
from .variables import DEEPEST, MOST_TEXTS, MOST_VARIABLES, Array, Variable, Variables, flattened

HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
_USER_BLOCKS = (0, 512, 1024, 2048, 4096, 8192)  # the bytes that may stand before it
_LOADED_VALUES = 100_000  # larger datasets stay on disk
_MOST_OBJECTS = 20 * MOST_VARIABLES  # hard links may lead in circles
_KIND = "an HDF5 file"

_Found = Iterator[tuple[str, Variable]]


def is_hdf5(start: bytes) -> bool:
    """Whether these are the first bytes of an HDF5 file."""
    return any(start.startswith(HDF5_MAGIC, at) for at in _USER_BLOCKS)


def open_hdf5(path: Path) -> Source:
    """Datasets and attributes are variables, named by their paths with points for slashes."""
    import h5py

    with refusing_damage(path, _KIND), h5py.File(path, "r", locking=False) as file:
        objects = islice(_objects(file, "", 0), _MOST_OBJECTS)
        found = (pair for name, item in objects for pair in _plain_variables(path, name, item))
        variables = dict(islice(found, MOST_VARIABLES))
    if variables.get("format") == ["repolar-project"]:
        raise NoSignal(
            f"{path.name} is a Repolar project: it opens under a name ending in .repolar."
        )
    return (opensignals_source if is_opensignals(variables) else variables_source)(path, variables)


def matlab_variables(path: Path) -> Variables:
    """Those of a file that MATLAB has saved with -v7.3."""
    import h5py

    with h5py.File(path, "r", locking=False) as file:
        objects = islice(_objects(file, "", 0), _MOST_OBJECTS)
        found = (pair for name, item in objects for pair in _matlab_variable(path, name, item))
        return dict(islice(found, MOST_VARIABLES))


def _objects(group: Any, name: str, depth: int) -> Iterator[tuple[str, Any]]:
    """The group, and the groups and datasets within it. MATLAB's own start with #."""
    import h5py

    yield name, group
    for key in islice(group, MOST_VARIABLES):
        if key.startswith("#") or not isinstance(group.get(key, getlink=True), h5py.HardLink):
            continue
        item, inner = group[key], f"{name}.{key}".lstrip(".")
        if isinstance(item, h5py.Group) and depth < DEEPEST:
            yield from _objects(item, inner, depth + 1)
        elif _is_own_dataset(item):
            yield inner, item


def _is_own_dataset(item: Any) -> bool:
    """Whether it has its values in this file."""
    import h5py

    is_dataset = isinstance(item, h5py.Dataset) and item.shape is not None
    return is_dataset and not (item.external or item.is_virtual)


def _plain_variables(path: Path, name: str, item: Any) -> _Found:
    for key in islice(item.attrs, MOST_VARIABLES):
        with suppress(OSError, TypeError):  # a type that NumPy lacks
            yield from flattened(f"{name}.{key}".lstrip("."), np.asarray(item.attrs[key]))
    if not _is_own_dataset(item):
        return
    if (item.size <= _LOADED_VALUES and item.dtype.kind != "O") or item.size <= MOST_TEXTS:
        yield from flattened(name, np.asarray(item[()]))
    elif item.dtype.kind in "iuf":
        yield name, _on_disk(path, item)
    else:
        for field in item.dtype.names or ():
            if item.dtype[field].kind in "iuf":
                yield f"{name}.{field}", _on_disk(path, item, field)


def _matlab_variable(path: Path, name: str, item: Any) -> _Found:
    if not _is_own_dataset(item) or "MATLAB_empty" in item.attrs:
        return
    kind = np.bytes_(item.attrs.get("MATLAB_class", b""))
    if kind == b"char":
        yield name, _matlab_texts(item)
    elif kind == b"cell" and item.size <= MOST_TEXTS:
        cells = [item.file[reference] for reference in item[()].flat]
        if all(cell.attrs.get("MATLAB_class") == b"char" for cell in cells):
            yield name, ["".join(_matlab_texts(cell)) for cell in cells]
    elif item.dtype.kind in "iuf":
        yield (
            name,
            Array.of(np.asarray(item)) if item.size <= _LOADED_VALUES else _on_disk(path, item),
        )


def _matlab_texts(item: Any) -> list[str]:
    if not (_is_own_dataset(item) and item.size <= _LOADED_VALUES):
        return []
    rows = np.atleast_2d(item[()]).T.astype(int).tolist()
    return ["".join(map(chr, codes)).strip("\0 ") for codes in rows]


def _on_disk(path: Path, dataset: Any, field: str | None = None) -> Array:
    return Array(dataset.shape, partial(_read_dataset, path, dataset.name, field))


def _read_dataset(path: Path, name: str, field: str | None, index: Any) -> np.ndarray:
    """The file is opened for each read, so that it is never held open."""
    import h5py

    with refusing_damage(path, _KIND), h5py.File(path, "r", locking=False) as file:
        return (file[name] if field is None else file[name].fields(field))[index]
