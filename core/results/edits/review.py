"""What the edits in force say about the review: notes, accepted beats, and whether it is done."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...recording.recording import Recording
from .beats import find_beats
from .log import AddEvent, Edit, ExcludeLead
from .review_edits import AcceptBeat, AddComment, RemoveNote, SetClock, SignOff

_SAME_QT_MS = 5.0


class Note(NamedTuple):
    time_s: float
    text: str
    is_event: bool


def notes_of(edits: Sequence[Edit]) -> tuple[Note, ...]:
    """The user's events and comments, in order of time."""
    notes: list[Note] = []
    for edit in edits:
        if isinstance(edit, AddEvent):
            notes.append(Note(edit.time_s, edit.name, True))
        elif isinstance(edit, AddComment):
            notes.append(Note(edit.time_s, edit.text, False))
        elif isinstance(edit, RemoveNote):
            notes = [note for note in notes if note[:2] != (edit.time_s, edit.text)]
    return tuple(sorted(notes))


def accepted_beats(edits: Sequence[Edit], time_s: np.ndarray, qt_ms: np.ndarray) -> np.ndarray:
    """Per beat. An acceptance lapses if the beat's QT is no longer the one that was seen."""
    accepted = np.zeros(len(time_s), bool)
    if given := [(e.time_s, e.qt_ms) for e in edits if isinstance(e, AcceptBeat)]:
        at_s, seen_ms = np.array(given, float).T
        beats = find_beats(time_s, at_s)
        beats, seen_ms = beats[beats >= 0], seen_ms[beats >= 0]
        accepted[beats[np.isclose(qt_ms[beats], seen_ms, 0, _SAME_QT_MS, equal_nan=True)]] = True
    return accepted


def excluded_leads(edits: Sequence[Edit]) -> frozenset[str]:
    states = {edit.lead: edit.excluded for edit in edits if isinstance(edit, ExcludeLead)}
    return frozenset(lead for lead, excluded in states.items() if excluded)


def is_signed_off(edits: Sequence[Edit]) -> bool:
    """Any later edit opens the review again."""
    return bool(edits) and isinstance(edits[-1], SignOff) and edits[-1].done


def start_clock_s(recording: Recording, edits: Sequence[Edit]) -> float | None:
    """The time of day at the first sample, in seconds after midnight.

    What the user has set goes before what the file says.
    """
    last = next((edit for edit in reversed(edits) if isinstance(edit, SetClock)), None)
    if last is not None:
        return last.clock_s - last.time_s
    if (start := recording.start_time) is None:
        return None
    return 3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6
