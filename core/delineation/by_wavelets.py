"""The wavelet delineator: each beat in each lead on its own, then the multilead rule."""

from functools import partial

import numpy as np

from ..beats.beats import VENTRICULAR, Beats
from ..conditioning.chunks import BeatChunk
from ..conditioning.clean import WORKING_HZ
from ..kernels import windowed_median
from .marks import MARKS, P_MARKS, P_WAVE, QRS_PEAK, QRS_WAVE, T_END, T_MARKS, T_WAVE
from .multilead import global_marks
from .qrs import cut_out_qrs, mark_qrs
from .slow_waves import P_RULES, T_RULES, locate, mark_waves
from .wavelet import coarse_scales, fine_scale

# The search windows are ours, chosen on the QT Database and LUDB.
_NEIGHBOUR_REACH_S = 6.0
_NOISE_FLOOR = 0.02  # of the transform at scale 2, so that no quiet lead outweighs all others
_P_SCATTER_S = 0.02
_LONGEST_PR_S = 0.36
_SHORTEST_P_ROOM_S = 0.12
_P_PEAK_USUAL_S, _P_PEAK_SD_S = 0.11, 0.09  # before QRS onset
_AFTER_T_S, _BEFORE_QRS_S, _AFTER_QRS_S = 0.008, 0.016, 0.04
_NARROW_QRS_S = 0.1
_T_PEAK_SHARE_OF_WIDENING = 0.6
_USUAL_RR_S, _RR_LIMITS_S, _PAUSE_S = 0.9, (0.3, 1.7), 3.0
_NEXT_P_SHARE, _NEXT_P_S = 0.2, 0.14  # of the cycle, and at most: left free for the next P wave
# In seconds from QRS onset at 60 bpm; they follow the square root of RR.
_T_PEAK_USUAL_S, _T_PEAK_SD_S, _T_SLOPE_LATEST_S = 0.31, 0.11, 0.68


def mark_by_wavelets(signal_mv: np.ndarray, beats: Beats, chunk: BeatChunk) -> np.ndarray:
    """Beat x column x mark, in samples of the chunk. The signal is overwritten.

    `clarity` is each wave's size over its lead's noise.
    """
    start_s, stop_s = beats.time_s - beats.lead_in_s, beats.time_s + beats.lead_out_s
    spans = _windows(chunk, start_s, stop_s)
    marks = np.full((len(beats), len(signal_mv), len(MARKS)), np.nan)
    noise = mark_qrs(signal_mv, fine_scale(signal_mv), spans, marks)
    weights = np.where(np.isnan(marks[:, :, QRS_PEAK]), 0, 1 / (noise + _NOISE_FLOOR))
    clarity = np.zeros((*weights.shape, 3))
    clarity[:, :, QRS_WAVE] = weights * cut_out_qrs(signal_mv, spans)
    smooth_mv, scale4, scale5 = coarse_scales(signal_mv)
    centre = chunk.samples(beats.time_s)
    typical = partial(beats.typical, reach_s=_NEIGHBOUR_REACH_S)

    windows, expected, tolerance = _t_search(chunk, beats, start_s, stop_s)
    peak = locate(scale4, weights, windows, expected, tolerance, T_RULES.half_width)
    usual = centre + typical(peak - centre)
    peak = np.where(beats.has_dominant_shape & np.isfinite(usual), usual, peak)
    marks[:, :, T_MARKS], heights_mv = mark_waves(smooth_mv, scale4, scale5, windows, peak, T_RULES)
    clarity[:, :, T_WAVE] = weights * heights_mv

    t_end_s = beats.time_s + (global_marks(marks, clarity)[:, T_END] - centre) / WORKING_HZ
    previous_end_s = np.append(-np.inf, np.fmax(t_end_s, stop_s)[:-1])
    first_s = np.maximum(start_s - _LONGEST_PR_S, previous_end_s + _AFTER_T_S)
    windows = _windows(chunk, first_s, start_s - _BEFORE_QRS_S)
    expected = chunk.samples(start_s - _P_PEAK_USUAL_S)
    tolerance = np.full(len(beats), _P_PEAK_SD_S * WORKING_HZ)
    peak = locate(scale4, weights, windows, expected, tolerance, P_RULES.half_width)
    usual = centre + typical(peak - centre)
    # In atrial fibrillation the best bump lies somewhere else in every beat.
    steady = typical(np.abs(peak - usual)) <= _P_SCATTER_S * WORKING_HZ
    # At fast rates P hides in the T wave before it, and what is left of the gap is not a P wave.
    room = typical(start_s - first_s) >= _SHORTEST_P_ROOM_S
    peak = np.where(steady & room & (beats.label != VENTRICULAR), usual, np.nan)
    marks[:, :, P_MARKS], heights_mv = mark_waves(smooth_mv, scale4, scale5, windows, peak, P_RULES)
    clarity[:, :, P_WAVE] = weights * heights_mv

    marks[weights == 0] = np.nan
    return np.concatenate([global_marks(marks, clarity)[:, None], marks], axis=1)


def _t_search(
    chunk: BeatChunk, beats: Beats, start_s: np.ndarray, stop_s: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where each T wave is sought, where its peak is expected, and how loosely; in samples."""
    rr_s = np.diff(beats.time_s, prepend=np.nan)
    rr_s[rr_s >= _PAUSE_S] = np.nan
    usual_rr_s = windowed_median(beats.time_s, rr_s, _NEIGHBOUR_REACH_S)
    stretch = np.sqrt(np.clip(np.nan_to_num(usual_rr_s, nan=_USUAL_RR_S), *_RR_LIMITS_S))
    widening_s = np.maximum(stop_s - start_s - _NARROW_QRS_S, 0)
    cycle_s = np.minimum(np.diff(start_s, append=np.inf), _PAUSE_S)
    before_next_p_s = cycle_s - np.minimum(_NEXT_P_SHARE * cycle_s, _NEXT_P_S)
    last_s = start_s + np.minimum(widening_s + _T_SLOPE_LATEST_S * stretch, before_next_p_s)
    peak_s = start_s + _T_PEAK_SHARE_OF_WIDENING * widening_s + _T_PEAK_USUAL_S * stretch
    windows = _windows(chunk, stop_s + _AFTER_QRS_S, last_s)
    return windows, chunk.samples(peak_s), _T_PEAK_SD_S * stretch * WORKING_HZ


def _windows(chunk: BeatChunk, first_s: np.ndarray, last_s: np.ndarray) -> np.ndarray:
    """Whole-sample limits, one window a row; an empty window has a single sample."""
    limits_s = np.column_stack([np.minimum(first_s, last_s), last_s])
    return np.rint(limits_s * WORKING_HZ + 1e-4).astype(np.int64) - chunk.start
