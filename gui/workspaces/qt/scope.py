"""Which marks and which span are measured. They are settings, so exports agree with the window."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QSizePolicy,
    QWidget,
)

from ....core.errors import SettingsError
from ....core.methods.qt.settings import BEST_LEAD, QtSettings
from ....core.recording.leads import GLOBAL
from ...document import Document
from ...text import clock, plain_label

_FIELDS = (
    ("start_s", "From", " s", 3, ""),
    ("end_s", "To", " s", 3, "the end"),
    ("window_s", "Sliding windows", " s", 0, "none"),
    ("window_step_s", "Step between windows", " s", 0, "their length"),
    ("outlier_mads", "Outliers beyond", " MADs", 1, "keep all"),
    ("longest_gap_s", "Longest gap to bridge", " s", 1, ""),
    ("memory_s", "Memory", " s", 0, ""),
    ("epoch_s", "Epochs of variability", " s", 0, ""),
    ("min_sampling_hz", "Least sampling rate for variability", " Hz", 0, "any"),
    ("arx_error_ms2", "ARX error limit", " ms²", 2, ""),
    ("arx_max_order", "ARX highest order", "", 0, ""),
    ("arx_cancellation", "Pole-zero cancellation within", "", 3, "never"),
)


def change_settings(document: Document, **changes: Any) -> None:
    if document.project is not None and document.can_edit:
        settings = document.project.settings
        document.analyse(replace(settings, qt=replace(settings.qt, **changes)))


def measure_selected_span(document: Document) -> None:
    if (span_s := document.selection.range_s) is None:
        document.told.emit(
            "First mark a span: hold Shift and drag along the overview or the trace."
        )
    else:
        change_settings(document, start_s=float(span_s[0]), end_s=float(span_s[1]))


def make_box(name: str) -> QComboBox:
    box = QComboBox()
    box.setAccessibleName(name)
    box.setToolTip(name)
    box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    return box


def fill_box(box: QComboBox, titles: dict[str, str], chosen: str) -> None:
    if [box.itemText(row) for row in range(box.count())] != list(titles.values()):
        box.clear()
        for key, title in titles.items():
            box.addItem(title, key)
        box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 24)
    box.setCurrentIndex(max(box.findData(chosen), 0))


class ScopeBoxes:
    def __init__(self, document: Document) -> None:
        self._document = document
        self.lead = make_box("Whose marks are measured")
        self.span = make_box("The span that is measured")
        self.lead.activated.connect(
            lambda _: change_settings(document, lead=self.lead.currentData())
        )
        self.span.activated.connect(lambda _: self._on_span())

    def refresh(self) -> None:
        if (results := self._document.results) is None:
            return
        settings = results.settings.qt
        leads = {GLOBAL: "Multilead", BEST_LEAD: "Best lead"}
        leads |= {lead: f"Lead {lead}" for lead in results.columns[1:]}
        leads.setdefault(settings.lead, settings.lead)
        fill_box(self.lead, leads, settings.lead)
        spans = {"whole": "Whole record", "selected": "Selected span"}
        if settings.start_s or settings.end_s:
            end_s = settings.end_s or results.recording.duration_s
            spans["set"] = f"{clock(settings.start_s)} to {clock(end_s)}"
        fill_box(self.span, spans, "set")
        for box in (self.lead, self.span):
            box.setEnabled(self._document.can_edit)

    def _on_span(self) -> None:
        if self.span.currentData() == "whole":
            change_settings(self._document, start_s=0.0, end_s=0.0)
        elif self.span.currentData() == "selected":
            measure_selected_span(self._document)
        self.refresh()


class SettingsDialog(QDialog):
    def __init__(self, parent: QWidget, settings: QtSettings) -> None:
        super().__init__(parent)
        self.setWindowTitle("QT settings")
        self.settings, form = settings, QFormLayout(self)
        self.fields: dict[str, QDoubleSpinBox] = {}
        for name, title, unit, decimals, at_zero in _FIELDS:
            field = self.fields[name] = QDoubleSpinBox()
            field.setDecimals(decimals)
            field.setRange(0, 1e7)
            field.setSuffix(unit)
            field.setSpecialValueText(at_zero)
            field.setToolTip(f"qt.{name}")
            form.addRow(title, field)
        self._show(settings)
        self._opened_with = {name: field.value() for name, field in self.fields.items()}
        self.complaint = plain_label(wrap=True)
        kind = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kind.Ok | kind.Cancel | kind.RestoreDefaults)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        buttons.button(kind.RestoreDefaults).clicked.connect(lambda: self._show(QtSettings()))
        form.addRow(self.complaint)
        form.addRow(buttons)

    def _show(self, settings: QtSettings) -> None:
        for name, field in self.fields.items():
            field.setValue(getattr(settings, name))

    def accept(self) -> None:
        """A field that was left alone keeps the digits that it does not show."""
        changes = {
            name: type(getattr(QtSettings, name))(field.value())
            for name, field in self.fields.items()
            if field.value() != self._opened_with[name]
        }
        try:
            self.settings = replace(self.settings, **changes)
        except SettingsError as error:
            self.complaint.setText(str(error))
        else:
            super().accept()
