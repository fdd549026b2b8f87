"""The commands for whole studies."""

from functools import partial
from typing import TypeVar

from PySide6.QtWidgets import QWidget

from ...core.study.protocol import PROTOCOL_FILE
from ..dialogs.batch import BatchDialog
from ..dialogs.batch_cohort import CohortDialog
from .command import Command, in_menu
from .study import Study

Dialog = TypeVar("Dialog", BatchDialog, CohortDialog)


def batch_commands(parent: QWidget, study: Study) -> list[Command]:
    return in_menu(
        "File",
        4,
        Command(
            "batch",
            "Analyse many records…",
            partial(_analyse_many, parent, study),
            key="Ctrl+B",
            barred_when_blind=True,
        ),
        Command(
            "cohort", "Compare groups…", partial(_compare_groups, parent), barred_when_blind=True
        ),
    )


def _show(parent: QWidget, kind: type[Dialog]) -> Dialog:
    """The window keeps each dialog, so that it comes back as it was left."""
    dialog = parent.findChild(kind) or kind(parent)
    dialog.open()
    return dialog


def _analyse_many(parent: QWidget, study: Study) -> None:
    dialog = _show(parent, BatchDialog)
    if study.folder is not None and not dialog.inputs.toPlainText():
        dialog.inputs.setPlainText(str(study.folder))
        if (protocol := study.folder / PROTOCOL_FILE).is_file():
            dialog.settings.edit.setText(str(protocol))


def _compare_groups(parent: QWidget) -> None:
    dialog, batch = _show(parent, CohortDialog), parent.findChild(BatchDialog)
    if batch and batch.output.path and not dialog.results.path:
        dialog.results.edit.setText(str(batch.output.path))
        dialog.output.edit.setText(str(batch.output.path / "cohort"))
