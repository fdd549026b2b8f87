"""Whether a median beat's T end could as well lie elsewhere, why, and where.

The limits were chosen on cross-validated marks of the QT Database and the Chapman strips, to
catch their large errors with doubts on about a tenth of the strips. Times are in samples.
"""

import numpy as np

from .doubts import Doubt
from .marks import QRS_ON, T_END
from .median_beats import NEXT_BEAT
from .network import BIN_TIMES
from .t_end_path import support_of
from .t_profile import TProfile

_OTHER_END = 10.0
"""A candidate lies at least these 40 ms from the chosen T end."""
_POSSIBLE_SUPPORT, _LIKELY_SUPPORT = 0.002, 0.08
"""The network's probability of another T end: worth showing, and worth a doubt."""
_UNSURE_SUPPORT = 0.45
"""Its probability of the chosen T end, which is about 0.8 for a clear one."""
_VISIBLE_HUMP, _RIVAL_HUMP = 0.25, 0.45
"""Shares of the T peak. A U wave is clearly smaller than T; at half, readers disagree."""
_VISIBLE_NOTCH = 0.1
_FLAT_T_MV = 0.1
"""The clinical limit of a flat T wave, 1 mm."""
_TOUCHING_P = 2.0
_ROOM_FOR_P = 32.0
"""With less than these 128 ms from T end to the next QRS complex, a P wave lies on the T wave."""
_LEAD_SCATTER = 6.0
_TANGENT_APART = 13.0


def other_t_ends(t_end: np.ndarray, probability: np.ndarray, profile: TProfile) -> np.ndarray:
    """The next most likely T end, or NaN: the network's, else what the waveform offers."""
    rival_end, rival_support = _rivals(t_end, support_of(probability))
    offers = (
        (rival_support > _POSSIBLE_SUPPORT, rival_end),
        (profile.notch_depth > _VISIBLE_NOTCH, profile.notch),
        (profile.late_height > _VISIBLE_HUMP, profile.late_end),
        (profile.tangent_end < profile.next_wave, profile.tangent_end),
    )
    offered = [there & (np.abs(end - t_end) > _OTHER_END) for there, end in offers]
    return np.select(offered, [end for _, end in offers], np.nan)


def doubts_of(
    marks: np.ndarray,
    landmarks: np.ndarray,
    probability: np.ndarray,
    profile: TProfile,
    lead_scatter: np.ndarray,
    swing_mv: np.ndarray,
) -> np.ndarray:
    """The bits of `Doubt` for each median beat.

    Args:
        marks: Median beat x global mark.
        landmarks: As in `Templates`.
        probability: Median beat x bin: the network's, of T end.
        profile: The T waves as curves.
        lead_scatter: How far the T ends of the tall leads lie apart.
        swing_mv: The tallest last limb, from T peak to T end.
    """
    t_end, support = marks[:, T_END], support_of(probability)
    own_bin = np.abs(BIN_TIMES - t_end[:, None]).argmin(axis=1)
    unsure = support[np.arange(len(support)), own_bin] < _UNSURE_SUPPORT
    next_qrs = landmarks[:, NEXT_BEAT] + marks[:, QRS_ON]
    found = {
        Doubt.SECOND_HUMP: (_rivals(t_end, support)[1] > _LIKELY_SUPPORT)
        | (profile.late_height > _RIVAL_HUMP)
        | (profile.notch_depth > _VISIBLE_NOTCH),
        Doubt.FLAT_T: np.maximum(profile.height_mv, swing_mv) < _FLAT_T_MV,
        Doubt.INTO_P: (profile.next_wave - t_end < _TOUCHING_P) | (next_qrs - t_end < _ROOM_FOR_P),
        Doubt.LEADS_DISAGREE: lead_scatter > _LEAD_SCATTER,
        Doubt.METHODS_DISAGREE: unsure | (np.abs(profile.tangent_end - t_end) > _TANGENT_APART),
    }
    return (np.array(list(found)) @ np.array(list(found.values()))).astype(np.uint8)


def _rivals(t_end: np.ndarray, support: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The best supported other peak of the network's probability, and its support."""
    inner, times = support[:, 1:-1], BIN_TIMES[1:-1]
    is_peak = (inner > support[:, :-2]) & (inner >= support[:, 2:])
    rivals = inner * is_peak * (np.abs(times - t_end[:, None]) > _OTHER_END)
    return times[rivals.argmax(axis=1)], rivals.max(axis=1)
