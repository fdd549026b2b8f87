"""Choose the reading protocol: whose marks, and which beats, give a record's intervals."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtWidgets import QComboBox, QDialog, QFormLayout, QRadioButton, QVBoxLayout, QWidget

from ...core.recording.leads import GLOBAL, STANDARD_LEADS
from ...core.results.reading.settings import ALL, MEDIAN, READ, ReadingSettings
from ..widgets.labels import plain_label
from ..widgets.questions import closing_buttons

_BEATS = {
    ALL: ("&All usable beats", "The median of their intervals. One wrong beat does not move it."),
    MEDIAN: ("The &median beat", "Its marks, as you see and correct them in the editor."),
    READ: (
        "The beats that I &set or accept",
        "The mean of their intervals, as when three beats are measured by hand. "
        "A record has no value until you have read one.",
    ),
}
_SHORT_TITLES = {ALL: "all beats", MEDIAN: "median beat", READ: "beats read"}
_WIDTH_PX, _INDENT_PX = 480, 22


def describe_protocol(protocol: ReadingSettings) -> str:
    marks = "global marks" if protocol.marks == GLOBAL else f"lead {protocol.marks}"
    return f"{marks}, {_SHORT_TITLES[protocol.beats]}"


class ProtocolDialog(QDialog):
    def __init__(
        self, parent: QWidget, protocol: ReadingSettings, leads: Sequence[str], scope: str
    ) -> None:
        """`leads` are those on offer, the usual twelve if none; `scope` says what it holds for."""
        super().__init__(parent)
        self.setWindowTitle("Reading protocol")
        self.marks = QComboBox()
        for lead in dict.fromkeys([GLOBAL, *(leads or STANDARD_LEADS), protocol.marks]):
            self.marks.addItem(
                "Global: one set for all leads" if lead == GLOBAL else f"Lead {lead}", lead
            )
        self.marks.setCurrentIndex(self.marks.findData(protocol.marks))
        self.beats = {name: QRadioButton(title) for name, (title, _) in _BEATS.items()}
        self.beats[protocol.beats].setChecked(True)
        choices = QVBoxLayout()
        choices.setSpacing(2)
        for name, (_, explanation) in _BEATS.items():
            label = plain_label(explanation, "muted", wrap=True)
            label.setContentsMargins(_INDENT_PX, 0, 0, 6)
            choices.addWidget(self.beats[name])
            choices.addWidget(label)
        purpose = "It gives each record one RR, PR, QRS, QT and QTc, on screen and in every export."
        form = QFormLayout(self)
        form.setVerticalSpacing(10)
        form.addRow(plain_label(f"{purpose} {scope}", wrap=True))
        form.addRow("Mar&ks", self.marks)
        form.addRow("Beats", choices)
        form.addRow(closing_buttons(self))
        self.resize(_WIDTH_PX, form.totalHeightForWidth(_WIDTH_PX))

    @property
    def protocol(self) -> ReadingSettings:
        beats: Any = next(name for name, button in self.beats.items() if button.isChecked())
        return ReadingSettings(self.marks.currentData(), beats)
