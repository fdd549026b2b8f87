"""The workspaces, in the order of their tabs and of their keys from Ctrl+0 on."""

from typing import Any

from .alternans.workspace import AlternansWorkspace
from .editor.workspace import EditorWorkspace
from .gallery.workspace import GalleryWorkspace
from .history.workspace import HistoryWorkspace
from .hours.workspace import HoursWorkspace
from .loop.workspace import LoopWorkspace
from .markers.workspace import MarkersWorkspace
from .methods.workspace import MethodsWorkspace
from .model.workspace import ModelWorkspace
from .qt.workspace import QtWorkspace
from .readers.workspace import ReadersWorkspace
from .review.workspace import ReviewWorkspace
from .workspace import Workspace

WORKSPACES: tuple[type[Workspace[Any]], ...] = (
    EditorWorkspace,
    ReviewWorkspace,
    GalleryWorkspace,
    AlternansWorkspace,
    QtWorkspace,
    LoopWorkspace,
    MethodsWorkspace,
    ReadersWorkspace,
    HistoryWorkspace,
    HoursWorkspace,
    MarkersWorkspace,
    ModelWorkspace,
)
