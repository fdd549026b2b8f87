"""The Markers workspace's tab, panel and commands."""

from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QToolButton

from ....core.results.results import Results
from ...commands.command import Command, in_menu
from ...state.document import Document
from ..reference_span import reference_command
from ..views_panel import Choices, ViewsPanel
from ..workspace import Workspace
from .views import VIEWS, WARPING, part_at


class MarkersPanel(ViewsPanel):
    def __init__(self, document: Document, set_reference: QAction) -> None:
        super().__init__(document, VIEWS, "markers", lambda results: results)
        self.reference_button = QToolButton()
        self.reference_button.setDefaultAction(set_reference)
        self.reference_button.setSizePolicy(self.series_box.sizePolicy())
        self.grid.addWidget(self.reference_button, 1, 2)

    def choices(self, results: Results) -> Choices:
        choices, beat = super().choices(results), self._document.selection.beat
        time_s = 0.0 if beat is None else results.beats.time_s[beat]
        return choices._replace(part=part_at(self.view, results, time_s))

    def show_state(self) -> None:
        super().show_state()
        for control in (self.series_box, self.reference_button):
            control.setVisible(self.view is WARPING)


class MarkersWorkspace(Workspace[MarkersPanel]):
    name = "markers"
    title = "Markers"
    shown_when_blind = False

    def make_panel(self) -> MarkersPanel:
        return MarkersPanel(self.document, self.actions_by_name["markers_reference"])

    def commands(self) -> list[Command]:
        views = [
            Command(
                f"markers_view_{n}", view.title, partial(self._show_view, n), self.when.analysed
            )
            for n, view in enumerate(VIEWS)
        ]
        return in_menu("QT", 4, *views, reference_command("markers_reference", self.document))

    def _show_view(self, place: int) -> None:
        self.panel.tabs.setCurrentIndex(place)
        self.bring_forward()
