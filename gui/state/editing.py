"""The edits that keys and menus make, on whatever is selected."""

from collections.abc import Callable

import numpy as np

from ...core.delineation.marks import MARK_TITLES, MARKS, T_END
from ...core.kernels import between
from ...core.project.project import Project
from ...core.results.edits.beats import add_beat_edit
from ...core.results.edits.marks import MarkChange, drag_limits_s
from ...core.results.edits.targets import find_beats
from ...core.results.results import Results
from .document import Document

WAVES = ("P wave", "QRS complex", "T wave")
USUAL_OFFSETS_S = (-0.2, -0.15, -0.1, -0.04, 0.0, 0.05, 0.15, 0.27, 0.36)
_NEIGHBOURS = 20


def _in_hand(document: Document) -> tuple[Results, int]:
    assert document.results is not None and document.selection.beat is not None
    return document.results, document.selection.beat


def _marks_s(document: Document) -> np.ndarray:
    results, beat = _in_hand(document)
    return results.mark_block_s(slice(beat, beat + 1))[
        0, results.column_of(document.selection.lead)
    ]


def picked_beats(document: Document) -> np.ndarray:
    """Their numbers, in order of time."""
    time_s = document.results.beats.time_s if document.results else np.empty(0)
    beats = find_beats(time_s, document.selection.picked_s)
    return beats[beats >= 0]


def pick(document: Document, beats: np.ndarray, shown: int | None = None) -> None:
    """Make beats the subject of the next edit, with one of them on the trace if `shown`."""
    if shown is not None:
        document.go.close_to_beat(shown)
    if document.results is not None:
        document.selection.pick(document.results.beats.time_s[beats])


def chosen_beats(document: Document) -> np.ndarray:
    """The picked ones, or those of a marked span that is in view, else the selected beat."""
    results, beat = _in_hand(document)
    if len(picked := picked_beats(document)):
        return picked
    if span_s := document.selection.range_in_view_s:
        inside = between(results.beats.time_s, *span_s)
        return np.arange(inside.start, inside.stop)
    return np.array([beat])


def edit_chosen(document: Document, step: str, change: Callable[[Project], object]) -> None:
    """An edit of the chosen beats. Picked ones may be many, and are let go afterwards."""
    selection = document.selection

    def let_go() -> None:
        selection.pick(None)
        selection.pick_edited.emit()

    if len(selection.picked_s):
        document.edit_many(step, change, then=let_go)
    else:
        document.edit(change)


def step_mark(document: Document, step: int) -> None:
    """The first press takes T end, which is corrected most."""
    selection = document.selection
    selection.set_mark(T_END if selection.mark is None else (selection.mark + step) % len(MARKS))
    assert selection.mark is not None
    absent = np.isnan(_marks_s(document)[selection.mark])
    how = "is absent; I places it." if absent else "is selected; Shift+← and Shift+→ move it."
    document.told.emit(f"{MARK_TITLES[selection.mark]} {how}")


def nudge(document: Document, by_ms: float) -> None:
    (results, beat), selection = _in_hand(document), document.selection
    if selection.mark is None:
        selection.set_mark(T_END)
    mark = selection.mark
    assert mark is not None
    old_s = float(_marks_s(document)[mark])
    if np.isnan(old_s):
        document.told.emit(f"{MARK_TITLES[mark]} is absent; I places it.")
        return
    new_s = float(
        np.clip(old_s + by_ms / 1000, *drag_limits_s(results, beat, selection.lead, mark))
    )
    if new_s == old_s:
        document.told.emit(f"{MARK_TITLES[mark]} cannot cross its neighbour.")
    else:
        document.move_mark(beat, selection.lead, mark, new_s)


def place_missing_mark(document: Document) -> None:
    """The selected mark, or else the last that is absent, where the neighbouring beats have it."""
    (results, beat), selection = _in_hand(document), document.selection
    absent = np.flatnonzero(np.isnan(_marks_s(document))).tolist()
    if not absent:
        document.told.emit("This beat has all its marks.")
        return
    mark = selection.mark if selection.mark in absent else absent[-1]
    near = slice(max(beat - _NEIGHBOURS, 0), min(beat + _NEIGHBOURS, len(results.beats)))
    marks_s = results.mark_block_s(near)[:, results.column_of(selection.lead), mark]
    offsets_s = (marks_s - results.beats.time_s[near])[np.isfinite(marks_s)]
    offset_s = np.median(offsets_s) if len(offsets_s) else USUAL_OFFSETS_S[mark]
    limits_s = drag_limits_s(results, beat, selection.lead, mark)
    selection.set_mark(mark)
    time_s = float(np.clip(results.beats.time_s[beat] + offset_s, *limits_s))
    document.move_mark(beat, selection.lead, mark, time_s)


def declare_absent(document: Document, wave: int) -> None:
    beat, lead = _in_hand(document)[1], document.selection.lead
    changes = [MarkChange(beat, name, None, lead) for name in MARKS[3 * wave : 3 * wave + 3]]
    document.edit(lambda project: project.move_marks(changes))


def reset_marks(document: Document, mark: int | None = None) -> None:
    beat, lead = _in_hand(document)[1], document.selection.lead
    names = MARKS if mark is None else [MARKS[mark]]
    document.edit(lambda project: project.reset_marks(beat, names, lead))


def add_beat(document: Document, time_s: float) -> None:
    document.edit(
        lambda project: project.make_step([add_beat_edit(project.results, time_s)]),
        then=lambda: document.go.select_qrs_near(time_s),
    )


def add_missed_beat(document: Document) -> None:
    """In the pause before the selected beat, where the rhythm expects one."""
    results, beat = _in_hand(document)
    if beat == 0:
        document.told.emit("Select the beat that ends the pause.")
        return
    time_s = results.beats.time_s
    pause_s = time_s[beat] - time_s[beat - 1]
    usual_s = np.median(np.diff(time_s[max(beat - _NEIGHBOURS, 0) : beat + _NEIGHBOURS]))
    add_beat(document, float(time_s[beat - 1] + pause_s / max(round(pause_s / usual_s), 2)))


def delete_beats(document: Document) -> None:
    if len(beats := chosen_beats(document)):
        edit_chosen(document, "Deleting", lambda project: project.delete_beats(beats))


def classify(document: Document, label: str) -> None:
    beats, selection = chosen_beats(document), document.selection
    if len(selection.picked_s) and (_in_hand(document)[0].beats.kind[beats] == label).all():
        document.told.emit(f"The class is {label} already.")
        selection.pick_affirmed.emit()
    else:
        edit_chosen(document, "Classifying", lambda project: project.classify_beats(beats, label))


def is_excluded(document: Document) -> bool:
    beats = chosen_beats(document)
    return bool(len(beats) and _in_hand(document)[0].level.excluded[beats].all())


def toggle_excluded(document: Document) -> None:
    beats, excluded = chosen_beats(document), not is_excluded(document)
    if span_s := document.selection.range_in_view_s:
        document.edit(lambda project: project.exclude_span(*span_s, excluded))
    else:
        edit_chosen(document, "Excluding", lambda project: project.exclude_beats(beats, excluded))


def toggle_lead(document: Document, lead: str) -> None:
    document.edit(lambda p: p.exclude_lead(lead, lead not in p.results.excluded_leads))
