"""The box that chooses whose marks are shown and corrected."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox

from ...core.recording.leads import GLOBAL
from ..state.document import Document


class LeadBox(QComboBox):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._selection = document, document.selection
        self.setAccessibleName("Whose marks to show")
        self.setToolTip("Whose marks to show. The reading protocol says whose are exported.")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.activated.connect(lambda _: self._selection.set_lead(self.currentData()))
        document.opened.connect(self._list_leads)
        document.changed.connect(self._follow)
        self._selection.changed.connect(self._follow)
        self._list_leads()

    def _list_leads(self) -> None:
        project = self._document.project
        self.clear()
        self.addItem("Global marks", GLOBAL)
        for lead in project.recording.marked_leads if project else ():
            self.addItem(f"Lead {lead[:12]}", lead)
        self._follow()

    def _follow(self) -> None:
        self.setEnabled(self._selection.beat is not None)
        self.setCurrentIndex(self.findData(self._selection.lead))
