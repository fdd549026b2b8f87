"""The edits that move no mark and no beat: notes, acceptances, and the state of the review."""

from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True)
class AddComment:
    kind: ClassVar[str] = "add_comment"
    time_s: float
    text: str

    def describe(self) -> str:
        return f"Comment: {self.text}"


@dataclass(frozen=True)
class RemoveNote:
    """Take away the user's event or comment that has this time and text."""

    kind: ClassVar[str] = "remove_note"
    time_s: float
    text: str

    def describe(self) -> str:
        return f"Remove the note {self.text}"


@dataclass(frozen=True)
class AcceptBeat:
    """The reviewer has seen the beat, with this QT, and found it right."""

    kind: ClassVar[str] = "accept_beat"
    time_s: float
    qt_ms: float | None

    def describe(self) -> str:
        return "Accept beat"


@dataclass(frozen=True)
class SignOff:
    """Declare the review of the recording done, or open again."""

    kind: ClassVar[str] = "sign_off"
    time_s: float
    done: bool

    def describe(self) -> str:
        return "Mark the recording as done" if self.done else "Reopen the review"


@dataclass(frozen=True)
class SetClock:
    """The clock read `clock_s`, in seconds after midnight, at `time_s`."""

    kind: ClassVar[str] = "set_clock"
    time_s: float
    clock_s: float

    def describe(self) -> str:
        return "Set the clock time"


ReviewEdit = AddComment | RemoveNote | AcceptBeat | SignOff | SetClock
