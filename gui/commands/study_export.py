"""The command that exports the whole of the open study."""

import os
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from ...core.study.inputs import Input
from ..dialogs.study_export import StudyExportDialog
from ..state.document import Document
from .command import Command, in_menu
from .opening import Opening
from .saving import Saving
from .study import Study


def export_study_commands(
    parent: QWidget, document: Document, study: Study, opening: Opening, saving: Saving
) -> list[Command]:
    def show_dialog() -> None:
        session, places = document.session, [(entry.name, entry.path) for entry in study.entries]

        def records() -> list[Input]:
            return [Input(name, path, opening.remembered_options(path)) for name, path in places]

        folder = _results_folder(study.folder or places[0][1].parent)
        dialog = StudyExportDialog(
            parent, records, study.passed_over, session.settings, folder, session.preferences
        )
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.open()

    export = Command(
        "export_study",
        "Export the study…",
        lambda: saving.when_saved(show_dialog),
        lambda: study.can_export() and not document.is_busy,
        key="Ctrl+Shift+E",
        button="Export study…",
        barred_when_blind=True,
    )
    return in_menu("File", 4, export)


def _results_folder(study: Path) -> Path:
    """Beside the study, so that its files are not taken for records."""
    study = study.absolute()
    parent = study.parent if os.access(study.parent, os.W_OK) else Path.home()
    return parent / f"{study.name}-results"
