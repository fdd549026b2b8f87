"""The sortable list of episodes, with vanished verdicts and, greyed, the dropped candidates."""

import math

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from ....core.analyses.alternans.episode_measures import EPISODE_MEASURES, TOP_MEASURES
from ....core.methods.alternans.episodes import Episode
from ....core.results.edits.episodes import AUTOMATIC, Review, Span
from ....core.results.results import Results
from ...state.text import clock, number
from ...widgets import theme

_BY_NAME = {measure.name: measure for measure in EPISODE_MEASURES + TOP_MEASURES}
_MEASURES = [_BY_NAME[name] for name in ("peak_uv", "top_uv", "hr_bpm")]
_DROPPED = "dropped"
_REVIEW, _NOTES = 6, 7


class Row(QTreeWidgetItem):
    """`episode` is its number, or None where it has vanished or was dropped."""

    def __init__(
        self, review: Review, episode: int | None, found: Episode | None, origin: str
    ) -> None:
        self.review, self.episode = review, episode
        measured = (measure.compute(found) if found else None for measure in _MEASURES)
        values = [math.nan if value is None else value for value in measured]
        notes = ["look again" if found else "vanished"] if review.look_again else []
        notes += [f"{doubt}?" for doubt in (found.doubts if found else ())]
        notes += [text for text in (origin if origin != AUTOMATIC else "", review.comment) if text]
        texts = [
            found.lead if found else "–",
            *map(number, values),
            review.verdict,
            ", ".join(notes),
        ]
        length_s = review.end_s - review.start_s
        super().__init__([clock(review.start_s), clock(length_s), *texts])
        sizes = [-1 if math.isnan(value) else value for value in values]
        self._keys: list[float | str] = [review.start_s, length_s, texts[0], *sizes, *texts[-2:]]
        for column in range(3, _REVIEW):
            self.setTextAlignment(
                column, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            )
        if review.look_again or (found and found.doubts):
            self.setForeground(_NOTES, QColor(theme.current().qrs))
        if review.verdict == _DROPPED:
            self.setToolTip(_NOTES, review.comment)
            for column in range(self.columnCount()):
                self.setForeground(column, theme.faded(theme.current().muted, 0.8))

    def __lt__(self, other: QTreeWidgetItem) -> bool:
        assert isinstance(other, Row)
        column = view.sortColumn() if (view := self.treeWidget()) else 0
        return (self._keys[column], self._keys[0]) < (other._keys[column], other._keys[0])


class EpisodeList(QTreeWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Alternans episodes")
        self.setHeaderLabels(["Start", "Length", "Lead", "Peak", "Top", "HR", "Review", "Notes"])
        for column, measure in enumerate(_MEASURES, start=3):
            self.headerItem().setToolTip(column, f"{measure.tooltip} In {measure.unit}.")
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumHeight(44)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.setSortingEnabled(True)
        self.sortByColumn(0, Qt.SortOrder.AscendingOrder)

    def rows(self) -> list[Row]:
        """In the order shown."""
        items = map(self.topLevelItem, range(self.topLevelItemCount()))
        return [item for item in items if isinstance(item, Row)]

    def fill(self, results: Results | None) -> None:
        scrolled, rows = self.verticalScrollBar().value(), []
        if results is not None:
            parts = zip(results.reviews, results.episodes, results.episode_origins, strict=True)
            rows = [
                Row(review, k, found, origin) for k, (review, found, origin) in enumerate(parts)
            ]
            rows += [Row(review, None, None, AUTOMATIC) for review in results.vanished_reviews]
            rows += [
                Row(Review(d.start_s, d.end_s, _DROPPED, comment=d.reason), None, None, AUTOMATIC)
                for d in results.dropped_candidates
            ]
        self.blockSignals(True)
        self.clear()
        self.addTopLevelItems(list(rows))
        self.blockSignals(False)
        # Qt's own fit leaves room for a sort arrow in every column, which there is no width for.
        for column in range(_NOTES):
            texts = {row.text(column) for row in rows} | {self.headerItem().text(column)}
            widest = max(map(self.fontMetrics().horizontalAdvance, texts))
            self.setColumnWidth(column, widest + (10 if column else 22))
        self.doItemsLayout()
        self.verticalScrollBar().setValue(scrolled)

    def show_current(self, span_s: Span | None) -> None:
        row = next((r for r in self.rows() if (r.review.start_s, r.review.end_s) == span_s), None)
        self.blockSignals(True)
        self.setCurrentIndex(self.indexFromItem(row) if row else self.model().index(-1, 0))
        self.blockSignals(False)
