"""Choose annotations, see how they agree with the project, and show or adopt them."""

from pathlib import Path

from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QHBoxLayout,
    QPushButton,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ....core.delineation.marks import MARK_TITLES, MARKS
from ....core.errors import RepolarError
from ....core.formats.annotation_files import read_annotations
from ....core.formats.annotations import Annotations
from ....core.project.review.annotations import compare_annotations
from ....core.recording.leads import GLOBAL
from ....core.results.results import Results
from ...state.text import clock, number
from ...widgets.labels import plain_label
from ...widgets.lists import make_list

_NONE_FOUND = (
    "There are no annotations in this recording's file or beside it. "
    "Browse for a WFDB or ISHNE annotation file, or an aECG file."
)


class AnnotationsDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        results: Results,
        found: list[Annotations],
        span_s: tuple[float, float] | None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Annotations")
        self._results, self._found, self._span_s = results, list(found), span_s
        self.adopts = False
        self.sets = QComboBox()
        self.sets.setAccessibleName("Annotations")
        self.browse = QPushButton("&Browse…", autoDefault=False)
        self.beats = plain_label(_NONE_FOUND, wrap=True)
        titles = ["Repolar − annotation", "Marks", "Mean (ms)", "SD (ms)"]
        self.table = make_list("Differences between the marks", titles)
        self.effect = plain_label(role="muted", wrap=True)
        self.global_from = QComboBox()
        self.only_span = QCheckBox(
            f"Adopt &only from {clock(span_s[0])} to {clock(span_s[1])}" if span_s else ""
        )
        self.only_span.setChecked(span_s is not None)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        role = QDialogButtonBox.ButtonRole.AcceptRole
        self.show_button = buttons.addButton("&Show on the trace", role)
        self.adopt_button = buttons.addButton("&Adopt", role)

        choice, self._form, layout = QHBoxLayout(), QFormLayout(), QVBoxLayout(self)
        choice.addWidget(self.sets, 1)
        choice.addWidget(self.browse)
        self._form.addRow("Take the &global marks from", self.global_from)
        layout.addLayout(choice)
        layout.addWidget(self.beats)
        layout.addWidget(self.table)
        layout.addStretch()
        layout.addWidget(self.effect)
        layout.addLayout(self._form)
        layout.addWidget(self.only_span)
        layout.addWidget(buttons)
        self.only_span.setVisible(span_s is not None)
        self.show_button.setDefault(True)
        self.setMinimumWidth(540)

        self.sets.addItems([annotations.name for annotations in found])
        self.sets.currentIndexChanged.connect(self._refresh)
        self.browse.clicked.connect(self._browse)
        buttons.clicked.connect(lambda button: setattr(self, "adopts", button is self.adopt_button))
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self._refresh()

    @property
    def annotations(self) -> Annotations:
        return self._found[self.sets.currentIndex()]

    @property
    def span_s(self) -> tuple[float, float] | None:
        return self._span_s if self.only_span.isChecked() else None

    def _browse(self) -> None:
        recording = self._results.recording
        folder = str(recording.path.parent) if recording.path else ""
        if name := QFileDialog.getOpenFileName(self, "Open annotations", folder)[0]:
            try:
                more = read_annotations(Path(name), recording)
            except RepolarError as error:
                self.beats.setText(str(error))
                return
            self._found += more
            self.sets.addItems([annotations.name for annotations in more])
            self.sets.setCurrentIndex(len(self._found) - len(more))

    def _refresh(self) -> None:
        for widget in (self.sets, self.show_button, self.adopt_button):
            widget.setEnabled(bool(self._found))
        leads = self.annotations.leads if self._found else ()
        self.table.setVisible(bool(leads))
        self._form.setRowVisible(self.global_from, bool(leads) and GLOBAL not in leads)
        self.global_from.clear()
        self.global_from.addItem("no lead: they stay as they are", None)
        for lead in leads:
            self.global_from.addItem(lead, lead)
        if self._found:
            self._compare()
        self.adjustSize()

    def _compare(self) -> None:
        comparison = compare_annotations(self._results, self.annotations)
        n_missed, n_extra = len(comparison.missed_s), len(comparison.extra_s)
        text = f"Beats in both: {comparison.n_matched}. Only annotated: {n_missed}."
        if self.annotations.marks_s:
            effect = "sets the annotated marks, adds missing beats and leaves the rest"
        else:
            text += f" Only in Repolar: {n_extra}."
            effect = "adds and deletes beats to match, and Repolar classes and marks them"
        self.beats.setText(text)
        self.effect.setText(f"Adopting {effect}. It is one step, which Undo takes back.")
        self.table.clear()
        for mark, count, mean_ms, sd_ms in comparison.marks:
            cells = [
                MARK_TITLES[MARKS.index(mark)],
                str(count),
                f"{mean_ms:+.1f}",
                number(sd_ms, 1),
            ]
            self.table.addTopLevelItem(QTreeWidgetItem(cells))
        self.table.setFixedHeight(34 + len(comparison.marks) * self.table.sizeHintForRow(0))
