"""Run a drug study, as `repolar trial` does, and go on to its strips or its report."""

from pathlib import Path

from PySide6.QtCore import QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QSpinBox, QWidget

from ...core.errors import RepolarError, explain
from ...core.progress import Progress
from ...core.study.batch.local import default_jobs
from ...core.study.trial.analysis import REPORT, analyse_trial, treatments_in
from ...core.study.trial.options import (
    LONGEST_WINDOW_MIN,
    MOST_STRIPS,
    N_STRIPS,
    SHORTEST_WINDOW_MIN,
    WINDOW_MIN,
)
from ...core.study.trial.strips import StudyStrips, holds_strips
from ..widgets.labels import plain_label
from ..widgets.lists import row_of
from .batch_fields import PathField, side_button
from .batch_task import TaskDialog, Work

_ABOUT_THE_TABLE = (
    "The table has the columns subject, period, treatment, time_h and baseline, and may have "
    "concentration. Each row gives ready intervals (rr_ms, qt_ms and so on) or a record; for a "
    "Holter, also elapsed_s or clock."
)
_TABLE_LANE = "table"


class TrialDialog(TaskDialog):
    cancelled_text = "Cancelled. The strips that were cut are kept."
    reading_asked = Signal(Path)

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "Drug study")
        self.table = PathField("Study table", "", "Tables (*.csv *.tsv *.txt *.xlsx)")
        self.placebo = QComboBox(editable=True)
        self.placebo.setAccessibleName("Placebo")
        self.n_strips = QSpinBox(minimum=1, maximum=MOST_STRIPS, value=N_STRIPS)
        self.n_strips.setAccessibleName("Strips for each time point")
        self.window_min = QDoubleSpinBox(
            decimals=1, minimum=SHORTEST_WINDOW_MIN, maximum=LONGEST_WINDOW_MIN
        )
        self.window_min.setValue(WINDOW_MIN)
        self.window_min.setAccessibleName("Minutes before the time point")
        self.jobs = QSpinBox(minimum=1, maximum=256, value=default_jobs())
        self.jobs.setAccessibleName("Processes")
        self.read_button = side_button("Read the strips")
        self.report_button = side_button("Open the report")
        self.form.addRow("Study table", self.table)
        self.form.addRow("", plain_label(_ABOUT_THE_TABLE, "muted", wrap=True))
        self.form.addRow("Placebo", self.placebo)
        words = [plain_label(text) for text in (" strips from the ", " minutes before each point")]
        self.form.addRow(
            "Holters", row_of(self.n_strips, words[0], self.window_min, words[1], None)
        )
        self.form.addRow("Processes", row_of(self.jobs, None))
        self.form.addRow("Output folder", self.output)
        self.form.addRow("", row_of(self.read_button, self.report_button, None))
        self._offered_output = ""
        self.table.edit.textChanged.connect(self._follow_table)
        self.output.edit.textChanged.connect(self._follow_output)
        self.workers.changed.connect(self._enable_buttons)
        self.read_button.clicked.connect(self._read)
        self.report_button.clicked.connect(self._open_report)
        self._enable_buttons()

    def show_study(self, strips: StudyStrips) -> None:
        """As it was last run."""
        self.output.edit.setText(str(strips.output))
        self.placebo.setCurrentText(strips.asked["placebo"])
        self.table.edit.setText(str(strips.path_of(strips.asked["table"])))
        self.status.setText("Run brings the tables and the report up to the readings.")

    def make_work(self, output: Path) -> Work:
        table, placebo, notes = self.table.path, self.placebo.currentText(), self.pending_lines
        if table is None or not placebo.strip():
            raise RepolarError("Choose the study's table, and its placebo.")
        n_strips, window_min, jobs = (
            self.n_strips.value(),
            self.window_min.value(),
            self.jobs.value(),
        )

        def work(progress: Progress) -> str:
            from ...core.study.trial.study import outcome_of  # it loads pandas and SciPy

            tables = analyse_trial(
                table, placebo, output, n_strips=n_strips, window_min=window_min, jobs=jobs,
                progress=progress,
            )  # fmt: skip
            notes.extend(tables["notes"].note)
            return "\n".join(outcome_of(tables)[0])

        return work

    def _follow_table(self) -> None:
        """Offer its treatments, and an output folder beside it."""
        if (table := self.table.path) is None or not table.is_file():
            return
        if self.output.edit.text() == self._offered_output:
            self._offered_output = str(table.with_name(f"{table.stem}-results"))
            self.output.edit.setText(self._offered_output)
        self.status.clear()
        self.workers.start(
            _TABLE_LANE,
            "Reading",
            lambda _: treatments_in(table),
            self._offer_treatments,
            lambda error: self.status.setText(explain(error)),
        )

    def _offer_treatments(self, treatments: list[str]) -> None:
        """None is chosen for the user unless its name says what it is."""
        named = [name for name in treatments if "placebo" in name.casefold()]
        chosen = self.placebo.currentText()
        self.placebo.clear()
        self.placebo.addItems(treatments)
        self.placebo.setCurrentText(chosen or (named[0] if len(named) == 1 else ""))

    def _follow_output(self) -> None:
        """Other options than the last run's would choose other strips than those that were read."""
        try:
            asked = StudyStrips.load(self.output.path).asked if self.output.path else {}
        except (RepolarError, OSError):
            asked = {}  # Run says why
        self.n_strips.setValue(asked.get("n_strips", self.n_strips.value()))
        self.window_min.setValue(asked.get("window_min", self.window_min.value()))
        self._enable_buttons()

    def _enable_buttons(self) -> None:
        output = self.output.path
        self.read_button.setEnabled(output is not None and holds_strips(output))
        self.report_button.setEnabled(output is not None and (output / REPORT).is_file())

    def _read(self) -> None:
        if output := self.output.path:
            self.accept()
            self.reading_asked.emit(output.absolute())

    def _open_report(self) -> None:
        if output := self.output.path:
            QDesktopServices.openUrl(QUrl.fromLocalFile(str((output / REPORT).absolute())))
