"""Whether a beat may stand for the recording."""

import numpy as np

from ...beats.beats import NORMAL, Beats
from ...beats.settings import PRESETS, Heart

_ADULT = PRESETS["adult"]
PLAUSIBLE_QT_MS = _ADULT.qt_limits_ms
LEAST_CONFIDENCE = 0.1
_ROOM_FOR_P_MS = (
    200.0  # an adult's PR interval: the next beat's P wave must not fall on this T wave
)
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
    "artefact",
    "QT outside the limits in the settings",
    "rate outside the limits in the settings",
    "second conducted shape, measured apart",
    "T ends after the next QRS onset",
)
QT_BEYOND_LIMITS, RATE_BEYOND_LIMITS, MEASURED_APART = (8, 11), 12, 13
"""Indices into `EXCLUSIONS`."""


def exclusions(
    beats: Beats,
    qt_ms: np.ndarray,
    confidence: np.ndarray,
    by_hand: np.ndarray,
    heart: Heart = _ADULT,
    *,
    overlapping: np.ndarray | None = None,
    among_early_beats: bool = False,
) -> np.ndarray:
    """Per beat, an index into `EXCLUSIONS`: why it is left out, or 0 if it is usable.

    `by_hand` are the beats in spans that the user excluded. The first reason that applies is given.
    `overlapping` are those whose T end lies past the next beat's QRS onset. With
    `among_early_beats`, an ectopic neighbour is no reason.
    """
    ectopic, rr_s = beats.is_ectopic, beats.rr_s
    disturbs = ectopic & (not among_early_beats)
    next_ms = 1000 * np.diff(beats.time_s, append=np.inf)
    is_cut_short = next_ms < qt_ms + _ROOM_FOR_P_MS / heart.pace
    is_beyond_rates = (rr_s < 60 / heart.fastest_bpm) | (rr_s > 60 / heart.slowest_bpm)
    is_beyond_qts = (qt_ms < heart.shortest_qt_ms) | (qt_ms > heart.longest_qt_ms)
    reasons = {
        "excluded by hand": by_hand,
        "ectopic beat": ectopic,
        "paced beat": beats.paced,
        "artefact": beats.artefact,
        "noisy or unusual shape": beats.label != NORMAL,
        "follows an ectopic beat": np.roll(disturbs, 1) & np.isfinite(rr_s),
        "an early beat disturbs the T wave": np.roll(disturbs, -1) & is_cut_short,
        EXCLUSIONS[RATE_BEYOND_LIMITS]: is_beyond_rates,
        "no QRS onset or T end": np.isnan(qt_ms),
        EXCLUSIONS[QT_BEYOND_LIMITS[heart.qt_limits_ms != PLAUSIBLE_QT_MS]]: is_beyond_qts,
        "T ends after the next QRS onset": False if overlapping is None else overlapping,
        "low confidence in the marks": confidence < LEAST_CONFIDENCE,
        EXCLUSIONS[MEASURED_APART]: beats.second_shape,
    }
    numbers = [np.int8(EXCLUSIONS.index(text)) for text in reasons]
    return np.select(list(reasons.values()), numbers, np.int8(0))
