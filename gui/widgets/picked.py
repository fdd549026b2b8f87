"""The box that gives the picked beats a class."""

from collections.abc import Callable

import numpy as np
from PySide6.QtWidgets import QComboBox

from ...core.beats.beats import KIND_NAMES
from ..state import editing
from ..state.document import Document


class ClassBox(QComboBox):
    """It shows the class of the picked beats if they share one.

    While none is picked, it stands for the beats that its panel has `on_show`.
    """

    def __init__(self, document: Document, on_show: Callable[[], np.ndarray]) -> None:
        super().__init__()
        self._document, self._on_show = document, on_show
        self.setAccessibleName("Class of the picked beats")
        self.setToolTip("Give every picked beat this class. The number is its key.")
        self.setPlaceholderText("Class")
        for key, (label, name) in enumerate(KIND_NAMES.items(), 1):
            self.addItem(f"{key}  {label}, {name.removesuffix(' premature')}", label)
        self.activated.connect(self._classify)
        document.selection.pick_changed.connect(self.refresh)

    def _beats(self) -> np.ndarray:
        picked = editing.picked_beats(self._document)
        return picked if len(picked) else self._on_show()

    def refresh(self) -> None:
        results, beats = self._document.results, self._beats()
        self.setEnabled(bool(len(beats)))
        labels = results.beats.kind[beats] if results and len(beats) else np.empty(0)
        is_shared = len(labels) and (labels == labels[0]).all()
        self.setCurrentIndex(self.findData(str(labels[0])) if is_shared else -1)

    def _classify(self) -> None:
        label = self.currentData()
        editing.pick(self._document, self._beats())
        editing.classify(self._document, label)
