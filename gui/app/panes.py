"""How the room is shared between the study list, the trace, the tabs and the Beat panel."""

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QSplitter, QStackedWidget, QVBoxLayout, QWidget

from ..state.preferences import Preferences
from ..viewer.overview import Overview
from ..viewer.trace import TraceView
from ..widgets.study_list import StudyList
from ..workspaces.tabs import WorkspaceTabs

_SHARES = {"study": 0.18, "beat": 0.24, "list": 0.25, "plots": 0.5, "close_up": 0.8}
"""Of the width or height: the side panels, and each kind of workspace."""
_WIDEST_STUDY_SHARE, _LARGEST_SHARE = 0.25, 0.9


class Panes(QObject):
    """`body` shows `welcome` until `show_recording`."""

    def __init__(
        self,
        study: StudyList,
        welcome: QWidget,
        overview: Overview,
        trace: TraceView,
        tabs: WorkspaceTabs,
        beat: QWidget,
    ) -> None:
        super().__init__(study)
        self._overview, self._trace, traces = overview, trace, stacked(overview, trace)
        self._study, self._traces, self._tabs, self._beat = study, traces, tabs, beat
        self.is_filled = False
        """Whether the workspace has the whole window."""
        self._shares = dict(_SHARES)
        across, down = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
        self._middle = _splitter(down, traces, tabs, main=0)
        self._recording = _splitter(across, self._middle, beat, main=0)
        self._pages = QStackedWidget()
        self._pages.addWidget(welcome)
        self._pages.addWidget(self._recording)
        self.body = _splitter(across, study, self._pages, main=1)
        for splitter in (self._middle, self._recording, self.body):
            splitter.splitterMoved.connect(lambda *_, moved=splitter: self._note_share(moved))
        tabs.currentChanged.connect(self._fit)
        tabs.brought_forward.connect(self._open_tabs)
        study.filled.connect(self._fit)

    def show_recording(self) -> None:
        self._pages.setCurrentWidget(self._recording)
        self._fit()

    def toggle_filled(self) -> None:
        self.is_filled = not self.is_filled
        self._fit()

    def reset(self) -> None:
        self.is_filled = False
        self._shares = dict(_SHARES)
        self._fit()

    def recall(self, preferences: Preferences) -> None:
        for name, default in _SHARES.items():
            share = preferences.get(f"{name}_share", default)
            self._shares[name] = min(max(share, 0.0), _LARGEST_SHARE)

    @property
    def to_remember(self) -> dict[str, float]:
        return {f"{name}_share": float(share) for name, share in self._shares.items()}

    def _sides(self) -> dict[QSplitter, tuple[str, int]]:
        """The name of each splitter's share, and which of its two panes has that share."""
        return {
            self.body: ("study", 0),
            self._recording: ("beat", 1),
            self._middle: (self._tabs.current.share, 1),
        }

    def _note_share(self, splitter: QSplitter) -> None:
        name, pane = self._sides()[splitter]
        self._shares[name] = splitter.sizes()[pane] / max(sum(splitter.sizes()), 1)

    def _fit(self) -> None:
        self._study.setVisible(self._study.has_entries and not self.is_filled)
        self._traces.setVisible(not self.is_filled)
        is_close_up = self._tabs.current.share == "close_up"
        self._beat.setVisible(not (self.is_filled or is_close_up))
        self._overview.setVisible(not (is_close_up and self._tabs.on_strip))
        self._trace.choose(is_rhythm_strip=is_close_up)
        shares = dict(self._shares)
        if shares["study"] == _SHARES["study"]:  # the user has not set it
            wanted = self._study.wanted_width_px / self.body.window().width()
            shares["study"] = max(shares["study"], min(wanted, _WIDEST_STUDY_SHARE))
        for splitter, (name, pane) in self._sides().items():
            sizes = [round(10_000 * share) for share in (shares[name], 1 - shares[name])]
            splitter.setSizes(sizes[::-1] if pane else sizes)

    def _open_tabs(self) -> None:
        """A workspace that is asked for also comes from behind a splitter that was pushed shut."""
        if not self._shares[kind := self._tabs.current.share]:
            self._shares[kind] = _SHARES[kind]
            self._fit()


def stacked(top: QWidget, rest: QWidget) -> QWidget:
    widget = QWidget()
    layout = QVBoxLayout(widget)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(0)
    layout.addWidget(top)
    layout.addWidget(rest, 1)
    return widget


def _splitter(orientation: Qt.Orientation, *widgets: QWidget, main: int) -> QSplitter:
    splitter = QSplitter(orientation)
    splitter.setHandleWidth(1)
    for widget in widgets:
        splitter.addWidget(widget)
    splitter.setCollapsible(main, False)
    return splitter
