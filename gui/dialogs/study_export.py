"""Export every record of the open study, each as it was read."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtWidgets import QWidget

from ...core.export.study_export import Outcome
from ...core.progress import Progress
from ...core.results.settings import Settings
from ...core.study.batch.options import BatchOptions
from ...core.study.batch.run import Tally, run_batch
from ...core.study.inputs import Input, PassedOver
from ..state.preferences import Preferences
from ..state.text import counted
from ..widgets.labels import plain_label
from .batch_fields import OutputChoices
from .batch_task import TaskDialog, Work

_USUAL_OUTPUTS = ["csv", "report"]
_CONTENTS = (
    "Saved records are exported as they were read and signed. The others are analysed by the "
    "study's protocol. summary.csv has a row for each, with its review state."
)


class StudyExportDialog(TaskDialog):
    cancelled_text = "Cancelled before the summary was written. Export goes on from here."

    def __init__(
        self,
        parent: QWidget,
        records: Callable[[], list[Input]],
        passed_over: Sequence[PassedOver],
        settings: Settings,
        folder: Path,
        preferences: Preferences,
    ) -> None:
        """`records` is called on a worker. `settings` are for those that have no project."""
        super().__init__(parent, "Export the study")
        self._records, self._settings, self._preferences = records, settings, preferences
        self._passed_over = passed_over
        self.output.edit.setText(str(folder))
        self.output.edit.selectAll()
        self.outputs = OutputChoices()
        ticked = preferences.get("study_outputs", _USUAL_OUTPUTS)
        for name, box in reversed(self.outputs.boxes.items()):  # CSV last: one format stays on
            box.setChecked(name in ticked and box.isEnabled())
        self.run_button.setText("Export")
        self.form.addRow("Folder", self.output)
        self.outputs.add_to(self.form)
        self.form.addRow(plain_label(_CONTENTS, "muted", wrap=True))

    def make_work(self, output: Path) -> Work:
        ticked = [name for name, box in self.outputs.boxes.items() if box.isChecked()]
        self._preferences.set(study_outputs=ticked)
        options = BatchOptions(output, self.outputs.outputs, for_recordings=self._settings)
        notes, n_signed = self.pending_lines, 0

        def work(progress: Progress) -> str:
            def watch(tally: Tally, outcome: Outcome | None) -> None:
                nonlocal n_signed
                if outcome and outcome.failed:
                    notes.append("{record} failed: {message}".format(**outcome.summary))
                elif outcome:
                    n_signed += outcome.summary["review_state"] == "done"
                progress(tally.describe(), tally.fraction)

            tally = run_batch(self._records(), options, watch=watch, passed_over=self._passed_over)
            failed = f" {tally.n_failed:,} failed." if tally.n_failed else ""
            return f"Exported {counted(tally.n_ok, 'record')}, {n_signed:,} signed.{failed}"

        return work
