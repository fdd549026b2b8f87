"""Where to export the open project, and what."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QMessageBox, QWidget

from ..widgets.labels import plain_label
from ..widgets.questions import ask
from .batch_fields import OutputChoices, PathField

_CONTENTS = (
    "The tables hold the summary, the alternans episodes, every beat with its marks, each "
    "analysis in detail, the edits, and a dictionary of all columns."
)
_MOST_NAMES_SHOWN = 4


class ExportDialog(QDialog):
    def __init__(self, parent: QWidget, record: str, suggestion: Path) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export tables")
        self.setMinimumWidth(580)
        self._record, self._folder = record, PathField("Folder")
        self.folder_edit = self._folder.edit
        self.folder_edit.setText(str(suggestion))
        self.folder_edit.selectAll()
        self.outputs = OutputChoices()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        export = buttons.addButton("Export", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.folder_edit.textChanged.connect(lambda: export.setEnabled(bool(self._folder.path)))

        layout = QFormLayout(self)
        layout.addRow("Folder", self._folder)
        self.outputs.add_to(layout)
        layout.addRow(plain_label(_CONTENTS, "muted", wrap=True))
        layout.addRow(buttons)
        export.setDefault(True)

    @property
    def folder(self) -> Path:
        return self._folder.path or Path()

    @property
    def per_lead(self) -> bool:
        return self.outputs.outputs.per_lead

    @property
    def choices(self) -> dict[str, Any]:
        """As keyword arguments of `export_project`."""
        return asdict(self.outputs.outputs)

    def accept(self) -> None:
        yes, no = QMessageBox.StandardButton.Yes, QMessageBox.StandardButton.No
        outputs = self.outputs.outputs
        names = outputs.study_files() + [f"{self._record}.{e}" for e in outputs.record_endings()]
        present = [name for name in names if (self.folder / name).exists()]
        listed = ", ".join(present[:_MOST_NAMES_SHOWN])
        if (n_more := len(present) - _MOST_NAMES_SHOWN) > 0:
            listed += f" and {n_more} more"
        if not present or ask(self, f"Replace {listed} in that folder?", yes | no) == yes:
            super().accept()
