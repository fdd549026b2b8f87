"""The Alternans workspace: where alternans is, the episodes, a look at one, and its verdict."""

from collections.abc import Mapping

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import (
    QHBoxLayout,
    QLineEdit,
    QStackedLayout,
    QToolButton,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ....core.analyses.alternans.coverage import why_alternans_is_untested, why_there_is_no_count
from ....core.results.edits.episodes import LONGEST_COMMENT, Review, Span
from ....core.results.results import Results
from ...state.document import Document
from ...widgets.labels import ElidedLabel, plain_label
from . import facts
from .detail import Detail
from .episode_list import EpisodeList, Row
from .heat_map import HeatMap

_BUTTONS = ("accept", "reject", "unsure", "unreview", "next_episode", "add_episode")
_REST_MS = 120
_VANISHED_NOTE = "Its episode has vanished: add the span, or clear the verdict."
_SPAN_HINT = "Drag across the map, or Shift+drag on the trace, to analyse any span."


class AlternansPanel(QWidget):
    def __init__(self, document: Document, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._document, selection = document, document.selection
        self._chosen_s: Span | None = None
        """The chosen episode, by time: its number does not outlast an edit."""
        self._commented: tuple[object, Span] | None = None
        self.message = plain_label(role="muted", wrap=True)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.heat_map, self.list, self.detail = HeatMap(document), EpisodeList(), Detail(document)
        self.plots = self.detail.pages
        self.list.itemClicked.connect(self._on_row)
        self.list.currentItemChanged.connect(self._on_row)
        self.heat_map.lead_chosen.connect(self.detail.show_lead)
        self.comment = QLineEdit(placeholderText="Comment (Shift+C)", maxLength=LONGEST_COMMENT)
        self.comment.setAccessibleName("Comment on the episode")
        self.comment.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.comment.editingFinished.connect(self._save_comment)
        self.comment.returnPressed.connect(self.list.setFocus)
        self.tally = plain_label(role="muted")
        self.tested = ElidedLabel("muted")
        self.buttons = {name: QToolButton() for name in _BUTTONS}
        for name, button in self.buttons.items():
            button.setDefaultAction(actions[name])
        self._pages = QStackedLayout(self)
        self._pages.addWidget(self.message)
        self._pages.addWidget(self._lay_out())
        document.opened.connect(lambda: self.choose(None))
        document.workers.changed.connect(self._show_state)
        document.changed.connect(self._on_change)
        selection.changed.connect(self._on_selection)
        # A span changes all the while it is dragged; it is analysed once it rests.
        self._resting = QTimer(self, singleShot=True, interval=_REST_MS)
        self._resting.timeout.connect(self._follow_selection)
        selection.range_changed.connect(self._resting.start)

    def _lay_out(self) -> QWidget:
        buttons = QHBoxLayout()
        for button in self.buttons.values():
            buttons.addWidget(button)
        buttons.addWidget(self.tested, 1)
        notes = QHBoxLayout()
        notes.addWidget(self.comment, 1)
        notes.addWidget(self.tally)
        notes.setSpacing(8)
        left, right = QVBoxLayout(), QVBoxLayout()
        left.addWidget(self.heat_map, 7)
        left.addWidget(self.list, 4)
        left.addLayout(buttons)
        right.addWidget(self.detail, 1)
        right.addLayout(notes)
        page = QWidget()
        row = QHBoxLayout(page)
        row.setContentsMargins(4, 2, 4, 2)
        for column, stretch in ((left, 4), (right, 5)):
            column.setSpacing(2)
            row.addLayout(column, stretch)
        return page

    @property
    def vanished(self) -> int | None:
        """The number of the vanished review whose span is marked."""
        results, marked_s = self._document.episode_results, self._document.selection.range_s
        spans_s = [(r.start_s, r.end_s) for r in results.vanished_reviews] if results else []
        return spans_s.index(marked_s) if marked_s and marked_s in spans_s else None

    def choose(self, span_s: Span | None) -> None:
        """Choose the episode that shares most with a span, now and after edits."""
        self._chosen_s, results = span_s, self._document.episode_results
        if results is not None:
            start_s, end_s = span_s or (0, 0)
            shared_s = [min(e.end_s, end_s) - max(e.start_s, start_s) for e in results.episodes]
            best_s = max(shared_s, default=0)
            self._document.selection.set_episode(shared_s.index(best_s) if best_s > 0 else None)

    def step(self, step: int) -> None:
        """Go through the episodes in the order of the list."""
        order = [row.episode for row in self.list.rows() if row.episode is not None]
        current = self._document.selection.episode
        place = order.index(current) + step if current in order else min(step, 0)
        if order:
            self._go_to_episode(order[place % len(order)])

    def _go_to_episode(self, index: int) -> None:
        self._document.selection.set_range(None)
        self._document.go.to_episode(index)

    def showEvent(self, event: QShowEvent) -> None:
        self._on_change()

    def _on_change(self) -> None:
        self._show_state()
        results = self._document.episode_results
        if self.isVisible():
            self.list.fill(results)
        self.choose(self._chosen_s)
        if self.isVisible():
            self._follow_selection()
            self.tally.setText(facts.progress_of_review(results) if results else "")
            self.tested.setText(facts.share_tested(results) if results else "")
            self.detail.redraw()

    def _on_selection(self) -> None:
        if (review := self._review()) and (review.start_s, review.end_s) != self._chosen_s:
            self._chosen_s = review.start_s, review.end_s
            self.heat_map.reveal(*self._chosen_s)
        self._follow_selection()

    def _review(self) -> Review | None:
        results, index = self._document.episode_results, self._document.selection.episode
        if results is None or index is None or index >= len(results.episodes):
            return None
        return results.reviews[index]

    def _show_state(self) -> None:
        results = self._document.episode_results
        if not self.isVisible():
            return
        if results is None:
            text = self._document.why_no_results or "Updating the episodes…"
        elif results.vanished_reviews or results.dropped_candidates:
            text = ""
        elif untested := why_alternans_is_untested(results):
            text = f"Alternans was not tested: {untested.reason}."
        else:
            text = ""
        self.message.setText(text)
        self._pages.setCurrentIndex(int(not text))

    def _on_row(self, row: QTreeWidgetItem | None) -> None:
        if not isinstance(row, Row):
            return
        if row.episode is not None:
            self._go_to_episode(row.episode)
        else:
            span_s = row.review.start_s, row.review.end_s
            self._document.selection.set_range(span_s)
            self.choose(None)
            self.heat_map.reveal(*span_s)
            self._document.go.to_time(sum(span_s) / 2)

    def _follow_selection(self) -> None:
        if not self.isVisible():
            return
        results, selection = self._document.episode_results, self._document.selection
        review, gone = self._review(), self.vanished
        if results is None:
            self.detail.show_subject(None, "")
            return
        if selection.range_s:
            review = None if gone is None else results.vanished_reviews[gone]
            note = _VANISHED_NOTE if review else _note_if_dropped(results, selection.range_s)
            self.detail.show_subject(selection.range_s, "", note)
        elif review and selection.episode is not None:
            note = f"Look again: {review.look_again}." if review.look_again else ""
            self.detail.show_subject(results.episodes[selection.episode], "", note)
        else:
            self.detail.show_subject(None, _hint(results))
        self.list.show_current((review.start_s, review.end_s) if review else selection.range_s)
        if not (self.comment.hasFocus() and self.comment.isModified()):
            self.comment.setText(review.comment if review else "")
            self.comment.setCursorPosition(0)
            project = self._document.project
            self._commented = (project, (review.start_s, review.end_s)) if review else None
        self.comment.setEnabled(review is not None and gone is None)

    def _save_comment(self) -> None:
        """To the episode that it was typed for, whatever has been chosen since."""
        document, text, results = (
            self._document,
            self.comment.text(),
            self._document.episode_results,
        )
        if not self.comment.isModified():
            return
        self.comment.setModified(False)
        places = (
            [(document.project, (r.start_s, r.end_s)) for r in results.reviews] if results else []
        )
        if self._commented in places:
            index = places.index(self._commented)
            document.edit(lambda project: project.comment_episode(index, text))


def _note_if_dropped(results: Results, span_s: Span) -> str:
    reasons = [d.reason for d in results.dropped_candidates if (d.start_s, d.end_s) == span_s]
    return f"Dropped: {reasons[0]}. Shift+A restores it." if reasons else ""


def _hint(results: Results) -> str:
    if results.episodes:
        return f"Click an episode, or press N, to see its odd and even beats.\n{_SPAN_HINT}"
    lines = ["No alternans episode was found."]
    if no_count := why_there_is_no_count(results):
        lines = [f"Alternans cannot be ruled out: {no_count.reason}."]
    if results.dropped_candidates:
        lines.append("The grey rows passed the threshold but were dropped: click one to see why.")
    return "\n".join([*lines, _SPAN_HINT])
