"""Every setting of the analysis, with units, help and presets, and its TOML file."""

from pathlib import Path
from typing import Any, Literal, get_args, get_origin, get_type_hints

from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QGridLayout,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ...core.errors import SettingsError, explain
from ...core.results.settings import Settings
from ..state.document import Document
from ..widgets.labels import plain_label
from ..widgets.questions import ask_where_to_save, closing_buttons
from .setting_help import CHOICE_TITLES, HELP, PRESETS, SECTION_TITLES, Help

Field = QCheckBox | QComboBox | QLineEdit


def edit_settings(parent: QWidget, document: Document, section: str = "") -> None:
    """Ask for settings, starting at a section's page, and analyse the open project by them."""
    session, is_open = document.session, document.project is not None
    dialog = SettingsDialog(parent, document.settings, session.folder, is_open)
    if section:
        dialog.show_section(section)
    if dialog.exec():
        if dialog.for_later.isChecked():
            session.settings = dialog.settings
        if is_open:
            document.analyse(dialog.settings)
    dialog.deleteLater()


class SettingsDialog(QDialog):
    """A page for each section of `Settings` and a field for each of its keys, found by their types.

    `settings` holds the last valid ones.
    """

    def __init__(self, parent: QWidget, settings: Settings, folder: Path, is_open: bool) -> None:
        super().__init__(parent)
        self.setWindowTitle("Analysis settings")
        self.setMinimumWidth(800)
        self.settings, self._folder = settings, folder
        self.fields: dict[str, Field] = {}
        self._kinds: dict[str, Any] = {}
        self._pages: dict[str, QWidget] = {}
        self.presets = QComboBox(placeholderText="Custom")
        self.presets.setAccessibleName("Preset")
        self.presets.addItems(list(PRESETS))
        self.tabs = QTabWidget()
        sections = get_type_hints(Settings)
        for section in dict.fromkeys([*SECTION_TITLES, *sections]):
            page = self._make_page(section, get_type_hints(sections[section]))
            self.tabs.addTab(page, SECTION_TITLES.get(section, section.capitalize()))
            self._pages[section] = page
        self.message = plain_label(wrap=True)
        self.for_later = QCheckBox("Also for new &recordings, until Repolar is closed")
        self.for_later.setChecked(not is_open)
        self.for_later.setEnabled(is_open)
        self.load, self.save = (QPushButton(t, autoDefault=False) for t in ("&Load…", "&Save…"))
        self.save.setToolTip("Write the TOML file that repolar batch --settings takes.")
        buttons = closing_buttons(self)
        self.ok = buttons.button(QDialogButtonBox.StandardButton.Ok)
        self.ok.setText("Analyse" if is_open else "OK")

        top, foot, layout = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        for widget in (plain_label("Preset"), self.presets, self.load, self.save):
            top.addWidget(widget)
        top.insertStretch(2)
        foot.addWidget(self.for_later)
        foot.addWidget(buttons)
        layout.addLayout(top)
        layout.addWidget(self.tabs, 1)
        layout.addWidget(self.message)
        layout.addLayout(foot)
        self.presets.activated.connect(
            lambda _: self._show(Settings.from_dict(PRESETS[self.presets.currentText()]))
        )
        self.load.clicked.connect(self._load)
        self.save.clicked.connect(self._save)
        self._show(settings)

    def show_section(self, section: str) -> None:
        self.tabs.setCurrentWidget(self._pages[section])

    def _make_page(self, section: str, kinds: dict[str, Any]) -> QWidget:
        page = QWidget()
        grid = QGridLayout(page)
        grid.setColumnStretch(3, 1)
        grid.setRowStretch(len(kinds), 1)
        for row, (key, kind) in enumerate(kinds.items()):
            name = f"{section}.{key}"
            told = HELP.get(name, Help(key.replace("_", " ").capitalize(), "", ""))
            field = self.fields[name] = self._make_field(name, kind)
            self._kinds[name] = kind
            field.setAccessibleName(told.title)
            field.setAccessibleDescription(told.text)
            field.setToolTip(f"[{section}] {key}")
            cells = [plain_label(told.title), field, plain_label(told.unit)]
            for column, cell in enumerate([*cells, plain_label(told.text, "muted", wrap=True)]):
                grid.addWidget(cell, row, column)
        return page

    def _make_field(self, name: str, kind: Any) -> Field:
        if kind is bool:
            box = QCheckBox()
            box.clicked.connect(self._take)
            return box
        if get_origin(kind) is Literal:
            choices = QComboBox()
            for choice in get_args(kind):
                choices.addItem(CHOICE_TITLES.get(name, {}).get(choice, choice), choice)
            choices.activated.connect(self._take)
            return choices
        line = QLineEdit()
        line.setMaximumWidth(170)
        line.textEdited.connect(self._take)
        return line

    def _show(self, settings: Settings) -> None:
        values = settings.to_dict()
        for name, field in self.fields.items():
            section, key = name.split(".")
            value = values[section][key]
            if isinstance(field, QCheckBox):
                field.setChecked(value)
            elif isinstance(field, QComboBox):
                field.setCurrentIndex(field.findData(value))
            else:
                field.setText(
                    str(value).removesuffix(".0") if isinstance(value, float) else str(value)
                )
        self._take()

    def _value(self, name: str) -> Any:
        field = self.fields[name]
        if isinstance(field, QCheckBox):
            return field.isChecked()
        if isinstance(field, QComboBox):
            return field.currentData()
        text = field.text().strip()
        try:
            return text if self._kinds[name] is str else float(text.replace(",", "."))
        except ValueError:
            return text  # refused with the setting's name

    def _take(self) -> None:
        sections: dict[str, dict[str, Any]] = {}
        for name in self.fields:
            section, key = name.split(".")
            sections.setdefault(section, {})[key] = self._value(name)
        try:
            self.settings, complaint = Settings.from_dict(sections), ""
        except SettingsError as error:
            complaint = str(error)
        self.message.setText(complaint or "A new analysis keeps all edits.")
        self.ok.setEnabled(not complaint)
        self.save.setEnabled(not complaint)
        same = [Settings.from_dict(preset) == self.settings for preset in PRESETS.values()]
        self.presets.setCurrentIndex(same.index(True) if any(same) and not complaint else -1)

    def _load(self) -> None:
        name, _ = QFileDialog.getOpenFileName(
            self, "Load settings", str(self._folder), "Settings (*.toml);;All files (*)"
        )
        if name:
            try:
                self._show(Settings.from_toml(name))
            except SettingsError as error:
                self.message.setText(str(error))

    def _save(self) -> None:
        if path := ask_where_to_save(
            self, "Save settings", self._folder / "settings.toml", "Settings"
        ):
            try:
                self.settings.to_toml(path)
                self.message.setText(f"Saved. For a batch run, add --settings {path.name}")
            except OSError as error:
                self.message.setText(f"The settings were not saved. {explain(error)}")
