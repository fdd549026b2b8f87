"""The Review workspace: the queue of doubtful beats, or the preview of a propagation."""

from collections.abc import Mapping

import numpy as np
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QProgressBar

from ....core.project.review.queue import ReviewQueue, review_queue, still_open
from ....core.results.edits.review import is_signed_off
from ....core.results.results import Results
from ...state.document import Document
from ...state.memo import kept_with_subject
from ...state.text import counted, number
from ...widgets.labels import plain_label
from ...widgets.lists import LongList, action_button, column_of, row_of, side_by_side
from ..panel import Panel
from .preview import PreviewPage

_COLUMNS = {
    "At": "00:00:00.0",
    "Beat": "000000",
    "Class": "",
    "QT (ms)": "",
    "Confidence": "",
    "Reason": "",
}
_HINT = "Look at the beat, correct it if need be, and press Space."


class ReviewPanel(Panel):
    def __init__(self, document: Document, actions: Mapping[str, QAction]) -> None:
        super().__init__(document)
        self._ranked: tuple[Results, ReviewQueue] | None = None
        self._asked_for: Results | None = None
        self._row = 0
        self.list = LongList("Review queue", _COLUMNS)
        self.list.chosen.connect(self._go_to_row)
        self.tally, self.hint = plain_label(role="heading"), plain_label(role="muted", wrap=True)
        self.progress = QProgressBar(textVisible=False)
        self.progress.setAccessibleName("Progress of the review")
        self.progress.setFixedHeight(8)
        self.hint.setFixedWidth(250)
        names = ("accept_beat", "next_queued", "sign_off")
        self.buttons = {name: action_button(actions[name]) for name in names}
        side = column_of(
            self.tally, self.progress, self.hint, None, row_of(*self.buttons.values(), None)
        )
        self._page = side_by_side((side, 0), (self.list, 1))
        self.preview = PreviewPage(document, actions)
        self._pages.addWidget(self._page)
        self._pages.addWidget(self.preview)
        document.opened.connect(self._forget)
        document.propagation.changed.connect(self.refresh)
        document.selection.changed.connect(self._mark_selected)

    @property
    def queue(self) -> ReviewQueue | None:
        """While a long recording is ranked anew, the last ranking of the same beats serves."""
        results = self._document.results
        if results is None or self._ranked is None:
            return None
        ranked_on, queue = self._ranked
        if ranked_on is results:
            return queue
        same_beats = ranked_on.beats.time_s is results.beats.time_s or np.array_equal(
            ranked_on.beats.time_s, results.beats.time_s
        )
        return _still_open(results, queue) if same_beats else None

    def accept(self) -> None:
        """Accept the selected beat if it is up for review, and go on to the next."""
        document, queue = self._document, self.queue
        results, beat = document.results, document.selection.beat
        if results is None or queue is None or beat is None:
            return
        if beat in queue.beats or (results.edited[beat] and not results.accepted[beat]):
            row = self._row
            document.edit(
                lambda project: project.accept_beat(beat), then=lambda: self._go_to_row(row)
            )
        else:
            self._go_to_row(self._row)

    def step(self, step: int) -> None:
        if self._document.propagation.plan:
            self.preview.step(step)
        elif (queue := self.queue) is not None:
            is_on_one = self._document.selection.beat in queue.beats
            self._go_to_row(self._row + (step if is_on_one else min(step, 0)))

    def fill(self) -> None:
        document, results = self._document, self._document.results
        assert results is not None
        if document.propagation.plan:
            self.preview.refresh()
            self._pages.setCurrentWidget(self.preview)
            return

        def take(queue: ReviewQueue) -> None:
            self._ranked = results, queue
            self._show()

        if self._asked_for is not results:
            self._asked_for = results
            document.compute("queue", lambda: review_queue(results), take)
            # Until the ranking comes, the list changes only if a beat has left it.
            queue = self.queue
            if not document.is_long or (
                queue is not None
                and len(queue.beats) == self.list.rows.count
                and self._page.isVisible()
            ):
                return
        self._show()

    def _show(self) -> None:
        document, results, queue = self._document, self._document.results, self.queue
        if document.propagation.plan or results is None:
            return
        if queue is None:
            self.say("Ranking the beats…")
            return

        def cells(row: int) -> list[str]:
            beat = queue.beats[row]
            values = [number(results.intervals.qt_ms[beat]), number(results.confidence[beat], 2)]
            return [
                document.moment(results.beats.time_s[beat], 1),
                str(beat),
                str(results.beats.label[beat]),
                *(["", ""] if document.is_blind else values),
                queue.reasons(row),
            ]

        n_open, total = len(queue.beats), len(queue.beats) + queue.n_reviewed
        self.list.show_rows(n_open, cells)
        self.progress.setRange(0, max(total, 1))
        self.progress.setValue(max(total, 1) - n_open)
        self.tally.setText(f"{counted(n_open, 'beat')} to review, {queue.n_reviewed:,} reviewed")
        hint = (
            _HINT
            if n_open
            else "No beat is in doubt. Press D when you are done with this recording."
        )
        self.hint.setText("This recording is marked as done." if is_signed_off(results) else hint)
        self._pages.setCurrentWidget(self._page)
        self._mark_selected()

    def _mark_selected(self) -> None:
        if self.isVisible() and (queue := self.queue) is not None:
            rows = np.flatnonzero(queue.beats == self._document.selection.beat).tolist()
            self._row = rows[0] if rows else self._row
            self.list.mark_row(rows[0] if rows else None)

    def _go_to_row(self, row: int) -> None:
        if (queue := self.queue) is None:
            return
        if len(queue.beats):
            self._document.go.close_to_beat(int(queue.beats[row % len(queue.beats)]))
        else:
            self._document.told.emit("The queue is empty. D marks the recording as done.")

    def _forget(self) -> None:
        self._ranked, self._asked_for, self._row = None, None, 0


@kept_with_subject
def _still_open(results: Results, queue: ReviewQueue) -> ReviewQueue:
    return still_open(queue, results)
