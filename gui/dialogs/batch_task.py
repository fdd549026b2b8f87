"""A dialog that runs one long task from a form: Run, progress, Cancel, and the way to the files."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import QTimer, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QPlainTextEdit,
    QProgressBar,
    QVBoxLayout,
    QWidget,
)

from ...core.errors import Cancelled, RepolarError, explain
from ...core.progress import Progress
from ..state.workers import Workers
from ..widgets.labels import plain_label
from .batch_fields import PathField

Work = Callable[[Progress], str]
"""Returns what to tell the user."""

_LANE, _STEPS, _MOST_LINES = "study", 1000, 2000


class TaskDialog(QDialog):
    cancelled_text = "Cancelled."

    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(680)
        self.workers = Workers(self)
        self.output = PathField("Output folder")
        self.pending_lines: list[str] = []
        """The work adds to it, on its own thread."""
        self._fields = QWidget()
        self.form = QFormLayout(self._fields)
        self.form.setContentsMargins(0, 0, 0, 0)
        self.status = plain_label(wrap=True)
        self.bar = QProgressBar(maximum=_STEPS, textVisible=False)
        self.log = QPlainTextEdit(readOnly=True, maximumBlockCount=_MOST_LINES)
        self.log.setAccessibleName("Failures and notes")
        self.log.setFixedHeight(5 * self.fontMetrics().lineSpacing())
        buttons, role = QDialogButtonBox(), QDialogButtonBox.ButtonRole
        self.show_button = buttons.addButton("Show the folder", role.ResetRole)
        self.close_button = buttons.addButton("Close", role.RejectRole)
        self.run_button = buttons.addButton("Run", role.AcceptRole)
        buttons.accepted.connect(self._start)
        buttons.rejected.connect(self.reject)
        self.show_button.clicked.connect(self._show_folder)
        layout = QVBoxLayout(self)
        for widget in (self._fields, self.bar, self.status, self.log, buttons):
            layout.addWidget(widget)
        for widget in (self.bar, self.log, self.show_button):
            widget.hide()
        self.run_button.setDefault(True)
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self._show_progress)

    def make_work(self, output: Path) -> Work:
        """From the form. A `RepolarError` says what it lacks."""
        raise NotImplementedError

    def reject(self) -> None:
        """While work is under way, Escape and the close box cancel it, and the dialog stays."""
        if job := self.workers.live.get(_LANE):
            job.cancelled = True
        else:
            super().reject()

    def _start(self) -> None:
        try:
            if (output := self.output.path) is None:
                raise RepolarError("Choose an output folder.")
            work = self.make_work(output)
        except RepolarError as error:
            self.status.setText(str(error))
            return
        self.log.clear()
        self.workers.start(_LANE, "Starting", work, self._end, self._fail)
        self._set_running(True)

    def _set_running(self, running: bool) -> None:
        self._fields.setEnabled(not running)
        self.run_button.setEnabled(not running)
        self.close_button.setText("Cancel" if running else "Close")
        self.bar.setVisible(running)
        self.show_button.setVisible(not running and (self.output.path or Path()).is_dir())
        (self._timer.start if running else self._timer.stop)()
        self._show_progress()

    def _show_progress(self) -> None:
        if job := self.workers.live.get(_LANE):
            self.status.setText("Cancelling…" if job.cancelled else job.step)
            self.bar.setValue(round(_STEPS * job.fraction))
        lines = self.pending_lines[:]
        del self.pending_lines[: len(lines)]
        if lines:
            self.log.appendPlainText("\n".join(lines))
        self.log.setVisible(not self.log.document().isEmpty())

    def _end(self, message: Any) -> None:
        self._set_running(False)
        self.status.setText(message)
        # Qt would otherwise find room for a long message by cutting the form's wrapped text.
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))

    def _fail(self, error: Exception) -> None:
        self._end(self.cancelled_text if isinstance(error, Cancelled) else explain(error))

    def _show_folder(self) -> None:
        if folder := self.output.path:
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(folder.absolute())))
