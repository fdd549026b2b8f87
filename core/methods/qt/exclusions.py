"""Whether a beat may stand for the recording."""

import numpy as np

from ...beats.beats import NORMAL, Beats

PLAUSIBLE_QT_MS = (180.0, 900.0)
LEAST_CONFIDENCE = 0.1
_ROOM_FOR_P_MS = 200.0
EXCLUSIONS = (
    "",
    "excluded by hand",
    "ectopic beat",
    "paced beat",
    "noisy or unusual shape",
    "follows an ectopic beat",
    "an early beat disturbs the T wave",
    "no QRS onset or T end",
    f"QT outside {PLAUSIBLE_QT_MS[0]:g}-{PLAUSIBLE_QT_MS[1]:g} ms",
    "low confidence in the marks",
)


def exclusions(
    beats: Beats, qt_ms: np.ndarray, confidence: np.ndarray, by_hand: np.ndarray
) -> np.ndarray:
    """Per beat, an index into `EXCLUSIONS`: why it is left out, or 0 if it is usable."""
    ectopic = beats.is_ectopic
    next_ms = 1000 * np.diff(beats.time_s, append=np.inf)
    reasons = [
        by_hand,
        ectopic,
        beats.paced,
        beats.label != NORMAL,
        np.roll(ectopic, 1) & np.isfinite(beats.rr_s),
        np.roll(ectopic, -1) & (next_ms < qt_ms + _ROOM_FOR_P_MS),
        np.isnan(qt_ms),
        (qt_ms < PLAUSIBLE_QT_MS[0]) | (qt_ms > PLAUSIBLE_QT_MS[1]),
        confidence < LEAST_CONFIDENCE,
    ]
    return np.select(reasons, list(range(1, len(EXCLUSIONS))), 0)
