"""The File menu's commands for one recording."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QMenu, QWidget

from ...core.export.outputs import REPORT
from ...core.export.report import write_report
from ...core.version import VERSION
from ..dialogs.settings import edit_settings
from ..state.document import Document
from ..widgets.labels import menu_text
from ..widgets.questions import choose
from .command import Command, When, in_menu
from .opening import Opening
from .saving import Saving
from .simulate import simulate_command


def file_commands(
    parent: QWidget, document: Document, opening: Opening, saving: Saving
) -> list[Command]:
    when = When(document)

    def awaits_analysis() -> bool:
        return when.open() and when.idle() and not when.analysed()

    opens = [
        Command("open", "Open…", opening.choose_file, key="Ctrl+O", button="Open"),
        Command("open_folder", "Open folder…", opening.choose_folder, key="Ctrl+Shift+O"),
        Command("demo", "Open the synthetic demo", opening.open_demo),
        simulate_command(parent, document, opening),
    ]
    analyses = [
        Command("analyse", "Analyse", document.analyse, awaits_analysis, key="F5"),
        Command(
            "analyse_anew",
            "Analyse anew with this version…",
            partial(_analyse_anew, parent, document),
            when.editable,
        ),
        Command(
            "settings",
            "Analysis settings…",
            partial(edit_settings, parent, document),
            when.idle,
            key="Ctrl+,",
            button="Settings",
        ),
        Command(
            "import_options",
            "Rename, drop, invert or rescale leads…",
            opening.change_import,
            lambda: opening.can_change_import,
            key="Ctrl+I",
        ),
    ]
    saves = [
        Command("save", "Save", saving.save, when.ready, key="Ctrl+S"),
        Command("save_as", "Save as…", saving.save_as, when.ready, key="Ctrl+Shift+S"),
        Command(
            "export",
            "Export tables…",
            saving.export,
            when.ready,
            key="Ctrl+E",
            button="Export",
            barred_when_blind=True,
        ),
        Command(
            "report",
            "Save a PDF report…",
            partial(_save_report, parent, document),
            when.editable,
            key="Ctrl+P",
            barred_when_blind=True,
        ),
    ]
    return [
        *in_menu("File", 1, *opens),
        *in_menu("File", 2, *analyses),
        *in_menu("File", 3, *saves),
        *in_menu("File", 9, Command("quit", "Quit", parent.close, key="Ctrl+Q")),
    ]


def recent_menu(file_menu: QMenu, document: Document, opening: Opening) -> QMenu:
    menu, preferences = QMenu("Open recent", file_menu), document.session.preferences

    def list_files() -> None:
        menu.clear()
        for path in preferences.recent:
            menu.addAction(menu_text(str(path)), partial(opening.open_path, path))

    menu.aboutToShow.connect(list_files)
    file_menu.aboutToShow.connect(
        lambda: menu.setEnabled(bool(preferences.recent) and not document.is_blind)
    )
    return menu


def _analyse_anew(parent: QWidget, document: Document) -> None:
    assert document.results is not None
    text = (
        f"Replace the results of Repolar {document.results.analysed_by} by those of {VERSION}? "
        "Edits are kept, the review opens again, and Undo takes it back."
    )
    if choose(parent, text, "Analyse anew") == 0:
        document.analyse(anew=True)


def _save_report(parent: QWidget, document: Document) -> None:
    project = document.project
    assert project is not None
    beside = project.path or project.recording.path
    dialog = QFileDialog(
        parent, "Save the report", str(beside.parent if beside else ""), "PDF (*.pdf)"
    )
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix("pdf")
    dialog.selectFile(f"{project.name}.{REPORT}")
    if dialog.exec():
        path = Path(dialog.selectedFiles()[0])
        document.run(
            "Drawing the report",
            lambda progress: write_report(project, path, progress=progress),
            lambda _: document.told.emit(f"Saved {path}"),
        )
    dialog.deleteLater()
