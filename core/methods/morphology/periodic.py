"""Periodic repolarization dynamics (PRD): slow oscillations of the T vector's direction.

dT is the angle between the mean T vectors of successive beats (Rizas et al. 2014), and PRD the
range of its phase-rectified average (Palacios et al. 2021). Noise has both too, above all in
bursts. So each is also worked out for a T vector that stands still, and carries the noise of
the stretch before each beat.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...conditioning.clean import WORKING_HZ
from ...conditioning.interpolation import sample_at
from ...delineation.marks import QRS_ON, T_END, T_ON
from ...errors import Unknown
from ...kernels import running_median
from .indices import angle_deg, size, unit
from .sampling import isoelectric_mv

SEGMENT_S = 300
SHORTEST_SEGMENT_S = 100
MIN_BEATS = 100
MIN_USABLE_SHARE = 0.7
MIN_T_UV = 30.0
"""The mean T vector's length. A shorter one has no direction to speak of."""
SWING_BAND_HZ = (0.02, 0.1)
"""Rizas' band of sympathetic activity, without the drift that posture and adaptation cause."""
_CLEAR_PRD = 2.0
_CLEAR_PEAK = 2.5
"""How many times its noise each must be. Simulated beats that do not vary reach 1.5 and 2.1, with
white and with recorded noise."""
_PEAK_BINS = 7
"""A sine wave's power falls within so many bins, under the window of a 2-minute segment."""
FREQUENCIES_HZ = np.arange(0.005, 0.25, 0.0025)
_MEDIAN_BEATS = 10
_ANCHOR_BEATS = 9
_REACH_BEATS = 20
"""These three are Palacios'."""
_MIN_ANCHORS = 20
_LEAST_DEG = 0.02
"""Less is the error of interpolation, on a signal without noise."""
_WINDOW_POINTS = np.linspace(0, 1, 21)
_TYPICAL_REACH_BEATS = 15
_MARGIN_S = 0.012
_SHORTEST_QUIET_S = 0.1
_ARTEFACT_STEPS = 5.0
"""A T vector this many median distances from that of its neighbours is left out."""


class Vectors(NamedTuple):
    """Beat x lead."""

    t_mean_mv: np.ndarray
    quiet_mean_mv: np.ndarray
    """The same of a stretch without a T wave, as far before the PR segment as the T wave is after
    it: baseline correction leaves the same noise there."""


class Oscillation(NamedTuple):
    """Of the T vector, or of its noise alone."""

    dt_deg: np.ndarray
    """Per beat; NaN unless it and the beat before are usable."""
    average_deg: np.ndarray
    """The phase-rectified average of dT, from 20 beats before the anchor to 20 after."""
    spectrum_deg2_hz: np.ndarray
    """Of the direction itself, at `FREQUENCIES_HZ`."""

    @property
    def prd_deg(self) -> float:
        return float(np.ptp(self.average_deg))

    @property
    def peak_deg2_hz(self) -> float:
        """The highest mean density in a narrow part of the band."""
        return float(sliding_window_view(self.spectrum_deg2_hz[_IN_BAND], _PEAK_BINS).mean(1).max())

    @property
    def swing_deg(self) -> float:
        """The amplitude of the one sine wave that has the band's power."""
        power_deg2 = self.spectrum_deg2_hz[_IN_BAND].sum() * (FREQUENCIES_HZ[1] - FREQUENCIES_HZ[0])
        return float(np.sqrt(2 * power_deg2))


_IN_BAND = np.abs(FREQUENCIES_HZ - np.mean(SWING_BAND_HZ)) <= np.ptp(SWING_BAND_HZ) / 2 + 1e-9


@dataclass(frozen=True, eq=False)
class Dynamics:
    """Of one segment."""

    heart: Oscillation
    noise: Oscillation

    @property
    def prd_deg(self) -> float | Unknown:
        if self.heart.prd_deg > max(_CLEAR_PRD * self.noise.prd_deg, _LEAST_DEG):
            return self.heart.prd_deg
        return Unknown("noise could explain how the T vector's steps vary")

    @property
    def swing_deg(self) -> float | Unknown:
        """Less the noise, in quadrature."""
        has_peak = self.heart.peak_deg2_hz > _CLEAR_PEAK**2 * self.noise.peak_deg2_hz
        if has_peak and self.heart.swing_deg > max(self.noise.swing_deg, _LEAST_DEG):
            return (self.heart.swing_deg**2 - self.noise.swing_deg**2) ** 0.5
        return Unknown("noise could explain the T vector's swing")

    @property
    def swing_hz(self) -> float | Unknown:
        if isinstance(swing_deg := self.swing_deg, Unknown):
            return swing_deg
        return float(FREQUENCIES_HZ[_IN_BAND][self.heart.spectrum_deg2_hz[_IN_BAND].argmax()])


