"""The QT workspace's tab and its commands."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtGui import QAction

from ...commands.command import Command, in_groups
from ...dialogs.settings import edit_settings
from ...state.document import Document
from ..workspace import Workspace
from .lasso import Lasso
from .panel import QtPanel
from .scope import change_settings, measure_selected_span
from .views import VIEWS


class QtWorkspace(Workspace[QtPanel]):
    name = "qt"
    title = "QT"
    shown_when_blind = False

    def __init__(self, document: Document, actions: Mapping[str, QAction]) -> None:
        super().__init__(document, actions)
        self._lasso = Lasso(document, self)
        self._lasso.changed.connect(self.commands_changed)

    def make_panel(self) -> QtPanel:
        return QtPanel(self.document, self.actions_by_name, self._lasso)

    def commands(self) -> list[Command]:
        document, when, lasso = self.document, self.when, self._lasso

        def has_lasso() -> bool:
            return bool(len(lasso.beats))

        def can_change(excluding: bool) -> bool:
            return when.editable() and bool(len(lasso.changed_by(excluding)))

        views = [
            Command(f"qt_view_{place}", view.title, partial(self._show_view, place), when.analysed)
            for place, view in enumerate(VIEWS)
        ]
        lassoed = [
            Command(
                "qt_next",
                "Review the next lassoed beat",
                partial(lasso.step, 1),
                has_lasso,
                key=".",
                button="Review",
            ),
            Command(
                "qt_previous",
                "Review the previous lassoed beat",
                partial(lasso.step, -1),
                has_lasso,
                key=",",
            ),
            Command(
                "qt_exclude",
                "Exclude the lassoed beats",
                partial(lasso.exclude, True),
                partial(can_change, True),
                button="Exclude",
            ),
            Command(
                "qt_include",
                "Take the lassoed beats back in",
                partial(lasso.exclude, False),
                partial(can_change, False),
                button="Include",
            ),
            Command(
                "qt_let_go", "Let go of the lassoed beats", lasso.clear, has_lasso, button="Clear"
            ),
        ]
        scope = [
            Command(
                "qt_span",
                "Measure the selected span",
                partial(measure_selected_span, document),
                when.editable,
            ),
            Command(
                "qt_whole",
                "Measure the whole record",
                partial(change_settings, document, start_s=0.0, end_s=0.0),
                when.editable,
            ),
            Command(
                "qt_settings",
                "QT settings…",
                lambda: edit_settings(self.window(), document, "qt"),
                when.editable,
                button="Settings…",
            ),
        ]
        return in_groups("QT", views, lassoed, scope)

    def _show_view(self, place: int) -> None:
        self.panel.tabs.setCurrentIndex(place)
        self.bring_forward()
