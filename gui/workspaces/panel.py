"""What most panels of workspaces have in common: a message or a page, and no work while hidden."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QStackedLayout, QWidget

from ..state.document import Document
from ..widgets.labels import empty_label


class Panel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.message = empty_label()
        self._pages = QStackedLayout(self)
        self._pages.addWidget(self.message)
        document.changed.connect(self.refresh)
        document.workers.changed.connect(self._follow_analysis)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        if not self.isVisible():
            return
        if self._document.results is None:
            self.say(self._document.why_no_results)
        else:
            self.fill()

    def fill(self) -> None:
        """Show the document's results, of which there are some."""
        raise NotImplementedError

    def say(self, text: str) -> None:
        self.message.setText(text)
        self._pages.setCurrentWidget(self.message)

    def _follow_analysis(self) -> None:
        if self._document.results is None:
            self.refresh()
