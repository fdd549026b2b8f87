"""What to simulate with the tissue model, and where to keep it."""

import os
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QLineEdit,
    QWidget,
)

from ...core.errors import RepolarError, SettingsError
from ...core.formats.wfdb_writer import check_name
from ...core.simulation.settings import SimulationSettings, course_from_text, course_text
from ...core.simulation.tissue.pacing import intervals_ms
from ...core.simulation.tissue.presets import PRESETS
from ...core.simulation.tissue.protocols.variability import DEFAULT_IKS_CHANNELS
from ...core.simulation.tissue.settings import BLOCKABLE, POTASSIUM_RANGE_MM, TissueSettings
from ...core.simulation.tissue.simulate import plan
from ..widgets.labels import plain_label
from ..widgets.lists import row_of
from .batch_fields import PathField

_GEOMETRIES = {"fibre": "A fibre across the wall", "slice": "A slice from apex to base (slow)"}
_LONGEST_S = 86_400
_Button = QDialogButtonBox.StandardButton


class Request(NamedTuple):
    tissue: TissueSettings
    settings: SimulationSettings
    rr_ms: np.ndarray | None
    header: Path


def _number(name: str, low: float, high: float, unit: str, decimals: int = 0) -> QDoubleSpinBox:
    box = QDoubleSpinBox(decimals=decimals, minimum=low, maximum=high, suffix=f" {unit}")
    box.setAccessibleName(name)
    return box


class SimulateDialog(QDialog):
    """`beats_s` are those of the open recording, by which the tissue can be paced."""

    def __init__(self, parent: QWidget, folder: Path, beats_s: np.ndarray | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Simulate an ECG from ion channels")
        self._beats_s = beats_s
        self.preset, self.shape = QComboBox(), QComboBox()
        for name, preset in PRESETS.items():
            self.preset.addItem(preset.title, name)
        for name, title in _GEOMETRIES.items():
            self.shape.addItem(title, name)
        self.description = plain_label(role="muted", wrap=True)
        self.blocks = {n: _number(f"{title} block", 0, 100, "%") for n, title in BLOCKABLE.items()}
        self.potassium = _number("Potassium", *POTASSIUM_RANGE_MM, "mmol/l", decimals=1)
        self.potassium.setSingleStep(0.1)
        self.steep = QCheckBox("Steep restitution")
        self.random = QCheckBox("Random gating of IKs")
        self.heart_rate = QLineEdit()
        self.heart_rate.setToolTip("In bpm: 75, or a course of seconds:bpm, as 0:60,120:100.")
        self.recorded = QCheckBox("As the open recording")
        self.recorded.setEnabled(beats_s is not None)
        self.duration = _number("Duration", 5, _LONGEST_S, "s")
        self.folder, self.name = PathField("Folder"), QLineEdit()
        self.folder.edit.setText(str(folder))
        self.verdict = plain_label(wrap=True)
        self.buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
        self.buttons.button(_Button.Ok).setText("Simulate")
        self._lay_out()
        self.request: Request | None = None
        """None while `verdict` says why the fields cannot be simulated."""
        self._take_preset()
        self.preset.currentIndexChanged.connect(self._take_preset)
        for signal in (
            self.shape.currentIndexChanged,
            *(box.valueChanged for box in (*self.blocks.values(), self.potassium, self.duration)),
            *(box.toggled for box in (self.steep, self.random, self.recorded)),
            *(edit.textChanged for edit in (self.heart_rate, self.folder.edit, self.name)),
        ):
            signal.connect(self._check)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)

    def _lay_out(self) -> None:
        form, lines_px = QFormLayout(self), self.fontMetrics().lineSpacing()
        blocks = [w for n, box in self.blocks.items() for w in (plain_label(BLOCKABLE[n]), box)]
        form.addRow("&Preset", self.preset)
        form.addRow("", self.description)
        form.addRow("&Tissue", self.shape)
        form.addRow("Blocked", row_of(*blocks, None))
        form.addRow("Potassium", row_of(self.potassium, None))
        form.addRow("Cells", row_of(self.steep, self.random, None))
        form.addRow("Heart rate (bpm)", row_of(self.heart_rate, self.recorded))
        form.addRow("Duration", row_of(self.duration, None))
        form.addRow("&Folder", self.folder)
        form.addRow("&Name", self.name)
        form.addRow(self.verdict)
        form.addRow(self.buttons)
        self.description.setMinimumHeight(2 * lines_px)
        self.verdict.setMinimumHeight(3 * lines_px)

    def _take_preset(self) -> None:
        name = self.preset.currentData()
        _, description, tissue, settings = PRESETS[name]
        self.description.setText(description)
        for current, box in self.blocks.items():
            box.setValue(100 * tissue.block_of(current))
        self.potassium.setValue(tissue.potassium_mm)
        self.steep.setChecked(tissue.steep_restitution)
        self.random.setChecked(bool(tissue.iks_channels))
        self.heart_rate.setText(course_text(settings.heart_rate))
        self.recorded.setChecked(False)
        self.duration.setValue(settings.duration_s)
        if not self.name.isModified():
            names = (name if number == 1 else f"{name}-{number}" for number in count(1))
            self.name.setText(next(free for free in names if not self._is_taken(free)))
        self._check()

    def _is_taken(self, name: str) -> bool:
        folder = self.folder.path or Path()
        return any(os.path.lexists(folder / f"{name}{suffix}") for suffix in (".hea", ".dat"))

    def _check(self) -> None:
        self.heart_rate.setEnabled(not self.recorded.isChecked())
        try:
            self.request = request = self._request()
            _, cost = plan(request.tissue, request.settings, request.rr_ms)
            self.verdict.setText(f"It takes {cost}, and then opens.")
        except RepolarError as error:
            self.request = None
            self.verdict.setText(str(error))
        self.buttons.button(_Button.Ok).setEnabled(self.request is not None)

    def _request(self) -> Request:
        blocks: dict[str, Any] = {f"{n}_block": b.value() / 100 for n, b in self.blocks.items()}
        tissue = TissueSettings(
            geometry=self.shape.currentData(),
            potassium_mm=self.potassium.value(),
            steep_restitution=self.steep.isChecked(),
            iks_channels=DEFAULT_IKS_CHANNELS * self.random.isChecked(),
            **blocks,
        )
        settings = PRESETS[self.preset.currentData()].settings
        settings, rr_ms = replace(settings, duration_s=self.duration.value()), None
        if self.recorded.isChecked() and self._beats_s is not None:
            rr_ms = intervals_ms(self._beats_s, settings.duration_s)
        else:
            settings = replace(settings, heart_rate=course_from_text(self.heart_rate.text()))
        check_name(name := self.name.text().strip())
        if self.folder.path is None:
            raise SettingsError("Choose a folder for the recording.")
        if self._is_taken(name):
            raise SettingsError(f"The folder has a recording called {name}: choose another name.")
        return Request(tissue, settings, rr_ms, self.folder.path / f"{name}.hea")
