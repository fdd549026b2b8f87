"""Ventricular pacing, told by shape and rhythm.

A paced complex begins abruptly, with a spike or what the recorder left of it, and then spreads
slowly through the muscle. A conducted one, even in bundle branch block, is sharpest well after its
onset. The limits lie between the paced shapes of MIT-BIH 104 and 217 and of LUDB, and about a
thousand unpaced shapes from eight databases.
"""

from typing import NamedTuple

import numpy as np

from ..conditioning.clean import WORKING_HZ
from ..kernels import windowed_median
from ..recording.recording import Recording
from .survey import Survey
from .templates import Templates
from .waves import PADDED_FIRST

_FEWEST_BEATS = 3
_BEATS_TRIED = 7
_NARROWEST_S = 0.11
_LEAST_EARLINESS = 0.85

# Times from the stimulus, in seconds.
_SOUGHT_S = (-0.03, 0.04)  # where it may lie, from the rough QRS onset
_BEFORE_S, _SPREAD_S, _LATE_S = (-0.05, -0.016), (0.03, 0.15), (0.07, 0.12)
_PAST_STIMULUS_S = (0.008, 0.15)
_BEND_LAG_S = 0.004

_MOST_BEFORE = 0.12
_LEAST_LATE = 0.3
_METRONOMIC_CHANGE = 0.005  # of RR, from beat to beat

_PACING_REACH_S = 60.0
# A beat may come this much short of the pacing interval: three times the interval's own scatter,
# which is next to none in a digital recording and 3% on tape. Hysteresis may add the last.
_TIMES_SCATTER, _LEAST_SHORTFALL, _MOST_SHORTFALL, _MOST_EXCESS = 3.0, 0.02, 0.08, 0.15


class Onset(NamedTuple):
    """How a complex begins. Its height is its largest size over the leads, past the stimulus."""

    sharpness: float
    """The bend at the stimulus, over the sharpest one in the rest of the complex."""
    bend: float
    """The same bend, over the height."""
    before: float
    """The signal just before the stimulus, over the height."""
    late: float
    """The signal 70 to 120 ms after it, over the height."""
    duration_s: float
    """From the stimulus to the end of the complex."""
    narrowness: float
    """The bend over that at three times the lag: 1 for a spike, and 1/9 for a rounded tip."""


def paced_groups(
    recording: Recording, survey: Survey, group: np.ndarray, earliness: np.ndarray
) -> np.ndarray:
    """Per shape group, whether it is paced. `group` and `earliness` have one entry per beat.

    Only shapes that last long and do not come early are tried, on a few beats of the unfiltered
    signal.
    """
    count, extent_s = np.bincount(group), survey.extent_s
    is_wide = extent_s[:, 0] + extent_s[:, 1] > _NARROWEST_S
    is_long = is_wide | _outlast_their_extent(survey.templates)[survey.template]
    n_likely = np.bincount(group, is_long & (earliness > _LEAST_EARLINESS))
    is_paced = (count >= _FEWEST_BEATS) & (2 * n_likely > count)
    for number in np.flatnonzero(is_paced):
        members = np.flatnonzero(group == number)
        is_paced[number] = _is_paced(recording, survey.time_s, extent_s, members)
    return is_paced


def _outlast_their_extent(templates: Templates) -> np.ndarray:
    """A tall spike takes the beat's time and extent for itself, and the complex lies after it."""
    times_s = np.array([_BEFORE_S[0], 0, sum(_LATE_S) / 2])
    picked_mv = templates.qrs_mv[:, :, np.rint(times_s * WORKING_HZ).astype(int) - PADDED_FIRST]
    _, spike_mv, late_mv = _length_over_leads(picked_mv - picked_mv[:, :, :1]).T
    return late_mv > _LEAST_LATE * spike_mv


def come_at_the_pacing_interval(time_s: np.ndarray, is_paced: np.ndarray) -> np.ndarray:
    """Per beat, whether the pacemaker that is at work nearby must have fired by then.

    Such a beat is a fusion of a paced and the heart's own, even if the spike is lost in it.
    """
    rr_s = np.diff(time_s, prepend=np.nan)
    share = rr_s / windowed_median(time_s, np.where(is_paced, rr_s, np.nan), _PACING_REACH_S)
    scatter = np.nanmedian(np.abs(share[is_paced] - 1))
    shortfall = np.clip(_TIMES_SCATTER * scatter, _LEAST_SHORTFALL, _MOST_SHORTFALL)
    return (share > 1 - shortfall) & (share < 1 + _MOST_EXCESS)


