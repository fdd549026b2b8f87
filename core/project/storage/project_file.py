"""Where a project is kept: its file, the journal beside it, and the right to change them."""

import uuid
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from ...errors import ProjectError, explain
from ...progress import Progress
from ...results.edits.beats import AddBeat, DeleteBeat
from ...results.edits.log import EditLog, LogEntry
from ...results.settings import Settings
from . import lock, store
from .journal import Journal, Written, journal_of, read_journal, stamp_of

READ_ONLY = (
    "Another Repolar has this project open or has changed it, so it is read-only here. "
    "Save it under a new name to work on a copy."
)


class ProjectFile:
    """It keeps `log` safe, and never adds to it. `path` is None until the first save."""

    def __init__(self, log: EditLog) -> None:
        self.path: Path | None = None
        self.read_only = False
        self.n_saved = 0
        """How many entries of the log the file holds."""
        self.embeds: bool | None = None
        """Whether the file holds the signal."""
        self.journal: Journal | None = None
        self._log = log
        self._id = uuid.uuid4().hex
        self._claim: lock.Claim | None = None
        self._keeps_claim = False
        self._stamps: object = None
        self._found_misfit = False
        """Whether the journal that was there at the opening belongs to another log."""
        self._had_to_link = False
        self.measures_again = False
        """Whether an older release's journal has steps whose automatic results were never saved."""

    def settle_at(self, path: Path, contents: store.Contents, stamps: object) -> None:
        """Take on a file that was just read. `stamps` are those from before the reading."""
        self._settle_at(path, contents, embeds=contents.recording.path is None)
        self._stamps = stamps
        self.read_only = lock.is_claimed_elsewhere(path)

    def recover(self, written: Written | None) -> tuple[list[LogEntry], Settings | None]:
        """The journal's entries that follow the log, and the settings that the log began with."""
        if self.journal is None or written is None:
            return [], None
        entries = written.beyond(self.journal.owner, self._log.entries)
        self._found_misfit = entries is None
        self.measures_again = written.follows_sha256 is None and any(
            isinstance(edit, AddBeat | DeleteBeat) for step in entries or () for edit in step.edits
        )
        return (entries, written.first_settings) if entries else ([], None)

    @property
    def warnings(self) -> Iterator[str]:
        if self.read_only:
            yield READ_ONLY
        if self.path is not None and not self.path.exists():
            yield f"{self.path.name} has been moved or renamed. Save, to keep the latest edits."
        if self.measures_again:
            yield (
                "Beats were added or deleted in an older release and not saved, so their "
                "neighbours are measured by this version. Check them, and sign the review anew."
            )
        if self._had_to_link:
            yield (
                "The signal could not be read, so the project was saved with a link to where it "
                "was. The edits are safe. Save again once the signal is back."
            )
        if self.journal is not None and (self._found_misfit or self.journal.moved_aside_to):
            kept_as = self.journal.moved_aside_to or self.journal.path
            yield (
                "A journal was not applied, as its unsaved steps were made on another copy or "
                f"state of this project. It is kept as {kept_as}."
            )

    def id_for(self, target: Path) -> str:
        """A new name means a new identity, so no journal left there can pass for its own."""
        return self._id if self.is_at(target) else uuid.uuid4().hex

    def is_at(self, target: Path) -> bool:
        return self.path is not None and target.resolve() == self.path.resolve()

    def write(
        self, target: Path, contents: store.Contents, embed: bool, progress: Progress
    ) -> None:
        if self.is_at(target) and not self._take_claim():
            raise ProjectError(READ_ONLY)
        if (held := lock.claim(target)) is None:
            raise ProjectError(f"{target.name} is open in another Repolar; choose another name.")
        try:
            holds_signal = store.write_project(target, contents, embed, progress)
        except OSError as error:
            raise ProjectError(f"The project was not saved. {explain(error)}") from error
        moved_aside_to = None
        if not self.is_at(target):
            self.discard_journal()
        elif self.journal is not None:
            moved_aside_to = self.journal.moved_aside_to
        journal = self._settle_at(target, contents, embed)
        journal.moved_aside_to = moved_aside_to
        journal.remove(self._log.entries)
        self._claim = held if self._keeps_claim else None
        self._stamps, self.read_only, self._found_misfit = stamps_of(target), False, False
        self._had_to_link, self.measures_again = embed and not holds_signal, False

    def claim(self) -> bool:
        self._keeps_claim = True
        return self._take_claim()

    def keep(self, entry: LogEntry, first_settings: Settings) -> None:
        """Put `entry`, which is to follow the log, in the journal if there is one."""
        if self.journal is None:
            return
        if not self._take_claim():
            raise ProjectError(READ_ONLY)
        try:
            self.journal.record(self._log.entries, entry, first_settings)
        except OSError as error:
            raise ProjectError(
                f"The edit was not made, as it could not be kept safe. {explain(error)}. "
                "Save the project in another folder, then repeat the edit."
            ) from error
        finally:
            self._stamps = self.path and stamps_of(self.path)

    def journal_in(self, folder: Path, fingerprint: str) -> Written | None:
        """Gives what that journal already holds."""
        # A second window on the same recording takes the next name.
        paths = (folder / f"{fingerprint}{f'-{n}' if n else ''}.journal" for n in count())
        claims = ((path, lock.claim(path)) for path in paths)
        path, self._claim = next(pair for pair in claims if pair[1])
        self.journal = Journal(path, fingerprint, 0)
        return read_journal(path)

    def discard_journal(self) -> None:
        if self.journal is not None and self._take_claim():
            self.journal.remove(self._log.entries)

    def _take_claim(self) -> bool:
        """The lock keeps other processes off. Other objects of this one share it, so the files
        are looked at every time."""
        if self.path is not None and not self.read_only:
            self._claim = self._claim or lock.claim(self.path)
            if self._claim is None or not self._holds_all_in(self.path):
                self._claim, self.read_only = None, True
        return not self.read_only

    def _holds_all_in(self, path: Path) -> bool:
        """Whether the log has every step that the file and its journal have at this moment."""
        if (stamps := stamps_of(path)) == self._stamps or not path.exists():
            return True
        try:
            project_id, saved = store.read_log(path)
            written = read_journal(journal_of(path))
        except ProjectError:
            return False
        on_disk = [*saved, *((written and written.beyond(project_id, saved)) or ())]
        if project_id != self._id or on_disk != self._log.entries[: len(on_disk)]:
            return False
        if self.n_saved != len(saved) and self.journal is not None:
            self.journal = self._new_journal(path, len(saved))
        self._stamps, self.n_saved = stamps, len(saved)
        return True

    def _settle_at(self, path: Path, contents: store.Contents, embeds: bool) -> Journal:
        self.path, self._id, self.embeds = path, contents.project_id, embeds
        self.n_saved = len(contents.entries)
        self.journal = self._new_journal(path, self.n_saved)
        return self.journal

    def _new_journal(self, path: Path, n_saved: int) -> Journal:
        return Journal(journal_of(path), self._id, n_saved, private_as=path)


def stamps_of(path: Path) -> object:
    """Changes when the project file or its journal does."""
    return stamp_of(path), stamp_of(journal_of(path))
