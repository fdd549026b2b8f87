"""A propagation that has been planned, and waits for the user to apply it or let it go."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, Signal

from ..core.delineation.marks import MARKS
from ..core.progress import Progress
from ..core.results.preview import logged_edits, narrowed
from ..core.results.propagation import Carried, plan_propagation
from ..core.results.results import Results

if TYPE_CHECKING:
    from .document import Document


class Propagation(QObject):
    """It lapses with any edit, as it was planned on the results before that."""

    changed = Signal()
    planned = Signal()

    def __init__(self, document: "Document") -> None:
        super().__init__(document)
        self._document = document
        self._planned_on: Results | None = None
        self.plan: list[Carried] = []
        self.scope = ""
        self.least_match = 0.0
        self.proposed_s: dict[tuple[int, int], np.ndarray] = {}
        """(Lead column, mark) to a time per beat; NaN where nothing would be set."""
        document.changed.connect(self._check)

    def kept(self, carried: Carried) -> np.ndarray:
        return carried.match >= self.least_match if self.least_match else np.isfinite(carried.match)

    @property
    def can_apply(self) -> bool:
        return self._document.can_edit and any(self.kept(carried).any() for carried in self.plan)

    def preview(self) -> None:
        """The selected beat's corrections, or all if it has none, within the marked span if any."""
        document, selection = self._document, self._document.selection
        results, span_s = document.results, selection.range_s
        assert results is not None
        beat = selection.beat if selection.beat in results.hand_marks else None
        source = "All corrections" if beat is None else f"The corrections of beat {beat}"
        reach = "over the whole recording"
        if span_s:
            reach = f"from {document.moment(span_s[0])} to {document.moment(span_s[1])}"
        self.start(
            f"{source}, {reach}", lambda report: plan_propagation(results, beat, span_s, report)
        )

    def start(self, scope: str, plan: Callable[[Progress], list[Carried]]) -> None:
        def on_done(planned: list[Carried]) -> None:
            self.plan, self.scope, self._planned_on = planned, scope, self._document.results
            self.set_least_match(0.0)
            self.planned.emit()

        def work(progress: Progress) -> list[Carried]:
            planned = plan(progress)
            _ = [carried.edit.arrays for carried in planned]  # here, not in the window's thread
            return planned

        self._document.run("Matching beats", work, on_done)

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

    def apply(self) -> None:
        plan = [(carried, self.kept(carried)) for carried in self.plan]
        self._document.edit_many(
            "Propagating",
            lambda project: project.make_step(logged_edits([narrowed(*pair) for pair in plan])),
        )

    def cancel(self) -> None:
        if self.plan:
            self.plan, self.proposed_s, self._planned_on = [], {}, None
            self.changed.emit()

    def _check(self) -> None:
        if self._document.results is not self._planned_on:
            self.cancel()
