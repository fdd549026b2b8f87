"""What every kind of edit declares."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

EDIT_KINDS: dict[str, type["Edit"]] = {}
"""By the name that the project file and the audit table use."""


@dataclass(frozen=True)
class Edit:
    """An edit names a time, never a beat number, so it outlives a new analysis.

    Its fields are stored as JSON: numbers, text, None, and tuples of those. A field that is added
    after a release needs a default.
    """

    kind: ClassVar[str]
    time_s: float

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "kind" in vars(cls) and EDIT_KINDS.setdefault(cls.kind, cls) is not cls:
            raise TypeError(f"two kinds of edit are named {cls.kind!r}")

    def describe(self) -> str:
        """The edit in words, for the audit trail and the Undo command."""
        raise NotImplementedError

    def before_and_after(self) -> tuple[str, str]:
        """The two cells of the audit table."""
        raise NotImplementedError

    def describe_step(self, step: Sequence["Edit"]) -> str:
        """A step of several edits that begins with this one, in words."""
        return f"Make {len(step):,} changes"

    def named_beats_s(self) -> tuple[float, ...]:
        """The beats that it acts on, so that those which an analysis lacks can be counted."""
        return getattr(self, "beats_s", ())

    def is_all_of(self, step: Sequence["Edit"]) -> bool:
        """Whether a step holds this kind alone."""
        return all(edit.kind == self.kind for edit in step)


class MarkEdit(Edit):
    """It changes one mark of one lead, or one of the global marks."""

    lead: str
    mark: str


class LevelEdit(Edit):
    """It changes which beats there are or which of them count, and so makes a new `BeatLevel`."""


class WholeRecordEdit(Edit):
    """It concerns no place in the recording, so there is nowhere to go to."""
