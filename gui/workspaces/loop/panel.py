"""The Loop workspace: the loops in space and in the planes, the indices, and a trend."""

from collections.abc import Mapping

from PySide6.QtCore import QElapsedTimer, Qt, QTimer
from PySide6.QtGui import QAction, QHideEvent, QShowEvent
from PySide6.QtWidgets import (
    QHBoxLayout,
    QMenu,
    QSplitter,
    QStackedLayout,
    QStackedWidget,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ....core.analyses.morphology.chunks import space_of
from ....core.analyses.morphology.morphology import morphology_of
from ....core.errors import Unknown
from ....core.progress import Progress
from ....core.results.results import Results
from ...state.document import Document
from ...widgets.labels import plain_label
from .index_list import Cell, Index, IndexList, record_cells
from .scene import PLANES, Frame
from .state import LoopState
from .trend import TrendPlot
from .view import PlanesView, SpaceView

_LANE = "shapes"
_FRAME_MS, _SLOWER = 33, 8
_BUTTONS = (
    *(f"loop_{plane.lower()}" for plane in PLANES),
    "loop_only_t",
    "loop_play",
    ("Pin", "loop_pin", "loop_pin_median", "loop_pin_course", "loop_pin_parity", "loop_unpin"),
    ("Show", "loop_vectors", "loop_directions", "loop_alternans", "loop_reset"),
    None,
    "loop_relative",
    "loop_reference",
    ("Save", "loop_png", "loop_svg", "planes_png", "planes_svg", "trend_png", "trend_svg"),
)


class LoopPanel(QWidget):
    def __init__(
        self, document: Document, actions: Mapping[str, QAction], state: LoopState
    ) -> None:
        super().__init__()
        self._document, self._actions = document, actions
        self.state = state
        self.space, self.planes = SpaceView(), PlanesView()
        self.trend, self.list = TrendPlot(document), IndexList()
        self.message, self.no_loop = (plain_label(role="muted", wrap=True) for _ in range(2))
        self.buttons: dict[str, QToolButton] = {}
        self._measuring: Results | None = None
        self._measured: Results | None = None
        self._frame: Frame | None = None
        self._timer, self._clock = QTimer(self, interval=_FRAME_MS), QElapsedTimer()
        self._loop_or_message = QStackedWidget()
        self._pages = QStackedLayout(self)
        self._pages.addWidget(self.message)
        self._pages.addWidget(self._lay_out())

        selection = document.selection
        document.opened.connect(self._forget)
        document.changed.connect(self._refresh)
        document.workers.changed.connect(self._show_page)
        for signal in (selection.changed, selection.drag_changed, self.state.changed):
            signal.connect(self._show_beat)
        for signal in (selection.changed, selection.span_changed):
            signal.connect(self._follow_selection)
        selection.cursor_changed.connect(self._show_cursor)
        self.list.chosen.connect(self.show_trend)
        self.space.turned.connect(self._show_plane)
        for view in (self.space, self.planes):
            view.pointed_at.connect(self._point_at)
        self._timer.timeout.connect(self._advance)

    def _lay_out(self) -> QWidget:
        for label in (self.message, self.no_loop):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._loop_or_message.addWidget(self.space)
        self._loop_or_message.addWidget(self.no_loop)
        middle = _splitter(Qt.Orientation.Vertical, (self.planes, 1000), (self.trend, 1000))
        body = _splitter(
            Qt.Orientation.Horizontal,
            (self._loop_or_message, 3200),
            (middle, 4000),
            (self.list, 2900),
        )
        page = QWidget()
        column = QVBoxLayout(page)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addLayout(self._make_buttons())
        column.addWidget(body, 1)
        return page

    def _make_buttons(self) -> QHBoxLayout:
        row = QHBoxLayout()
        row.setContentsMargins(4, 2, 4, 2)
        row.setSpacing(3)
        for entry in _BUTTONS:
            if entry is None:
                row.addStretch()
                continue
            button = QToolButton()
            if isinstance(entry, str):
                button.setDefaultAction(self._actions[entry])
            else:
                menu = QMenu(button)
                menu.addActions([self._actions[name] for name in entry[1:]])
                button.setText(f"{entry[0]}  ")
                button.setMenu(menu)
                button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
            button.setMinimumWidth(30)
            self.buttons[entry if isinstance(entry, str) else entry[0]] = button
            row.addWidget(button)
        return row

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self._stop()
        if self._measuring is not self._measured:
            self._measuring = None
            self._document.workers.drop(_LANE)

    def _forget(self) -> None:
        self._stop()
        self._measuring = self._measured = self._frame = self.space.shown = None

    def _show_page(self) -> None:
        results = self._document.results
        self.message.setText(self._document.why_no_results or "There are no beats.")
        self._pages.setCurrentIndex(int(results is not None and len(results.beats) > 0))

    def _refresh(self) -> None:
        self._show_page()
        document, results = self._document, self._document.results
        if not self.isVisible() or results is None or not len(results.beats):
            return
        self._show_beat()
        if results is self._measured:
            self.show_trend()
        elif results is not self._measuring:
            self._measuring = results
            self.list.fade_record()
            if self._measured is None:
                self.trend.say("Measuring the shapes of all beats…")

            def work(progress: Progress) -> dict[Index, Cell]:
                morphology_of(results, progress)
                return record_cells(results)

            document.workers.start(
                _LANE, "Measuring shapes", work, self._on_measured, document.report
            )

    def _on_measured(self, cells: dict[Index, Cell]) -> None:
        self._measured = self._measuring
        self.list.show_record(cells)
        self.show_trend()
        self._show_beat()

    def show_trend(self) -> None:
        if self._measured is not None:
            self.trend.show_index(
                self._measured, self.list.index, "relative" in self.state.switches
            )

    def _follow_selection(self) -> None:
        if self.isVisible():
            self.trend.follow_selection()

    def _show_beat(self) -> None:
        results, beat = self._document.results, self._document.selection.beat
        if not self.isVisible() or results is None or beat is None:
            return
        shapes, scene = self.state.look_at(results, beat)
        if self._measured is not None:
            shapes["tpt_deg"] = morphology_of(self._measured).tpt_deg(shapes["t_dipole_mv"])
        self.list.list_for(space_of(results))
        self.list.show_beat(shapes)
        self.planes.setVisible(not isinstance(scene, Unknown))
        if isinstance(scene, Unknown):
            self.space.shown = None
            self.no_loop.setText(scene.reason)
            self._loop_or_message.setCurrentWidget(self.no_loop)
            return
        self._loop_or_message.setCurrentWidget(self.space)
        earlier = self.space.shown
        keeps_frame = earlier is not None and earlier.only_t == scene.only_t
        self._frame = Frame.around(scene.points_mv, self._frame if keeps_frame else None)
        for view in (self.space, self.planes):
            view.show_scene(scene, self._frame)
        self._show_cursor()

    def _show_plane(self) -> None:
        for plane, camera in PLANES.items():
            self._actions[f"loop_{plane.lower()}"].setChecked(self.space.camera == camera)

    @property
    def _span_s(self) -> tuple[float, float, float] | None:
        """The shown beat's time, and the first and last offset from it that are drawn."""
        results, beat, scene = (
            self._document.results,
            self._document.selection.beat,
            self.space.shown,
        )
        if results is None or beat is None or scene is None or not self.isVisible():
            return None
        return results.beats.time_s[beat], *scene.span_s(scene.loop)

    def _show_cursor(self) -> None:
        cursor_s, offset_s = self._document.selection.cursor_s, None
        if cursor_s is not None and (span_s := self._span_s):
            time_s, first_s, last_s = span_s
            offset_s = cursor_s - time_s if first_s <= cursor_s - time_s <= last_s else None
        for view in (self.space, self.planes):
            view.show_cursor(offset_s)

    def _point_at(self, offset_s: float | None) -> None:
        if not self.is_playing and (span_s := self._span_s):
            cursor_s = None if offset_s is None else span_s[0] + offset_s
            if cursor_s != self._document.selection.cursor_s:
                self._document.selection.set_cursor(cursor_s)

    @property
    def is_playing(self) -> bool:
        return self._timer.isActive()

    def toggle_play(self) -> None:
        """Run the cursor through the beat in slow motion, over and over."""
        if self.is_playing:
            self._stop()
        elif span_s := self._span_s:
            self._document.selection.reveal(span_s[0])
            self._clock.start()
            self._timer.start()

    def _stop(self) -> None:
        self._timer.stop()
        self._actions["loop_play"].setChecked(False)

    def _advance(self) -> None:
        if (span_s := self._span_s) is None:
            self._stop()
            return
        time_s, first_s, last_s = span_s
        played_s = self._clock.elapsed() / 1000 / _SLOWER % max(last_s - first_s, 0.001)
        self._document.selection.set_cursor(time_s + first_s + played_s)


def _splitter(orientation: Qt.Orientation, *parts: tuple[QWidget, int]) -> QSplitter:
    splitter = QSplitter(orientation)
    splitter.setHandleWidth(1)
    for widget, _ in parts:
        splitter.addWidget(widget)
    splitter.setSizes([share for _, share in parts])
    return splitter
