"""The main window: where the views stand, what it remembers, and how it takes drops and closes."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QMainWindow, QSplitter, QStackedWidget, QVBoxLayout, QWidget

from ..core.results.edits.log import default_reviewer
from ..core.study.inputs import gather_inputs
from . import theme
from .actions import Actions
from .document import Document
from .files import FileFlows
from .panels.beat import BeatPanel
from .panels.gallery import GalleryPanel
from .panels.history import HistoryPanel
from .panels.methods import MethodsPanel
from .panels.notice import NoticeBar
from .panels.readers import ReadersPanel
from .panels.review import ReviewPanel
from .panels.status import StatusBar
from .panels.study import StudyList
from .panels.welcome import Welcome
from .panels.workspace import Workspace
from .panels.workspace_tabs import LazyPanel, WorkspaceTabs
from .preferences import Preferences
from .study import Study
from .view_commands import WORKSPACES
from .viewer.options import LAYOUTS
from .viewer.overview import Overview
from .viewer.trace import TraceView
from .workspaces.alternans.panel import AlternansPanel
from .workspaces.loop.panel import LoopPanel
from .workspaces.qt.panel import QtPanel

_SWITCHES = ("is_blind", "snaps", "prefers_clock")
_THEMES = {"light": theme.LIGHT, "dark": theme.DARK}
_LIST_WORKSPACES = ("review", "history")
_SHARES = {"study": 0.18, "beat": 0.24, "list": 0.25, "plots": 0.5}
"""Of the width or height: the side panels, and a workspace that is a list or has plots."""
_WIDEST_STUDY_SHARE = 0.25


class MainWindow(QMainWindow):
    document: Document
    files: FileFlows
    trace: TraceView
    preferences: Preferences
    study: StudyList
    study_flow: Study
    workspace: WorkspaceTabs
    commands: Actions
    review = LazyPanel(lambda w: ReviewPanel(w.document, w.commands))
    gallery = LazyPanel(lambda w: GalleryPanel(w.document))
    alternans = LazyPanel(lambda w: AlternansPanel(w.document, w.commands))
    qt = LazyPanel(lambda w: QtPanel(w.document, w.commands))
    loop = LazyPanel(lambda w: LoopPanel(w.document, w.commands))
    methods = LazyPanel(lambda w: MethodsPanel(w.document))
    readers = LazyPanel(lambda w: ReadersPanel(w.document, w.commands))
    history = LazyPanel(lambda w: HistoryPanel(w.document, w.commands))

    def __init__(self, recovery_folder: Path) -> None:
        super().__init__()
        self.preferences = preferences = Preferences(recovery_folder.with_name("window.json"))
        theme.apply(_THEMES.get(preferences.get("theme", "")) or theme.of_system())
        self.document = document = Document(self)
        document.reviewer = preferences.get("reviewer", default_reviewer())
        for name in _SWITCHES:
            setattr(document, name, preferences.get(name, False))
        self.files = FileFlows(self, document, recovery_folder, preferences)
        # First, so that the views have their sizes by the time they hear of the recording.
        document.opened.connect(self._show_review)
        self.commands = Actions(self)
        self.notice = NoticeBar(document)
        self.study = StudyList(document)
        self.study_flow = Study(self, document, self.files, self.study, preferences)
        self.overview = Overview(document)
        self.trace = TraceView(document)
        self.beat = BeatPanel(document)
        self.workspace = WorkspaceTabs(WORKSPACES)
        self.workspace.wanted.connect(lambda name: getattr(self, name))
        self.workspace.built.connect(self._connect_workspace)
        self.status = StatusBar(document)
        self.setStatusBar(self.status)
        self._pages = QStackedWidget()
        self._may_close = False
        self._shares = dict(_SHARES)
        self._lay_out()
        self._recall()

        self.trace.scale_changed.connect(self.status.scale.setText)
        document.propagation.planned.connect(lambda: self.show_workspace(self.review))
        self.workspace.currentChanged.connect(self._fit)
        self.study.filled.connect(self._fit)
        for signal in (
            document.changed,
            document.selection.changed,
            document.selection.range_changed,
            document.propagation.changed,
        ):
            signal.connect(self._refresh)
        self._was_busy = False
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._refresh)
        document.workers.changed.connect(self._follow_workers)
        self._refresh()
        self.setAcceptDrops(True)

    def _lay_out(self) -> None:
        across, down = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
        self._middle = _splitter(down, _column(self.overview, self.trace), self.workspace, main=0)
        self._review = _splitter(across, self._middle, self.beat, main=0)
        self.welcome = Welcome(self.commands, self.document, self.preferences, self.files.open_path)
        self._pages.addWidget(self.welcome)
        self._pages.addWidget(self._review)
        self._body = _splitter(across, self.study, self._pages, main=1)
        self.setCentralWidget(_column(self.notice, self._body))
        for splitter in (self._middle, self._review, self._body):
            splitter.splitterMoved.connect(lambda *_, moved=splitter: self._note_share(moved))

    def _connect_workspace(self, panel: QWidget) -> None:
        if isinstance(panel, Workspace):
            panel.beat_chosen.connect(self.trace.look_at)
        self.document.selection.changed.emit()  # the newcomer has not heard of it

    def _sides(self) -> dict[QSplitter, tuple[str, int]]:
        """The name of each splitter's share, and which of its two panes has that share."""
        kind = "list" if self.workspace.current_name in _LIST_WORKSPACES else "plots"
        return {self._body: ("study", 0), self._review: ("beat", 1), self._middle: (kind, 1)}

    def _note_share(self, splitter: QSplitter) -> None:
        name, pane = self._sides()[splitter]
        self._shares[name] = splitter.sizes()[pane] / max(sum(splitter.sizes()), 1)

    def _fit(self) -> None:
        shares = dict(self._shares)
        if shares["study"] == _SHARES["study"]:  # the user has not set it
            wanted = min(self.study.wanted_width_px / self.width(), _WIDEST_STUDY_SHARE)
            shares["study"] = max(shares["study"], wanted)
        for splitter, (name, pane) in self._sides().items():
            sizes = [round(10_000 * share) for share in (shares[name], 1 - shares[name])]
            splitter.setSizes(sizes[::-1] if pane else sizes)

    def show_workspace(self, panel: QWidget | None) -> None:
        """Bring a workspace forward, also from behind a splitter that was pushed shut."""
        if panel is not None:
            self.workspace.setCurrentWidget(panel)
            if not self._shares[kind := self._sides()[self._middle][0]]:
                self._shares[kind] = _SHARES[kind]
                self._fit()

    def reset_layout(self) -> None:
        self._shares = dict(_SHARES)
        self._fit()

    def switch(self, name: str) -> None:
        """Turn one of the document's modes on or off."""
        setattr(self.document, name, not getattr(self.document, name))
        self.preferences.set(**{name: getattr(self.document, name)})
        self.status.clearMessage()
        self.document.changed.emit()

    def toggle_theme(self) -> None:
        name = "light" if theme.current() is theme.DARK else "dark"
        theme.apply(_THEMES[name])
        self.preferences.set(theme=name)
        self.document.changed.emit()

    def _recall(self) -> None:
        known, options = self.preferences, self.trace.options
        for name, default in _SHARES.items():
            self._shares[name] = min(max(known.get(f"{name}_share", default), 0.0), 0.9)
        if (layout := known.get("layout", "")) in LAYOUTS:
            options.layout = layout
        options.order = tuple(map(str, known.get("lead_order", list[str]())))
        options.hidden = tuple(map(str, known.get("hidden_leads", list[str]())))
        options.rhythm_lead = known.get("rhythm_lead", options.rhythm_lead)
        if (name := known.get("workspace", "")) in WORKSPACES:
            self.workspace.setCurrentIndex(self.workspace.names.index(name))
        room = self.screen().availableSize()
        self.resize(room.boundedTo(QSize(1600, 950)))
        geometry = QByteArray.fromBase64(known.get("geometry", "").encode())
        self.wants_maximum = not self.restoreGeometry(geometry) and (
            room.width() < 1700 or room.height() < 1000
        )

    def _remember(self) -> None:
        options = self.trace.options
        self.preferences.set(
            geometry=bytes(self.saveGeometry().toBase64().data()).decode(),
            workspace=self.workspace.current_name,
            layout=options.layout,
            lead_order=options.order,
            hidden_leads=options.hidden,
            rhythm_lead=options.rhythm_lead,
            **{f"{name}_share": float(share) for name, share in self._shares.items()},
        )

    def _show_review(self) -> None:
        self._pages.setCurrentIndex(1)
        self._fit()
        self.trace.setFocus()

    def _follow_workers(self) -> None:
        """One edit starts several side jobs; one refresh serves for them all."""
        if self.document.is_busy != self._was_busy:
            self._was_busy = self.document.is_busy
            self._refresh()
        else:
            self._soon.start()

    def _refresh(self) -> None:
        document, project = self.document, self.document.project
        title = "Repolar"
        if project is not None:
            name = "Blind reading" if document.is_blind else project.name.replace("[*]", "[*][*]")
            notes = (
                " (synthetic)" * project.recording.synthetic + " (read-only)" * project.read_only
            )
            title = f"{name}{notes}[*] – Repolar"
        self.setWindowTitle(title)
        self.setWindowModified(project is not None and project.has_unsaved_edits)
        self.workspace.set_blind(document.is_blind)
        self.commands.refresh()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Esc lets go of one thing: what the mouse holds, else a preview, else the selection."""
        document, selection = self.document, self.document.selection
        if event.key() != Qt.Key.Key_Escape or document.project is None:
            super().keyPressEvent(event)
            return
        self.trace.setFocus()
        if not self.trace.let_go():
            if document.propagation.plan:
                document.propagation.cancel()
            else:
                selection.set_range(None)
                selection.set_mark(None)
        self.commands.refresh()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        event.acceptProposedAction()
        records = gather_inputs(paths) if len(paths) > 1 else []
        if len(records) > 1:
            self.study_flow.show_records(records)
        else:
            self.files.open_path(records[0].path if records else paths[0])

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close:
            self.files.when_safe(self._close_now)
        event.setAccepted(self._may_close)

    def _close_now(self) -> None:
        self._may_close = True
        self._remember()
        self.document.workers.drop_all()
        self.close()


def _column(top: QWidget, rest: QWidget) -> QWidget:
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
