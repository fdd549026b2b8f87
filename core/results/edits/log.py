"""Edits, and the one log that serves undo, redo, the audit trail and crash recovery.

An edit names a time, never a beat number, so it outlives a new analysis.
"""

import getpass
import json
from collections.abc import Iterable
from dataclasses import dataclass, fields
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, ClassVar, Literal, get_args

import numpy as np

from ...delineation.marks import MARK_TITLES, MARKS
from ...recording.leads import GLOBAL
from .episodes import EpisodeEdit
from .review_edits import ReviewEdit, SetClock, SignOff


def mark_title(mark: str, lead: str) -> str:
    return MARK_TITLES[MARKS.index(mark)] + ("" if lead == GLOBAL else f" in {lead}")


@dataclass(frozen=True)
class MoveMark:
    """Set one mark of the beat at `time_s`. None stands for an absent mark."""

    kind: ClassVar[str] = "move_mark"
    time_s: float
    lead: str
    mark: str
    before_s: float | None
    after_s: float | None

    def describe(self) -> str:
        title = mark_title(self.mark, self.lead)
        if self.after_s is None:
            return f"Remove {title}"
        if self.before_s is None:
            return f"Place {title}"
        return f"Move {title} by {1000 * (self.after_s - self.before_s):+.1f} ms"


@dataclass(frozen=True)
class PropagateMark:
    """Set one mark of the beats at `beats_s`, after the correction at `time_s`.

    It holds its outcome, not a recipe, so it means the same in every later release.
    """

    kind: ClassVar[str] = "propagate_mark"
    time_s: float
    lead: str
    mark: str
    beats_s: tuple[float, ...]
    after_s: tuple[float | None, ...]
    median_moved_ms: float | None = None

    @cached_property
    def arrays(self) -> tuple[np.ndarray, np.ndarray]:
        return np.array(self.beats_s, float), np.array(self.after_s, float)

    def describe(self) -> str:
        return f"Carry {mark_title(self.mark, self.lead)} to {len(self.beats_s):,} beats"


@dataclass(frozen=True)
class ResetMark:
    """Give one mark of the beat at `time_s` back to the automatic analysis."""

    kind: ClassVar[str] = "reset_mark"
    time_s: float
    lead: str
    mark: str
    before_s: float | None

    def describe(self) -> str:
        return f"Reset {mark_title(self.mark, self.lead)} to automatic"


@dataclass(frozen=True)
class ClassifyBeats:
    """Give the beats at `beats_s` the class `after`. `before` has a letter for each."""

    kind: ClassVar[str] = "classify_beats"
    time_s: float
    beats_s: tuple[float, ...]
    before: str
    after: str

    def describe(self) -> str:
        count = len(self.beats_s)
        return f"Classify {'beat' if count == 1 else f'{count:,} beats'} as {self.after}"


@dataclass(frozen=True)
class ExcludeLead:
    """Analyse the recording as if a stored lead were missing, or take the lead back in."""

    kind: ClassVar[str] = "exclude_lead"
    time_s: float
    lead: str
    excluded: bool

    def describe(self) -> str:
        return f"{'Exclude' if self.excluded else 'Include'} lead {self.lead}"


@dataclass(frozen=True)
class AddBeat:
    kind: ClassVar[str] = "add_beat"
    time_s: float

    def describe(self) -> str:
        return "Add beat"


@dataclass(frozen=True)
class DeleteBeat:
    kind: ClassVar[str] = "delete_beat"
    time_s: float

    def describe(self) -> str:
        return "Delete beat"


@dataclass(frozen=True)
class ExcludeSpan:
    """Leave the beats from `time_s` to `end_s` out of every measure, or take them back in."""

    kind: ClassVar[str] = "exclude_span"
    time_s: float
    end_s: float
    excluded: bool

    def describe(self) -> str:
        return f"{'Exclude' if self.excluded else 'Include'} {self.end_s - self.time_s:.1f} s"


@dataclass(frozen=True)
class AddEvent:
    kind: ClassVar[str] = "add_event"
    time_s: float
    name: str

    def describe(self) -> str:
        return f"Add the event {self.name}"


MarkEdit = MoveMark | PropagateMark | ResetMark
BeatEdit = AddBeat | DeleteBeat | ClassifyBeats
WholeRecordEdit = ExcludeLead | SignOff | SetClock
Edit = MarkEdit | BeatEdit | ExcludeSpan | ExcludeLead | AddEvent | EpisodeEdit | ReviewEdit
Action = Literal["edit", "undo", "redo"]
_EDIT_KINDS: dict[str, type[Edit]] = {kind.kind: kind for kind in get_args(Edit)}
_PIECE = 500
_STEP_WORDING: dict[type, str] = {
    MoveMark: "Correct {:,} marks",
    ResetMark: "Reset {:,} marks to automatic",
    DeleteBeat: "Delete {:,} beats",
}


@dataclass(frozen=True)
class LogEntry:
    """One step by one person. An undo or a redo has no edits of its own."""

    action: Action
    reviewer: str
    at: str
    edits: tuple[Edit, ...] = ()

    @classmethod
    def now(cls, action: Action, reviewer: str, edits: Iterable[Edit] = ()) -> "LogEntry":
        return cls(action, reviewer, datetime.now(UTC).isoformat(timespec="seconds"), tuple(edits))

    def describe(self) -> str:
        if len(self.edits) == 1:
            return self.edits[0].describe()
        if isinstance(first := self.edits[0], ExcludeSpan):
            return f"{'Exclude' if first.excluded else 'Include'} {len(self.edits)} spans of beats"
        if isinstance(first, PropagateMark):
            return "; ".join(edit.describe() for edit in self.edits)
        kinds = {type(edit) for edit in self.edits}
        wording = _STEP_WORDING.get(kinds.pop()) if len(kinds) == 1 else None
        return (wording or "Make {:,} changes").format(len(self.edits))

    def to_json(self) -> str:
        head = json.dumps({"action": self.action, "reviewer": self.reviewer, "at": self.at})
        return f'{head[:-1]}, "edits": [{", ".join(map(_edit_json, self.edits))}]}}'

    @classmethod
    def from_json(cls, text: str) -> "LogEntry":
        """Raises ValueError on anything but a whole, known entry."""
        try:
            entry = json.loads(text)
            return cls(edits=tuple(map(_edit_from, entry.pop("edits"))), **entry)
        except (KeyError, TypeError, AttributeError) as error:
            raise ValueError(f"unknown log entry {text[:60]!r}") from error


def _edit_json(edit: Edit) -> str:
    """Long lists go in pieces: one call would hold the GIL, and so the window, for too long."""
    values = {"kind": edit.kind, **{f.name: getattr(edit, f.name) for f in fields(edit)}}
    lists = {name: values.pop(name) for name, v in list(values.items()) if isinstance(v, tuple)}
    text = json.dumps(values, allow_nan=False)[:-1]
    for name, items in lists.items():
        pieces = [items[first : first + _PIECE] for first in range(0, len(items), _PIECE)]
        listed = ", ".join(json.dumps(piece, allow_nan=False)[1:-1] for piece in pieces)
        text += f', "{name}": [{listed}]'
    return text + "}"


def _edit_from(values: dict[str, Any]) -> Edit:
    values |= {name: tuple(v) for name, v in values.items() if isinstance(v, list)}
    return _EDIT_KINDS[values.pop("kind")](**values)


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


def default_reviewer() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):  # an account without a name, as in containers
        return "unknown"
