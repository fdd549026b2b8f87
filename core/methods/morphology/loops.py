"""One beat, or the median of several, as a path through X, Y, Z."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...conditioning.clean import WORKING_HZ
from ...conditioning.interpolation import sample_at
from ...delineation.marks import QRS_ON, T_END
from .sampling import isoelectric_mv, median_of
from .shapes import Shapes, measure_shapes
from .space import LeadSpace

REACH_S = (-0.7, 1.1)
"""How much signal a beat carries on either side of its time."""
_STEP_S = 0.001
_FAST_REACH_S = 0.06
"""The QRS complex lies within this of the beat's time."""
_USUAL_SPAN_S = (-0.05, 0.4)
"""QRS onset and T end, for a beat that lacks them."""


@dataclass(frozen=True, eq=False)
class BeatSignal:
    signal_mv: np.ndarray
    """The leads of a `LeadSpace` x sample, at the working rate."""
    centre: float
    """The position of the beat's time in it."""
    marks_s: np.ndarray
    """From the beat's time."""

    def at(self, offsets_s: np.ndarray) -> np.ndarray:
        """Lead x point, above the isoelectric level."""
        onset_s = np.nan_to_num(self.marks_s[[QRS_ON]], nan=_USUAL_SPAN_S[0])
        level_mv = isoelectric_mv(self.signal_mv, self.centre + WORKING_HZ * onset_s)
        return (sample_at(self.signal_mv, self.centre + WORKING_HZ * offsets_s[None]) - level_mv)[0]

    @property
    def offsets_s(self) -> np.ndarray:
        """Every millisecond from the first mark to T end, or to where that usually is."""
        span_s = self.marks_s[[QRS_ON, T_END]]
        times_s = np.append(self.marks_s, np.where(np.isnan(span_s), _USUAL_SPAN_S, span_s))
        first_s, last_s = np.nanmin(times_s), np.nanmax(times_s)
        return np.linspace(first_s, last_s, round((last_s - first_s) / _STEP_S) + 2)

    def shapes(self, space: LeadSpace, st_offset_ms: float = 60.0, pace: float = 1.0) -> Shapes:
        marks = self.centre + WORKING_HZ * self.marks_s[None]
        return measure_shapes(self.signal_mv, marks, space, st_offset_ms, pace)


@dataclass(frozen=True, eq=False)
class Loop:
    """Times count from the beat's; points are rows of X, Y, Z in mV, NaN where there are none."""

    offsets_s: np.ndarray
    points_mv: np.ndarray
    marks_s: np.ndarray
    qrs_vector_mv: np.ndarray
    t_vector_mv: np.ndarray

    def at(self, offsets_s: np.ndarray | float) -> np.ndarray:
        return np.column_stack(
            [np.interp(offsets_s, self.offsets_s, xyz, np.nan, np.nan) for xyz in self.points_mv.T]
        )

    def between(self, first_s: float, last_s: float) -> np.ndarray:
        inside = (first_s < self.offsets_s) & (self.offsets_s < last_s)
        first, last = self.at(np.array([first_s, last_s]))
        return np.vstack([first, self.points_mv[inside], last])


def median_beat(beats: Sequence[BeatSignal]) -> BeatSignal:
    offsets_s = np.arange(*REACH_S, 1 / WORKING_HZ)
    return BeatSignal(
        median_of(np.array([beat.at(offsets_s) for beat in beats])),
        -WORKING_HZ * REACH_S[0],
        median_of(np.array([beat.marks_s for beat in beats])),
    )


def drawing_space(space: LeadSpace, beat: BeatSignal) -> LeadSpace:
    """With fixed axes, those of `beat` if need be, so that other beats can be drawn beside it."""
    weights = space.xyz_weights
    if weights is None:
        waves_mv = np.nan_to_num(beat.at(beat.offsets_s)[space.rows(space.xyz_leads)])
        axes = np.linalg.eigh(waves_mv @ waves_mv.T)[1][:, :-4:-1].T
        # Each axis points to its larger deflection, so that it holds still from beat to beat.
        weights = axes * np.where(((axes @ waves_mv) ** 3).sum(axis=1, keepdims=True) < 0, -1, 1)
    return replace(space, xyz_weights=weights, gain_fault="")


def trace_loop(beat: BeatSignal, space: LeadSpace) -> Loop:
    """`space` comes from `drawing_space`."""
    shapes, offsets_s = beat.shapes(space), beat.offsets_s
    # Only the QRS complex is fast enough to need a point between the samples.
    fast = np.abs(offsets_s) < _FAST_REACH_S
    fast[:: round(1 / WORKING_HZ / _STEP_S)] = fast[-1] = True
    offsets_s = offsets_s[fast]
    points_mv = in_xyz(beat.at(offsets_s), space)
    vectors_mv = shapes["qrs_vector_mv"][0], shapes["t_vector_mv"][0]
    return Loop(offsets_s, points_mv, beat.marks_s, *vectors_mv)


def in_xyz(leads_mv: np.ndarray, space: LeadSpace) -> np.ndarray:
    """Point x (X, Y, Z) from lead x point."""
    assert space.xyz_weights is not None
    return (space.xyz_weights @ leads_mv[space.rows(space.xyz_leads)]).T
