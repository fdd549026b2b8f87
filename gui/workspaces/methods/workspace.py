"""The Methods workspace's tab."""

from ..workspace import Workspace
from .panel import MethodsPanel


class MethodsWorkspace(Workspace[MethodsPanel]):
    name = "methods"
    title = "Methods"
    shown_when_blind = False

    def make_panel(self) -> MethodsPanel:
        return MethodsPanel(self.document)
