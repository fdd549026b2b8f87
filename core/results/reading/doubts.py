"""Why a beat's QT, or the record's, may be wrong; and where else its T wave could end."""

from typing import TYPE_CHECKING

import numpy as np

from ...delineation.doubts import DOUBTS_IN_WORDS, Doubt
from ...delineation.marks import GLOBAL_COLUMN, QRS_ON, T_END
from ..cache import cached
from ..edits.median import aligned_s

if TYPE_CHECKING:
    from ..results import Results

PLAUSIBLE_TPE_MS = (40.0, 200.0)
"""In adults. Healthy people have 60 to 110 ms, and a strong block of IKr gives about 170."""

_DOUBTED_SHARE = 0.25
"""Of the beats behind the record's QT. A quarter moves a median, and any series made of them."""
_SAME_T_END_S = 0.02
_AMONG_EARLY_BEATS = "measured beside early beats, as too few others are there"


@cached
def beat_doubts(results: "Results") -> np.ndarray:
    """Per beat, the bits of `Doubt`. A T end that a reader set, carried or accepted has none."""
    reading = results.reading
    if "marks" not in results.stages or not reading.has_lead:
        return np.zeros(len(results.beats), np.uint8)
    doubts = results.level.per_beat(lambda marks: marks.doubts).astype(np.uint8)
    tpe_ms = reading.per_beat.tpe_ms * results.settings.heart.in_force.pace
    shortest_ms, longest_ms = PLAUSIBLE_TPE_MS
    doubts[(tpe_ms < shortest_ms) | (tpe_ms > longest_ms)] |= np.uint8(Doubt.IMPLAUSIBLE_TPE)
    settled = results.accepted | results.set_by_hand(reading.lead, [T_END])
    carried_s = results.propagated_marks.get((results.column_of(reading.lead), T_END))
    if carried_s is not None:
        settled |= np.isfinite(carried_s)
    doubts[settled | np.isnan(reading.per_beat.qt_ms)] = 0
    return doubts


def record_doubt(results: "Results") -> str:
    """The reasons that hold for many of the beats behind the record's QT; empty if none does.

    A step counts however few beats it touches, as it parts the series into two.
    """
    reading = results.reading
    doubts = beat_doubts(results)[reading.beats]
    if not len(doubts):
        return ""
    common = sum(doubt for doubt in Doubt if np.mean(doubts & doubt > 0) >= _DOUBTED_SHARE)
    steps = np.bitwise_or.reduce(doubts) & Doubt.STEP
    reasons = [
        DOUBTS_IN_WORDS[common | int(steps)],
        _AMONG_EARLY_BEATS * reading.is_among_early_beats,
    ]
    return "; ".join(filter(None, reasons))


@cached
def other_t_ends_s(results: "Results") -> np.ndarray:
    """Per beat, the other candidate for T end, in seconds from the start; NaN if there is none.

    Once it has been taken, the automatic T end is the other one.
    """
    level, reading, time_s = results.level, results.reading, results.beats.time_s
    if not reading.has_lead:
        return np.full(len(time_s), np.nan)
    candidate_s = time_s + level.per_beat(lambda marks: marks.other_t_end_s)
    automatic_s = time_s + level.per_beat(lambda marks: marks.offsets_s[:, GLOBAL_COLUMN, T_END])
    now_s = results.marks_s(reading.lead)[:, T_END]
    is_taken = np.abs(now_s - candidate_s) < np.abs(now_s - automatic_s)
    other_s = np.where(is_taken, automatic_s, candidate_s)
    return np.where(np.abs(other_s - now_s) < _SAME_T_END_S, np.nan, other_s)


def other_qt_ms(results: "Results") -> np.ndarray:
    if not results.reading.has_lead:
        return other_t_ends_s(results)
    return 1000 * (other_t_ends_s(results) - results.marks_s(results.reading.lead)[:, QRS_ON])


def median_other_t_end_s(results: "Results") -> float:
    """That of the median beat, in seconds from it; NaN unless most of its beats have one."""
    beats = results.median_beat.beats
    offsets_s = (other_t_ends_s(results) - aligned_s(results.beats))[beats]
    known_s = np.sort(offsets_s[np.isfinite(offsets_s)])
    return float(known_s[len(known_s) // 2]) if 2 * len(known_s) > len(beats) else np.nan