def _is_paced(
    recording: Recording, time_s: np.ndarray, extent_s: np.ndarray, members: np.ndarray
) -> bool:
    n_tried = min(_BEATS_TRIED, len(members))
    tried = members[(2 * np.arange(n_tried) + 1) * len(members) // (2 * n_tried)]
    lead_in_s, lead_out_s = np.sort(extent_s[tried], axis=0)[n_tried // 2]
    onset = _onset(recording, time_s[tried] - lead_in_s, lead_in_s + lead_out_s)
    if onset.before > _MOST_BEFORE or onset.late < _LEAST_LATE:
        return False
    rr_s = time_s[members[1:]] - time_s[members[1:] - 1]
    is_metronomic = np.median(np.abs(np.diff(rr_s)) / rr_s[1:]) < _METRONOMIC_CHANGE
    # The less the recorder has left of the spike, the more other evidence it takes.
    is_wide = onset.duration_s > 0.14
    has_spike = onset.sharpness > 3 and onset.narrowness > 0.7
    has_smoothed_spike = onset.sharpness > 5 and onset.bend > 0.35 and onset.duration_s > 0.11
    has_blunted_spike = onset.sharpness > 2.5 and onset.bend > 0.12 and is_wide
    has_step = onset.sharpness > 1 and onset.bend > 0.25 and is_wide and is_metronomic
    return bool(has_spike or has_smoothed_spike or has_blunted_spike or has_step)


def _onset(recording: Recording, onsets_s: np.ndarray, width_s: float) -> Onset:
    """The median over the complexes that begin near `onsets_s`."""
    fs_hz = recording.fs_hz
    first = round((_SOUGHT_S[0] + _BEFORE_S[0]) * fs_hz)
    stop = round((_SOUGHT_S[1] + _SPREAD_S[1]) * fs_hz) + 1
    onsets = np.rint(onsets_s * fs_hz).astype(int).tolist()
    raw_mv = np.array([recording.read(onset + first, onset + stop) for onset in onsets])
    raw_mv[np.isnan(raw_mv).any(axis=2)] = 0
    from_onset_s = np.arange(first, stop) / fs_hz

    lag = max(round(_BEND_LAG_S * fs_hz), 1)
    bend_mv, broad_bend_mv = _bends(raw_mv, lag), _bends(raw_mv, 3 * lag)
    sought_mv = bend_mv * _within(from_onset_s, _SOUGHT_S)
    stimulus = np.arange(len(onsets)), sought_mv.argmax(axis=1)
    stimulus_s, stimulus_mv = from_onset_s[stimulus[1]], bend_mv[stimulus]
    since_s = from_onset_s - stimulus_s[:, None]

    def largest(values: np.ndarray, span_s: tuple[float, float]) -> np.ndarray:
        return (values * _within(since_s, span_s)).max(axis=1) + 1e-6

    is_before = _within(since_s, _BEFORE_S)[:, None]
    baseline_mv = (raw_mv * is_before).sum(axis=2) / np.maximum(is_before.sum(axis=2), 1)
    size_mv = _length_over_leads(raw_mv - baseline_mv[:, :, None])
    height_mv = largest(size_mv, _PAST_STIMULUS_S)
    each_beat = Onset(
        sharpness=stimulus_mv / largest(bend_mv, _SPREAD_S),
        bend=stimulus_mv / height_mv,
        before=largest(size_mv, _BEFORE_S) / height_mv,
        late=largest(size_mv, _LATE_S) / height_mv,
        duration_s=width_s - stimulus_s,
        narrowness=stimulus_mv / (broad_bend_mv[stimulus] + 1e-6),
    )
    return Onset(*np.sort(each_beat, axis=1)[:, len(onsets) // 2])


def _bends(raw_mv: np.ndarray, lag: int) -> np.ndarray:
    """Beat x sample: the size of the second difference over all leads; 0 at either end."""
    bends_mv = np.zeros_like(raw_mv[:, 0])
    differences_mv = raw_mv[:, :, : -2 * lag] - 2 * raw_mv[:, :, lag:-lag] + raw_mv[:, :, 2 * lag :]
    bends_mv[:, lag:-lag] = _length_over_leads(differences_mv)
    return bends_mv


def _within(time_s: np.ndarray, span_s: tuple[float, float]) -> np.ndarray:
    return (time_s > span_s[0]) & (time_s < span_s[1])


def _length_over_leads(values_mv: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("blk,blk->bk", values_mv, values_mv))
