"""The ST-T window: the part of each beat in which alternans is sought."""

import numpy as np

from ...beats.beats import Beats
from ...kernels import windowed_median
from .parity import USUAL_REACH_S, is_normal, usual_rr_s
from .settings import AlternansSettings

STEP_S = 0.008  # between a complex's samples: 1 kHz decimated by 8 (Martinez et al. 2006, III-A2)
# In an adult. A quicker heart divides those that are widths of its waves by its pace.
_EARLIEST_START_S = 0.04  # half of a narrow QRS complex
_SHORTEST_WINDOW_S = 0.06
_PLAIN_END_RR = 0.65  # a normal T wave has ended by this share of the cycle
_T_END_MARGIN_S = 0.03  # the tolerance of a T end (CSE: 30.6 ms)
_T_END_ROUNDING_S = 2 * STEP_S  # so that a small correction of the marks changes nothing
_CLEAR_OF_NEXT_BEAT_S = 0.12  # the next beat's PR segment and QRS onset
_LATEST_END_S = 1.0  # beyond any QT interval


def late_ends_s(
    beats: Beats, t_end_s: np.ndarray, settings: AlternansSettings, pace: float = 1.0
) -> np.ndarray:
    """Per beat, where the window ends because the T wave is long; NaN where it is not.

    Args:
        t_end_s: Each beat's T end, in seconds from the beat; NaN where it has none.
    """
    if not settings.follows_t_end:
        return np.full(len(beats), np.nan, np.float32)
    own_s = np.where(is_normal(beats), t_end_s, np.nan).astype(np.float32)
    # Large alternans makes the T end alternate too, and the window must hold the longer wave.
    later_of_two_s = np.fmax(own_s, np.append(np.nan, own_s[:-1]))
    usual_s = windowed_median(beats.time_s, later_of_two_s, USUAL_REACH_S)
    rr_s = usual_rr_s(beats)
    limit_s = np.minimum(rr_s - _CLEAR_OF_NEXT_BEAT_S / pace, _LATEST_END_S)
    end_s = np.minimum(usual_s + _T_END_MARGIN_S / pace, limit_s)
    end_s = np.rint(end_s / _T_END_ROUNDING_S) * _T_END_ROUNDING_S
    return np.where(end_s > _plain_end_s(rr_s, settings), end_s, np.nan).astype(np.float32)


def st_t_window_s(
    beats: Beats, late_end_s: np.ndarray, settings: AlternansSettings, pace: float = 1.0
) -> np.ndarray:
    """Beat x (start, end), in seconds from the beat.

    The paper's window is fixed. Ours starts after the QRS complex, ends sooner at fast rates, and
    runs on to `late_end_s`.
    """
    if settings.follows_paper:
        return np.tile([0, _set_end_s(settings)], (len(beats), 1))
    qrs_end_s = np.where(is_normal(beats), beats.lead_out_s, np.nan)
    usual_qrs_end_s = windowed_median(beats.time_s, qrs_end_s, USUAL_REACH_S)
    start_s = np.fmax(usual_qrs_end_s, _EARLIEST_START_S / pace)
    end_s = np.fmax(_plain_end_s(usual_rr_s(beats), settings), late_end_s)
    return np.column_stack([np.minimum(start_s, end_s - _SHORTEST_WINDOW_S), end_s])


def _plain_end_s(rr_s: np.ndarray, settings: AlternansSettings) -> np.ndarray:
    return np.minimum(_PLAIN_END_RR * rr_s, _set_end_s(settings))


def _set_end_s(settings: AlternansSettings) -> float:
    return settings.st_t_end_ms / 1000 - STEP_S / 2
