"""How far a beat's marks can be trusted, from 0 to 1. It is 0.5 where T end is likely 30 ms off."""

import numpy as np

from ..beats.beats import Beats
from ..conditioning.clean import WORKING_HZ
from .marks import GLOBAL_COLUMN, LEAD_COLUMNS, QRS_ON, T_END
from .st_t_warp import Warp

MS_PER_SAMPLE = 1000 / WORKING_HZ
_HALF_CONFIDENCE_MS = 30.0
"""The CSE limit for T end."""

_ERROR_SCALE_MS = 0.0067
_ERROR_POWERS = np.array([0.74, 2.24, -0.07])
"""Of `error_traits`; `tests/training/fit_confidence.py` fits these and the scale."""
_LARGEST_ERROR_MS = 75.0
"""An ambiguous T wave gets a doubt. Its beats are unusable only if they also fit it badly."""
_LIMB_LIMITS = (20.0, 35.0)
"""Samples. Under 80 ms a limb is marked no better; over 140 ms it is a doubt, not a failure."""

# What a beat's departure from its median beat adds, read off the QT Database's errors.
_MS_PER_LOST_T_CORRELATION = 60.0
_MS_PER_LOST_QRS_LIKENESS = 80.0
_RIVAL_ERROR_MS = 100.0
"""The usual distance to a rival warp."""

_NEIGHBOUR_REACH_S = 6.0
_NO_NEIGHBOUR_ERROR_S, _LEAST_ERROR_S = 0.03, 0.01


def error_traits(spread: np.ndarray, limb: np.ndarray, height_mv: np.ndarray) -> np.ndarray:
    """Median beat x trait, all positive: what makes a T end uncertain.

    They are the network's spread and the last limb's length, in samples, and that limb's height.
    """
    return np.column_stack([spread, limb.clip(*_LIMB_LIMITS), height_mv + 1e-3])


def t_end_error_ms(traits: np.ndarray) -> np.ndarray:
    """The likely error on a median beat: a gamma regression on the cross-validated errors."""
    return np.minimum(_ERROR_SCALE_MS * np.prod(traits**_ERROR_POWERS, axis=1), _LARGEST_ERROR_MS)


def median_beat_confidence(error_ms: np.ndarray, warp: Warp, likeness: np.ndarray) -> np.ndarray:
    """From the median beat's likely error, and from how well each beat fits that one."""
    rival_chance = warp.rival_odds / (1 + warp.rival_odds)
    variances_ms2 = (
        error_ms**2,
        MS_PER_SAMPLE**2 * warp.end_variance,
        rival_chance * _RIVAL_ERROR_MS**2,
        (_MS_PER_LOST_T_CORRELATION * (1 - warp.correlation)) ** 2,
        (_MS_PER_LOST_QRS_LIKENESS * (1 - likeness)) ** 2,
    )
    return _from_error(np.sqrt(np.sum(variances_ms2, axis=0)))


def agreement_confidence(offsets_s: np.ndarray, beats: Beats) -> np.ndarray:
    """For marks set beat by beat: from how T end differs between leads and from its neighbours."""
    qt_s = offsets_s[:, GLOBAL_COLUMN, T_END] - offsets_s[:, GLOBAL_COLUMN, QRS_ON]
    from_neighbours_s = qt_s - beats.typical(qt_s, _NEIGHBOUR_REACH_S)
    from_neighbours_s = np.nan_to_num(from_neighbours_s, nan=_NO_NEIGHBOUR_ERROR_S)
    from_leads_s = np.hypot(lead_scatter(offsets_s) / 2, _LEAST_ERROR_S)
    return _from_error(1000 * np.hypot(from_neighbours_s, from_leads_s))


def lead_scatter(marks: np.ndarray) -> np.ndarray:
    """Per beat, the mean distance of the leads' T ends from the global one, in the marks' unit."""
    distance = np.abs(marks[:, LEAD_COLUMNS, T_END] - marks[:, GLOBAL_COLUMN, T_END, None])
    return np.nansum(distance, axis=1) / np.maximum(np.isfinite(distance).sum(axis=1), 1)


def _from_error(error_ms: np.ndarray) -> np.ndarray:
    return np.nan_to_num(1 / (1 + (error_ms / _HALF_CONFIDENCE_MS) ** 2)).astype(np.float32)
