"""The marks of median beats: the network's, checked against the waveform."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from . import network
from .ambiguity import doubts_of, other_t_ends
from .confidence import MS_PER_SAMPLE, error_traits, t_end_error_ms
from .global_t import (
    column_weights,
    follow_the_tall_t_waves,
    steady_the_t_end,
    t_heights,
    tangent_delay,
)
from .marks import (
    GLOBAL_COLUMN,
    LEAD_COLUMNS,
    MARKS,
    MARKS_PER_WAVE,
    P_END,
    P_MARKS,
    P_ON,
    P_PEAK,
    P_WAVE,
    QRS_END,
    QRS_ON,
    QRS_PEAK,
    QRS_WAVE,
    T_END,
    T_MARKS,
    T_PEAK,
    T_WAVE,
)
from .median_beats import FIRST, LENGTH, PREVIOUS_BEAT, QRS_SAMPLES
from .order import keep_limbs
from .peaks import put_peaks_on_the_waveform
from .t_profile import t_profile

_SMALLEST_QRS_MV = 0.01
_SMALLEST_T_MV = 0.008
"""Smaller waves are within the resolution of many recorders."""
_LIVE_SHARPNESS = 5.0
_LIVE_SHARE_OF_SHARPEST = 0.4
"""A lead holds an ECG if its QRS is this much steeper than its usual slope, or near the best's."""
_FLUTTER_SHARPNESS = 2.2
"""A sine wave has 1.4; under this in every lead, QRS and T cannot be told apart."""
_PRESENT_PROBABILITY = 0.3
"""Chosen on LUDB, where a missed wave is commoner than an invented one."""
_CLEAR_P_MV = 0.02
_PRIOR_SLOPES = np.repeat([0.5, 0.25, 0.5], MARKS_PER_WAVE)
"""Log odds lost per sample outside a mark's limits. The rough limits of QRS are the least sure."""
_FEW_LEADS = 3
"""With more, some lead shows the end that a shoulder hides, and a tangent only adds error."""
_CHOSEN_END_SD = 2.5
"""Samples: about a T end that is given, this lets the network refine it but not leave it."""


@dataclass(frozen=True, eq=False)
class Templates:
    """Marked median beats, counted by the first axis. Times are in samples from the beat."""

    beats_mv: np.ndarray
    """Lead x sample, without gaps; zero in a dead lead."""
    landmarks: np.ndarray
    marks: np.ndarray
    """Column x mark."""
    error_traits: np.ndarray
    error_ms: np.ndarray
    """How far the global QT is likely to be off."""
    p_in_doubt: np.ndarray
    t_end_probability: np.ndarray
    """By the network's bins, for all leads together."""
    limb_end: np.ndarray
    """Where the last limb flattens out: T end, unless a tangent has put that later."""
    other_t_end: np.ndarray
    doubts: np.ndarray

    def __len__(self) -> int:
        return len(self.marks)

    def __getitem__(self, rows: slice | np.ndarray) -> "Templates":
        return Templates(*(values[rows] for values in vars(self).values()))

    def put(self, rows: np.ndarray, others: "Templates") -> None:
        for name, values in vars(self).items():
            values[rows] = getattr(others, name)

    @classmethod
    def joined(cls, parts: Sequence["Templates"]) -> "Templates":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def mark_templates(
    beats_mv: np.ndarray,
    landmarks: np.ndarray,
    chosen_t_end: np.ndarray | None = None,
    own_probability: np.ndarray | None = None,
) -> Templates:
    """Mark median beats.

    Args:
        beats_mv: Median beat x lead x sample, with NaN in gaps. It is changed in place.
        landmarks: Median beat x (previous beat, rough start and end of QRS, next beat).
        chosen_t_end: Near which sample each T wave must end, if that has been decided.
        own_probability: Where it would have ended otherwise, as `Templates.t_end_probability`.
    """
    _bridge_gaps(beats_mv)
    sharpness = _qrs_sharpness(beats_mv)
    sharpest = sharpness.max(axis=1, keepdims=True)
    live = sharpness > np.minimum(_LIVE_SHARPNESS, _LIVE_SHARE_OF_SHARPEST * sharpest)
    best_mv = np.take_along_axis(beats_mv, sharpness.argmax(axis=1)[:, None, None], axis=1)
    found = network.mark_median_beats(
        np.where(live[:, :, None], beats_mv, best_mv), _log_prior(landmarks, chosen_t_end)
    )
    beats_mv *= live[:, :, None]

    marks = found.samples.astype(np.float64)
    heights_mv = t_heights(beats_mv, marks)
    weights = column_weights(heights_mv)
    scatter = follow_the_tall_t_waves(marks, weights)
    traits = error_traits(
        spread=(weights * found.spread[:, :, T_END]).sum(axis=1),
        height_mv=heights_mv.max(axis=1),
        limb=marks[:, GLOBAL_COLUMN, T_END] - marks[:, GLOBAL_COLUMN, T_PEAK],
    )
    onset_error_ms = MS_PER_SAMPLE * found.spread[:, GLOBAL_COLUMN, QRS_ON]
    marks[:, GLOBAL_COLUMN, T_END] = steady_the_t_end(beats_mv, marks[:, GLOBAL_COLUMN, T_END])
    put_peaks_on_the_waveform(beats_mv, marks)
    keep_limbs(marks)

    present, p_in_doubt = _present_waves(found.presence, beats_mv, marks, landmarks)
    present[:, LEAD_COLUMNS] &= live[:, :, None]
    present[:, LEAD_COLUMNS, T_WAVE] &= heights_mv > _SMALLEST_T_MV
    present[:, GLOBAL_COLUMN] &= present[:, LEAD_COLUMNS].any(axis=1)
    present[sharpest[:, 0] < _FLUTTER_SHARPNESS] = False

    global_marks = marks[:, GLOBAL_COLUMN]
    profile = t_profile(beats_mv, global_marks, landmarks, present[:, GLOBAL_COLUMN, P_WAVE])
    probability = own_probability
    if probability is None:
        probability = np.einsum("bc,bck->bk", weights.astype(np.float32), found.t_end_probability)
    doubts = doubts_of(
        global_marks, landmarks, probability, profile, scatter, heights_mv.max(axis=1)
    )
    limb_end = global_marks[:, T_END].copy()
    if beats_mv.shape[1] <= _FEW_LEADS:
        global_marks[:, T_END] += tangent_delay(limb_end, profile)
    other_t_end = other_t_ends(global_marks[:, T_END], probability, profile)
    marks[~present.repeat(MARKS_PER_WAVE, axis=2)] = np.nan
    return Templates(
        beats_mv=beats_mv,
        landmarks=landmarks,
        marks=marks,
        error_traits=traits,
        error_ms=np.hypot(t_end_error_ms(traits), onset_error_ms),
        p_in_doubt=p_in_doubt,
        t_end_probability=probability,
        limb_end=limb_end,
        other_t_end=other_t_end,
        doubts=doubts,
    )


