"""The mean T wave of some beats, in the lead that shows it best."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...conditioning.clean import WORKING_HZ
from ...conditioning.interpolation import SAMPLE_MS, sample_at
from ...delineation.marks import QRS_END, QRS_ON, T_END, T_ON
from ...errors import Unknown
from ...methods.morphology.alignment import align_t_waves
from ...methods.morphology.sampling import isoelectric_mv
from ...methods.morphology.space import FLAT_MV, Need
from ...methods.morphology.warping import (
    N_POINTS,
    Ends,
    MarkedWave,
    TWave,
    Warp,
    matching_ends,
    warp,
)
from ...results.cache import cached
from ...results.results import Results
from ..morphology.chunks import space_of

MIN_BEATS = 6
MIN_T_UV = 50.0
_REACH_S = (-0.2, 1.2)
_READ_TOGETHER_S = 15.0
_SMOOTHING_SD_MS = 6.6
"""A Gaussian of this SD passes half of the power at 20 Hz, the low-pass of Ramírez et al."""
_MARGIN = math.ceil(4 * _SMOOTHING_SD_MS / SAMPLE_MS) + 2
_SHORTEST_T_MS = 60.0
_STEP_MS = 2.0
_DW_PER_ST_SHARE_MS = 40.0
"""On simulated beats, an ST shift of 15% of the T peak gives a dw of 6 ms."""
_ST_WINDOW = np.arange(8, 28, SAMPLE_MS) / SAMPLE_MS
"""Samples after QRS end that give the ST level."""
_BEYOND_SHARE = 0.3
"""Of the wave's width, kept on either side of it, as its flanks may reach past its marks."""


@dataclass(frozen=True, eq=False)
class MeanWave:
    beats: np.ndarray
    leads_mv: np.ndarray
    """Independent lead x point, `_STEP_MS` apart, from before T onset to after T end."""
    ends: Ends
    st_place: float
    st_mv: np.ndarray
    halves: tuple["MeanWave", "MeanWave"] | None = None
    """Of the middle half of the beats, and of the rest: slow noise parts them, a trend does not."""

    @cached_property
    def direction(self) -> np.ndarray:
        """The first principal component, on the side that makes the wave upright."""
        t_mv = self.leads_mv[:, round(self.ends[0]) : round(self.ends[1]) + 1]
        axis = np.linalg.eigh(t_mv @ t_mv.T)[1][:, -1]
        return axis * (1 if (axis @ t_mv).sum() >= 0 else -1)

    def along(self, direction: np.ndarray) -> MarkedWave:
        return MarkedWave(
            direction @ self.leads_mv, self.ends, self.st_place, float(direction @ self.st_mv)
        )

    def noise_along(self, direction: np.ndarray) -> Warp:
        assert self.halves
        return _warp(*self.halves, direction)

    @cached_property
    def own_noise(self) -> Warp:
        return self.noise_along(self.direction)


@dataclass(frozen=True, eq=False)
class Comparison:
    """Of a mean wave with a reference."""

    beats: np.ndarray
    warp: Warp
    dw_noise_ms: float
    da_noise_pct: float
    dw_from_st_ms: float
    """About how much of dw a shift of the ST level could make."""


def compare(reference: MeanWave, wave: MeanWave) -> Comparison | Unknown:
    """Along the reference's direction. A wave's halves differ by twice its own noise."""
    direction = reference.direction
    found = _warp(reference, wave, direction)
    if 1000 * np.ptp(found.reference.values_mv) < MIN_T_UV:
        return Unknown(f"it needs a T wave of {MIN_T_UV:g} µV")
    if 1000 * found.wave.values_mv.max() < MIN_T_UV or found.wave.values_mv.sum() <= 0:
        return Unknown("the T wave has flattened or turned over, which no warp can describe")
    noises = [reference.own_noise, wave.noise_along(direction)]
    st_shift = wave.along(direction).st_share - reference.along(direction).st_share
    return Comparison(
        beats=wave.beats,
        warp=found,
        dw_noise_ms=math.hypot(*(noise.dw_ms for noise in noises)) / 2,
        da_noise_pct=math.hypot(*(noise.da_pct for noise in noises)) / 2,
        dw_from_st_ms=_DW_PER_ST_SHARE_MS * abs(st_shift),
    )


def _warp(reference: MeanWave, wave: MeanWave, direction: np.ndarray) -> Warp:
    model, own = reference.along(direction), wave.along(direction)
    return warp(_cut(model.values_mv, model.ends), _cut(own.values_mv, matching_ends(model, own)))


