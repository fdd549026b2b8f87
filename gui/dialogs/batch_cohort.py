"""Compare the groups of a study, as `repolar cohort` does."""

from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from ...core.errors import RepolarError
from ...core.progress import Progress
from ...core.study.cohort.analysis import analyse_cohort
from ..widgets.labels import plain_label
from .batch_fields import PathField
from .batch_task import TaskDialog, Work

_ABOUT_THE_TABLE = (
    "The table has the columns record and group. A column subject pairs records across groups, "
    "and each column whose name ends in _s, such as inflation_s, is the time of an event."
)


class CohortDialog(TaskDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "Compare groups")
        self.results = PathField("Results", "The output folder of a batch run")
        self.table = PathField("Table of groups", "", "Tables (*.csv *.tsv *.txt *.xlsx)")
        self.measures = QLineEdit(placeholderText="The main ones, or columns as qt_ms,tcrt")
        self.accepted_only = QCheckBox("Count only the episodes that were accepted")
        self.form.addRow("Results", self.results)
        self.form.addRow("Table of groups", self.table)
        self.form.addRow("", plain_label(_ABOUT_THE_TABLE, "muted", wrap=True))
        self.form.addRow("Measures", self.measures)
        self.form.addRow("", self.accepted_only)
        self.form.addRow("Output folder", self.output)

    def make_work(self, output: Path) -> Work:
        results, table, notes = self.results.path, self.table.path, self.pending_lines
        if results is None or table is None:
            raise RepolarError("Choose the results of a batch run, and a table of groups.")
        measures = self.measures.text().replace(",", " ").split()
        accepted_only = self.accepted_only.isChecked()

        def work(progress: Progress) -> str:
            tables = analyse_cohort(
                results, table, output, measures=measures, accepted_only=accepted_only,
                progress=progress,
            )  # fmt: skip
            notes.extend(tables["notes"].note)
            return (
                f"Compared {len(tables['records'])} records in {len(tables['prevalence'])} groups."
            )

        return work
