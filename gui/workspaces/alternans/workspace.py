"""The Alternans workspace's tab and its commands."""

from functools import partial

from PySide6.QtGui import QPainter

from ....core.results.edits.episodes import ACCEPTED, REJECTED, UNREVIEWED, UNSURE
from ...commands.command import Command, in_groups
from ...state.excerpt import Excerpt
from ...viewer.paper import Paper
from ..workspace import Workspace
from . import overlay
from .panel import AlternansPanel


class AlternansWorkspace(Workspace[AlternansPanel]):
    name = "alternans"
    title = "Alternans"
    shown_when_blind = False

    def make_panel(self) -> AlternansPanel:
        return AlternansPanel(self.document, self.actions_by_name)

    def paint_over_trace(
        self, painter: QPainter, paper: Paper, column: int, excerpt: Excerpt
    ) -> None:
        overlay.paint(painter, self.document, paper, column, excerpt)

    def commands(self) -> list[Command]:
        def verdict(name: str, text: str, given: str, key: str) -> Command:
            review = partial(self._review, given)
            return Command(name, text, review, self._can_review, key, button=name.capitalize())

        verdicts = [
            verdict("accept", "Accept the episode", ACCEPTED, "A"),
            verdict("reject", "Reject the episode", REJECTED, "R"),
            verdict("unsure", "Mark the episode as unsure", UNSURE, "S"),
            Command(
                "unreview",
                "Clear the episode's verdict",
                self._clear,
                self._can_clear,
                button="Clear",
            ),
            Command(
                "comment_episode",
                "Comment on the episode",
                self._comment,
                self._can_review,
                key="Shift+C",
            ),
        ]
        steps = [
            Command(
                "next_episode",
                "Next episode",
                lambda: self.bring_forward().step(1),
                self._has_episodes,
                key="N",
                button="Next",
            ),
            Command(
                "previous_episode",
                "Previous episode",
                lambda: self.bring_forward().step(-1),
                self._has_episodes,
                key="Shift+N",
            ),
        ]
        add = Command(
            "add_episode",
            "Add the marked span, or restore a dropped candidate",
            self._add,
            self._can_add,
            key="Shift+A",
            button="Add span",
        )
        return in_groups("Alternans", verdicts, steps, [add])

    def _has_episodes(self) -> bool:
        results = self.document.episode_results
        return results is not None and bool(results.episodes)

    def _can_review(self) -> bool:
        """A marked span takes the episode's place on the screen, so no verdict is given blind."""
        selection = self.document.selection
        return self.when.editable() and selection.episode is not None and selection.range_s is None

    def _can_clear(self) -> bool:
        has_vanished = self.built is not None and self.built.vanished is not None
        return self._can_review() or (self.when.editable() and has_vanished)

    def _can_add(self) -> bool:
        document = self.document
        return document.can_edit and None not in (
            document.episode_results,
            document.selection.range_s,
        )

    def _review(self, verdict: str) -> None:
        if (episode := self.document.selection.episode) is not None:
            self.document.edit(lambda project: project.review_episode(episode, verdict))

    def _clear(self) -> None:
        if (vanished := self.panel.vanished) is None:
            self._review(UNREVIEWED)
        elif self.document.edit(lambda project: project.dismiss_review(vanished)):
            self.document.selection.set_range(None)

    def _comment(self) -> None:
        field = self.bring_forward().comment
        field.setFocus()
        field.selectAll()

    def _add(self) -> None:
        panel, selection = self.bring_forward(), self.document.selection
        span_s = selection.range_s
        if span_s and self.document.edit(lambda project: project.add_episode(*span_s)):
            panel.choose(span_s)
            selection.set_range(None)
