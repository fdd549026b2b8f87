"""The journal: log entries that are not yet in the project file, each flushed as it is made.

Line 1 names the project and says how many entries came before; every further line is an entry.
"""

import json
import os
from contextlib import suppress
from pathlib import Path

from ...errors import ProjectError
from ...files import replacing
from ...results.edits.log import LogEntry

JOURNAL_VERSION = 2
_FORMAT = "repolar-journal"


class Journal:
    """`owner` tells this project's journal from one that another left under the same name."""

    def __init__(self, path: Path, owner: str, n_saved: int) -> None:
        self.path = path
        self._owner, self._n_saved = owner, n_saved
        self._size_bytes: int | None = None

    def read(self) -> list[LogEntry]:
        """The entries that follow the saved ones. A last line torn by a crash is passed over."""
        if not self.path.is_file():
            return []
        try:
            header_line, *lines, _torn = self.path.read_bytes().split(b"\n")
            header = json.loads(header_line)
            if header["version"] > JOURNAL_VERSION:
                raise ProjectError(f"{self.path.name} was written by a newer Repolar.")
            if header["owner"] != self._owner or header["follows"] > self._n_saved:
                return []
            unsaved = lines[self._n_saved - header["follows"] :]
            return [LogEntry.from_json(line.decode()) for line in unsaved]
        except (ValueError, KeyError, TypeError) as error:
            raise ProjectError(
                f"The journal {self.path} is damaged ({error}). "
                "Move it away to open the work as it was last saved."
            ) from error

    def record(self, earlier: list[LogEntry], entry: LogEntry) -> None:
        """Put `entry`, which follows the whole log `earlier`, safely on disk."""
        size_bytes, self._size_bytes = self._size_bytes, None
        if self.path.is_file() and self.path.stat().st_size == size_bytes:
            with self.path.open("ab") as file:
                file.write(f"{entry.to_json()}\n".encode())
                file.flush()
                os.fsync(file.fileno())
        else:  # the first entry, or the file is not as it was left
            header = {
                "format": _FORMAT,
                "version": JOURNAL_VERSION,
                "owner": self._owner,
                "follows": self._n_saved,
            }
            lines = [json.dumps(header), *(e.to_json() for e in [*earlier[self._n_saved :], entry])]
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(self.path) as scratch:
                scratch.write_bytes("".join(f"{line}\n" for line in lines).encode())
        self._size_bytes = self.path.stat().st_size

    def remove(self) -> None:
        with suppress(OSError):  # one that stays is passed over if its steps have been saved
            self.path.unlink()
