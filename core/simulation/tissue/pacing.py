"""When the tissue is stimulated: by a course of heart rate, or as a recording's heart beat."""

from typing import NamedTuple

import numpy as np

from ...errors import SettingsError
from ..rhythm import sinus_beats
from ..settings import SimulationSettings

_FIRST_STIMULUS_S = 0.5
_ROOM_FOR_T_S = 0.6
"""No stimulus comes closer to the end, so that the last beat is whole."""
_ROOM_AT_END_S = 1.0
_SETTLING_BEATS = 30
_SETTLING_RR_MS = (270.0, 2400.0)
"""The range of the simulator's heart rates."""
SHORTEST_RR_MS = 100.0
"""Shorter than any two beats can be told apart: more likely a series in seconds."""


class Pacing(NamedTuple):
    stimuli_s: np.ndarray
    duration_s: float
    settled_rr_ms: float
    """The cycle length that the tissue has had before the recording starts."""


def paced_by_course(settings: SimulationSettings) -> Pacing:
    onsets_s, rrs_s = sinus_beats(settings, np.random.default_rng([settings.seed, 0]))
    return _pacing(onsets_s, settings.duration_s, 1000 * rrs_s[0])


def intervals_ms(beats_s: np.ndarray, longest_s: float | None = None) -> np.ndarray:
    """The RR series of a recording's beats, or as much of it as fits into `longest_s`."""
    if longest_s is not None and len(beats_s):
        beats_s = beats_s[beats_s - beats_s[0] <= longest_s - _FIRST_STIMULUS_S - _ROOM_AT_END_S]
    return 1000 * np.diff(beats_s)


def paced_by_intervals(rr_ms: np.ndarray) -> Pacing:
    """An ectopic beat is paced like any other."""
    rr_ms = np.asarray(rr_ms, float)
    if rr_ms.ndim != 1 or not len(rr_ms):
        raise SettingsError("Pacing needs a series of RR intervals, and so two beats or more.")
    if (bad := np.flatnonzero(~np.isfinite(rr_ms) | (rr_ms < SHORTEST_RR_MS))).size:
        raise SettingsError(
            f"Each RR interval must be {SHORTEST_RR_MS:g} ms or more; "
            f"number {bad[0] + 1} is {rr_ms[bad[0]]:g} ms."
        )
    stimuli_s = _FIRST_STIMULUS_S + np.append(0, np.cumsum(rr_ms)) / 1000
    settled_rr_ms = np.median(rr_ms[:_SETTLING_BEATS]).clip(*_SETTLING_RR_MS)
    return _pacing(stimuli_s, stimuli_s[-1] + _ROOM_AT_END_S, settled_rr_ms)


def _pacing(stimuli_s: np.ndarray, duration_s: float, settled_rr_ms: float) -> Pacing:
    """A fast rhythm gets earlier beats, so that the recording does not start with a pause."""
    while (earlier_s := stimuli_s[0] - settled_rr_ms / 1000) > 0:
        stimuli_s = np.append(earlier_s, stimuli_s)
    return Pacing(stimuli_s[stimuli_s + _ROOM_FOR_T_S <= duration_s], duration_s, settled_rr_ms)
