"""The beats that the user has lassoed, and what can be done with them."""

import numpy as np
from PySide6.QtCore import QObject, Signal

from ...state.document import Document


class Lasso(QObject):
    """It keeps times, so that it outlives a beat added or deleted during the review."""

    changed = Signal()

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document, self._time_s = document, np.empty(0)
        document.opened.connect(self.clear)

    @property
    def beats(self) -> np.ndarray:
        results = self._document.results
        if results is None or not len(self._time_s):
            return np.empty(0, int)
        time_s = results.beats.time_s
        places = np.searchsorted(time_s, self._time_s)
        return places[np.append(time_s, np.nan)[places] == self._time_s]

    def hold(self, beats: np.ndarray) -> None:
        if (results := self._document.results) is not None:
            self._time_s = results.beats.time_s[beats]
            self.changed.emit()

    def clear(self) -> None:
        self._time_s = np.empty(0)
        self.changed.emit()

    def changed_by(self, excluding: bool) -> np.ndarray:
        """The beats that excluding, or taking back in, would change."""
        results, beats = self._document.results, self.beats
        return beats if results is None else beats[results.level.excluded[beats] != excluding]

    def exclude(self, excluding: bool) -> None:
        if beats := self.changed_by(excluding).tolist():
            self._document.edit(lambda project: project.exclude_beats(beats, excluding))

    def step(self, direction: int) -> None:
        """Go to the next or the previous one, round and round."""
        if len(beats := self.beats):
            here = self._document.selection.beat or 0
            place = np.searchsorted(beats, here, "right" if direction > 0 else "left")
            self._document.go.to_beat(int(beats[(place + min(direction, 0)) % len(beats)]))
