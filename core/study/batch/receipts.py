"""A receipt says from what a record's files were made, so that a rerun can skip it."""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ...analyses.columns import Row
from ...export.csv_files import plain
from ...export.provenance import sha256_of, software, stamp
from ...export.study_export import Outcome
from ...progress import Progress
from ..inputs import Input
from .options import BatchOptions


class Receipt:
    def __init__(self, item: Input, options: BatchOptions) -> None:
        name = hashlib.sha256(item.name.encode(errors="surrogateescape")).hexdigest()[:24]
        self._path, self._output = options.state_folder / f"{name}.json", options.output
        self._saved_path = options.state_folder / f"{name}.saved.json"
        asked = (
            software(),
            item,
            options.outputs,
            options.save_projects,
            sorted(options.stages),
            options.settings,
            options.for_recordings,
            options.corrections,
            options.propagate,
            options.reading,
        )
        self._request = hashlib.sha256(ascii(asked).encode()).hexdigest()

    def outcome(self, progress: Progress) -> Outcome | None:
        """That of an earlier run, if nothing that went into it or came out of it has changed."""
        with suppress(OSError, ValueError, KeyError, TypeError):  # missing, or torn by a crash
            kept = json.loads(self._path.read_bytes())
            if (
                kept["request"] == self._request
                and kept["outputs"] == self._stamps(kept["outputs"])
                and all(_is_unchanged(file, progress) for file in kept["inputs"])
            ):
                return Outcome(**kept["outcome"] | {"skipped": True})
        return None

    def write(self, outcome: Outcome, inputs: list[Row], outputs: Iterable[str]) -> None:
        kept = {
            "request": self._request,
            "inputs": inputs,
            "outputs": self._stamps(outputs),
            "outcome": vars(outcome),
        }
        self._path.write_text(json.dumps(kept, default=plain), encoding="utf-8")

    def earlier_files(self) -> list[str] | None:
        """Those that the last run wrote for this record; None if that is not known."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            return list(json.loads(self._path.read_bytes())["outputs"])
        return None

    def note_saved(self, names: Iterable[str]) -> None:
        """Of a project whose edits are a run's own corrections, and so no review."""
        self._saved_path.write_text(json.dumps(self._stamps(names)), encoding="utf-8")

    def are_as_saved(self, names: Iterable[str]) -> bool:
        with suppress(OSError, ValueError):
            return json.loads(self._saved_path.read_bytes()) == self._stamps(names)
        return False

    def remove(self) -> None:
        self._path.unlink(missing_ok=True)

    def _stamps(self, names: Iterable[str]) -> dict[str, list[int] | None]:
        """Size and time of writing, which a change of permissions leaves alone."""
        return {name: (found := stamp(self._output / name)) and found[:2] for name in names}


def _is_unchanged(file: Row, progress: Progress) -> bool:
    """A file that was only touched or copied is known by its content."""
    path = Path(file["path"])
    return stamp(path) == file["stamp"] or sha256_of(path, progress) == file["sha256"]
