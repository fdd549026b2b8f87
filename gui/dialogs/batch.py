"""Analyse and export many records, with the engine of `repolar batch`."""

from pathlib import Path

from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QHBoxLayout,
    QLineEdit,
    QPlainTextEdit,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from ...core.errors import RepolarError
from ...core.export.study_export import Outcome
from ...core.formats.registry import read_options
from ...core.progress import Progress
from ...core.results.automatic import STAGES
from ...core.results.settings import settings_named_in
from ...core.study.batch.local import default_jobs
from ...core.study.batch.options import BatchOptions
from ...core.study.batch.patterns import find_records
from ...core.study.batch.run import Tally, run_batch
from ...core.study.inputs import PassedOver
from ..widgets.labels import plain_label
from .batch_fields import OutputChoices, PathField, side_button, typed_path
from .batch_task import TaskDialog, Work

_FIELD_NAMES = ("Sampling rate", "Unit", "Leads", "Processes", "Dask scheduler")
_STAGE_TITLES = {"qt": "QT dynamics"}


def _row(*widgets: QWidget) -> QHBoxLayout:
    row = QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget)
    return row


class BatchDialog(TaskDialog):
    cancelled_text = "Cancelled before the summary was written. Run goes on from here."

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "Analyse many records")
        self.inputs = QPlainTextEdit(tabChangesFocus=True)
        self.inputs.setPlaceholderText(
            "Folders, recordings, projects, or patterns such as study/**/*.edf; one on each line"
        )
        self.inputs.setAccessibleName("Records")
        self.inputs.setMaximumHeight(5 * self.fontMetrics().lineSpacing())
        self.prefer_projects = QCheckBox("Take a project in place of the recording beside it")
        self.prefer_projects.setChecked(True)
        self.stages = {name: QCheckBox(_STAGE_TITLES.get(name, name.title())) for name in STAGES}
        for box in self.stages.values():
            box.setChecked(True)
        self.stages["beats"].setEnabled(False)
        self.outputs = OutputChoices()
        self.projects = QCheckBox("Save a project for each record")
        self.force = QCheckBox("Redo finished records")
        self.settings = PathField("Settings", "The defaults, or a project's own", "TOML (*.toml)")
        self.corrections = PathField("Corrections", "Optional: a folder of NAME.marks.csv files")
        self.propagate = QCheckBox("Carry to like beats")
        self.rate = QLineEdit(placeholderText="Rate in Hz")
        self.unit = QComboBox()
        self.unit.addItems(["Unit", "mV", "uV", "V"])
        self.leads = QLineEdit(placeholderText="Leads, as I,II,V1")
        self.jobs = QSpinBox(minimum=1, maximum=256, value=default_jobs())
        self.scheduler = QLineEdit(placeholderText="Optional: tcp://host:8786")
        named = (self.rate, self.unit, self.leads, self.jobs, self.scheduler)
        for field, name in zip(named, _FIELD_NAMES, strict=True):
            field.setAccessibleName(name)
        self._lay_out()

    def _lay_out(self) -> None:
        adders = QVBoxLayout()
        for text, add in (("Add a folder…", self._add_folder), ("Add files…", self._add_files)):
            button = side_button(text)
            button.clicked.connect(add)
            adders.addWidget(button)
        records = _row(self.inputs)
        records.addLayout(adders)
        self.form.addRow("Records", records)
        self.form.addRow("", self.prefer_projects)
        self.form.addRow("Output folder", self.output)
        self.form.addRow("Stages", _row(*self.stages.values()))
        self.outputs.add_to(self.form)
        self.form.addRow("", _row(self.projects, self.force))
        self.form.addRow("Settings", self.settings)
        self.form.addRow("Corrections", _row(self.corrections, self.propagate))
        self.form.addRow("Read every file with", _row(self.rate, self.unit, self.leads))
        self.form.addRow("Processes", _row(self.jobs, plain_label("or on Dask"), self.scheduler))
        self.inputs.setFocus()

    def _add_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Add a folder"):
            self.inputs.appendPlainText(name)
            if self.output.path is None:
                self.output.edit.setText(f"{name}-results")

    def _add_files(self) -> None:
        for name in QFileDialog.getOpenFileNames(self, "Add recordings and projects")[0]:
            self.inputs.appendPlainText(name)

    def _options(self, output: Path) -> BatchOptions:
        try:
            rate = self.rate.text().strip().replace(",", ".")
            fs_hz = float(rate) if rate else None
        except ValueError:
            raise RepolarError(f"The rate must be a number, not {self.rate.text()!r}.") from None
        leads = [name.strip() for name in self.leads.text().split(",") if name.strip()]
        unit = self.unit.currentText() if self.unit.currentIndex() else None
        return BatchOptions(
            output=output,
            outputs=self.outputs.outputs,
            save_projects=self.projects.isChecked(),
            stages=tuple(name for name, box in self.stages.items() if box.isChecked()),
            settings=settings_named_in(path) if (path := self.settings.path) else None,
            corrections=self.corrections.path,
            propagate=self.propagate.isChecked(),
            reading=read_options(fs_hz=fs_hz, unit=unit, leads=leads or None),
            force=self.force.isChecked(),
        )

    def make_work(self, output: Path) -> Work:
        lines = self.inputs.toPlainText().splitlines()
        if not (paths := [path for path in map(typed_path, lines) if path]):
            raise RepolarError("Add the records to analyse.")
        options, jobs = self._options(output), self.jobs.value()
        scheduler, failures = self.scheduler.text().strip() or None, self.pending_lines
        prefer_projects = self.prefer_projects.isChecked()

        def work(progress: Progress) -> str:
            def watch(tally: Tally, outcome: Outcome | None) -> None:
                if outcome and outcome.failed:
                    failures.append("{record} failed: {message}".format(**outcome.summary))
                progress(tally.describe(), tally.fraction)

            progress("Looking for records", 0)
            passed_over: list[PassedOver] = []
            records = find_records(paths, output, prefer_projects, passed_over)
            failures.extend(f"{file.name} passed over: {reason}" for file, reason in passed_over)
            tally = run_batch(records, options, jobs, scheduler, watch, passed_over)
            skipped = f" Done before, and skipped: {tally.n_skipped}." if tally.n_skipped else ""
            return f"{tally.outcome()}.{skipped}"

        return work
