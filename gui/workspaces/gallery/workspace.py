"""The Shapes workspace's tab."""

from ..workspace import Workspace
from .panel import GalleryPanel


class GalleryWorkspace(Workspace[GalleryPanel]):
    name = "gallery"
    title = "Shapes"
    shown_when_blind = True

    def make_panel(self) -> GalleryPanel:
        return GalleryPanel(self.document)
