"""The Shapes workspace's tab and its command."""

from ....core.results.edits.groups import split_group_edit
from ...commands.command import Command, in_menu
from ...state import editing
from ..workspace import Workspace
from .panel import GalleryPanel


class GalleryWorkspace(Workspace[GalleryPanel]):
    name = "gallery"
    title = "Shapes"
    shown_when_blind = True

    def make_panel(self) -> GalleryPanel:
        self.document.selection.pick_changed.connect(self.commands_changed)
        return GalleryPanel(self.document, self.actions_by_name)

    def commands(self) -> list[Command]:
        split = Command(
            "split",
            "Split the picked beats off their group",
            self._split,
            lambda: (
                self.when.beat_editable()
                and self.isVisible()
                and bool(len(self.document.selection.picked_s))
            ),
            key="Y",
            button="Split off",
        )
        return in_menu("Edit", 2, split)

    def _split(self) -> None:
        beats = editing.picked_beats(self.document)
        editing.edit_chosen(
            self.document,
            "Splitting",
            lambda project: project.make_step([split_group_edit(project.results, beats)]),
        )
