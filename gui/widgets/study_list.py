"""The records of an opened folder, each with its state, flags and headline values."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QBrush, QColor
from PySide6.QtWidgets import QComboBox, QHeaderView, QLineEdit, QTreeWidgetItem, QWidget

from ...core.project.review.state import DONE, FAILED, STATES, Headline
from ...core.results.reading.settings import ReadingSettings
from ...core.study.inputs import PassedOver
from ..state.document import Document
from ..state.text import counted, number
from . import theme
from .labels import ElidedLabel, plain_tip
from .lists import action_button, column_of, make_list, row_of
from .strip_bar import StripBar

_TITLES = {
    "Record": "Click a title to sort.",
    "State": "new, analysed, in review, done or failed",
    "⚑": "Decisions to take, ! for warnings, and ≠ for replicates that disagree",
    "HR": "Heart rate in bpm",
    "QT": "In ms, by the reading protocol. ? marks a doubt; italics, another protocol.",
    "QTcF": "QTc (Fridericia) in ms, by the reading protocol",
}
_WIDEST = ("", "in review", "000!", "000", "000?", "QTcF")
_HR_COLUMN, _QT_COLUMN = 3, 4
_MOST_NAMED = 15


@dataclass(eq=False)
class Entry:
    """`path` is the project once there is one, and until then the recording."""

    name: str
    path: Path
    place: int
    headline: Headline = field(default_factory=Headline)
    flag: str = ""
    """In a drug study, how its replicates disagree."""
    is_swapped: bool = False


class _Item(QTreeWidgetItem):
    def __init__(self, entry: Entry) -> None:
        super().__init__()
        self.entry = entry
        for column in range(2, len(_TITLES)):
            self.setTextAlignment(column, Qt.AlignmentFlag.AlignRight)

    def key(self, column: int) -> tuple[float, int]:
        told = self.entry.headline
        flags = told.n_queued + 0.5 * bool(told.warnings or self.entry.flag)
        values = (told.hr_bpm, told.qt_ms, told.qtc_ms)
        value = (self.entry.place, STATES.index(told.state), flags, *values)[column]
        return -math.inf if math.isnan(value) else value, self.entry.place

    def __lt__(self, other: QTreeWidgetItem) -> bool:
        assert isinstance(other, _Item)
        column = self.treeWidget().header().sortIndicatorSection()
        return self.key(column) < other.key(column)


class StudyList(QWidget):
    """It is sorted only when a title is clicked, so that rows stay put during a review."""

    chosen = Signal(object)
    filled = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._items: dict[Entry, _Item] = {}
        self._look: object = None
        self._protocol = ReadingSettings()
        self._left_out = ""
        self.is_drug_study = False
        self.list = make_list("Records of the study", list(_TITLES))
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        header = self.list.header()
        header.setStretchLastSection(False)
        header.setMinimumSectionSize(20)
        header.setSectionsClickable(True)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        for column, (tip, widest) in enumerate(zip(_TITLES.values(), _WIDEST, strict=True)):
            self.list.headerItem().setToolTip(column, tip)
            if column > 1:
                self.list.headerItem().setTextAlignment(column, Qt.AlignmentFlag.AlignRight)
            header.resizeSection(column, self.fontMetrics().horizontalAdvance(widest) + 9)
        header.sortIndicatorChanged.connect(self.list.sortItems)
        self.filter = QLineEdit(placeholderText="Name, doubt or warning", clearButtonEnabled=True)
        self.filter.setAccessibleName("Filter the records")
        self.states = QComboBox()
        self.states.setAccessibleName("Show the records in one state")
        self.states.addItems(["all", "not done", "flagged", "in doubt", *STATES])
        self.tally, self.protocol = ElidedLabel("muted"), ElidedLabel("muted")
        self.passed_over = ElidedLabel("muted")
        self._top, self._foot = row_of(self.protocol), row_of(self.tally)
        self.strip_bar = StripBar()
        filters = row_of(self.filter, self.states)
        layout = column_of(
            self._top, filters, self.list, self.passed_over, self._foot, self.strip_bar
        )
        layout.setContentsMargins(4, 4, 4, 4)
        self.setLayout(layout)
        self.list.itemClicked.connect(self._choose)
        self.list.itemActivated.connect(self._choose)
        self.filter.textChanged.connect(self._apply_filter)
        self.filter.returnPressed.connect(self.list.setFocus)
        self.states.currentIndexChanged.connect(self._apply_filter)
        document.changed.connect(self._follow_look)
        self.hide()

    def add_buttons(self, protocol: QAction, export: QAction) -> None:
        self._export = action_button(export)
        for row, button in ((self._top, action_button(protocol)), (self._foot, self._export)):
            row.setStretch(0, 1)
            row.addWidget(button)

    def show_drug_study(self, is_drug_study: bool) -> None:
        """Its names are long, so heart rate and QT make room for them."""
        self.is_drug_study = is_drug_study
        self.strip_bar.setVisible(is_drug_study)
        self._export.setVisible(not is_drug_study)
        self.list.headerItem().setText(0, "Strip" if is_drug_study else "Record")
        self._look = None
        self._follow_look()

    def show_passed_over(self, files: Sequence[PassedOver]) -> None:
        """The files of the folder that are no records. The tooltip says why."""
        self.show_left_out(
            f"{counted(len(files), 'file')} passed over; point here for why",
            [f"{one.path.name}: {one.reason}" for one in files],
            "Export study lists them all.",
        )

    def show_left_out(self, summary: str, reasons: list[str], where_all_are: str) -> None:
        lines = reasons[:_MOST_NAMED] + [where_all_are] * (len(reasons) > _MOST_NAMED)
        self._left_out = plain_tip("\n".join(lines))
        self.passed_over.setVisible(bool(reasons))
        self.passed_over.setText(summary)
        self.passed_over.setToolTip("" if self._document.is_blind else self._left_out)

    def show_protocol(self, protocol: ReadingSettings, words: str) -> None:
        self.protocol.setText(words[:1].upper() + words[1:])
        if protocol != self._protocol:
            self._protocol = protocol
            self.update_entries(list(self._items))

    @property
    def has_entries(self) -> bool:
        return bool(self._items)

    @property
    def entries(self) -> list[Entry]:
        """In the order of the rows, also those filtered out."""
        items = map(self.list.topLevelItem, range(self.list.topLevelItemCount()))
        return [item.entry for item in items if isinstance(item, _Item)]

    def show_entries(self, entries: list[Entry]) -> None:
        self.list.clear()
        self.list.header().setSortIndicator(0, Qt.SortOrder.AscendingOrder)
        self._items = {entry: _Item(entry) for entry in entries}
        self.list.addTopLevelItems(list(self._items.values()))
        self.update_entries(entries)
        self.filled.emit()

    @property
    def wanted_width_px(self) -> int:
        """Enough to show the longest name whole."""
        longest = sorted((entry.name for entry in self._items), key=len)[-20:]
        name_px = max(map(self.fontMetrics().horizontalAdvance, [*longest, "Record"]))
        others_px = sum(map(self.list.columnWidth, range(1, len(_TITLES))))
        return name_px + others_px + self.list.verticalScrollBar().sizeHint().width() + 20

    def update_entries(self, entries: list[Entry]) -> None:
        colours, is_blind = theme.current(), self._document.is_blind
        for entry in entries:
            item, told = self._items[entry], entry.headline
            cells = [
                f"#{entry.place + 1}" if is_blind else entry.name,
                "swapped" if entry.is_swapped else told.state,
                f"{_short(told.n_queued)}{'!' * bool(told.warnings)}{'≠' * bool(entry.flag)}",
                *(
                    "" if math.isnan(v) else number(v)
                    for v in (told.hr_bpm, told.qt_ms, told.qtc_ms)
                ),
            ]
            if told.qt_doubt:
                cells[_QT_COLUMN + self.is_drug_study] += "?"
            notes = [
                entry.name,
                *filter(None, [entry.flag]),
                *[f"{counted(told.n_queued, 'decision')} to take."] * bool(told.n_queued),
                *[f"Read by {told.reading}."] * bool(told.reading),
                *[f"QT is in doubt: {told.qt_doubt}."] * bool(told.qt_doubt),
            ]
            tip = "" if is_blind else plain_tip("\n".join([*notes, *told.warnings]))
            for column, text in enumerate(cells):
                item.setText(column, text)
                item.setToolTip(column, tip)
            font = self.list.font()
            font.setItalic(told.protocol not in (None, self._protocol))
            for column in (_QT_COLUMN, _QT_COLUMN + 1):
                item.setFont(column, font)
                item.setBackground(column, QColor(colours.notice) if told.qt_doubt else QBrush())
            colour = {DONE: colours.p_wave, FAILED: colours.qrs}.get(told.state, colours.muted)
            item.setForeground(1, QColor(colour))
            item.setHidden(not self._passes(entry))
        self._count()

    def mark(self, entry: Entry | None) -> None:
        if entry is None:
            self.list.clearSelection()
        else:
            self.list.setCurrentItem(self._items[entry])

    def neighbour(self, entry: Entry | None, step: int) -> Entry | None:
        """The next row that the filter lets through, passing over what failed or was swapped."""
        entries = self.entries[::step]
        onward = entries[entries.index(entry) + 1 :] if entry in self._items and entry else entries
        readable = (e for e in onward if e.headline.state != FAILED and not e.is_swapped)
        return next(filter(self._passes, readable), None)

    def _passes(self, entry: Entry) -> bool:
        told, wanted = entry.headline, self.states.currentText()
        states = {"all", told.state, "not done" * (told.state != DONE)}
        states.add("flagged" * bool(told.n_queued or told.warnings or told.qt_doubt or entry.flag))
        states.add("in doubt" * bool(told.qt_doubt))
        texts = (
            [f"#{entry.place + 1}"]
            if self._document.is_blind
            else [entry.name, entry.flag, told.qt_doubt, *told.warnings]
        )
        return (
            wanted in states and self.filter.text().strip().casefold() in " ".join(texts).casefold()
        )

    def _apply_filter(self) -> None:
        for entry, item in self._items.items():
            item.setHidden(not self._passes(entry))

    def _count(self) -> None:
        are_done = [entry.headline.state == DONE for entry in self._items if not entry.is_swapped]
        self.tally.setText(f"{sum(are_done):,} of {len(are_done):,} done")

    def _follow_look(self) -> None:
        if (look := (theme.current(), self._document.is_blind)) != self._look:
            self._look = look
            self.passed_over.setToolTip("" if self._document.is_blind else self._left_out)
            for column in range(2, len(_TITLES)):
                makes_room = self.is_drug_study and column in (_HR_COLUMN, _QT_COLUMN)
                self.list.setColumnHidden(column, self._document.is_blind or makes_room)
            self.update_entries(list(self._items))

    def _choose(self, item: QTreeWidgetItem) -> None:
        assert isinstance(item, _Item)
        self.chosen.emit(item.entry)


def _short(count: int) -> str:
    return f"{count // 1000}k" if count >= 1000 else str(count or "")
