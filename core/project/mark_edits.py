"""The marks as the user has left them: automatic ones under those set by hand."""

from collections.abc import Sequence

import numpy as np

from ..delineation.marks import MARKS
from .beat_edits import SAME_BEAT_S, find_beat
from .edits import DeleteBeat, Edit, MoveMark

HandMarks = dict[int, dict[tuple[int, int], float]]
"""Beat, then (lead column, mark), to a time in seconds; NaN for a mark that was removed."""


def collect_hand_marks(
    edits: Sequence[Edit], time_s: np.ndarray, columns: Sequence[str]
) -> tuple[HandMarks, int]:
    """The last word on each mark, and how many edits found no beat or lead to act on."""
    moves: list[MoveMark] = []
    for edit in edits:
        if isinstance(edit, MoveMark):
            moves.append(edit)
        elif isinstance(edit, DeleteBeat):
            moves = [move for move in moves if abs(move.time_s - edit.time_s) > SAME_BEAT_S]
    hand: HandMarks = {}
    unmatched = 0
    for move in moves:
        beat = find_beat(time_s, move.time_s)
        if beat is None or move.lead not in columns:
            unmatched += 1
            continue
        key = (columns.index(move.lead), MARKS.index(move.mark))
        hand.setdefault(beat, {})[key] = np.nan if move.after_s is None else move.after_s
    return hand, unmatched


def overlay(marks_s: np.ndarray, by_hand: dict[tuple[int, int], float]) -> None:
    """Lay one beat's hand-set marks on its automatic ones (column x mark), in place.

    An automatic mark that a hand-set one has crossed is known to be wrong, and becomes absent.
    """
    within = [(column, mark, t) for (column, mark), t in by_hand.items() if column < len(marks_s)]
    for column, mark, time_s in within:
        earlier, later = marks_s[column, :mark], marks_s[column, mark + 1 :]
        earlier[earlier > time_s + 1e-6] = np.nan
        later[later < time_s - 1e-6] = np.nan
    for column, mark, time_s in within:
        marks_s[column, mark] = time_s
