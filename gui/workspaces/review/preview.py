"""What a propagation would do: how many beats, how far they move, and the worst matches."""

from collections.abc import Mapping

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QDoubleSpinBox, QScrollArea, QVBoxLayout, QWidget

from ....core.results.edits.marks import mark_title
from ....core.results.preview import describe_carried
from ...state.document import Document
from ...widgets.labels import ElidedLabel, plain_label
from ...widgets.lists import LongList, action_button, column_of, row_of, side_by_side

_COLUMNS = {"Worst matches": "", "Match": "", "Moves (ms)": "", "Mark": ""}


class PreviewPage(QWidget):
    def __init__(self, document: Document, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._document = document
        self._beats = np.empty(0, int)
        self._shown: object = None
        self.scope, self.summary = ElidedLabel("heading"), plain_label(wrap=True)
        self.summary.setAlignment(Qt.AlignmentFlag.AlignTop)
        text = QScrollArea(widgetResizable=True)
        text.setFrameShape(QScrollArea.Shape.NoFrame)
        text.setWidget(self.summary)
        self.least = QDoubleSpinBox(prefix="Match ≥ ", maximum=1.0, singleStep=0.05)
        self.least.setAccessibleName("Least match")
        self.least.setToolTip(
            "Beats whose waveform correlates less with the corrected one stay as they are."
        )
        self.least.valueChanged.connect(document.propagation.set_least_match)
        self.list = LongList("Worst matches", _COLUMNS)
        self.list.chosen.connect(lambda row: self._document.go.close_to_beat(int(self._beats[row])))
        names = ("apply", "drop_preview", "next_queued")
        self.buttons = {name: action_button(actions[name]) for name in names}
        side = column_of(self.scope, text, row_of(*self.buttons.values(), None, self.least))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(side_by_side((side, 6), (self.list, 5)))

    def step(self, step: int) -> None:
        if len(self._beats):
            current = self.list.currentIndex().row()
            row = (current + step if current >= 0 else min(step, 0)) % len(self._beats)
            self.list.mark_row(row)
            self.list.chosen.emit(row)

    def refresh(self) -> None:
        document, propagation = self._document, self._document.propagation
        plan, results = propagation.plan, document.results
        if results is None or self._shown is propagation.proposed_s:
            return
        self._shown = propagation.proposed_s
        kept = [propagation.kept(carried) for carried in plan]
        parts = [
            (c.beats[k], c.match[k], c.moved_ms[k], np.full(k.sum(), index))
            for index, (c, k) in enumerate(zip(plan, kept, strict=True))
        ]
        beats, match, moved_ms, source = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(match)
        self._beats = beats[order]
        others = len(results.beats) - np.count_nonzero(np.bincount(beats))
        lines = [describe_carried(*pair) for pair in zip(plan, kept, strict=True)]
        lines.append(f"Beats left as they are: {others:,}. Hollow triangles show the new places.")
        self.scope.setText(propagation.scope)
        self.summary.setText("\n".join(lines))
        self.least.blockSignals(True)
        self.least.setValue(propagation.least_match)
        self.least.blockSignals(False)

        def cells(row: int) -> list[str]:
            k = order[row]
            edit = plan[source[k]].edit
            return [
                document.moment(results.beats.time_s[beats[k]], 1),
                f"{match[k]:.2f}",
                "–" if np.isnan(moved_ms[k]) else f"{moved_ms[k]:+.1f}",
                mark_title(edit.mark, edit.lead),
            ]

        self.list.show_rows(len(order), cells)
