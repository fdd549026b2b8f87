"""The audit trail: every edit, undo and redo, with who made it, when, and what it changed."""

from typing import TYPE_CHECKING

from ..analyses.columns import Column, table
from ..project.project import Project
from ..results.edits.base import Edit

if TYPE_CHECKING:
    from pandas import DataFrame

AUDIT_COLUMNS = (
    Column("step", "", "The step's number, from 1. A step of several edits has a row for each."),
    Column("at", "", "When it was made, in UTC."),
    Column("reviewer", "", "Who made it."),
    Column("action", "", "edit, undo or redo. An undo has before and after the other way round."),
    Column("in_force", "", "Whether this row made an edit that holds now."),
    Column("kind", "", "The kind of edit, as in the project file."),
    Column("time_s", "s", "The beat, or the start of the span, that it concerns."),
    Column("lead", "", "The lead that it concerns, if any."),
    Column("mark", "", "The mark that it concerns, if any."),
    Column("before", "", "What held before; for a mark, its time in seconds."),
    Column("after", "", "What held after."),
    Column("description", "", "The edit in words."),
)


def before_and_after(edit: Edit, undone: bool = False) -> tuple[str, str]:
    before, after = edit.before_and_after()
    return (after, before) if undone else (before, after)


def audit_table(project: Project) -> "DataFrame":
    """One row per edit of every step, as in NAME.audit.csv."""
    log = project.log
    in_force = set(map(id, log.done))
    last_word = {id(subject): step for step, subject in enumerate(log.subjects, 1)}
    rows = [
        (
            step,
            entry.at,
            entry.reviewer,
            entry.action,
            id(subject) in in_force and last_word[id(subject)] == step,
            edit.kind,
            round(edit.time_s, 5),
            getattr(edit, "lead", ""),
            getattr(edit, "mark", ""),
            *before_and_after(edit, entry.action == "undo"),
            edit.describe(),
        )
        for step, (entry, subject) in enumerate(zip(log.entries, log.subjects, strict=True), 1)
        for edit in subject.edits
    ]
    return table(rows, [column.column for column in AUDIT_COLUMNS])
