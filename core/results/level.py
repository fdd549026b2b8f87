"""The results that depend on the beats alone."""

from collections.abc import Callable, Sequence

import numpy as np

from ..conditioning.clean import CleanSignal
from ..delineation.delineate import Delineation
from ..parked import parked
from .automatic import Automatic
from .edits.base import LevelEdit
from .edits.beats import apply_beat_edits, apply_classes
from .edits.exclusions import excluded_beats
from .edits.propagation import CarryingEdit, PropagatedMarks, collect_propagated
from .remeasured import Neighbourhood, Remeasured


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
        self.edited, self.reclassified = apply_classes(
            apply_beat_edits(clean, automatic, edits, cache), edits
        )
        self.knot_s = parked(self.edited.beats.knot_s)
        self.excluded = excluded_beats(edits, self.edited.beats.time_s)
        # These two are slow on a day's beats and seldom change, so the last of each is kept.
        self._propagated: tuple[list[CarryingEdit], PropagatedMarks] | None = None
        self.last_marks_under_hand: tuple[PropagatedMarks, int, np.ndarray] | None = None

    def per_beat(self, array_of: Callable[[Delineation], np.ndarray]) -> np.ndarray:
        """One of the delineation's arrays, with a row for each beat as the edits leave them.

        It is NaN if the marks stage was not run.
        """
        marks, source = self.automatic.marks, self.edited.source
        if marks is None or not len(marks.offsets_s):
            unmarked = Delineation.empty(len(source), len(self.clean.recording.marked_leads))
            values = np.full(array_of(unmarked).shape, np.nan)
        else:
            values = array_of(marks)[source].astype(np.float64)
        for beat, remeasured in self.edited.remeasured.items():
            values[beat] = array_of(remeasured.marks)[0]
        return values

    def propagated_marks(
        self, edits: list[CarryingEdit], columns: Sequence[str]
    ) -> PropagatedMarks:
        kept = self._propagated
        if kept is None or kept[0] != edits:
            kept = edits, collect_propagated(edits, self.edited.beats.time_s, columns)
            self._propagated = kept
        return kept[1]
