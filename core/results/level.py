"""The results that depend on the beats alone."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

import numpy as np

from ..conditioning.clean import CleanSignal
from ..kernels import between
from .automatic import Automatic
from .edits.beats import Neighbourhood, Remeasured, apply_beat_edits, apply_classes
from .edits.log import AddBeat, BeatEdit, ClassifyBeats, DeleteBeat, ExcludeSpan

T = TypeVar("T")
LevelEdit = BeatEdit | ExcludeSpan


class BeatLevel:
    """Snapshots that differ only in marks and verdicts share one."""

    def __init__(
        self,
        clean: CleanSignal,
        automatic: Automatic,
        edits: Sequence[LevelEdit],
        cache: dict[Neighbourhood, Remeasured],
    ) -> None:
        self.clean, self.automatic, self.edits = clean, automatic, tuple(edits)
        beat_edits = [edit for edit in edits if isinstance(edit, AddBeat | DeleteBeat)]
        self.edited, self.reclassified = apply_classes(
            apply_beat_edits(clean, automatic, beat_edits, cache),
            [edit for edit in edits if isinstance(edit, ClassifyBeats)],
        )
        self.knot_s = self.edited.beats.knot_s
        time_s = self.edited.beats.time_s
        self.excluded = np.zeros(len(time_s), bool)
        for edit in edits:
            if isinstance(edit, ExcludeSpan):
                self.excluded[between(time_s, edit.time_s, edit.end_s)] = edit.excluded
        self.derived: dict[Hashable, Any] = {}
        """For analyses to keep what outlasts a change of marks."""

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        if key not in self.derived:
            self.derived[key] = compute()
        return self.derived[key]