def mean_vectors(
    signal_mv: np.ndarray, centres: np.ndarray, marks: np.ndarray, rr_s: np.ndarray
) -> Vectors:
    """`centres` and `marks` are positions in lead x sample, and `marks` is NaN for beats to skip.

    Each beat takes the median marks of its neighbours, whose own errors would turn the vector.
    """
    qrs_onset, t_onset, t_end = (
        running_median(marks[:, mark] - centres, _TYPICAL_REACH_BEATS)
        for mark in (QRS_ON, T_ON, T_END)
    )
    margin = _MARGIN_S * WORKING_HZ
    rr = WORKING_HZ * np.fmin(rr_s, running_median(rr_s, _TYPICAL_REACH_BEATS))
    pr_segment = qrs_onset - margin
    first = np.maximum(2 * pr_segment - t_end, t_end - rr + margin)
    last = np.maximum(2 * pr_segment - t_onset, first + _SHORTEST_QUIET_S * WORKING_HZ)
    last = np.minimum(last, pr_segment)
    first[first > last - margin] = np.nan
    level_mv = isoelectric_mv(signal_mv, centres + qrs_onset)[:, :, 0]

    def mean_mv(start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        positions = (centres + start)[:, None] + np.outer(stop - start, _WINDOW_POINTS)
        return sample_at(signal_mv, positions).mean(axis=2) - level_mv

    return Vectors(mean_mv(t_onset, t_end), mean_mv(first, last))


def measure_dynamics(time_s: np.ndarray, vectors: Vectors) -> Dynamics | Unknown:
    """For the beats of one segment; those that are not usable hold NaN."""
    t_mv, quiet_mv = vectors
    usable = np.isfinite(t_mv.sum(axis=1))
    needs = f"{MIN_BEATS} usable beats in a segment, {MIN_USABLE_SHARE:.0%} of all"
    if usable.sum() < (least := max(MIN_BEATS, MIN_USABLE_SHARE * len(time_s))):
        return Unknown(f"it needs {needs}")
    usable &= np.isfinite(quiet_mv.sum(axis=1))
    if usable.sum() < least:
        return Unknown("the heart rate leaves no stretch without a T wave to measure the noise in")
    usual_mv = np.median(t_mv[usable], axis=0)
    if 1000 * np.linalg.norm(usual_mv) < MIN_T_UV:
        return Unknown(f"it needs a mean T vector of {MIN_T_UV:g} µV")
    still_mv = usual_mv + quiet_mv - np.median(quiet_mv[usable], axis=0)
    heart, noise = (_oscillation(time_s, one_mv, usable) for one_mv in (t_mv, still_mv))
    if heart is None or noise is None:
        return Unknown(f"it needs {needs}")
    return Dynamics(heart, noise)


def _oscillation(
    time_s: np.ndarray, vectors_mv: np.ndarray, usable: np.ndarray
) -> Oscillation | None:
    directions = np.where(usable[:, None], unit(vectors_mv), np.nan)
    dt_deg = np.append(np.nan, angle_deg(directions[1:], directions[:-1]))
    average_deg = phase_rectified_average(dt_deg)
    if average_deg is None:
        return None
    return Oscillation(dt_deg, average_deg, _spectrum(time_s, directions))


def _filtered_dt(dt_deg: np.ndarray) -> np.ndarray:
    """The median of each ten known values in a row; nine fewer than there are."""
    known_deg = dt_deg[np.isfinite(dt_deg)]
    return np.median(sliding_window_view(known_deg, _MEDIAN_BEATS), axis=1)


def phase_rectified_average(dt_deg: np.ndarray) -> np.ndarray | None:
    """The mean course of the filtered dT about every beat at which it is rising. Beats without a
    dT are skipped. It is flat if dT hardly ever rises, and None if there are too few beats."""
    if np.isfinite(dt_deg).sum() < _MEDIAN_BEATS + 2 * _REACH_BEATS + _MIN_ANCHORS:
        return None
    courses_deg = sliding_window_view(_filtered_dt(dt_deg), 2 * _REACH_BEATS + 1)
    after_deg = courses_deg[:, _REACH_BEATS : _REACH_BEATS + _ANCHOR_BEATS].mean(axis=1)
    before_deg = courses_deg[:, _REACH_BEATS - _ANCHOR_BEATS : _REACH_BEATS].mean(axis=1)
    anchored_deg = courses_deg[after_deg > before_deg]
    if not len(anchored_deg):
        return np.full(courses_deg.shape[1], courses_deg.mean())
    return anchored_deg.mean(axis=0)


def _spectrum(time_s: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """The periodogram of the direction, summed over its components, under a Hann window."""
    near = np.column_stack([running_median(component, 2) for component in directions.T])
    distance = size(directions - near)
    steps = size(np.diff(directions, axis=0))
    kept = distance <= _ARTEFACT_STEPS * np.nanmedian(steps)
    time_s, directions_deg = time_s[kept], np.degrees(directions[kept])
    grid_s = np.arange(time_s[0], time_s[-1], np.median(np.diff(time_s)))
    even_deg = np.array([np.interp(grid_s, time_s, component) for component in directions_deg.T])
    even_deg -= np.polyval(
        np.polyfit(grid_s - grid_s[0], even_deg.T, 1), grid_s[:, None] - grid_s[0]
    ).T
    step_s, window = grid_s[1] - grid_s[0], np.hanning(len(grid_s))
    n_padded = 1 << (2 * len(grid_s)).bit_length()
    power = np.square(np.abs(np.fft.rfft(even_deg * window, n_padded))).sum(axis=0)
    density = 2 * step_s * power / (window @ window)
    # The mean over each frequency's bin, so that a sharp peak keeps its power.
    half_bin_hz, padded_hz = (
        (FREQUENCIES_HZ[1] - FREQUENCIES_HZ[0]) / 2,
        np.fft.rfftfreq(n_padded, step_s),
    )
    below = np.cumsum(density) * padded_hz[1]
    edges_hz = np.append(FREQUENCIES_HZ - half_bin_hz, FREQUENCIES_HZ[-1] + half_bin_hz)
    return np.diff(np.interp(edges_hz, padded_hz + padded_hz[1] / 2, below)) / (2 * half_bin_hz)
