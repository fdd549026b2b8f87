"""The reviewer's word: that a beat is right, and that the recording is done."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from .base import Edit, WholeRecordEdit
from .targets import check_index, find_beats

if TYPE_CHECKING:
    from ..results import Results

_SAME_QT_MS = 5.0  # about the spread of one reader's repeated measurements


@dataclass(frozen=True)
class AcceptBeat(Edit):
    """The reviewer has seen the beat, with this QT, and found it right."""

    kind: ClassVar[str] = "accept_beat"
    qt_ms: float | None

    def describe(self) -> str:
        return "Accept beat"

    def before_and_after(self) -> tuple[str, str]:
        return "unreviewed", "accepted"


@dataclass(frozen=True)
class SignOff(WholeRecordEdit):
    """Declare the review of the recording done, or open again."""

    kind: ClassVar[str] = "sign_off"
    done: bool

    def describe(self) -> str:
        return "Mark the recording as done" if self.done else "Reopen the review"

    def before_and_after(self) -> tuple[str, str]:
        return ("in review", "done") if self.done else ("done", "in review")


# Checks


def accept_edit(results: "Results", beat: int) -> AcceptBeat:
    check_index("beat", beat, len(results.beats))
    qt_ms = round(float(results.intervals.qt_ms[beat]), 2)
    return AcceptBeat(float(results.beats.time_s[beat]), None if math.isnan(qt_ms) else qt_ms)


def sign_off_edit(done: bool) -> SignOff:
    return SignOff(0.0, bool(done))


# Replay


def accepted_beats(edits: Sequence[Edit], time_s: np.ndarray, qt_ms: np.ndarray) -> np.ndarray:
    """Per beat. An acceptance lapses if the beat's QT is no longer the one that was seen."""
    accepted = np.zeros(len(time_s), bool)
    if given := [(e.time_s, e.qt_ms) for e in edits if isinstance(e, AcceptBeat)]:
        at_s, seen_ms = np.array(given, float).T
        beats = find_beats(time_s, at_s)
        beats, seen_ms = beats[beats >= 0], seen_ms[beats >= 0]
        accepted[beats[np.isclose(qt_ms[beats], seen_ms, 0, _SAME_QT_MS, equal_nan=True)]] = True
    return accepted


def is_signed_off(edits: Sequence[Edit]) -> bool:
    """Any later edit opens the review again."""
    return bool(edits) and isinstance(edits[-1], SignOff) and edits[-1].done


# TRANSITIONAL
from repolar.core.results.edits.notes import Note as Note  # noqa: E402
from repolar.core.results.edits.notes import start_clock_s as start_clock_s  # noqa: E402
