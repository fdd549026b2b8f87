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
_ANSWERS_WIDTH_PX = 370


class ImportDialog(QDialog):
    """`options` holds the answers once the dialog is accepted."""

    def __init__(
        self, parent: QWidget, workers: Workers, opened: OpenedFile, options: ReadOptions
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Import {opened.path.name}")
        self._workers, self._opened, self.options = workers, opened, options
        doubts = opened.doubts(options)
        usual = {name: one.value for name, one in opened.source.usual.items() if name not in doubts}
        self.channels = ChannelList(opened, options)
        self.rate = QLineEdit(placeholderText="required")
        self.rate.setText(_shown(options.fs_hz or usual.get("fs_hz")))
        self.unit = QComboBox(placeholderText="required")
        self.unit.addItems(list(_UNITS))
        scales = [mv_per_unit(unit) for unit in _UNITS.values()]
        scale = mv_per_unit(options.unit or ("mV" if options.gain else usual.get("unit", "")))
        self.unit.setCurrentIndex(scales.index(scale) if scale else -1)
        self.gain = QLineEdit(_shown(options.gain), placeholderText="1")
        self.zero = QLineEdit(_shown(options.zero), placeholderText="0")
        self.stated = plain_label(role="muted", wrap=True)
        self.overrule = QCheckBox("&Overrule what the file states")
        self.overrule.setChecked(_overrules(opened, options))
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
        for field in (self.rate, self.gain, self.zero):
            field.textChanged.connect(self._take_answers)
        for signal in (self.unit.currentIndexChanged, self.channels.changed, self.overrule.toggled):
            signal.connect(self._take_answers)
        self.standard_names.clicked.connect(lambda: self.channels.set_names(STANDARD_LEADS))
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.open_button.setDefault(True)
        self._take_answers()

    def _lay_out(self, buttons: QDialogButtonBox) -> None:
        self._form.addRow("Sampling &rate (Hz)", self.rate)
        self._form.addRow("&Unit", self.unit)
        self._steps = QHBoxLayout()
        for widget in (self.gain, plain_label("with zero at"), self.zero):
            self._steps.addWidget(widget)
        self.gain.setAccessibleName("Steps per unit")
        self.zero.setAccessibleName("The step that stands for zero")
        self._form.addRow("Steps per unit", self._steps)
        side = QWidget()
        side.setFixedWidth(_ANSWERS_WIDTH_PX)
        answers = QVBoxLayout(side)
        answers.setContentsMargins(0, 0, 0, 0)
        answers.addWidget(self.stated)
        answers.addWidget(self.overrule)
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
        body.addWidget(side)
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
        doubts = self._opened.doubts(ReadOptions())
        sentences = [doubts[fact] for fact in unstated if fact in doubts]
        if silent := [_FACTS[fact] for fact in unstated if fact not in doubts]:
            *first, last = silent
            facts = f"{', '.join(first)} or {last}" if first else last
            sentences.append(f"{name} does not state {facts}.")
        if not sentences:
            return f"Choose the channels of {name}, and rename, invert or rescale its leads."
        return f"{' '.join(sentences)} Check your answers against the preview."

    def _answers(self) -> ReadOptions:
        options = self.channels.options()
        unstated, overrules = self._opened.unstated(options), self.overrule.isChecked()
        self._show_fields(options, unstated, overrules)
        if not self._opened.chosen(options):
            raise RecordingError("Tick the channels that hold the ECG.")
        if "fs_hz" in unstated or overrules:
            options = replace(options, fs_hz=_typed(self.rate, "The sampling rate"))
            if options.fs_hz is None and "fs_hz" in unstated:
                raise RecordingError("Enter the sampling rate to see the trace.")
        if "unit" in unstated or overrules:
            options = replace(
                options,
                unit=_UNITS.get(self.unit.currentText()),
                gain=_typed(self.gain, "The steps per unit"),
                zero=_typed(self.zero, "The zero"),
            )
            if options.unit is None and "unit" in unstated:
                raise RecordingError("Choose the unit to see the trace.")
        return options

    def _show_fields(self, options: ReadOptions, unstated: list[str], overrules: bool) -> None:
        """What the file states of the chosen channels, and the fields for the rest."""
        self.stated.setText(stated := _stated_facts(self._opened, options))
        self.stated.setVisible(bool(stated))
        self.overrule.setVisible(bool(stated))
        for field, fact in ((self.rate, "fs_hz"), (self.unit, "unit")):
            field.setPlaceholderText("required" if fact in unstated else "as the file states")
            self._form.setRowVisible(field, fact in unstated or overrules)
        self._form.setRowVisible(self._steps, "unit" in unstated or overrules)
        self.standard_names.setVisible(len(options.leads or ()) == len(STANDARD_LEADS))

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


def _shown(value: float | None) -> str:
    return "" if value is None else f"{value:.10g}"


def _typed(field: QLineEdit, what: str) -> float | None:
    return typed_number(field.text(), what) if field.text().strip() else None


def _overrules(opened: OpenedFile, options: ReadOptions) -> bool:
    """Whether the options give a rate or a calibration that the file does not leave open."""
    unstated = opened.unstated(ReadOptions(channels=options.channels))
    calibrates = (options.unit, options.gain, options.zero) != (None, None, None)
    return (options.fs_hz is not None and "fs_hz" not in unstated) or (
        calibrates and "unit" not in unstated
    )


def _stated_facts(opened: OpenedFile, options: ReadOptions) -> str:
    """The rate and the unit that the file gives, and where."""
    if not (channels := opened.chosen_channels(options)):
        return ""
    rate, facts = opened.stated_rate(options), []
    if rate.fs_hz is not None:
        facts.append(f"{rate.fs_hz:.8g} Hz, from {rate.origin}.")
    if all(mv_per_unit(channel.unit) for channel in channels):
        units = " and ".join(dict.fromkeys(channel.unit for channel in channels))
        facts.append(f"In {units}, from {channels[0].unit_origin}.")
    return " ".join(facts)
