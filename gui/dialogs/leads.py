"""Choose and order the leads on the paper, and exclude leads from the analysis."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ...core.recording.recording import Recording
from ..viewer.options import ViewOptions
from ..widgets.labels import plain_label
from ..widgets.questions import closing_buttons

_CHECKED, _UNCHECKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked


def ticked_list(name: str, leads: tuple[str, ...], ticked: tuple[str, ...]) -> QListWidget:
    view = QListWidget()
    view.setAccessibleName(name)
    _fill(view, leads, ticked)
    return view


def _fill(view: QListWidget, leads: tuple[str, ...], ticked: tuple[str, ...]) -> None:
    view.clear()
    for lead in leads:
        QListWidgetItem(lead, view).setCheckState(_CHECKED if lead in ticked else _UNCHECKED)
    view.setCurrentRow(0)
    view.setMinimumHeight(min(len(leads), 16) * view.sizeHintForRow(0) + 6)


def leads_of(view: QListWidget, state: Qt.CheckState | None = None) -> tuple[str, ...]:
    items = [view.item(row) for row in range(view.count())]
    return tuple(item.text() for item in items if state in (None, item.checkState()))


class LeadsDialog(QDialog):
    def __init__(self, parent: QWidget, recording: Recording, options: ViewOptions) -> None:
        super().__init__(parent)
        self.setWindowTitle("Leads on the paper")
        self._recording = recording
        self.list = ticked_list("Leads", options.ordered(recording), options.leads(recording))
        self.list.setDragDropMode(QAbstractItemView.DragDropMode.InternalMove)
        self.rhythm = QComboBox()
        self.rhythm.addItems(recording.all_leads)
        self.rhythm.setCurrentText(options.rhythm_lead)
        self.buttons: dict[str, QPushButton] = {}
        side = QVBoxLayout()
        for title, action in (
            ("Move &up", partial(self._move, -1)),
            ("Move &down", partial(self._move, 1)),
            ("Re&set", partial(_fill, self.list, recording.all_leads, recording.marked_leads)),
        ):
            button = self.buttons[title.replace("&", "")] = QPushButton(title, autoDefault=False)
            button.clicked.connect(lambda _=False, action=action: action())
            side.addWidget(button)
        side.addStretch()
        closing = closing_buttons(self)
        ok = closing.button(QDialogButtonBox.StandardButton.Ok)
        self.list.itemChanged.connect(lambda _: ok.setEnabled(bool(leads_of(self.list, _CHECKED))))
        body, form, layout = QHBoxLayout(), QFormLayout(), QVBoxLayout(self)
        body.addWidget(self.list, 1)
        body.addLayout(side)
        form.addRow("&Rhythm strip", self.rhythm)
        note = "Tick the leads to show, and drag them into order. The analysis does not change."
        layout.addWidget(plain_label(note, "muted", wrap=True))
        layout.addLayout(body, 1)
        layout.addLayout(form)
        layout.addWidget(closing)

    @property
    def options(self) -> dict[str, object]:
        derived = set(self._recording.all_leads) - set(self._recording.marked_leads)
        return {
            "order": leads_of(self.list),
            "hidden": leads_of(self.list, _UNCHECKED),
            "vcg": not derived.isdisjoint(leads_of(self.list, _CHECKED)),
            "rhythm_lead": self.rhythm.currentText(),
        }

    def _move(self, step: int) -> None:
        row = self.list.currentRow()
        if 0 <= row + step < self.list.count():
            self.list.insertItem(row + step, self.list.takeItem(row))
            self.list.setCurrentRow(row + step)


class ExcludeLeadsDialog(QDialog):
    def __init__(self, parent: QWidget, leads: tuple[str, ...], excluded: frozenset[str]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Exclude leads")
        self.list = ticked_list("Leads to exclude", leads, tuple(excluded))
        closing = closing_buttons(self)
        ok = closing.button(QDialogButtonBox.StandardButton.Ok)
        self.list.itemChanged.connect(lambda _: ok.setEnabled(len(self.excluded) < len(leads)))
        note = "A ticked lead counts as missing. The recording is analysed again; edits are kept."
        layout = QVBoxLayout(self)
        for widget in (plain_label(note, "muted", wrap=True), self.list, closing):
            layout.addWidget(widget)

    @property
    def excluded(self) -> frozenset[str]:
        return frozenset(leads_of(self.list, _CHECKED))
