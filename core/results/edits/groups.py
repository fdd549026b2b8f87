"""Beats that were split off their shape group, to be looked at and edited apart from it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ...errors import EditError
from .base import Edit
from .targets import chosen_beats, find_beats

if TYPE_CHECKING:
    from ..results import Results


@dataclass(frozen=True)
class SplitGroup(Edit):
    """Make the beats at `beats_s` a group of their own. No measure changes."""

    kind: ClassVar[str] = "split_group"
    beats_s: tuple[float, ...]

    def describe(self) -> str:
        count = len(self.beats_s)
        return f"Split off {'a beat' if count == 1 else f'{count:,} beats'}"

    def before_and_after(self) -> tuple[str, str]:
        return "automatic group", "own group"


# Checks


def split_group_edit(results: "Results", beats: Iterable[int]) -> SplitGroup:
    beats_s = results.beats.time_s[chosen_beats(beats, len(results.beats))].round(5).tolist()
    if not beats_s:
        raise EditError("There is no beat to split off.")
    return SplitGroup(beats_s[0], tuple(beats_s))


# Replay


def splits_of(edits: Sequence[Edit]) -> tuple[SplitGroup, ...]:
    return tuple(edit for edit in edits if isinstance(edit, SplitGroup))


def split_numbers(splits: Sequence[SplitGroup], time_s: np.ndarray) -> np.ndarray:
    """Per beat, the last split that took it, counted from 1; 0 if none did."""
    numbers = np.zeros(len(time_s), np.int32)
    for number, split in enumerate(splits, 1):
        beats = find_beats(time_s, np.array(split.beats_s))
        numbers[beats[beats >= 0]] = number
    return numbers
