"""Which of the time between beats can be analysed, and which of it is a pause."""

from dataclasses import dataclass

import numpy as np

from ...beats.beats import LONGEST_RR_S
from ...conditioning.clean import WORKING_HZ
from ...parked import parked
from ...results.cache import cached
from ...results.level import BeatLevel

PAUSE_S = 2.0  # the usual limit in Holter reports
_LONGEST_PAUSE_S = 60.0  # beyond this, a loose electrode is far likelier than asystole
_SLOPE_SAMPLES = 4  # 16 ms: about a QRS upstroke, and too short for the baseline to matter
_QRS_REACH_S = 0.1
_AFTER_T_S = 0.5  # from a beat until the steep part of its T wave is over
_QUIET_SHARE = 0.35  # of the QRS slope: P waves reach about 0.15, a missed beat or artefact 0.5
_BUMP_SHARE = 0.1  # no complex is ten times less steep than its neighbour in all leads
_DEAD_MV = 0.001  # an electrode on the skin always shows more noise than this


@dataclass(frozen=True, eq=False)
class Rhythm:
    """Per beat, about the interval that ends at it."""

    rr_s: np.ndarray
    """NaN unless it can be analysed: it lies between two recognised beats that are not excluded,
    has no gap, and if it is long, is a pause."""
    is_pause: np.ndarray


@cached
def rhythm_of(level: BeatLevel) -> Rhythm:
    beats = level.edited.beats
    rr_s, counts = np.diff(beats.time_s, prepend=np.nan), beats.is_recognised & ~level.excluded
    rr_s[beats.after_gap | ~counts | ~np.roll(counts, 1) | (rr_s >= PAUSE_S)] = np.nan
    # In a long pause, bumps of noise may have been taken for beats.
    known, breaks = np.flatnonzero(counts), np.cumsum(beats.after_gap | level.excluded)
    for place in np.flatnonzero(np.diff(beats.time_s[known]) >= PAUSE_S).tolist():
        before, after = _past_bumps(level, known, place)
        before_s, after_s = beats.time_s[[before, after]]
        if breaks[before] == breaks[after] and _is_quiet(level, before_s, after_s):
            rr_s[before + 1 : after + 1] = np.nan
            rr_s[after] = after_s - before_s
    return Rhythm(parked(rr_s), rr_s >= PAUSE_S)


def _past_bumps(level: BeatLevel, known: np.ndarray, place: int) -> tuple[int, int]:
    """The beats around a long interval. One that is tiny beside the other is a bump of noise."""
    before, after = known[place : place + 2]
    before_mv, after_mv = (
        np.nansum(_qrs_slope_mv(level, at_s)) for at_s in level.edited.beats.time_s[[before, after]]
    )
    if before_mv < _BUMP_SHARE * after_mv:
        return known[max(place - 1, 0)], after
    if after_mv < _BUMP_SHARE * before_mv:
        return before, known[min(place + 2, len(known) - 1)]
    return before, after


def _is_quiet(level: BeatLevel, before_s: float, after_s: float) -> bool:
    """Whether the leads show that no beat was missed, or hidden by noise, between two beats."""
    if after_s - before_s > _LONGEST_PAUSE_S:
        return False
    qrs_mv = np.minimum(_qrs_slope_mv(level, before_s), _qrs_slope_mv(level, after_s))
    between_mv = _slope_mv(level, before_s + _AFTER_T_S, after_s - _QRS_REACH_S)
    is_live = (qrs_mv > _DEAD_MV) & np.isfinite(between_mv)
    if after_s - before_s > LONGEST_RR_S:  # a line without any noise is a loose electrode
        middle_s = (before_s + after_s) / 2
        is_live &= _slope_mv(level, middle_s - 1, middle_s + 1) > _DEAD_MV
    return bool(is_live.any() and np.median(between_mv[is_live] / qrs_mv[is_live]) < _QUIET_SHARE)


def _qrs_slope_mv(level: BeatLevel, time_s: float) -> np.ndarray:
    return _slope_mv(level, time_s - _QRS_REACH_S, time_s + _QRS_REACH_S)


def _slope_mv(level: BeatLevel, start_s: float, end_s: float) -> np.ndarray:
    """Per lead, the largest change within `_SLOPE_SAMPLES`; NaN if there is a gap."""
    signal_mv = level.clean.read(round(start_s * WORKING_HZ), round(end_s * WORKING_HZ))
    return np.abs(signal_mv[:, _SLOPE_SAMPLES:] - signal_mv[:, :-_SLOPE_SAMPLES]).max(axis=1)
