"""A propagation that has been planned, and waits for the user to apply it or let it go."""

import numpy as np
from PySide6.QtCore import QObject, Signal

from ...core.delineation.marks import MARKS
from ...core.results.edits.propagation import Carried
from ...core.results.results import Results


class Propagation(QObject):
    """It lapses with any edit, as it was planned on the results before that."""

    changed = Signal()
    planned = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._planned_on: Results | None = None
        self.plan: list[Carried] = []
        self.scope = ""
        self.least_match = 0.0
        self.proposed_s: dict[tuple[int, int], np.ndarray] = {}
        """(Lead column, mark) to a time per beat; NaN where nothing would be set."""

    def kept(self, carried: Carried) -> np.ndarray:
        return carried.match >= self.least_match if self.least_match else np.isfinite(carried.match)

    @property
    def keeps_any(self) -> bool:
        return any(self.kept(carried).any() for carried in self.plan)

    def hold(self, plan: list[Carried], scope: str, planned_on: Results) -> None:
        self.plan, self.scope, self._planned_on = plan, scope, planned_on
        self.set_least_match(0.0)
        self.planned.emit()

    def set_least_match(self, least: float) -> None:
        results = self._planned_on
        assert results is not None
        self.least_match, self.proposed_s = least, {}
        for carried in self.plan:
            edit, kept = carried.edit, self.kept(carried)
            times_s = np.full(len(results.beats), np.nan)
            times_s[carried.beats[kept]] = edit.arrays[1][kept]
            self.proposed_s[results.column_of(edit.lead), MARKS.index(edit.mark)] = times_s
        self.changed.emit()

    def cancel(self) -> None:
        if self.plan:
            self.plan, self.proposed_s, self._planned_on = [], {}, None
            self.changed.emit()

    def lapse_unless_for(self, results: Results | None) -> None:
        if results is not self._planned_on:
            self.cancel()