def _cut(wave_mv: np.ndarray, ends: Ends) -> TWave:
    values_mv = sample_at(np.pad(wave_mv, 3, "edge")[None], 3 + np.linspace(*ends, N_POINTS)[None])
    return TWave(values_mv[0, 0], _STEP_MS * (ends[1] - ends[0]))


def why_no_waves(results: Results) -> Unknown | None:
    if "morphology" not in results.stages:
        return Unknown("the morphology stage was not run")
    space = space_of(results)
    return space.lacks(Need.GAINS) if space.independent else Unknown("every lead is flat")


def mean_wave(results: Results, beats: np.ndarray) -> MeanWave | Unknown:
    """`beats` are usable, and in order."""
    too_few = Unknown(f"it needs {MIN_BEATS} whole, usable beats with a T onset")
    if len(beats) < MIN_BEATS:
        return too_few
    signal_mv, centres, offsets = _read(results, beats)
    whole = np.isfinite(offsets.sum(axis=1) + centres)
    if whole.sum() < MIN_BEATS:
        return too_few
    beats, centres, offsets = beats[whole], centres[whole], offsets[whole]
    _, qrs_end, t_onset, t_end = np.median(offsets, axis=0)
    if SAMPLE_MS * (t_end - t_onset) < _SHORTEST_T_MS:
        return Unknown(f"it needs a T wave {_SHORTEST_T_MS:g} ms wide")
    delays = align_t_waves(signal_mv, centres[:, None] + np.arange(t_onset, t_end)).delays
    levels_mv = isoelectric_mv(signal_mv, centres + offsets[:, 0])
    st_mv = (sample_at(signal_mv, centres[:, None] + qrs_end + _ST_WINDOW) - levels_mv).mean(axis=2)

    def mean_of(rows: np.ndarray, halves: tuple[MeanWave, MeanWave] | None = None) -> MeanWave:
        first, last = np.median(offsets[rows, 2:] - delays[rows, None], axis=0)
        beyond = _BEYOND_SHARE * (last - first)
        points = np.arange(first - beyond, last + beyond, _STEP_MS / SAMPLE_MS)
        grid = np.arange(points[0] - _MARGIN, points[-1] + _MARGIN)
        waves_mv = sample_at(signal_mv, (centres + delays)[rows, None] + grid) - levels_mv[rows]
        st_point = qrs_end + _ST_WINDOW.mean() - delays[rows].mean()
        places = (np.array([first, last, st_point]) - points[0]) * SAMPLE_MS / _STEP_MS
        return MeanWave(
            beats=beats[rows],
            leads_mv=_smoothed(waves_mv.mean(axis=0), points - grid[0]),
            ends=(places[0], places[1]),
            st_place=places[2],
            st_mv=st_mv[rows].mean(axis=0),
            halves=halves,
        )

    in_first = np.abs(np.linspace(-1, 1, len(beats))) < 0.5
    wave = mean_of(np.ones(len(beats), bool), (mean_of(in_first), mean_of(~in_first)))
    return wave if np.isfinite(wave.leads_mv).all() else too_few


def _smoothed(leads_mv: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Lead x point, at positions between the samples."""
    apart_ms = SAMPLE_MS * (np.arange(leads_mv.shape[1])[:, None] - points)
    weights = np.exp(-np.square(apart_ms / _SMOOTHING_SD_MS) / 2)
    return leads_mv @ (weights / weights.sum(axis=0))


def _read(results: Results, beats: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The beats' signal laid end to end; each beat's position in it, NaN if a lead has a gap
    or is flat; and its QRS and T onsets and ends in samples from that position."""
    time_s, leads = results.beats.time_s[beats], space_of(results).independent
    apart = np.flatnonzero(np.diff(time_s) > _READ_TOGETHER_S) + 1
    reach = np.arange(*np.round(WORKING_HZ * np.array(_REACH_S)).astype(int))
    pieces = []
    for samples in np.split((WORKING_HZ * time_s).astype(int), apart):
        start = int(samples[0] + reach[0])
        signal_mv = results.filtered_mv(start, int(samples[-1] + reach[-1] + 1), leads)
        pieces.append(signal_mv[:, samples[:, None] + reach - start])
    beats_mv = np.concatenate(pieces, axis=1)
    centres = len(reach) * np.arange(len(beats)) - reach[0] + WORKING_HZ * time_s % 1
    centres[~(np.ptp(beats_mv, axis=2) > FLAT_MV).all(axis=0)] = np.nan
    marks_s = _marks_s(results)[beats]
    return beats_mv.reshape(len(leads), -1), centres, WORKING_HZ * (marks_s - time_s[:, None])


@cached
def _marks_s(results: Results) -> np.ndarray:
    return results.marks_s()[:, [QRS_ON, QRS_END, T_ON, T_END]]
