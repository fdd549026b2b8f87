"""The Edit menu: undo, and the edits of beats, leads and notes."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from ...core.beats.beats import KIND_NAMES
from ...core.results.edits.exclusions import ExcludeLead
from ..dialogs.clock import set_clock
from ..dialogs.leads import ExcludeLeadsDialog
from ..state import editing
from ..state.document import Document
from ..viewer.notes import add_note
from .command import Command, When, in_groups


def edit_commands(
    parent: QWidget, document: Document, add_beat_at_pointer: Callable[[], None]
) -> list[Command]:
    when = When(document)
    steps = [
        Command(
            "undo",
            "Undo",
            document.undo,
            lambda: when.editable() and bool(document.log.done),
            key="Ctrl+Z",
        ),
        Command(
            "redo",
            "Redo",
            document.redo,
            lambda: when.editable() and bool(document.log.undone),
            key="Ctrl+Shift+Z Ctrl+Y",
        ),
    ]
    beats = [
        Command(
            "add_beat",
            "Add a beat at the pointer",
            add_beat_at_pointer,
            when.editable,
            key="B Ins",
            button="Add beat",
        ),
        Command(
            "add_missed",
            "Add a beat in the pause before this one",
            partial(editing.add_missed_beat, document),
            when.beat_editable,
            key="Shift+B",
        ),
        Command(
            "delete_beat",
            "Delete the beat or the marked beats",
            partial(editing.delete_beats, document),
            when.beat_editable,
            key="Del Backspace",
            button="Delete beat",
        ),
    ]
    classes = [
        Command(
            f"class_{label}",
            f"Classify as {label}, {name}",
            partial(editing.classify, document, label),
            when.beat_editable,
            key=str(number),
        )
        for number, (label, name) in enumerate(KIND_NAMES.items(), 1)
    ]
    exclusions = [
        Command(
            "exclude",
            "Exclude or include the beat or the marked span",
            partial(editing.toggle_excluded, document),
            when.beat_editable,
            key="X",
            button="Exclude",
        ),
        Command(
            "exclude_leads",
            "Exclude leads…",
            partial(_exclude_leads, parent, document),
            when.editable,
            key="Shift+X",
        ),
    ]
    notes = [
        Command(
            "event",
            "Add an event…",
            partial(add_note, parent, document, is_event=True),
            when.editable,
            key="E",
        ),
        Command(
            "comment",
            "Add a comment…",
            partial(add_note, parent, document, is_event=False),
            when.editable,
            key="Shift+E",
        ),
        Command(
            "set_clock",
            "Set the clock time of the start…",
            partial(set_clock, parent, document),
            when.editable,
        ),
    ]
    return in_groups("Edit", steps, beats, classes, exclusions, notes)


def _exclude_leads(parent: QWidget, document: Document) -> None:
    results = document.results
    assert results is not None
    dialog = ExcludeLeadsDialog(parent, results.recording.leads, results.excluded_leads)
    if dialog.exec():
        changed = sorted(dialog.excluded ^ results.excluded_leads)
        edits = [ExcludeLead(0.0, lead, lead in dialog.excluded) for lead in changed]
        document.edit(lambda project: project.make_step(edits))
    dialog.deleteLater()
