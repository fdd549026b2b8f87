"""The records of an opened folder."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QTreeWidgetItem, QVBoxLayout, QWidget

from ...core.export.inputs import Input, gather_inputs
from ..document import Document
from .lists import make_list


class StudyList(QWidget):
    chosen = Signal(Path)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._records: list[Input] = []
        self.list = make_list("Records of the study", ["Records"])
        self.list.itemClicked.connect(self._choose)
        self.list.itemActivated.connect(self._choose)
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.list)
        self.hide()

    def show_folder(self, folder: Path) -> None:
        def on_done(records: list[Input]) -> None:
            if records[0].path.is_dir():
                self._document.failed.emit(f"The folder {folder} holds no recordings or projects.")
            else:
                self.show_records(records)

        self._document.workers.start(
            "study", "Listing", lambda _: gather_inputs([folder]), on_done, self._document.report
        )

    def show_records(self, records: list[Input]) -> None:
        """List the records, and open the first."""
        self._records = records
        self.list.clear()
        items = [QTreeWidgetItem([record.name]) for record in records]
        self.list.addTopLevelItems(items)
        self.list.setCurrentItem(items[0])
        self.show()
        self._choose(items[0])

    def _choose(self, item: QTreeWidgetItem) -> None:
        self.chosen.emit(self._records[self.list.indexOfTopLevelItem(item)].path)
