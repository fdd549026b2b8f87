"""The one log that serves undo, redo, the audit trail and crash recovery."""

import getpass
import json
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from datetime import UTC, datetime
from functools import cached_property
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Any, Literal

from .base import EDIT_KINDS, Edit

Action = Literal["edit", "undo", "redo"]
_ITEMS_PER_PIECE = 500

# A kind enters EDIT_KINDS as its file is imported, and a log may hold any of them.
for _family in iter_modules([str(Path(__file__).parent)]):
    import_module(f"{__package__}.{_family.name}")


@dataclass(frozen=True)
class LogEntry:
    """One step by one person. An undo or a redo has no edits of its own."""

    action: Action
    reviewer: str
    at: str
    edits: tuple[Edit, ...] = ()
    text: str = field(default="", compare=False, repr=False)
    """As it was read. It is written back unchanged, whatever fields a later release adds."""

    @classmethod
    def now(cls, action: Action, reviewer: str, edits: Iterable[Edit] = ()) -> "LogEntry":
        return cls(action, reviewer, datetime.now(UTC).isoformat(timespec="seconds"), tuple(edits))

    def describe(self) -> str:
        first = self.edits[0]
        return first.describe() if len(self.edits) == 1 else first.describe_step(self.edits)

    def to_json(self) -> str:
        return self.text or self._json

    @cached_property
    def _json(self) -> str:
        head = json.dumps({"action": self.action, "reviewer": self.reviewer, "at": self.at})
        return f'{head[:-1]}, "edits": [{", ".join(map(_edit_json, self.edits))}]}}'

    @classmethod
    def from_json(cls, text: str) -> "LogEntry":
        """Raises ValueError on anything but a whole, known entry."""
        try:
            entry = json.loads(text)
            return cls(edits=tuple(map(_edit_from, entry.pop("edits"))), text=text, **entry)
        except (KeyError, TypeError, AttributeError) as error:
            raise ValueError(f"unknown log entry {text[:60]!r}") from error


def _edit_json(edit: Edit) -> str:
    """Long lists go in pieces: one call would hold the GIL, and so the window, for too long."""
    values = {"kind": edit.kind, **{f.name: getattr(edit, f.name) for f in fields(edit)}}
    lists = {name: values.pop(name) for name, v in list(values.items()) if isinstance(v, tuple)}
    text = json.dumps(values, allow_nan=False)[:-1]
    for name, items in lists.items():
        pieces = [
            items[first : first + _ITEMS_PER_PIECE]
            for first in range(0, len(items), _ITEMS_PER_PIECE)
        ]
        listed = ", ".join(json.dumps(piece, allow_nan=False)[1:-1] for piece in pieces)
        text += f', "{name}": [{listed}]'
    return text + "}"


def _edit_from(values: dict[str, Any]) -> Edit:
    values |= {name: tuple(v) for name, v in values.items() if isinstance(v, list)}
    return EDIT_KINDS[values.pop("kind")](**values)


class EditLog:
    """Entries are only ever appended; the undo and redo stacks follow from them."""

    def __init__(self, entries: Iterable[LogEntry] = ()) -> None:
        self.entries: list[LogEntry] = []
        self.subjects: list[LogEntry] = []
        """For each entry, the step that it made, undid or redid."""
        self.done: list[LogEntry] = []
        self.undone: list[LogEntry] = []
        for entry in entries:
            self.append(entry)

    def append(self, entry: LogEntry) -> None:
        if entry.action == "edit":
            self.done.append(entry)
            self.undone.clear()
        elif entry.action == "undo" and self.done:
            self.undone.append(self.done.pop())
        elif entry.action == "redo" and self.undone:
            self.done.append(self.undone.pop())
        else:
            raise ValueError(f"the log holds a {entry.action!r} with nothing to act on")
        self.subjects.append(self.undone[-1] if entry.action == "undo" else self.done[-1])
        self.entries.append(entry)

    def edits_in_force(self) -> tuple[Edit, ...]:
        return tuple(edit for entry in self.done for edit in entry.edits)

    def every_edit(self) -> tuple[Edit, ...]:
        """Also those that were undone."""
        return tuple(edit for entry in self.entries for edit in entry.edits)


def default_reviewer() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):  # an account without a name, as in containers
        return "unknown"
