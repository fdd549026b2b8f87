"""Where a project is kept: its file, the journal beside it, and the right to change them."""

import uuid
from itertools import count
from pathlib import Path

from ...errors import ProjectError, explain
from ...progress import Progress
from ...results.edits.log import LogEntry
from . import lock, store
from .journal import Journal

READ_ONLY = (
    "Another Repolar has this project open or has changed it, so it is read-only here. "
    "Save it under a new name to work on a copy."
)


class ProjectFile:
    """`path` is None until the first save."""

    def __init__(self) -> None:
        self.path: Path | None = None
        self.read_only = False
        self.n_saved = 0
        """How many entries of the log the file holds."""
        self.embeds: bool | None = None
        """Whether the file holds the signal."""
        self.journal: Journal | None = None
        self._id = uuid.uuid4().hex
        self._claim: lock.Claim | None = None
        self._keeps_claim = False
        self._stamp: object = None

    def read(self, path: Path, source: Path | None) -> store.Contents:
        self._stamp = _stamp_of(path)
        contents = store.read_project(path, source)
        self._id, self.embeds = contents.project_id, contents.recording.path is None
        self._settle_at(path, len(contents.entries))
        self.read_only = lock.is_claimed_elsewhere(path)
        return contents

    def id_for(self, target: Path) -> str:
        """A new name means a new identity, so no journal left there can pass for its own."""
        return self._id if target == self.path else uuid.uuid4().hex

    def write(
        self, target: Path, contents: store.Contents, embed: bool, progress: Progress
    ) -> None:
        if target == self.path and not self._take_claim():
            raise ProjectError(READ_ONLY)
        if (held := lock.claim(target)) is None:
            raise ProjectError(f"{target.name} is open in another Repolar; choose another name.")
        try:
            store.write_project(target, contents, embed, progress)
        except OSError as error:
            raise ProjectError(f"The project was not saved. {explain(error)}") from error
        self.discard_journal()
        self._id, self.embeds = contents.project_id, embed
        self._settle_at(target, len(contents.entries)).remove()
        self._claim = held if self._keeps_claim else None
        self._stamp, self.read_only = _stamp_of(target), False

    def claim(self) -> bool:
        self._keeps_claim = True
        return self._take_claim()

    def keep(self, earlier: list[LogEntry], entry: LogEntry) -> None:
        """Put `entry`, which follows the whole log `earlier`, in the journal if there is one."""
        if self.journal is None:
            return
        if not self._take_claim():
            raise ProjectError(READ_ONLY)
        try:
            self.journal.record(earlier, entry)
        except OSError as error:
            raise ProjectError(
                f"The edit was not made, as it could not be kept safe. {explain(error)}. "
                "Save the project in another folder, then repeat the edit."
            ) from error

    def journal_in(self, folder: Path, fingerprint: str) -> None:
        # A second window on the same recording takes the next name.
        paths = (folder / f"{fingerprint}{f'-{n}' if n else ''}.journal" for n in count())
        claims = ((path, lock.claim(path)) for path in paths)
        path, self._claim = next(pair for pair in claims if pair[1])
        self.journal = Journal(path, fingerprint, 0)

    def discard_journal(self) -> None:
        if self.journal is not None and self._take_claim():
            self.journal.remove()

    def _take_claim(self) -> bool:
        if self.path is not None and self._claim is None and not self.read_only:
            shared = lock.is_claimed_here(self.path)
            self._claim = lock.claim(self.path)
            if self._claim is None or not (shared or self._stamp == _stamp_of(self.path)):
                self._claim, self.read_only = None, True
        return not self.read_only

    def _settle_at(self, path: Path, n_saved: int) -> Journal:
        self.path, self.n_saved = path, n_saved
        self.journal = Journal(path.with_name(f"{path.name}.journal"), self._id, n_saved)
        return self.journal


def _stamp_of(path: Path) -> object:
    """Changes when the project file or its journal does."""
    files = (path, path.with_name(f"{path.name}.journal"))
    return [(file.stat().st_size, file.stat().st_mtime_ns) for file in files if file.exists()]
