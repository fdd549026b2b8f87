"""The reviewer's word: that a beat is right, and that the recording is done."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ...errors import Unknown
from ...methods.qt.corrections import fridericia_ms
from ...methods.qt.intervals import Intervals
from ...version import VERSION
from ..cache import cached
from .analysis import AnalyseAnew, ChangeSettings
from .base import Edit, WholeRecordEdit
from .targets import check_index, find_beats

if TYPE_CHECKING:
    from ..results import Results

_SAME_QT_MS = 5.0  # about the spread of one reader's repeated measurements
_SAME_SIGNED_MS = 0.05  # half of the last digit that is shown
_RELEASES_OF_FORMAT_2 = ("0.1.0", "0.2.0")

SIGNED_INTERVALS: dict[str, Callable[[Intervals], np.ndarray]] = {
    "RR": lambda intervals: intervals.rr_ms,
    "PR": lambda intervals: intervals.pr_ms,
    "QRS": lambda intervals: intervals.qrs_ms,
    "QT": lambda intervals: intervals.qt_ms,
    "QTcF": lambda intervals: fridericia_ms(intervals.qt_ms, intervals.rr_ms),
}
"""Add only at the end."""


@dataclass(frozen=True)
class AcceptBeat(Edit):
    """The reviewer has seen the beat, with this QT, and found it right."""

    kind: ClassVar[str] = "accept_beat"
    qt_ms: float | None

    def describe(self) -> str:
        return "Accept beat"

    def before_and_after(self) -> tuple[str, str]:
        return "unreviewed", "accepted"

    def named_beats_s(self) -> tuple[float, ...]:
        return (self.time_s,)


@dataclass(frozen=True)
class SignOff(WholeRecordEdit):
    """Declare the review of the recording done, or open again.

    It holds what was signed: the version that analysed, and the record's intervals in the order of
    `SIGNED_INTERVALS`; also the version that showed them. A sign-off from format 2 has none.
    """

    kind: ClassVar[str] = "sign_off"
    done: bool
    analysed_by: str = ""
    intervals_ms: tuple[float | None, ...] = ()
    signed_with: str = ""

    def describe(self) -> str:
        return "Mark the recording as done" if self.done else "Reopen the review"

    def before_and_after(self) -> tuple[str, str]:
        return ("in review", "done") if self.done else ("done", "in review")


# Checks


def accept_edit(results: "Results", beat: int) -> AcceptBeat:
    check_index("beat", beat, len(results.beats))
    qt_ms = round(float(results.intervals.qt_ms[beat]), 2)
    return AcceptBeat(float(results.beats.time_s[beat]), None if math.isnan(qt_ms) else qt_ms)


def sign_off_edit(results: "Results", done: bool) -> SignOff:
    if not done:
        return SignOff(0.0, False)
    return SignOff(0.0, True, results.analysed_by, _intervals_ms(results), VERSION)


@cached
def _intervals_ms(results: "Results") -> tuple[float | None, ...]:
    values = map(results.reading.value, SIGNED_INTERVALS.values())
    return tuple(None if isinstance(value, Unknown) else round(value, 3) for value in values)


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


def has_review(edits: Sequence[Edit]) -> bool:
    """Whether a reader has done more than choose how to analyse."""
    return not all(isinstance(edit, ChangeSettings | AnalyseAnew) for edit in edits)


def is_signed_off(results: "Results") -> bool:
    """Any later step opens the review again, and so do results other than those signed."""
    return _last_word(results.edits) is not None and not _why_lapsed(results)


def sign_off_warning(results: "Results") -> str:
    """Empty unless something may differ from what the reviewer saw."""
    if (signed := _last_word(results.edits)) is None:
        return ""
    if reason := _why_lapsed(results):
        return f"The review is open again: {reason}."
    if signed.signed_with == VERSION:
        return ""
    return (
        "Signed in another version. Marks, episodes and intervals are as signed; indices such as "
        "QTVI and the V-index are computed by this one, and may differ."
    )


def _why_lapsed(results: "Results") -> str:
    """Empty if there is no sign-off, or if it holds.

    One lapses where the analysis that was signed was never saved, and another version had to make
    it again; or where a later version reads other intervals from the same marks.
    """
    if (signed := _last_word(results.edits)) is None:
        return ""
    releases = (signed.analysed_by,) if signed.analysed_by else _RELEASES_OF_FORMAT_2
    changes = [
        f"{name} {_shown(then_ms)}, which is {_shown(now_ms)} here"
        for name, then_ms, now_ms in zip(
            SIGNED_INTERVALS, signed.intervals_ms, _intervals_ms(results), strict=False
        )
        if not _is_same(then_ms, now_ms)
    ]
    if changes:
        return f"it was signed with {'; '.join(changes)}"
    if results.analysed_by not in releases:
        return (
            "it was signed on an analysis that was not saved, "
            f"and this one is by Repolar {results.analysed_by}"
        )
    return ""


def is_signed_in_format_2(edits: Sequence[Edit]) -> bool:
    """Such a sign-off holds no values, so the rules that gave them must apply while it stands."""
    return (signed := _last_word(edits)) is not None and not signed.analysed_by


def _last_word(edits: Sequence[Edit]) -> SignOff | None:
    last = edits[-1] if edits else None
    return last if isinstance(last, SignOff) and last.done else None


def _is_same(then_ms: float | None, now_ms: float | None) -> bool:
    if then_ms is None or now_ms is None:
        return then_ms is now_ms
    return abs(now_ms - then_ms) <= _SAME_SIGNED_MS


def _shown(value_ms: float | None) -> str:
    return "empty" if value_ms is None else f"{value_ms:.1f} ms"
