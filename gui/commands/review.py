"""The commands that sign a recording off and move through a study."""

from functools import partial

from PySide6.QtWidgets import QWidget

from ...core.results.edits.review import is_signed_off
from ..state.document import Document
from ..widgets.questions import ask_text
from .command import Command, When, in_menu
from .saving import Saving
from .study import Study


def review_commands(
    parent: QWidget, document: Document, study: Study, saving: Saving
) -> list[Command]:
    when, session = When(document), document.session
    signing = [
        Command(
            "sign_off",
            "Done with this recording; in a study, save and go on",
            partial(_finish, document, study, saving),
            when.editable,
            key="D",
            button="Done (D)",
        ),
        Command(
            "reopen",
            "Reopen the review",
            lambda: document.edit(lambda project: project.sign_off(False)),
            lambda: when.editable() and _is_done(document),
        ),
    ]
    records = [
        Command(
            "next_record",
            "Next record of the study",
            partial(study.step, 1),
            study.can_step,
            key="Ctrl+PgDown J",
        ),
        Command(
            "previous_record",
            "Previous record of the study",
            partial(study.step, -1),
            study.can_step,
            key="Ctrl+PgUp K",
        ),
        Command(
            "filter_study",
            "Filter the study list",
            study.focus_filter,
            study.can_step,
            key="Ctrl+F",
        ),
    ]
    blind = Command(
        "blind",
        "Blind mode: hide names and results",
        partial(session.switch, "is_blind"),
        key="Ctrl+Shift+B",
        checked=lambda: session.is_blind,
    )
    name = Command("reviewer", "Reviewer's name…", partial(_name_reviewer, parent, document))
    return [
        *in_menu("Review", 2, *signing),
        *in_menu("Review", 3, *records),
        *in_menu("Review", 4, blind),
        *in_menu("Edit", 6, name),
    ]


def _name_reviewer(parent: QWidget, document: Document) -> None:
    session, prompt = document.session, "The name that the history gives to your edits"
    if (name := ask_text(parent, "Reviewer", prompt, session.reviewer)) is not None:
        session.name_reviewer(name)
        if document.project is not None:
            document.project.reviewer = name


def _is_done(document: Document) -> bool:
    return document.results is not None and is_signed_off(document.results.edits)


def _finish(document: Document, study: Study, saving: Saving) -> None:
    """In a study, this also saves and opens the next record."""
    if not _is_done(document) and not document.edit(lambda project: project.sign_off()):
        return
    if study.current is not None:
        saving.save(lambda: study.step(1))
