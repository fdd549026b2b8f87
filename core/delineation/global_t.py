"""The global T marks of a median beat, from those of its leads.

The network sees each lead at its own scale, but a reader goes by the leads where T is tall.
Arrays of marks are median beat x column x mark, in samples from the beat's time.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .marks import GLOBAL_COLUMN, LEAD_COLUMNS, T_END, T_MARKS, T_PEAK
from .median_beats import FIRST, around, within
from .t_profile import TProfile

# Chosen on the cross-validated T ends of the QT Database and the Chapman strips.
_HEIGHT_POWER = 3
_GLOBAL_MARK_WEIGHT = 0.5
"""The network's own global mark, against all the leads' together."""
_AGREEMENT_SD = 5.0
"""Samples. Marks further apart than these 20 ms are taken to be on different deflections."""
_FLAT_SLOPE_SHARE = 0.22
"""The last limb has flattened out where its slope has fallen to this share of the steepest."""
_FLAT_POINT_WEIGHT = 0.85
_LIMB_REACH = 24
"""Samples on either side of T end in which the limb is looked at."""
_FURTHEST_TANGENT = 20.0
"""Samples. A tangent that lands 80 ms late was drawn on a plateau, not on the last limb."""
_ROOM_FOR_TANGENT = 8.0
"""Samples. The tangent counts from these 32 ms before the next wave, and fully from twice that."""
_SLOPE_REACH = 3
_FALL_WEIGHTS = np.arange(_SLOPE_REACH, -_SLOPE_REACH - 1.0, -1)


def t_heights(beats_mv: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """Median beat x lead: how far the signal swings from T peak to T end, in mV."""
    peak, end = marks[:, LEAD_COLUMNS, T_PEAK], marks[:, LEAD_COLUMNS, T_END]
    limb = within(np.minimum(peak, end - 4) - 2, end)
    high_mv = beats_mv.max(axis=2, where=limb, initial=-np.inf)
    return np.maximum(high_mv - beats_mv.min(axis=2, where=limb, initial=np.inf), 0)


def column_weights(heights_mv: np.ndarray) -> np.ndarray:
    """Median beat x column, summing to 1: how much each column's T marks count."""
    of_leads = (heights_mv + 1e-4) ** _HEIGHT_POWER
    of_leads /= of_leads.sum(axis=1, keepdims=True)
    weights = np.column_stack([np.full(len(of_leads), _GLOBAL_MARK_WEIGHT), of_leads])
    return weights / (1 + _GLOBAL_MARK_WEIGHT)


def follow_the_tall_t_waves(marks: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Set the global T marks, in place, to the mean of the columns' near their weighted median.

    Returns how far the columns' T ends lie from that median, on average.
    """
    votes = marks[:, :, T_MARKS]
    distances = np.einsum("bc,bkcm->bkm", weights, np.abs(votes[:, :, None] - votes[:, None]))
    median = np.take_along_axis(votes, distances.argmin(axis=1)[:, None], axis=1)
    apart = votes - median
    nearness = weights[:, :, None] * np.exp(-0.5 * (apart / _AGREEMENT_SD) ** 2)
    offset = (nearness * apart).sum(axis=1) / nearness.sum(axis=1)
    marks[:, GLOBAL_COLUMN, T_MARKS] = median[:, 0] + offset
    return (weights * np.abs(apart[:, :, -1])).sum(axis=1)


def steady_the_t_end(beats_mv: np.ndarray, t_end: np.ndarray) -> np.ndarray:
    """Each T end, drawn towards the point where the last limb flattens out, if that is near.

    The network has learned that T is narrower at faster rates, and would put a little of that
    into any series. The limb's own shape knows nothing of the rate.
    """
    end = np.rint(t_end - FIRST).astype(int)
    near_mv = around(beats_mv, end[:, None, None], _LIMB_REACH + _SLOPE_REACH)
    at_end = _LIMB_REACH + _SLOPE_REACH
    direction = near_mv[:, :, at_end - 13] - near_mv[:, :, at_end]  # of the last 52 ms
    limb = np.einsum("bl,blk->bk", direction, near_mv)
    fall = sliding_window_view(limb, len(_FALL_WEIGHTS), axis=1) @ _FALL_WEIGHTS

    steepest = fall[:, :_LIMB_REACH].argmax(axis=1)[:, None]
    excess = fall - _FLAT_SLOPE_SHARE * np.take_along_axis(fall, steepest, axis=1)
    first_flat = ((excess < 0) & (np.arange(fall.shape[1]) > steepest)).argmax(axis=1)
    before, after = (excess[np.arange(len(excess)), first_flat + k] for k in (-1, 0))
    flat_point = end + FIRST - _LIMB_REACH + first_flat + after / (before - after + 1e-12)
    apart = np.where(first_flat > 0, flat_point - t_end, 0)
    return t_end + _FLAT_POINT_WEIGHT * apart * np.exp(-0.5 * (apart / _AGREEMENT_SD) ** 4)


def tangent_delay(t_end: np.ndarray, profile: TProfile) -> np.ndarray:
    """How much later than T end the last limb's steepest tangent meets the baseline; else 0.

    Where T runs on into a shoulder or a U wave, its limb flattens while it is still high. T has
    not ended there; the tangent says where it would have. Each limit fades in, so that no small
    change of the waveform gives a step.
    """
    delay = np.nan_to_num(profile.tangent_end - t_end).clip(min=0)
    is_on_limb = np.exp(-((delay / _FURTHEST_TANGENT) ** 6))
    has_room = ((profile.next_wave - t_end) / _ROOM_FOR_TANGENT - 1).clip(0, 1)
    is_main_phase = (2 - 2 * profile.opposite_depth).clip(0, 1)
    return delay * is_on_limb * has_room * is_main_phase
