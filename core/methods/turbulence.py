"""Heart rate turbulence: the sinus node's answer to a ventricular premature beat.

A healthy heart speeds up for two or three beats and then slows down (Schmidt et al. 1999). The
filters are those of the consensus standard (Bauer et al. 2008).
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..errors import Unknown

N_BEFORE = 5
N_AFTER = 15
"""Sinus intervals before the coupling interval, and after the compensatory pause."""
MIN_PREMATURE_BEATS = 5
PLACES = np.arange(-N_BEFORE, N_AFTER + 2)
"""Of a tachogram's intervals: the coupling interval is at 0, and the pause at 1."""
_LEAST_PREMATURITY = 0.2
_LEAST_PAUSE = 1.2
"""As shares of the reference: the mean of the sinus intervals before."""
_SINUS_RR_MS = (300.0, 2000.0)
_LARGEST_STEP_MS = 200.0
_LARGEST_CHANGE = 0.2
_SLOPE_INTERVALS = 5
_SHAM_SHIFTS = np.arange(8, 48, 2)
"""Sham tachograms end this many beats before, or begin as many after, the real ones."""
_CLEAR_OF_CHANCE = 2.0
_BEFORE, _AFTER = slice(N_BEFORE), slice(N_BEFORE + 2, None)


@dataclass(frozen=True, eq=False)
class Turbulence:
    beats: np.ndarray
    """The premature beats that count."""
    tachograms_ms: np.ndarray
    """Such a beat x `PLACES`."""
    chance_slope_ms: float | Unknown
    """The slope that as many stretches of plain sinus rhythm give."""

    @property
    def onsets_pct(self) -> np.ndarray:
        """Per premature beat, the two intervals after the pause against the two before it."""
        before_ms = self.tachograms_ms[:, _BEFORE][:, -2:].sum(axis=1)
        after_ms = self.tachograms_ms[:, _AFTER][:, :2].sum(axis=1)
        return 100 * (after_ms - before_ms) / before_ms

    @property
    def onset_pct(self) -> float:
        return float(self.onsets_pct.mean())

    @property
    def onset_error_pct(self) -> float:
        return float(self.onsets_pct.std(ddof=1) / np.sqrt(len(self.beats)))

    @property
    def slope_ms(self) -> float:
        """In ms per interval."""
        return float(_slopes_ms(self.tachograms_ms.mean(axis=0)).max())

    @property
    def steepest_line(self) -> tuple[np.ndarray, np.ndarray]:
        """Its places, and its values there in ms."""
        mean_ms = self.tachograms_ms.mean(axis=0)
        first = int(_slopes_ms(mean_ms).argmax())
        places, rr_ms = (one[_AFTER][first : first + _SLOPE_INTERVALS] for one in (PLACES, mean_ms))
        return places, rr_ms.mean() + self.slope_ms * (places - places.mean())

    @property
    def slope_doubt(self) -> str:
        """The steepest of eleven lines is above zero by chance, the more so the fewer beats."""
        if isinstance(self.chance_slope_ms, Unknown):
            return f"the slope that chance gives is not known: {self.chance_slope_ms.reason}"
        if self.slope_ms > _CLEAR_OF_CHANCE * self.chance_slope_ms:
            return ""
        return "sinus arrhythmia alone gives over half of the turbulence slope"


def measure_turbulence(
    rr_ms: np.ndarray, is_sinus: np.ndarray, is_ventricular: np.ndarray, pace: float = 1.0
) -> Turbulence | Unknown:
    """Each array has an entry per beat; `rr_ms` is the interval that ends at it.

    The filters' times are an adult's, and are divided by the `pace` of a quicker heart.
    """
    candidates = np.flatnonzero(is_ventricular)
    if len(candidates) < MIN_PREMATURE_BEATS:
        return Unknown(
            f"it needs {MIN_PREMATURE_BEATS} ventricular premature beats, and there are "
            f"{len(candidates)}"
        )
    beats, tachograms_ms = _in_sinus_rhythm(rr_ms, is_sinus, candidates, pace)
    reference_ms = tachograms_ms[:, _BEFORE].mean(axis=1)
    coupling_ms, pause_ms = tachograms_ms[:, N_BEFORE], tachograms_ms[:, N_BEFORE + 1]
    counts = coupling_ms <= (1 - _LEAST_PREMATURITY) * reference_ms
    counts &= pause_ms >= _LEAST_PAUSE * reference_ms
    if counts.sum() < MIN_PREMATURE_BEATS:
        return Unknown(
            f"it needs {MIN_PREMATURE_BEATS} ventricular premature beats with a full pause and "
            f"{N_BEFORE + N_AFTER} steady sinus intervals about them, and there are {counts.sum()}"
        )
    beats = beats[counts]
    return Turbulence(beats, tachograms_ms[counts], _chance_slope_ms(rr_ms, is_sinus, beats, pace))


def _in_sinus_rhythm(
    rr_ms: np.ndarray, is_sinus: np.ndarray, beats: np.ndarray, pace: float
) -> tuple[np.ndarray, np.ndarray]:
    """Those of the beats that have steady sinus intervals about them, and their tachograms."""
    beats = beats[(beats > N_BEFORE) & (beats + PLACES[-1] < len(rr_ms))]
    others = np.append(PLACES[0] - 1, PLACES[PLACES != 0])
    beats = beats[is_sinus[beats[:, None] + others].all(axis=1)]
    tachograms_ms = rr_ms[beats[:, None] + PLACES]
    reference_ms = tachograms_ms[:, _BEFORE].mean(axis=1, keepdims=True)
    steady = np.ones(len(beats), bool)
    for part_ms in (tachograms_ms[:, _BEFORE], tachograms_ms[:, _AFTER]):
        adult_ms = pace * part_ms
        steady &= ((adult_ms >= _SINUS_RR_MS[0]) & (adult_ms <= _SINUS_RR_MS[1])).all(axis=1)
        steady &= (np.abs(np.diff(adult_ms)) <= _LARGEST_STEP_MS).all(axis=1)
        steady &= (np.abs(part_ms / reference_ms - 1) <= _LARGEST_CHANGE).all(axis=1)
    return beats[steady], tachograms_ms[steady]


def _slopes_ms(tachogram_ms: np.ndarray) -> np.ndarray:
    """Of the least-squares line through each five intervals in a row after the pause."""
    places = np.arange(_SLOPE_INTERVALS) - (_SLOPE_INTERVALS - 1) / 2
    return sliding_window_view(tachogram_ms[_AFTER], _SLOPE_INTERVALS) @ places / (places @ places)


def _chance_slope_ms(
    rr_ms: np.ndarray, is_sinus: np.ndarray, beats: np.ndarray, pace: float
) -> float | Unknown:
    """The mean over several sets of sham tachograms, each set at one distance from the real."""
    slopes_ms = []
    for shift in np.outer([-1, 1], _SHAM_SHIFTS + len(PLACES)).ravel():
        shams, tachograms_ms = _in_sinus_rhythm(rr_ms, is_sinus, beats + shift, pace)
        if len(tachograms_ms := tachograms_ms[is_sinus[shams]]):
            # Chance falls with the root of the number averaged.
            slope_ms = _slopes_ms(tachograms_ms.mean(axis=0)).max()
            slopes_ms.append(slope_ms * np.sqrt(len(tachograms_ms) / len(beats)))
    if not slopes_ms:
        return Unknown("there is no plain sinus rhythm near the premature beats")
    return float(np.mean(slopes_ms))
