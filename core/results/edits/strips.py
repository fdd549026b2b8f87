"""In a drug study, the reader's word that a strip is unfit and the next best should serve."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from ...errors import EditError
from .base import Edit, WholeRecordEdit

if TYPE_CHECKING:
    from ..results import Results


@dataclass(frozen=True)
class SwapStrip(WholeRecordEdit):
    """It stands in the log of the strip that goes, which keeps its marks and its file."""

    kind: ClassVar[str] = "swap_strip"
    successor: str
    """The project that takes its place; empty if there was none."""

    def describe(self) -> str:
        return "Swap the strip for the next best" if self.successor else "Leave the strip out"

    def before_and_after(self) -> tuple[str, str]:
        return "in the study", f"swapped for {self.successor}" if self.successor else "left out"


# Checks


def swap_strip_edit(results: "Results", successor: str) -> SwapStrip:
    if is_swapped(results.edits):
        raise EditError("This strip has been swapped already. Undo brings it back.")
    return SwapStrip(0.0, successor)


# Replay


def is_swapped(edits: Sequence[Edit]) -> bool:
    return any(isinstance(edit, SwapStrip) for edit in edits)
