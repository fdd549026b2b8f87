"""The Hours workspace's tab."""

from ..workspace import Workspace
from .panel import HoursPanel


class HoursWorkspace(Workspace[HoursPanel]):
    name = "hours"
    title = "Hours"
    shown_when_blind = False

    def make_panel(self) -> HoursPanel:
        return HoursPanel(self.document)
