"""The annotations that lie over the open project."""

from ....core.formats.annotations import Annotations
from ...state.document import Document


class Layer:
    def __init__(self, document: Document) -> None:
        self._document = document
        self.shown: Annotations | None = None
        self.visited_s = -1.0
        """The beat that differs which was last gone to."""
        document.opened.connect(self._forget)

    def show(self, annotations: Annotations | None) -> None:
        self.shown, self.visited_s = annotations, -1.0
        self._document.changed.emit()

    def _forget(self) -> None:
        self.shown = None
