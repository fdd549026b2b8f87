"""The Review workspace: the queue of decisions, or the preview of a propagation."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QSize
from PySide6.QtGui import QAction, QHideEvent

from ....core.project.review.questions.question import CLASS, QT, RR
from ....core.project.review.queue import Decision, review_queue
from ....core.recording.leads import GLOBAL
from ....core.results.edits.review import is_signed_off
from ....core.results.reading.settings import READ
from ....core.results.results import Results
from ...state import editing
from ...state.document import Document
from ...state.text import counted
from ...widgets.beat_grid import BeatGrid
from ...widgets.labels import ElidedLabel, plain_label
from ...widgets.lists import LongList, action_button, column_of, row_of, side_by_side
from ...widgets.picked import ClassBox
from ..panel import Panel
from .preview import PreviewPage

_COLUMNS = {"Beats": "000,000", "Decision": "", "From": "00:00:00"}
_TILE, _TILE_S = QSize(112, 46), (-1.15, 0.75)  # with the beat before, to show how early it is
_HINTS = {
    CLASS: "Space: they are right. 1 to 7: another class. X: exclude. Del: no beats.",
    RR: "Space: they are right. Shift+B adds a beat. 2: early. Del: no beats.",
    QT: "Space: they are right. X: exclude. Or correct one and press P.",
}


class ReviewPanel(Panel):
    def __init__(self, document: Document, actions: Mapping[str, QAction]) -> None:
        super().__init__(document)
        self._ranked: tuple[Results, tuple[Decision, ...]] | None = None
        self._asked_for: Results | None = None
        self._row = 0
        self._taken_up: str | None = None
        """The text of the decision that the reviewer went to, until the selection leaves it."""
        self._goes_on = False
        self.list = LongList("Review queue", _COLUMNS, widest="Decision")
        self.grid = BeatGrid(document, "Beats of the decision", _TILE, _TILE_S)
        self.tally, self.hint = plain_label(role="heading"), ElidedLabel("muted")
        self.classes = ClassBox(document, lambda: np.empty(0, int))
        names = ("accept_beat", "next_queued", "sign_off")
        self.buttons = {name: action_button(actions[name]) for name in names}
        top = row_of(self.tally, self.hint, self.classes, *self.buttons.values())
        top.setStretchFactor(self.hint, 1)
        top.insertSpacing(1, 6)
        below = row_of(self.list, self.grid)
        below.setStretch(0, 1)
        below.setStretch(1, 1)
        self._page = side_by_side((column_of(top, below), 1))
        self.preview = PreviewPage(document, actions)
        self._pages.addWidget(self._page)
        self._pages.addWidget(self.preview)
        self.list.chosen.connect(self._go_to_row)
        document.opened.connect(self._forget)
        document.propagation.changed.connect(self.refresh)
        document.selection.changed.connect(self._follow_selection)
        document.selection.pick_edited.connect(self._go_on)
        document.selection.pick_affirmed.connect(self._affirm)

    @property
    def queue(self) -> tuple[Decision, ...] | None:
        """None while a long recording is ranked anew."""
        is_current = self._ranked is not None and self._ranked[0] is self._document.results
        return self._ranked[1] if self._ranked and is_current else None

    @property
    def in_hand(self) -> Decision | None:
        """The decision that the reviewer went to, while one of its beats is selected."""
        beat = self._document.selection.beat
        taken = (one for one in self.queue or () if one.text == self._taken_up)
        return next((one for one in taken if beat in one.beats), None)

    def accept(self) -> None:
        """Confirm the decision in hand, or accept a beat that was read; then go on."""
        document, results = self._document, self._document.results
        if results is None or self.queue is None or (beat := document.selection.beat) is None:
            return
        is_read = results.edited[beat] or results.reading.protocol == READ
        if (decision := self.in_hand) is not None:
            picked = editing.picked_beats(document)
            edit = replace(decision, beats=picked if len(picked) else decision.beats).confirmation
            document.edit_many(
                "Confirming", lambda p: p.make_step([edit(p.results)]), then=self._go_on
            )
        elif is_read and not results.accepted[beat]:
            document.edit(lambda project: project.accept_beat(beat), then=self._go_on)
        else:
            self._go_to_row(self._row)

    def _affirm(self) -> None:
        if self.isVisible() and self.in_hand is not None and self.in_hand.subject == CLASS:
            self.accept()

    def step(self, step: int) -> None:
        if self._document.propagation.plan:
            self.preview.step(step)
        else:
            self._go_to_row(self._row + (step if self.in_hand else min(step, 0)))

    def hideEvent(self, event: QHideEvent) -> None:
        """Keys must not act on beats that are out of sight."""
        self._taken_up, self._goes_on = None, False
        self._document.selection.pick(None)

    def fill(self) -> None:
        document, results = self._document, self._document.results
        assert results is not None
        if document.propagation.plan:
            document.selection.pick(None)
            self.preview.refresh()
            self._pages.setCurrentWidget(self.preview)
            return

        def take(queue: tuple[Decision, ...]) -> None:
            self._ranked = results, queue
            self._show()

        if self._asked_for is not results:
            self._asked_for = results
            document.compute("queue", lambda: review_queue(results), take)
        self._show()

    def _show(self) -> None:
        document, results, queue = self._document, self._document.results, self.queue
        if document.propagation.plan or results is None:
            return
        if self._ranked is None:
            self.say("Ranking the decisions…")
            return
        self._pages.setCurrentWidget(self._page)
        if queue is None:
            self.hint.setText("Ranking the decisions…")
            return

        def cells(row: int) -> list[str]:
            beats = queue[row].beats
            first_s = results.beats.time_s[beats[0]]
            return [f"{len(beats):,}", queue[row].text, document.moment(first_s)]

        self.list.show_rows(len(queue), cells)
        self.tally.setText(counted(len(queue), "decision"))
        self._follow_selection()
        if self._goes_on:
            self._go_on()

    def _follow_selection(self) -> None:
        results, queue = self._document.results, self.queue
        if not self.isVisible() or results is None or queue is None:
            return
        if (decision := self.in_hand) is not None:
            self._row = queue.index(decision)
        self.list.mark_row(self._row if decision else None)
        self.classes.refresh()
        beats = decision.in_order_of_showing if decision else np.empty(0, int)
        lead = self._document.selection.lead
        self.grid.show_beats(beats, results.best_lead if lead == GLOBAL and decision else lead)
        if decision is not None:
            self.hint.setText(_HINTS[decision.subject])
        elif is_signed_off(results):
            self.hint.setText("This recording is marked as done.")
        elif queue:
            self.hint.setText("Press Space or click a row. One key settles each.")
        else:
            self.hint.setText("Nothing is in doubt. Press D when you are done with this recording.")

    def _go_on(self) -> None:
        """To the decision that has taken the place of the last, once the queue is ranked."""
        self._goes_on = self.isVisible() and self.queue is None
        if self.isVisible() and self.queue:
            self._go_to_row(self._row)

    def _go_to_row(self, row: int) -> None:
        if (queue := self.queue) is None:
            return
        if not queue:
            self._document.told.emit("The queue is empty. D marks the recording as done.")
            return
        self._row = row % len(queue)
        decision = queue[self._row]
        self._taken_up = decision.text
        editing.pick(self._document, decision.beats, shown=int(decision.in_order_of_showing[0]))

    def _forget(self) -> None:
        self._ranked, self._asked_for, self._row, self._taken_up = None, None, 0, None
        self.grid.show_beats(np.empty(0, int), GLOBAL)
