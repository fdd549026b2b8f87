"""The Review workspace's tab and its commands."""

from collections.abc import Mapping

from PySide6.QtGui import QAction

from ...commands.command import Command, in_menu
from ...state.document import Document
from ..workspace import Workspace
from .panel import ReviewPanel


class ReviewWorkspace(Workspace[ReviewPanel]):
    name = "review"
    title = "Review"
    shown_when_blind = True
    share = "list"

    def __init__(self, document: Document, actions: Mapping[str, QAction]) -> None:
        super().__init__(document, actions)
        document.propagation.planned.connect(self.bring_forward)

    def make_panel(self) -> ReviewPanel:
        return ReviewPanel(self.document, self.actions_by_name)

    def commands(self) -> list[Command]:
        when, propagation = self.when, self.document.propagation
        return in_menu(
            "Review",
            1,
            Command(
                "accept_beat",
                "Confirm the decision or accept the beat, and go on in the queue",
                lambda: self.bring_forward().accept(),
                lambda: when.beat_editable() and not propagation.plan,
                key="Space",
                button="Confirm (Space)",
            ),
            Command(
                "next_queued",
                "Next in the queue or the worst matches",
                lambda: self.bring_forward().step(1),
                when.on_beat,
                key="Q",
                button="Next (Q)",
            ),
            Command(
                "previous_queued",
                "Previous in the queue",
                lambda: self.bring_forward().step(-1),
                when.on_beat,
                key="Shift+Q",
            ),
        )
