"""QT intervals that may be wrong: steps, ambiguous T ends, outliers, and beats without one."""

from collections.abc import Iterator

import numpy as np

from ....beats.beats import NORMAL
from ....delineation.doubts import DOUBTS_IN_WORDS, Doubt
from ....kernels import runs, windowed_median
from ....methods.qt.exclusions import LEAST_CONFIDENCE
from ....results.reading.doubts import beat_doubts
from ....results.results import Results
from ..shapes import rows_by_key
from .question import QT, Question, heaviest, room_for

_NEIGHBOURS_S = 8.0
_LEAST_JUMP_MS, _ROBUST_SDS = 20.0, 5.0  # an outlier is further than both from its neighbours
_SD_PER_MAD = 1.4826
_LOW_CONFIDENCE = 0.4
_MOST_STEPS, _MOST_REASONS = 3, 2

# Per beat. One side of a step is wrong. Three doubted beats, a quarter of a strip, make an item.
_STEP_STAKE = _OUTLIER_STAKE = 0.5
_DOUBT_STAKE = _MISSING_STAKE = 0.17


def qt_questions(results: Results) -> Iterator[Question]:
    """Each beat is in one at most."""
    if "marks" not in results.stages or not results.reading.has_lead:
        return
    beats, qt_ms = results.beats, results.reading.per_beat.qt_ms
    doubts, is_left = (
        beat_doubts(results) & ~np.uint8(Doubt.UNCHECKED),
        results.reading.usable.copy(),
    )

    def ask(text: str, rows: np.ndarray, stake: float) -> Question:
        is_left[rows] = False
        return Question(QT, text, rows, np.full(len(rows), stake))

    usable = np.flatnonzero(is_left)
    beside_step = doubts & np.uint8(Doubt.STEP) > 0
    steps = [usable[first:stop] for first, stop in runs(beside_step[usable])]
    room = room_for(_MOST_STEPS, results.recording.duration_s)
    for rows in heaviest(steps, beside_step, room):
        size_ms = np.ptp(np.percentile(qt_ms[rows], [10, 90]))
        yield ask(f"QT steps by {size_ms:.0f} ms in a steady waveform", rows, _STEP_STAKE)
    yield ask("Further steps in QT", np.flatnonzero(is_left & beside_step), _STEP_STAKE)

    jump_ms = qt_ms - windowed_median(
        beats.time_s, np.where(results.reading.usable, qt_ms, np.nan), _NEIGHBOURS_S
    )
    spread_ms = _SD_PER_MAD * np.median(np.abs(jump_ms[usable])) if len(usable) else 0.0
    limit_ms = max(_LEAST_JUMP_MS, _ROBUST_SDS * spread_ms)
    for way, is_outlier in (("longer", jump_ms > limit_ms), ("shorter", jump_ms < -limit_ms)):
        rows = np.flatnonzero(is_left & is_outlier)
        yield ask(f"QT much {way} than its neighbours'", rows, _OUTLIER_STAKE)

    first_reason = doubts & (~doubts + np.uint8(1))  # the lowest bit
    for rows in rows_by_key(is_left & (doubts > 0), first_reason)[:_MOST_REASONS]:
        yield ask(f"T end in doubt: {DOUBTS_IN_WORDS[first_reason[rows[0]]]}", rows, _DOUBT_STAKE)
    is_uncertain = (doubts > 0) | (results.confidence < _LOW_CONFIDENCE)
    yield ask("T end is uncertain", np.flatnonzero(is_left & is_uncertain), _DOUBT_STAKE)

    is_unmarked = np.isnan(qt_ms) | (results.confidence < LEAST_CONFIDENCE)
    lacking = np.flatnonzero((beats.label == NORMAL) & is_unmarked & ~results.reading.usable)
    yield ask("N without a QT to trust", lacking, _MISSING_STAKE)
