"""Arrays that wait in a temporary file, so that weeks of beats fit in memory."""

import math
import tempfile
import threading
import weakref
from typing import Any

import numpy as np

MOST_BEATS_IN_MEMORY = 200_000  # two days, whose results take some 200 MB


class Parking:
    """Takes the per-beat arrays of a long recording. For a short one it gives them back."""

    def __init__(self, n_beats: int) -> None:
        self._is_needed = n_beats > MOST_BEATS_IN_MEMORY
        self._lock = threading.Lock()
        self._file: Any = None

    def park(self, values: np.ndarray) -> "np.ndarray | Parked":
        if not self._is_needed or values.dtype.kind not in "fi" or not values.size:
            return values
        if np.isnan(values).all():
            return np.broadcast_to(values.flat[0], values.shape)
        with self._lock:
            try:
                if self._file is None:
                    self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
                    weakref.finalize(self, self._file.close)
                place = self._file.seek(0, 2)
                is_written = self._file.write(np.ascontiguousarray(values).data) == values.nbytes
            except OSError:
                is_written = False
        # Without room on the disk, memory has to do.
        return Parked(self, place, values.shape, values.dtype) if is_written else values

    def read_into(self, values: np.ndarray, place: int) -> np.ndarray:
        with self._lock:
            self._file.seek(place)
            self._file.readinto(values.data)
        return values


class Parked:
    """Gives a range of its rows, or all of them to NumPy."""

    def __init__(self, parking: Parking, place: int, shape: tuple[int, ...], dtype: Any) -> None:
        self._parking, self._place, self.shape, self.dtype = parking, place, shape, dtype

    def __getitem__(self, rows: slice) -> np.ndarray:
        wanted, row_shape = range(self.shape[0])[rows], self.shape[1:]
        place = self._place + wanted.start * math.prod(row_shape) * self.dtype.itemsize
        return self._parking.read_into(np.empty((len(wanted), *row_shape), self.dtype), place)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self[:], dtype)
