"""Edits that find no beat to act on, as after a new analysis has lost or moved their beats."""

from typing import TYPE_CHECKING

import numpy as np

from .cache import cached
from .edits.base import Edit
from .edits.beats import AddBeat
from .edits.targets import find_beats
from .level import BeatLevel

if TYPE_CHECKING:
    from .results import Results


def count_idle(results: "Results") -> int:
    """An edit of many beats counts once for each that it misses."""
    level, counted = results.level, _counted(results.level)
    naming = [edit for edit in results.edits if edit.named_beats_s()]
    for edit in naming:
        if id(edit) not in counted:
            beats = find_beats(_beats_ever_s(level), np.array(edit.named_beats_s(), float))
            counted[id(edit)] = edit, int(np.sum(beats < 0))
    n_missed = sum(counted[id(edit)][1] for edit in naming)
    return results.n_unmatched_moves + level.edited.unmatched + n_missed


@cached
def _counted(level: BeatLevel) -> dict[int, tuple[Edit, int]]:
    """By identity, since hashing an edit of a day's beats takes as long as counting for it."""
    return {}


@cached
def _beats_ever_s(level: BeatLevel) -> np.ndarray:
    """With those that the user deleted: their edits were given up, not lost."""
    added_s = [edit.time_s for edit in level.edits if isinstance(edit, AddBeat)]
    return np.union1d(level.automatic.beats.time_s, added_s)
