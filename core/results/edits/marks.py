"""The marks as the user has left them: automatic, under propagated, under those set by hand."""

from collections.abc import Sequence

import numpy as np

from ...delineation.marks import MARKS
from .beats import SAME_BEAT_S, find_beat, find_beats
from .log import DeleteBeat, Edit, MoveMark, PropagateMark, ResetMark

HandMarks = dict[int, dict[tuple[int, int], float]]
"""Beat, then (lead column, mark), to a time in seconds; NaN for a mark that was removed."""

PropagatedMarks = dict[tuple[int, int], np.ndarray]
"""(Lead column, mark) to a time per beat: NaN if removed, `UNTOUCHED` if nothing was carried."""

UNTOUCHED = -np.inf
_TOLERANCE_S = 1e-6


def collect_hand_marks(
    edits: Sequence[Edit], time_s: np.ndarray, columns: Sequence[str]
) -> tuple[HandMarks, int]:
    """The last word on each mark, and how many edits found no beat or lead to act on."""
    moves: list[MoveMark | ResetMark] = []
    for edit in edits:
        if isinstance(edit, MoveMark | ResetMark):
            moves.append(edit)
        elif isinstance(edit, DeleteBeat):
            moves = [move for move in moves if abs(move.time_s - edit.time_s) > SAME_BEAT_S]
    hand: HandMarks = {}
    unmatched = 0
    beats = find_beats(time_s, np.array([move.time_s for move in moves]))
    for move, beat in zip(moves, beats.tolist(), strict=True):
        if beat < 0 or move.lead not in columns:
            unmatched += isinstance(move, MoveMark)
            continue
        key = (columns.index(move.lead), MARKS.index(move.mark))
        if isinstance(move, MoveMark):
            hand.setdefault(beat, {})[key] = np.nan if move.after_s is None else move.after_s
        else:
            hand.get(beat, {}).pop(key, None)
    return {beat: marks for beat, marks in hand.items() if marks}, unmatched


def collect_propagated(
    edits: Sequence[PropagateMark | ResetMark], time_s: np.ndarray, columns: Sequence[str]
) -> PropagatedMarks:
    """The marks come in the order of their last propagation, so that a later one prevails."""
    propagated: PropagatedMarks = {}
    for edit in edits:
        if edit.lead not in columns:
            continue
        key = (columns.index(edit.lead), MARKS.index(edit.mark))
        if isinstance(edit, PropagateMark):
            marks_s = propagated[key] = propagated.pop(key, np.full(len(time_s), UNTOUCHED))
            beats_s, after_s = edit.arrays
            beats = find_beats(time_s, beats_s)
            marks_s[beats[beats >= 0]] = after_s[beats >= 0]
        elif key in propagated and (beat := find_beat(time_s, edit.time_s)) is not None:
            propagated[key][beat] = UNTOUCHED
    return propagated


def overlay_propagated(block_s: np.ndarray, beats: slice, propagated: PropagatedMarks) -> None:
    """Lay propagated marks on automatic ones (beat x column x mark), in place."""
    for (column, mark), all_s in propagated.items():
        if column < block_s.shape[1]:
            marks_s, touched = block_s[:, column], all_s[beats] != UNTOUCHED
            _drop_crossed(marks_s, mark, np.where(touched, all_s[beats], np.nan)[:, None])
            marks_s[touched, mark] = all_s[beats][touched]


def overlay(marks_s: np.ndarray, by_hand: dict[tuple[int, int], float]) -> None:
    """Lay one beat's hand-set marks on its others (column x mark), in place."""
    within = [(column, mark, t) for (column, mark), t in by_hand.items() if column < len(marks_s)]
    for column, mark, time_s in within:
        _drop_crossed(marks_s[column], mark, time_s)
    for column, mark, time_s in within:
        marks_s[column, mark] = time_s


def _drop_crossed(marks_s: np.ndarray, mark: int, time_s: float | np.ndarray) -> None:
    """A mark that a correction has crossed is known to be wrong, and becomes absent."""
    earlier, later = marks_s[..., :mark], marks_s[..., mark + 1 :]
    earlier[earlier > time_s + _TOLERANCE_S] = np.nan
    later[later < time_s - _TOLERANCE_S] = np.nan
