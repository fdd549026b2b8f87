"""The journal: log entries that are not yet in the project file, each flushed as it is made.

Line 1 names the project and the entries that came before; every further line is an entry.
"""

import hashlib
import json
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from ...errors import ProjectError, SettingsError
from ...files import replacing
from ...results.edits.log import LogEntry
from ...results.settings import Settings

JOURNAL_VERSION = 3
_FORMAT = "repolar-journal"


def journal_of(project_path: Path) -> Path:
    """Beside the file to which a link leads, so that all of its names have one journal."""
    beside = project_path.with_name(f"{project_path.name}.journal")
    if project_path.is_symlink() and not beside.exists():  # there, release 0.2.0 may have left one
        return journal_of(project_path.resolve())
    return beside


@dataclass(frozen=True)
class Written:
    """What a journal holds. Versions 1 and 2 have neither the digest nor the settings."""

    owner: str
    follows: int
    follows_sha256: str | None
    first_settings: Settings | None
    entries: list[LogEntry]

    def beyond(self, owner: str, log: Sequence[LogEntry]) -> list[LogEntry] | None:
        """The entries that carry this log on; None if they belong to another."""
        before, overlap = log[: self.follows], list(log[self.follows :][: len(self.entries)])
        fits = (
            self.owner == owner
            and len(before) == self.follows
            and self.follows_sha256 in (None, _digest(before))
            and overlap == self.entries[: len(overlap)]
        )
        return self.entries[len(overlap) :] if fits else None


def read_journal(path: Path) -> Written | None:
    """A last line that was torn by a crash is passed over."""
    if not path.is_file():
        return None
    try:
        header_line, *lines, unended = path.read_bytes().split(b"\n")
        header = json.loads(header_line)
        if header["version"] > JOURNAL_VERSION:
            raise ProjectError(f"{path.name} was written by a newer Repolar.")
        entries = [LogEntry.from_json(line.decode().strip()) for line in lines if line.strip()]
        with suppress(ValueError):
            entries.append(LogEntry.from_json(unended.decode().strip()))
        return Written(
            owner=header["owner"],
            follows=int(header["follows"]),
            follows_sha256=header.get("follows_sha256"),
            first_settings=Settings.from_dict(header["settings"]) if "settings" in header else None,
            entries=entries,
        )
    except FileNotFoundError:  # its owner has just saved
        return None
    except PermissionError as error:
        raise ProjectError(f"There is no permission to read {path}.") from error
    except (ValueError, KeyError, TypeError, AttributeError, SettingsError) as error:
        raise ProjectError(
            f"The journal {path} is damaged ({error}). "
            "Move it away to open the work as it was last saved."
        ) from error


class Journal:
    """The journal of the project `owner`. Its file takes the permissions of `private_as`."""

    def __init__(
        self, path: Path, owner: str, n_saved: int, private_as: Path | None = None
    ) -> None:
        self.path, self.owner, self.n_saved = path, owner, n_saved
        self.moved_aside_to: Path | None = None
        """Where a journal that did not fit was put, to make room for this one."""
        self._private_as = private_as
        self._left_as: object = None

    def record(self, log: list[LogEntry], entry: LogEntry, first_settings: Settings) -> None:
        """Put `entry`, which follows the whole of `log`, safely on disk."""
        left_as, self._left_as = self._left_as, None
        if left_as == (stamp_of(self.path), len(log)):
            with self.path.open("ab") as file:
                file.write(f"{entry.to_json()}\n".encode())
                file.flush()
                os.fsync(file.fileno())
        else:  # the first entry, or the file is not as it was left
            header = {
                "format": _FORMAT,
                "version": JOURNAL_VERSION,
                "owner": self.owner,
                "follows": self.n_saved,
                "follows_sha256": _digest(log[: self.n_saved]),
                "settings": first_settings.to_dict(),
            }
            unsaved = [*log[self.n_saved :], entry]
            lines = [json.dumps(header), *(one.to_json() for one in unsaved)]
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._move_aside_unless_in(log)
            with replacing(self.path, self._private_as) as scratch:
                scratch.write_bytes("".join(f"{line}\n" for line in lines).encode())
        self._left_as = stamp_of(self.path), len(log) + 1

    def remove(self, log: list[LogEntry]) -> None:
        with suppress(OSError):  # one that stays is passed over if its steps have been saved
            self._move_aside_unless_in(log)
            self.path.unlink()

    def _move_aside_unless_in(self, log: list[LogEntry]) -> None:
        """A journal with steps that this log lacks is someone's work, and is never overwritten."""
        with suppress(ProjectError):
            written = read_journal(self.path)
            if written is None or written.entries == log[written.follows :][: len(written.entries)]:
                return
        names = (self.path.with_name(f"{self.path.name}.kept-{n}") for n in count(1))
        self.moved_aside_to = self.path.rename(next(name for name in names if not name.exists()))


def stamp_of(path: Path) -> tuple[int, int, int] | None:
    """Changes when the file does; None if there is none."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


def _digest(log: Sequence[LogEntry]) -> str:
    digest = hashlib.sha256()
    for entry in log:
        digest.update(f"{entry.to_json()}\n".encode())
    return digest.hexdigest()
