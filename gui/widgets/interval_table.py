"""The intervals of one beat, beside the record's own: those that the tables and the report give."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from ...core.analyses.intervals.measures import ALL_INTERVALS
from ...core.analyses.registry import RECORD_MEASURES
from ...core.errors import Unknown
from ...core.methods.qt.intervals import measure_intervals
from ...core.results.results import Results
from ..state.document import Document
from ..state.memo import kept_with_subject
from ..state.text import number
from .labels import plain_label, plain_tip

_ROWS = (
    "rr_ms",
    "pr_ms",
    "qrs_ms",
    "qt_ms",
    "qtc_fridericia_ms",
    "qtc_bazett_ms",
    "jt_ms",
    "tpe_ms",
)
_OF_RECORD = {measure.name: measure for measure in RECORD_MEASURES if measure.name in _ROWS}
_OF_BEAT = {measure.name: measure.compute for measure in ALL_INTERVALS}
_RIGHT = Qt.AlignmentFlag.AlignRight


class IntervalTable(QWidget):
    """`of_beat` and `of_record` hold the cells, by the measures' names."""

    def __init__(self, document: Document, lane: str) -> None:
        super().__init__()
        self._document, self._lane = document, lane
        self._summed_up: Results | None = None
        self.of_beat: dict[str, QLabel] = {}
        self.of_record: dict[str, QLabel] = {}
        self._beat_title, self._record_title = (
            plain_label(role="muted"),
            plain_label("Record", "muted"),
        )
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(2)
        grid.addWidget(plain_label("ms", "muted"), 0, 0)
        grid.addWidget(self._beat_title, 0, 1, _RIGHT)
        grid.addWidget(self._record_title, 0, 2, _RIGHT)
        for row, name in enumerate(_ROWS, start=1):
            title = plain_label(_OF_RECORD[name].title)
            title.setToolTip(_OF_RECORD[name].tooltip)
            self.of_beat[name], self.of_record[name] = plain_label(), plain_label(role="heading")
            grid.addWidget(title, row, 0)
            grid.addWidget(self.of_beat[name], row, 1, _RIGHT)
            grid.addWidget(self.of_record[name], row, 2, _RIGHT)

    def show_beat(self, title: str, marks_s: np.ndarray | None, rr_s: float = np.nan) -> None:
        """Without a title, the beat's column is hidden."""
        self._beat_title.setText(title)
        found = None if marks_s is None else measure_intervals(marks_s[None], np.array([rr_s]))
        for name, label in self.of_beat.items():
            label.setVisible(bool(title))
            label.setText(number(np.nan if found is None else _OF_BEAT[name](found)[0]))

    def show_record(self) -> None:
        """Hides the table in blind mode."""
        results = self._document.results
        self.setVisible(not self._document.is_blind)
        if results is None:
            self._take(("", dict.fromkeys(_ROWS, Unknown("not analysed yet"))))
        elif results is not self._summed_up:
            self._document.compute(self._lane, lambda: _record_values(results), self._take)
        self._summed_up = results

    def _take(self, found: tuple[str, dict[str, float | str | Unknown]]) -> None:
        how, values = found
        self._record_title.setToolTip(plain_tip(how and f"As exported: {how}."))
        for name, value in values.items():
            label = self.of_record[name]
            if isinstance(value, Unknown):
                label.setText(number(np.nan))
                label.setToolTip(plain_tip(f"Empty: {value.reason}."))
            else:
                label.setText(number(float(value)))
                label.setToolTip(self._record_title.toolTip())


@kept_with_subject
def _record_values(results: Results) -> tuple[str, dict[str, float | str | Unknown]]:
    return results.reading.describe(), {name: _OF_RECORD[name].compute(results) for name in _ROWS}
