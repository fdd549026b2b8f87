"""The intervals of each beat, and whether the beat may stand for the recording."""

from dataclasses import dataclass

import numpy as np

from ..beats.beats import NORMAL, Beats
from ..delineation.marks import P_ON, QRS_END, QRS_ON, T_END, T_PEAK

PLAUSIBLE_QT_MS = (180.0, 900.0)
_ROOM_FOR_P_MS = 200.0
EXCLUSIONS = (
    "",
    "ectopic beat",
    "noisy or unusual shape",
    "follows an ectopic beat",
    "an early beat disturbs the T wave",
    "no QRS onset or T end",
    f"QT outside {PLAUSIBLE_QT_MS[0]:g}-{PLAUSIBLE_QT_MS[1]:g} ms",
)


@dataclass(frozen=True, eq=False)
class Intervals:
    """One entry per beat; NaN where a mark is absent."""

    rr_ms: np.ndarray
    pr_ms: np.ndarray
    qrs_ms: np.ndarray
    qt_ms: np.ndarray
    tpe_ms: np.ndarray


def measure_intervals(marks_s: np.ndarray, rr_s: np.ndarray) -> Intervals:
    """From beat x mark times. QT and Tpe as in Laguna et al. 2016, section III-A."""

    def span_ms(first: int, last: int) -> np.ndarray:
        return 1000 * (marks_s[:, last] - marks_s[:, first])

    return Intervals(
        rr_ms=1000 * rr_s,
        pr_ms=span_ms(P_ON, QRS_ON),
        qrs_ms=span_ms(QRS_ON, QRS_END),
        qt_ms=span_ms(QRS_ON, T_END),
        tpe_ms=span_ms(T_PEAK, T_END),
    )


def exclusions(beats: Beats, qt_ms: np.ndarray) -> np.ndarray:
    """Per beat, an index into `EXCLUSIONS`: why it is left out, or 0 if it is usable."""
    ectopic = beats.is_ectopic
    follows_ectopic = np.roll(ectopic, 1) & np.isfinite(beats.rr_s)
    implausible = (qt_ms < PLAUSIBLE_QT_MS[0]) | (qt_ms > PLAUSIBLE_QT_MS[1])
    next_ms = 1000 * np.diff(beats.time_s, append=np.inf)
    disturbed = np.roll(ectopic, -1) & (next_ms < qt_ms + _ROOM_FOR_P_MS)
    reasons = [
        ectopic,
        beats.label != NORMAL,
        follows_ectopic,
        disturbed,
        np.isnan(qt_ms),
        implausible,
    ]
    return np.select(reasons, list(range(1, len(EXCLUSIONS))), 0)
