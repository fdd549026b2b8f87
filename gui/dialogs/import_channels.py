"""The import dialog's list of channels: which to read, and their names, signs and factors."""

from dataclasses import dataclass, replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QScrollArea, QWidget

from ...core.errors import RecordingError
from ...core.formats.opened import OpenedFile
from ...core.recording.adjustments import require_distinct
from ...core.recording.leads import find_name
from ...core.recording.recording import ReadOptions
from ..widgets.labels import plain_label


def typed_number(text: str, what: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise RecordingError(f"{what} must be a number, not {text!r}.") from None


@dataclass(frozen=True)
class ChannelRow:
    use: QCheckBox
    name: QLineEdit
    invert: QCheckBox
    factor: QLineEdit


class ChannelList(QScrollArea):
    changed = Signal()

    def __init__(self, opened: OpenedFile, options: ReadOptions) -> None:
        super().__init__()
        self._opened = opened
        self.rows = [self._make_row(label) for label in opened.labels]
        self._show(options)
        content = QWidget()
        grid = QGridLayout(content)
        grid.setVerticalSpacing(2)
        for column, title in enumerate(("Channel", "Lead", "Invert", "Factor")):
            grid.addWidget(plain_label(title, "muted"), 0, column)
        ecg_first = sorted(self.rows, key=lambda row: not row.use.isChecked())
        for line, row in enumerate(ecg_first, start=1):
            grid.addWidget(row.use, line, 0)
            grid.addWidget(row.name, line, 1)
            grid.addWidget(row.invert, line, 2, Qt.AlignmentFlag.AlignHCenter)
            grid.addWidget(row.factor, line, 3)
        grid.setColumnStretch(0, 1)
        grid.setRowStretch(len(self.rows) + 1, 1)
        self.setWidget(content)
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def _make_row(self, label: str) -> ChannelRow:
        row = ChannelRow(QCheckBox(), QLineEdit(), QCheckBox(), QLineEdit())
        shown = self.fontMetrics().elidedText(label, Qt.TextElideMode.ElideMiddle, 120)
        row.use.setText(shown.replace("&", "&&"))
        row.name.setPlaceholderText(label)
        row.factor.setPlaceholderText("1")
        for edit, width in ((row.name, 76), (row.factor, 52)):
            edit.setFixedWidth(width)
            edit.textChanged.connect(self.changed)
        for box in (row.use, row.invert):
            box.toggled.connect(self.changed)
        for widget, verb in ((row.name, "Rename"), (row.invert, "Invert"), (row.factor, "Rescale")):
            widget.setAccessibleName(f"{verb} {label}")
            widget.setEnabled(False)
            row.use.toggled.connect(widget.setEnabled)
        return row

    def _show(self, options: ReadOptions) -> None:
        opened = self._opened
        chosen, names = opened.chosen(options), opened.lead_names(options, [])
        rows = [self.rows[index] for index in chosen]

        def row_of(name: str) -> ChannelRow:
            return rows[find_name(name, names, opened.path.name)]

        for row, index, name in zip(rows, chosen, names, strict=True):
            row.use.setChecked(True)
            row.name.setText("" if name == opened.labels[index] else name)
        for name, new_name in options.rename:
            row_of(name).name.setText(new_name)
        for name in options.drop:
            row_of(name).use.setChecked(False)
        for name in options.invert:
            row_of(name).invert.setChecked(True)
        for name, factor in options.rescale:
            row_of(name).factor.setText(f"{factor:g}")

    def set_names(self, names: tuple[str, ...]) -> None:
        for row, name in zip((r for r in self.rows if r.use.isChecked()), names, strict=False):
            row.name.setText(name)

    def options(self) -> ReadOptions:
        """Raises RecordingError for an entry that cannot be used."""
        opened, options = self._opened, ReadOptions()
        chosen = [index for index, row in enumerate(self.rows) if row.use.isChecked()]
        usual = opened.chosen(options)
        if chosen != usual:
            options = replace(options, channels=tuple(opened.labels[index] for index in chosen))
        rows = [self.rows[index] for index in chosen]
        typed = [
            row.name.text().strip() or opened.labels[i] for row, i in zip(rows, chosen, strict=True)
        ]
        require_distinct(typed)
        if not any(opened.source.channels[index].is_named for index in chosen):
            options = replace(options, leads=tuple(typed))
        leads = list(zip(opened.lead_names(options, []), rows, typed, strict=True))
        return replace(
            options,
            rename=tuple(
                (lead, name)
                for lead, row, name in leads
                if options.leads is None and row.name.text().strip() not in ("", lead)
            ),
            invert=tuple(lead for lead, row, _ in leads if row.invert.isChecked()),
            rescale=tuple(
                (lead, typed_number(text, f"The factor for {name}"))
                for lead, row, name in leads
                if (text := row.factor.text().strip()) not in ("", "1")
            ),
        )
