"""The Shapes workspace: the cards, three views of the chosen ones, and their beats as a grid."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QHideEvent
from PySide6.QtWidgets import QComboBox, QSplitter, QTabWidget, QVBoxLayout, QWidget

from ....core.project.review.groups import ShapeGroup, grouping_of, shape_groups
from ...state import editing
from ...state.document import Document
from ...state.text import counted
from ...widgets import theme
from ...widgets.beat_grid import BeatGrid
from ...widgets.labels import ElidedLabel
from ...widgets.lists import action_button, column_of, row_of, side_by_side
from ...widgets.picked import ClassBox
from ..panel import Panel
from .cards import Cards
from .lorenz import Lorenz
from .median import MedianView
from .superimposed import Superimposed

_LANE = "gallery"
_TILE, _TILE_S = QSize(84, 60), (-0.35, 0.55)
_WIDTH_SHARES = (335, 395, 290)
_KEYS = "A number gives a class, X excludes, Del deletes, Y splits off."
_ORDERS = ("By time", "Least like first", "Earliest first")


class GalleryPanel(Panel):
    def __init__(self, document: Document, actions: Mapping[str, QAction]) -> None:
        super().__init__(document)
        self.groups: tuple[ShapeGroup, ...] = ()
        self._grouping: object = None
        self._asked_for: object = None
        self._colours = theme.current()
        self._of_cards = self._in_grid = np.empty(0, int)
        self._is_picking_cards = False
        self.list, self.lead, self.order = Cards(), QComboBox(), QComboBox()
        self.lead.setAccessibleName("Lead of the cards")
        self.order.setAccessibleName("Order of the beats")
        self.order.addItems(_ORDERS)
        self.median, self.lorenz = MedianView(document), Lorenz(document)
        self.superimposed = Superimposed(document)
        self.picture = self.median.picture
        self.views = QTabWidget(documentMode=True)
        self.views.setAccessibleName("Views of the group")
        self.views.addTab(self.median, "Median beat")
        self.views.addTab(self.superimposed, "Superimposed")
        self.views.addTab(self.lorenz, "Lorenz plot")
        self.grid = BeatGrid(document, "Beats of the group", _TILE, _TILE_S)
        self.grid_title, self.status = ElidedLabel("muted"), ElidedLabel()
        self.classes = ClassBox(document, self._beats_on_show)
        top = row_of(self.lead, self.status, self.classes, action_button(actions["split"]))
        top.setStretchFactor(self.status, 1)
        self.lead.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self._page = side_by_side((column_of(top, self._three_parts()), 1))
        self._pages.addWidget(self._page)
        self.list.itemSelectionChanged.connect(self._pick_cards)
        self.lead.activated.connect(lambda _: self._list_groups(self.list.currentRow()))
        self.order.activated.connect(lambda _: self._fill_grid(self._in_grid))
        self.superimposed.caught.connect(self._pick_caught)
        self.lorenz.caught.connect(self._pick_caught)
        document.selection.pick_changed.connect(self._follow_pick)
        document.opened.connect(self.lead.clear)

    def _three_parts(self) -> QSplitter:
        beats = QWidget()
        layout = QVBoxLayout(beats)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(column_of(row_of(self.grid_title, self.order), self.grid))
        splitter = QSplitter(Qt.Orientation.Horizontal, childrenCollapsible=False, handleWidth=6)
        splitter.setStyleSheet("QSplitter::handle { background: transparent; }")
        for part in (self.list, self.views, beats):
            splitter.addWidget(part)
        splitter.setSizes([10 * share for share in _WIDTH_SHARES])
        return splitter

    @property
    def group(self) -> ShapeGroup | None:
        """That of the current card."""
        results, row = self._document.results, self.list.currentRow()
        is_current = results is not None and grouping_of(results) == self._grouping
        return self.groups[row] if is_current and row >= 0 else None

    def _beats_on_show(self) -> np.ndarray:
        return np.empty(0, int) if self.group is None else self._in_grid

    def hideEvent(self, event: QHideEvent) -> None:
        """Keys must not act on beats that are out of sight."""
        self._document.selection.pick(None)

    def fill(self) -> None:
        document, results = self._document, self._document.results
        assert results is not None
        grouping = grouping_of(results)

        def take(groups: tuple[ShapeGroup, ...]) -> None:
            if document.results is not None and grouping_of(document.results) == grouping:
                self.groups, self._grouping = groups, grouping
                selected = document.selection.beat
                self._list_groups(next(k for k, one in enumerate(groups) if selected in one.beats))
            self.refresh()

        if not len(results.beats):
            self.say("There are no beats to group.")
        elif grouping == self._grouping:
            if self._colours is not theme.current():
                self._list_groups(self.list.currentRow())
            self._page.setEnabled(True)
            self._pages.setCurrentWidget(self._page)
            self.median.show_group(self.group)
        elif grouping != self._asked_for or _LANE not in document.workers.live:
            self._asked_for = grouping
            self._page.setEnabled(False)
            if not self.lead.count():
                self.say("Grouping the beats…")
            document.workers.start(
                _LANE, "Grouping", partial(shape_groups, results), take, document.report
            )

    def _list_groups(self, current: int) -> None:
        assert self._document.results is not None
        self._colours = theme.current()
        if not self.lead.count():
            self.lead.addItems(self._document.results.recording.leads)
            self.lead.setCurrentIndex(int(np.ptp(self.groups[0].median_mv, axis=1).argmax()))
        self.list.show_groups(self.groups, self.lead.currentIndex(), current)
        self._show_cards([current])
        self._follow_pick()

    def _show_cards(self, rows: list[int]) -> None:
        self._of_cards = np.sort(np.concatenate([self.groups[row].beats for row in rows]))
        self.median.show_group(self.group)
        self.superimposed.show_beats(self._of_cards, self.lead.currentText())
        self.lorenz.show_beats(self._of_cards)
        self._fill_grid(self._of_cards)

    def _fill_grid(self, beats: np.ndarray) -> None:
        assert self._document.results is not None
        self._in_grid, all_beats = beats, self._document.results.beats
        if order := self.order.currentIndex():
            ranks = all_beats.likeness if order == 1 else all_beats.rr_s
            beats = beats[np.argsort(ranks[beats], kind="stable")]
        self.grid.show_beats(beats, self.lead.currentText())
        self.grid_title.setText(counted(len(beats), "beat"))
        self.classes.refresh()

    def _pick_cards(self) -> None:
        if (group := self.group) is None:
            return
        if not (rows := self.list.selected_rows):
            self._document.selection.pick(None)
            return
        self._is_picking_cards = True
        shown = group if self.list.currentRow() in rows else self.groups[rows[0]]
        self._document.go.close_to_beat(shown.typical)
        self._show_cards(rows)
        editing.pick(self._document, self._of_cards)
        self._is_picking_cards = False

    def _pick_caught(self, beats: np.ndarray) -> None:
        """By a box or a lasso. The grid then shows just these."""
        editing.pick(self._document, beats, shown=int(beats[0]) if len(beats) else None)
        self._fill_grid(beats if len(beats) else self._of_cards)

    def _follow_pick(self) -> None:
        if not self._is_picking_cards:
            self.list.select_none()
        if count := len(self._document.selection.picked_s):
            self.status.setText(f"{counted(count, 'beat')} picked. {_KEYS}")
        else:
            self.status.setText("Click a card (Ctrl or Shift for several), or draw on a plot.")