def _bridge_gaps(beats_mv: np.ndarray) -> None:
    for beat, lead in np.argwhere(np.isnan(beats_mv.sum(axis=2))).tolist():
        wave, known = beats_mv[beat, lead], np.flatnonzero(~np.isnan(beats_mv[beat, lead]))
        wave[:] = np.interp(np.arange(LENGTH), known, wave[known]) if len(known) else 0


def _qrs_sharpness(beats_mv: np.ndarray) -> np.ndarray:
    """Median beat x lead: the steepest slope of the QRS complex over the lead's median slope."""
    slopes = np.abs(beats_mv[:, :, 2:] - beats_mv[:, :, :-2])
    usual = np.sort(slopes[:, :, ::3], axis=2)[:, :, LENGTH // 6]
    sharpness = slopes[:, :, QRS_SAMPLES].max(axis=2) / (usual + 1e-6)
    sharpness[np.ptp(beats_mv[:, :, QRS_SAMPLES], axis=2) < _SMALLEST_QRS_MV] = 0
    return sharpness


def _log_prior(landmarks: np.ndarray, chosen_t_end: np.ndarray | None) -> np.ndarray:
    """Median beat x mark x bin: flat where a mark can lie, and falling off beyond.

    At fast rates the neighbouring beats are in view, and look just like this one. The margins,
    in samples, are as wide as the rough limits of the QRS complex are wrong.
    """
    previous, start, end, following = landmarks.T[:, :, None]
    earliest, latest = np.empty((2, len(landmarks), len(MARKS)), np.float32)
    earliest[:, P_MARKS], latest[:, P_MARKS] = previous + 20, start + 8
    earliest[:, [QRS_ON]], latest[:, [QRS_ON]] = start - 3, start + 8
    earliest[:, [QRS_PEAK]], latest[:, [QRS_PEAK]] = start, end
    earliest[:, [QRS_END]], latest[:, [QRS_END]] = end - 8, end + 5
    earliest[:, T_MARKS], latest[:, T_MARKS] = end - 8, following - 6
    if chosen_t_end is not None:
        latest[:, T_MARKS.start : T_END] = chosen_t_end[:, None] - 10
    times = network.BIN_TIMES.astype(np.float32)
    outside = np.maximum(np.maximum(earliest[..., None] - times, times - latest[..., None]), 0)
    log_prior = outside * -_PRIOR_SLOPES[:, None].astype(np.float32)
    if chosen_t_end is not None:
        log_prior[:, T_END] -= 0.5 * ((times - chosen_t_end[:, None]) / _CHOSEN_END_SD) ** 2
    return log_prior


def _present_waves(
    presence: np.ndarray, beats_mv: np.ndarray, marks: np.ndarray, landmarks: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Median beat x column x wave: which waves are there; and per median beat, if P is in doubt."""
    present = presence > _PRESENT_PROBABILITY
    present[:, :, QRS_WAVE] = True
    # The network's no to a P wave is only a doubt: a clear bulge is tried on the beats themselves.
    p_in_a_lead = present[:, LEAD_COLUMNS, P_WAVE].any(axis=1)
    p_in_doubt = ~(present[:, GLOBAL_COLUMN, P_WAVE] & p_in_a_lead)
    if p_in_doubt.any():
        present[p_in_doubt, :, P_WAVE] = _p_bulges(beats_mv, marks)[p_in_doubt] > _CLEAR_P_MV
    previous_t_end = landmarks[:, PREVIOUS_BEAT] + marks[:, GLOBAL_COLUMN, T_END]
    on_t_wave = marks[:, GLOBAL_COLUMN, P_PEAK] < previous_t_end - 2
    present[on_t_wave & present[:, GLOBAL_COLUMN, T_WAVE], :, P_WAVE] = False
    return present, p_in_doubt


def _p_bulges(beats_mv: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """Median beat x column: how far P stands out from the line between its ends, in mV."""
    onset, end = marks[:, LEAD_COLUMNS, P_ON, None], marks[:, LEAD_COLUMNS, P_END, None]
    shares = np.linspace(0, 1, 9)
    samples = np.rint(onset + (end - onset) * shares - FIRST).astype(int)
    wave_mv = np.take_along_axis(beats_mv, samples.clip(0, LENGTH - 1), axis=2)
    line_mv = wave_mv[:, :, :1] + shares * (wave_mv[:, :, -1:] - wave_mv[:, :, :1])
    bulge_mv = np.abs(wave_mv - line_mv).max(axis=2)
    return np.column_stack([bulge_mv.max(axis=1), bulge_mv])
