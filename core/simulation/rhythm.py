"""When the simulated beats come, and how long each one's QT is meant to be."""

import math
from dataclasses import dataclass

import numpy as np

from .settings import SimulationSettings

_FIRST_ONSET_S = 0.5
_BREATHING_HZ = 0.23
"""14 breaths a minute."""
_SHORTEST_RR_S = 0.25
_COUPLING_RR = 0.65
"""An ectopic beat comes after this share of the sinus RR."""
_ROOM_AFTER_T_S = 0.05
"""A beat whose T wave ends closer than this to the recording's end is left out."""


@dataclass(frozen=True, eq=False)
class Rhythm:
    """One value for each beat. `onset_s` is the QRS onset."""

    onset_s: np.ndarray
    ectopic: np.ndarray
    qt_s: np.ndarray
    rr_driven_qt_s: np.ndarray
    """QT without its own variability."""
    tpe_change_s: np.ndarray
    """From the Tpe that the first heart rate gives."""


def make_rhythm(settings: SimulationSettings) -> Rhythm:
    """An ectopic beat takes the place of a sinus beat and leaves a compensatory pause."""
    rng = np.random.default_rng([settings.seed, 0])
    onset_s, rrs_s = sinus_beats(settings, rng)
    driven_s = _rr_driven_qt_s(settings, onset_s, rrs_s)
    qt_s = driven_s + settings.qt_variability_ms / 1000 * rng.normal(size=len(driven_s))
    tpe_rr_s = _lagged(rrs_s, np.full(len(rrs_s), settings.tpe_lag_t90_s))
    tpe_change_s = settings.tpe_rr_slope * (tpe_rr_s - rrs_s[0])

    ectopic = np.zeros(len(onset_s), bool)
    chance = settings.ectopic_share / (1 - settings.ectopic_share)  # never two in a row
    for beat in np.flatnonzero(rng.random(len(onset_s)) < chance):
        if beat > 0 and not ectopic[beat - 1]:
            ectopic[beat] = True
            onset_s[beat] -= (1 - _COUPLING_RR) * (onset_s[beat] - onset_s[beat - 1])
    whole = onset_s + qt_s + _ROOM_AFTER_T_S < settings.duration_s
    return Rhythm(*(values[whole] for values in (onset_s, ectopic, qt_s, driven_s, tpe_change_s)))


def sinus_beats(
    settings: SimulationSettings, rng: np.random.Generator
) -> tuple[np.ndarray, list[float]]:
    """Each beat's onset and the RR before it. Half of RR's variance is breathing, half random."""
    course_s, course_bpm = np.array(settings.heart_rate, float).T
    onsets_s, rrs_s = [_FIRST_ONSET_S], [60 / float(np.interp(0, course_s, course_bpm))]
    while onsets_s[-1] < settings.duration_s:
        rr_s = 60 / float(np.interp(onsets_s[-1], course_s, course_bpm))
        breath = math.sin(2 * math.pi * _BREATHING_HZ * onsets_s[-1])
        variation = breath + math.sqrt(0.5) * rng.normal()  # unit variance
        rrs_s.append(max(rr_s + settings.rr_variability_ms / 1000 * variation, _SHORTEST_RR_S))
        onsets_s.append(onsets_s[-1] + rrs_s[-1])
    return np.array(onsets_s), rrs_s


def _rr_driven_qt_s(
    settings: SimulationSettings, onset_s: np.ndarray, rrs_s: list[float]
) -> np.ndarray:
    """Fridericia's cube root of an RR that is in part the beat's own, and in part lagged."""
    lag_at_s, t90_s = np.array(settings.qt_lag_course or [(0, settings.qt_lag_t90_s)], float).T
    effective_rr_s = _lagged(rrs_s, np.interp(onset_s, lag_at_s, t90_s))
    effective_rr_s += settings.qt_instant_share * (rrs_s - effective_rr_s)
    qtc_at_s, qtc_ms = np.array(settings.qtc_course or [(0, settings.qtc_ms)], float).T
    return np.interp(onset_s, qtc_at_s, qtc_ms) / 1000 * np.cbrt(effective_rr_s)


def _lagged(rrs_s: list[float], t90_s: np.ndarray) -> np.ndarray:
    """RR through a first-order lag, which covers 90% of a step in that beat's `t90_s`."""
    lagged_s = rrs_s[:1]
    for rr_s, lag_s in zip(rrs_s[1:], (t90_s[1:] / math.log(10)).tolist(), strict=True):
        memory = math.exp(-rr_s / lag_s) if lag_s else 0.0
        lagged_s.append(memory * lagged_s[-1] + (1 - memory) * rr_s)
    return np.array(lagged_s)
