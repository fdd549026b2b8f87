"""The reviewer's answer to an item of the queue: that its beats are right as they are."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ...errors import EditError
from .base import Edit
from .targets import chosen_beats, find_beats

if TYPE_CHECKING:
    from ..results import Results

_SAME_QT_MS = 5.0  # about the spread of one reader's repeated measurements


@dataclass(frozen=True)
class ConfirmBeats(Edit):
    """The queue need not ask `question` about the beats at `beats_s` again.

    The reviewer has seen some of them and not each, so no measure and no confidence changes.
    `qt_ms` is their median QT at the time, where the question is about it.
    """

    kind: ClassVar[str] = "confirm_beats"
    question: str
    beats_s: tuple[float, ...]
    qt_ms: float | None

    def describe(self) -> str:
        count = len(self.beats_s)
        return f"Confirm {'a beat' if count == 1 else f'{count:,} beats'} ({self.question})"

    def before_and_after(self) -> tuple[str, str]:
        return "in doubt", "confirmed"


# Checks


def confirm_edit(
    results: "Results", beats: Iterable[int], question: str, is_about_qt: bool
) -> ConfirmBeats:
    chosen = chosen_beats(beats, len(results.beats))
    if not chosen.any():
        raise EditError("There is no beat to confirm.")
    beats_s = tuple(results.beats.time_s[chosen].round(5).tolist())
    qt_ms = _median_ms(results.intervals.qt_ms[chosen]) if is_about_qt else math.nan
    return ConfirmBeats(beats_s[0], question, beats_s, None if math.isnan(qt_ms) else qt_ms)


def _median_ms(qt_ms: np.ndarray) -> float:
    return round(float(np.nanmedian(qt_ms)), 2) if np.isfinite(qt_ms).any() else math.nan


# Replay


def confirmed_beats(
    edits: Sequence[Edit], question: str, time_s: np.ndarray, qt_ms: np.ndarray
) -> np.ndarray:
    """Per beat. A confirmation of QT lapses if that is no longer the one that was seen."""
    confirmed = np.zeros(len(time_s), bool)
    for edit in edits:
        if isinstance(edit, ConfirmBeats) and edit.question == question:
            beats = find_beats(time_s, np.array(edit.beats_s))
            beats = beats[beats >= 0]
            if edit.qt_ms is None or abs(_median_ms(qt_ms[beats]) - edit.qt_ms) <= _SAME_QT_MS:
                confirmed[beats] = True
    return confirmed
