"""Events, comments and the clock time: what the user notes beside the signal."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from ...errors import EditError
from ...recording.recording import Recording
from .base import Edit, WholeRecordEdit
from .targets import check_time

if TYPE_CHECKING:
    from ..results import Results

LONGEST_NOTE = 500
"""In characters."""
_DAY_S = 86_400


@dataclass(frozen=True)
class AddEvent(Edit):
    kind: ClassVar[str] = "add_event"
    name: str

    def describe(self) -> str:
        return f"Add the event {self.name}"

    def before_and_after(self) -> tuple[str, str]:
        return "", self.name


@dataclass(frozen=True)
class AddComment(Edit):
    kind: ClassVar[str] = "add_comment"
    text: str

    def describe(self) -> str:
        return f"Comment: {self.text}"

    def before_and_after(self) -> tuple[str, str]:
        return "", self.text


@dataclass(frozen=True)
class RemoveNote(Edit):
    """Take away the user's event or comment that has this time and text."""

    kind: ClassVar[str] = "remove_note"
    text: str

    def describe(self) -> str:
        return f"Remove the note {self.text}"

    def before_and_after(self) -> tuple[str, str]:
        return self.text, ""


@dataclass(frozen=True)
class SetClock(WholeRecordEdit):
    """The clock read `clock_s`, in seconds after midnight, at `time_s`."""

    kind: ClassVar[str] = "set_clock"
    clock_s: float

    def describe(self) -> str:
        return "Set the clock time"

    def before_and_after(self) -> tuple[str, str]:
        minutes, seconds = divmod(round(self.clock_s), 60)
        return "", f"{minutes // 60:02d}:{minutes % 60:02d}:{seconds:02d}"


class Note(NamedTuple):
    time_s: float
    text: str
    is_event: bool


# Checks


def add_event_edit(results: "Results", time_s: float, name: str) -> AddEvent:
    check_time(time_s, results.recording.duration_s)
    if not name.strip():
        raise EditError("An event needs a name.")
    return AddEvent(float(time_s), name.strip())


def add_comment_edit(results: "Results", time_s: float, text: str) -> AddComment:
    check_time(time_s, results.recording.duration_s)
    if not 0 < len(text.strip()) <= LONGEST_NOTE:
        raise EditError(f"A comment has from 1 to {LONGEST_NOTE} characters.")
    return AddComment(float(time_s), text.strip())


def remove_note_edit(results: "Results", note: Note) -> RemoveNote:
    if note not in results.notes:
        raise EditError(f"There is no note {note.text!r} at {note.time_s:.3f} s.")
    return RemoveNote(note.time_s, note.text)


def set_clock_edit(clock_s: float) -> SetClock:
    """`clock_s` is the time of day at the first sample, in seconds after midnight."""
    if not 0 <= clock_s < _DAY_S:
        raise EditError("A clock time lies between 00:00:00 and 23:59:59.")
    return SetClock(0.0, clock_s)


# Replay


def notes_of(edits: Sequence[Edit]) -> tuple[Note, ...]:
    """The user's events and comments, in order of time."""
    notes: list[Note] = []
    for edit in edits:
        if isinstance(edit, AddEvent):
            notes.append(Note(edit.time_s, edit.name, True))
        elif isinstance(edit, AddComment):
            notes.append(Note(edit.time_s, edit.text, False))
        elif isinstance(edit, RemoveNote):
            notes = [note for note in notes if note[:2] != (edit.time_s, edit.text)]
    return tuple(sorted(notes))


def start_clock_s(recording: Recording, edits: Sequence[Edit]) -> float | None:
    """The time of day at the first sample, in seconds after midnight.

    What the user has set goes before what the file says.
    """
    last = next((edit for edit in reversed(edits) if isinstance(edit, SetClock)), None)
    if last is not None:
        return last.clock_s - last.time_s
    if (start := recording.start_time) is None:
        return None
    return 3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6
