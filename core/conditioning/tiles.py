"""Keeps the conditioned signal, so that no span is filtered twice."""

import tempfile
import threading
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np

from ..kernels import runs

TILE = 2500  # working samples: 10 s, a whole number of quality windows
_MOST_BYTES_IN_MEMORY = 64_000_000


class TileCache:
    """A long signal goes to a nameless temporary file. If that fails, spans are computed anew."""

    def __init__(self, n_leads: int, n_samples: int) -> None:
        self._kept = np.zeros(-(-n_samples // TILE), bool)
        shape = n_leads, len(self._kept) * TILE
        fits = 4 * shape[0] * shape[1] <= _MOST_BYTES_IN_MEMORY
        self._store = _InMemory(shape) if fits else _InFile()

    def read_into(
        self, target: np.ndarray, start: int, compute: Callable[[int, int], np.ndarray]
    ) -> None:
        """`compute` gives any span of whole tiles."""
        first = start // TILE
        kept = self._kept[first : -(-(start + target.shape[1]) // TILE)].copy()
        if kept.all():
            self._store.read(first, first + len(kept), target, start)
            return
        for low, high in (first + runs(~kept)).tolist():
            values = compute(low * TILE, high * TILE)
            _copy_overlap(values, low * TILE, target, start)
            if self._store.write(low, values):
                self._kept[low:high] = True
        for low, high in (first + runs(kept)).tolist():
            self._store.read(low, high, target, start)


class _InMemory:
    def __init__(self, shape: tuple[int, int]) -> None:
        self._values = np.empty(shape, np.float32)

    def write(self, first: int, values: np.ndarray) -> bool:
        _copy_overlap(values, first * TILE, self._values, 0)
        return True

    def read(self, first: int, stop: int, target: np.ndarray, start: int) -> None:
        _copy_overlap(self._values[:, first * TILE : stop * TILE], first * TILE, target, start)


class _InFile:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._file: Any = None
        self._is_full = False

    def write(self, first: int, values: np.ndarray) -> bool:
        tiles = np.ascontiguousarray(values.reshape(len(values), -1, TILE).swapaxes(0, 1))
        with self._lock:
            if self._is_full:
                return False
            try:
                if self._file is None:
                    self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
                    weakref.finalize(self, self._file.close)
                self._file.seek(first * tiles[0].nbytes)
                self._is_full = self._file.write(tiles.data) != tiles.nbytes
            except OSError:
                self._is_full = True
            return not self._is_full

    def read(self, first: int, stop: int, target: np.ndarray, start: int) -> None:
        tile = np.empty((len(target), TILE), np.float32)
        for index in range(first, stop):
            with self._lock:
                self._file.seek(index * tile.nbytes)
                self._file.readinto(tile.data)
            _copy_overlap(tile, index * TILE, target, start)


def _copy_overlap(values: np.ndarray, origin: int, target: np.ndarray, start: int) -> None:
    """`values` begin at sample `origin`, and `target` at `start`."""
    low, high = max(origin, start), min(origin + values.shape[1], start + target.shape[1])
    target[:, low - start : high - start] = values[:, low - origin : high - origin]
