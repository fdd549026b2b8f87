"""Read the signal that a project file holds, also after that file was renamed."""

from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np

from ...errors import RecordingError
from .datasets import existing_file, reaches_outside

IN_MEMORY_BYTES = 16_000_000
"""A signal up to this size is read at once, in about 10 ms, and then needs no file."""
_SIGNAL = "recording/signal"


class EmbeddedSignal:
    """A recording's reader. It opens the file for each read, since Windows and network drives
    cannot replace a file that is held open."""

    def __init__(self, path: Path, fingerprint: str) -> None:
        self.path, self._fingerprint = path, fingerprint
        self._whole_mv: np.ndarray | None = None
        with suppress(OSError, KeyError), existing_file(path) as file:
            if self._is_in(file) and file[_SIGNAL].nbytes <= IN_MEMORY_BYTES:
                self._whole_mv = file[_SIGNAL][()]

    def __call__(self, start: int, stop: int) -> np.ndarray:
        if self._whole_mv is not None:
            return self._whole_mv[:, start:stop].copy()
        if not self.path.exists():
            self.path = self._renamed() or self.path
        try:
            with existing_file(self.path) as file:
                if file["recording"].attrs["fingerprint"] != self._fingerprint:
                    raise RecordingError(f"{self.path} has been replaced by another project.")
                return file[_SIGNAL][:, start:stop]
        except (OSError, KeyError) as error:
            raise RecordingError(
                f"The signal in {self.path} cannot be read; the file is damaged or no longer there."
            ) from error

    def _renamed(self) -> Path | None:
        """A project in the same folder that holds this signal."""
        for sibling in sorted(self.path.parent.glob(f"*{self.path.suffix}")):
            with suppress(OSError, KeyError), existing_file(sibling) as file:
                if self._is_in(file):
                    return sibling
        return None

    def _is_in(self, file: h5py.File) -> bool:
        return (
            not reaches_outside(file)
            and file["recording"].attrs["fingerprint"] == self._fingerprint
            and _SIGNAL in file
        )
