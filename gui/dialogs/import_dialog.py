"""Ask for what a file leaves unsaid, and show what the answers make of it."""

from dataclasses import replace

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from ...core.errors import RecordingError, explain
from ...core.formats.opened import OpenedFile
from ...core.formats.units import mv_per_unit
from ...core.recording.leads import STANDARD_LEADS
from ...core.recording.recording import ReadOptions
from ..state.text import clock
from ..state.workers import Workers
from ..widgets.labels import plain_label
from .import_channels import ChannelList, typed_number
from .import_preview import Preview, PreviewPaper, make_preview

_LANE = "preview"
_UNITS = {"mV": "mV", "µV": "uV", "V": "V", "nV": "nV"}
_FACTS = {"fs_hz": "its sampling rate", "unit": "its unit", "leads": "which leads it holds"}
_TYPING_PAUSE_MS = 150


class ImportDialog(QDialog):
    """`options` holds the answers once the dialog is accepted."""

    def __init__(
        self, parent: QWidget, workers: Workers, opened: OpenedFile, options: ReadOptions
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Import {opened.path.name}")
        self._workers, self._opened, self.options = workers, opened, options
        usual = {name: told.value for name, told in opened.source.usual.items()}
        self.channels = ChannelList(opened, options)
        self.rate = QLineEdit(placeholderText="required")
        if fs_hz := options.fs_hz or usual.get("fs_hz"):
            self.rate.setText(f"{fs_hz:.10g}")
        self.unit = QComboBox(placeholderText="required")
        self.unit.addItems(list(_UNITS))
        scales = [mv_per_unit(unit) for unit in _UNITS.values()]
        scale = mv_per_unit(options.unit or usual.get("unit", ""))
        self.unit.setCurrentIndex(scales.index(scale) if scale else -1)
        self.standard_names = QPushButton("Name them I, II, III, aVR … V&6", autoDefault=False)
        self.paper = PreviewPaper()
        self.outcome = plain_label(role="heading")
        self.notes = plain_label(wrap=True)
        self.remember = QCheckBox("Re&member for like files in this folder")
        self.remember.setChecked(bool(opened.unstated(ReadOptions())))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.open_button = buttons.addButton("Open", QDialogButtonBox.ButtonRole.AcceptRole)
        self._form = QFormLayout()
        self._lay_out(buttons)

        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._pause.timeout.connect(self._start_preview)
        for signal in (self.rate.textChanged, self.unit.currentIndexChanged, self.channels.changed):
            signal.connect(self._take_answers)
        self.standard_names.clicked.connect(lambda: self.channels.set_names(STANDARD_LEADS))
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.open_button.setDefault(True)
        self._take_answers()

    def _lay_out(self, buttons: QDialogButtonBox) -> None:
        self._form.addRow("Sampling &rate (Hz)", self.rate)
        self._form.addRow("&Unit", self.unit)
        self.channels.setFixedWidth(370)
        answers = QVBoxLayout()
        answers.addLayout(self._form)
        answers.addWidget(self.channels, 1)
        answers.addWidget(self.standard_names)
        sheet = QScrollArea(widgetResizable=True)
        sheet.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        sheet.setWidget(self.paper)
        caption = QHBoxLayout()
        caption.addWidget(self.outcome, 1)
        caption.addWidget(plain_label("25 mm/s, 10 mm/mV", "muted"))
        preview = QVBoxLayout()
        preview.addLayout(caption)
        preview.addWidget(sheet, 1)
        preview.addWidget(self.notes)
        body, foot, layout = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        body.addLayout(answers)
        body.addLayout(preview, 1)
        foot.addWidget(self.remember)
        foot.addWidget(buttons)
        layout.addWidget(plain_label(self._question(), wrap=True))
        layout.addLayout(body, 1)
        layout.addLayout(foot)
        self.resize(1080, 580)

    def _question(self) -> str:
        unstated, name = self._opened.unstated(ReadOptions()), self._opened.path.name
        if "channels" in unstated:
            return f"No channel of {name} is named as an ECG. If one is, tick it."
        *first, last = [_FACTS[fact] for fact in unstated] or [""]
        if not last:
            return f"Choose the channels of {name}, and rename, invert or rescale its leads."
        facts = f"{', '.join(first)} or {last}" if first else last
        return f"{name} does not state {facts}. Check your answers against the preview."

    def _answers(self) -> ReadOptions:
        options = self.channels.options()
        unstated = self._opened.unstated(options)
        self._form.setRowVisible(self.rate, "fs_hz" in unstated)
        self._form.setRowVisible(self.unit, "unit" in unstated)
        has_twelve_unnamed = len(options.leads or ()) == len(STANDARD_LEADS)
        self.standard_names.setVisible(has_twelve_unnamed)
        if not self._opened.chosen(options):
            raise RecordingError("Tick the channels that hold the ECG.")
        if "fs_hz" in unstated:
            if not self.rate.text().strip():
                raise RecordingError("Enter the sampling rate to see the trace.")
            options = replace(options, fs_hz=typed_number(self.rate.text(), "The sampling rate"))
        if "unit" in unstated:
            if self.unit.currentIndex() < 0:
                raise RecordingError("Choose the unit to see the trace.")
            options = replace(options, unit=_UNITS[self.unit.currentText()])
        return options

    def _take_answers(self) -> None:
        self._workers.drop(_LANE)
        try:
            self.options = self._answers()
        except RecordingError as error:
            self._pause.stop()
            self._show_error(error)
        else:
            self.open_button.setEnabled(True)
            self._pause.start()

    def _start_preview(self) -> None:
        opened, options = self._opened, self.options
        self.outcome.setText("Finding beats…")
        self._workers.start(
            _LANE,
            "Previewing",
            lambda _: make_preview(opened.recording(options)),
            self._show_preview,
            self._show_error,
        )

    def _show_preview(self, preview: Preview) -> None:
        rate = "unknown" if preview.hr_bpm is None else f"{preview.hr_bpm:.0f} bpm"
        self.outcome.setText(f"Heart rate {rate}, length {clock(preview.duration_s)}")
        self.notes.setText(" ".join([*preview.doubts, *preview.warnings]))
        self.paper.display(preview)

    def _show_error(self, error: Exception) -> None:
        self.open_button.setEnabled(False)
        self.outcome.clear()
        self.notes.clear()
        self.paper.display(None, explain(error))

    def done(self, result: int) -> None:
        self._pause.stop()
        self._workers.drop(_LANE)
        super().done(result)
