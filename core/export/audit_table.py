"""The audit trail: every edit, undo and redo, with who made it, when, and what it changed."""

from typing import TYPE_CHECKING

from ..project.project import Project
from ..results.edits.episodes import EpisodeEdit
from ..results.edits.log import (
    AddEvent,
    ClassifyBeats,
    Edit,
    ExcludeLead,
    ExcludeSpan,
    MoveMark,
    PropagateMark,
    ResetMark,
)
from ..results.edits.review_edits import AcceptBeat, AddComment, RemoveNote, SetClock, SignOff
from .columns import Column, RecordTable
from .csv_files import table

if TYPE_CHECKING:
    from pandas import DataFrame

_COLUMNS = (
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
    before, after = _change(edit)
    return (after, before) if undone else (before, after)


def _seconds(time_s: float | None) -> str:
    return "absent" if time_s is None else f"{time_s:.4f}"


def _change(edit: Edit) -> tuple[str, str]:
    match edit:
        case MoveMark():
            return _seconds(edit.before_s), _seconds(edit.after_s)
        case ResetMark():
            return _seconds(edit.before_s), "automatic"
        case PropagateMark():
            moved = edit.median_moved_ms
            return "", "propagated" if moved is None else f"median shift {moved:+.1f} ms"
        case ClassifyBeats():
            return "/".join(sorted(set(edit.before))), edit.after
        case ExcludeSpan() | ExcludeLead():
            return ("included", "excluded") if edit.excluded else ("excluded", "included")
        case AddEvent():
            return "", edit.name
        case AddComment():
            return "", edit.text
        case RemoveNote():
            return edit.text, ""
        case AcceptBeat():
            return "unreviewed", "accepted"
        case SignOff():
            return ("in review", "done") if edit.done else ("done", "in review")
        case SetClock():
            minutes, seconds = divmod(round(edit.clock_s), 60)
            return "", f"{minutes // 60:02d}:{minutes % 60:02d}:{seconds:02d}"
    if isinstance(edit, EpisodeEdit):
        return getattr(edit, "before", ""), getattr(edit, "after", "")
    return ("no beat", "beat") if edit.kind == "add_beat" else ("beat", "no beat")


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
    return table(rows, [column.column for column in _COLUMNS])


AUDIT = RecordTable("audit", _COLUMNS, lambda p: audit_table(p) if p.log.entries else None)
