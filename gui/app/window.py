"""The main window: its parts put together, what it remembers, and how it takes drops and closes."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QMainWindow

from ...core.study.inputs import gather_inputs
from ..commands.actions import Actions
from ..commands.batch import batch_commands
from ..commands.beside import ProjectBeside
from ..commands.command import Command, When, in_menu
from ..commands.edit import edit_commands
from ..commands.file import file_commands, recent_menu
from ..commands.go import go_commands
from ..commands.help import help_commands
from ..commands.marks import mark_commands
from ..commands.opening import Opening
from ..commands.protocol import Protocol
from ..commands.reach import Reach
from ..commands.review import review_commands
from ..commands.saving import Saving
from ..commands.signing import Signing
from ..commands.study import Study
from ..commands.study_export import export_study_commands
from ..commands.trial import Trial
from ..commands.view import view_commands
from ..state.document import Document
from ..state.preferences import Preferences
from ..viewer.beat_panel import BeatPanel
from ..viewer.options import LAYOUTS
from ..viewer.overview import Overview
from ..viewer.trace import TraceView
from ..widgets import theme
from ..widgets.lists import action_button
from ..widgets.notice import NoticeBar
from ..widgets.offer_bar import OfferBar
from ..widgets.status import StatusBar
from ..widgets.study_list import StudyList
from ..widgets.welcome import Welcome
from ..workspaces.registry import WORKSPACES
from ..workspaces.tabs import WorkspaceTabs
from .panes import Panes, stacked

_THEMES = {"light": theme.LIGHT, "dark": theme.DARK}


class MainWindow(QMainWindow):
    def __init__(self, recovery_folder: Path) -> None:
        super().__init__()
        self._preferences = preferences = Preferences(recovery_folder.with_name("window.json"))
        theme.apply(_THEMES.get(preferences.get("theme", "")) or theme.of_system())
        self.document = document = Document(self, preferences)
        self.saving = Saving(self, document)
        self.opening = Opening(self, document, self.saving, recovery_folder)
        # First, so that the views have their sizes by the time they hear of the recording.
        document.opened.connect(self._show_recording)
        self.commands = Actions(document)
        self.notice = NoticeBar(document)
        self.offer = OfferBar(document)
        ProjectBeside(document, self.opening)
        self.study_list = StudyList(document)
        self.study = Study(self.study_list, document, self.opening, self.saving)
        self.protocol = Protocol(self, document, self.study)
        self.trial = Trial(self.study_list, document, self.study, self.opening, self.saving)
        Reach(document)
        workspaces = [kind(document, self.commands) for kind in WORKSPACES]
        self.tabs = WorkspaceTabs(document, workspaces)
        self.overview = Overview(document)
        self.trace = TraceView(document, self.tabs.paint_over_trace)
        self.beat = BeatPanel(document)
        self.status = StatusBar(document)
        self._install_commands()
        self.welcome = Welcome(self.commands, document, preferences, self.opening.open_path)
        self._panes = Panes(
            self.study_list, self.welcome, self.overview, self.trace, self.tabs, self.beat
        )
        self.setCentralWidget(stacked(self.notice, stacked(self.offer, self._panes.body)))
        self.setStatusBar(self.status)
        self._may_close = self._was_busy = False
        self._recall()

        self.trace.scale_changed.connect(self.status.scale.setText)
        for signal in (
            document.changed,
            document.selection.changed,
            document.selection.range_changed,
            document.propagation.changed,
            document.offers.changed,
            *(workspace.commands_changed for workspace in workspaces),
        ):
            signal.connect(self._refresh)
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._refresh)
        document.workers.changed.connect(self._follow_workers)
        self._refresh()
        self.setAcceptDrops(True)

    def _install_commands(self) -> None:
        """Each set is handed what it works on. The window is only the parent of its dialogs."""
        document, actions = self.document, self.commands
        signing = Signing(self, document, self.study, self.saving, lambda: self.tabs.current.drop())
        looks = [
            Command(
                "fill_window",
                "Let the workspace fill the window",
                lambda: self._panes.toggle_filled(),
                When(document).open,
                key="F11 Shift+F",
                checked=lambda: self._panes.is_filled,
                button="Enlarge (F11)",
            ),
            Command(
                "dark",
                "Dark theme",
                self._toggle_theme,
                checked=lambda: theme.current() is theme.DARK,
            ),
            Command("reset_layout", "Reset the layout", lambda: self._panes.reset()),
        ]
        commands = [
            *file_commands(self, document, self.opening, self.saving),
            *batch_commands(self, self.study),
            *export_study_commands(self, document, self.study, self.opening, self.saving),
            *self.trial.with_undo(edit_commands(self, document, self.trace.add_beat)),
            *mark_commands(document),
            *review_commands(document, self.study, signing, self.protocol),
            *self.trial.commands(self),
            *go_commands(self, document),
            *view_commands(self, document, self.trace),
            *in_menu("View", 4, *looks),
            *self.tabs.commands(),
            *help_commands(self, document, actions),
        ]
        actions.install(self, commands)
        actions.stand_in_for = self.tabs.stand_in_for
        self.study_list.add_buttons(actions["protocol"], actions["export_study"])
        self.study_list.strip_bar.add_buttons(actions["swap_strip"], actions["trial"])
        fill = action_button(actions["fill_window"])
        fill.setAutoRaise(True)
        self.tabs.setCornerWidget(fill)
        file_menu = actions.menus["File"]
        file_menu.insertMenu(actions["demo"], recent_menu(file_menu, document, self.opening))

    def _toggle_theme(self) -> None:
        name = "light" if theme.current() is theme.DARK else "dark"
        theme.apply(_THEMES[name])
        self._preferences.set(theme=name)
        self.document.changed.emit()

    def _recall(self) -> None:
        known, options = self._preferences, self.trace.options
        self._panes.recall(known)
        if (layout := known.get("layout", "")) in LAYOUTS:
            options.layout = layout
        options.order = tuple(map(str, known.get("lead_order", list[str]())))
        options.hidden = tuple(map(str, known.get("hidden_leads", list[str]())))
        options.rhythm_lead = known.get("rhythm_lead", options.rhythm_lead)
        self.tabs.recall(known.get("workspace", ""))
        room = self.screen().availableSize()
        self.resize(room.boundedTo(QSize(1600, 950)))
        geometry = QByteArray.fromBase64(known.get("geometry", "").encode())
        self.wants_maximum = not self.restoreGeometry(geometry) and (
            room.width() < 1700 or room.height() < 1000
        )

    def _remember(self) -> None:
        options = self.trace.options
        self._preferences.set(
            geometry=bytes(self.saveGeometry().toBase64().data()).decode(),
            workspace=self.tabs.to_remember,
            layout=options.layout,
            lead_order=options.order,
            hidden_leads=options.hidden,
            rhythm_lead=options.rhythm_lead,
            **self._panes.to_remember,
        )

    def _show_recording(self) -> None:
        self.tabs.suit(self.document.selection.duration_s)
        self._panes.show_recording()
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
        self.commands.refresh()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Esc lets go of one thing: what the mouse holds, a preview, the window, the selection."""
        document, selection = self.document, self.document.selection
        if event.key() != Qt.Key.Key_Escape or document.project is None:
            super().keyPressEvent(event)
            return
        self.trace.setFocus()
        if not (self.tabs.current.let_go() or self.trace.let_go()):
            if document.propagation.plan:
                document.propagation.cancel()
            elif self._panes.is_filled:
                self._panes.toggle_filled()
            else:
                selection.set_range(None)
                selection.pick(None)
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
            self.study.show_records(records)
        else:
            self.opening.open_path(records[0].path if records else paths[0])

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close:
            self.saving.when_safe(self._close_now)
        event.setAccepted(self._may_close)

    def _close_now(self) -> None:
        self._may_close = True
        self._remember()
        self.document.workers.drop_all()
        self.close()
