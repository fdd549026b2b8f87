"""Ventricular pacing, told by shape and rhythm.

A paced complex begins abruptly, with a spike or what the recorder left of it, and then spreads
slowly through the muscle. A conducted one, even in bundle branch block, is sharpest well after its
onset. The limits lie between the paced shapes of MIT-BIH 104 and 217 and of LUDB, and about a
thousand unpaced shapes from eight databases.
"""

from typing import NamedTuple

import numpy as np

from ..kernels import windowed_median
from ..recording.recording import Recording

_FEWEST_BEATS = 3
_BEATS_TRIED = 7
_NARROWEST_S = 0.11
_LEAST_EARLINESS = 0.85

# Times from the stimulus, in seconds.
_SOUGHT_S = (-0.03, 0.04)  # where it may lie, from the rough QRS onset
_BEFORE_S, _SPREAD_S, _LATE_S = (-0.05, -0.016), (0.03, 0.15), (0.07, 0.12)
_BEND_LAG_S = 0.004

_MOST_BEFORE = 0.12
_LEAST_LATE = 0.3
_METRONOMIC_CHANGE = 0.005  # of RR, from beat to beat

_PACING_REACH_S = 60.0
# A beat may come this much short of the pacing interval: three times the interval's own scatter,
# which is next to none in a digital recording and 3% on tape. Hysteresis may add the last.
_TIMES_SCATTER, _LEAST_SHORTFALL, _MOST_SHORTFALL, _MOST_EXCESS = 3.0, 0.02, 0.08, 0.15


class Onset(NamedTuple):
    """How a complex begins. Its height is its largest RMS over the leads."""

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


def paced_groups(
    recording: Recording,
    time_s: np.ndarray,
    group: np.ndarray,
    extent_s: np.ndarray,
    earliness: np.ndarray,
) -> np.ndarray:
    """Per shape group, whether it is paced. The arguments have one entry per beat.

    Only wide shapes that do not come early are tried, on a few beats of the unfiltered signal.
    """
    count = np.bincount(group)
    is_wide = extent_s[:, 0] + extent_s[:, 1] > _NARROWEST_S
    n_likely = np.bincount(group, is_wide & (earliness > _LEAST_EARLINESS))
    is_paced = (count >= _FEWEST_BEATS) & (2 * n_likely > count)
    for number in np.flatnonzero(is_paced):
        members = np.flatnonzero(group == number)
        is_paced[number] = _is_paced(recording, time_s, extent_s, members)
    return is_paced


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
    has_spike = onset.sharpness > 5 and onset.bend > 0.35 and onset.duration_s > 0.09
    has_blunted_spike = onset.sharpness > 2.5 and onset.bend > 0.12 and onset.duration_s > 0.14
    has_step = onset.sharpness > 1 and onset.bend > 0.25 and onset.duration_s > 0.14
    return bool(has_spike or has_blunted_spike or (has_step and is_metronomic))


def _onset(recording: Recording, onsets_s: np.ndarray, width_s: float) -> Onset:
    """The median over the complexes that begin near `onsets_s`."""
    fs_hz = recording.fs_hz
    first = round((_SOUGHT_S[0] + _BEFORE_S[0]) * fs_hz)
    stop = round((_SOUGHT_S[1] + _SPREAD_S[1]) * fs_hz) + 1
    onsets = np.rint(onsets_s * fs_hz).astype(int).tolist()
    raw_mv = np.array([recording.read(onset + first, onset + stop) for onset in onsets])
    raw_mv[np.isnan(raw_mv).any(axis=2)] = 0
    from_onset_s = np.arange(first, stop) / fs_hz

    lag, bend_mv = max(round(_BEND_LAG_S * fs_hz), 1), np.zeros((len(onsets), stop - first))
    bends_mv = raw_mv[:, :, : -2 * lag] - 2 * raw_mv[:, :, lag:-lag] + raw_mv[:, :, 2 * lag :]
    bend_mv[:, lag:-lag] = _length_over_leads(bends_mv)
    sought_mv = bend_mv * _within(from_onset_s, _SOUGHT_S)
    stimulus_s, stimulus_mv = from_onset_s[sought_mv.argmax(axis=1)], sought_mv.max(axis=1)
    since_s = from_onset_s - stimulus_s[:, None]

    def largest(values: np.ndarray, span_s: tuple[float, float]) -> np.ndarray:
        return (values * _within(since_s, span_s)).max(axis=1) + 1e-6

    is_before = _within(since_s, _BEFORE_S)[:, None]
    baseline_mv = (raw_mv * is_before).sum(axis=2) / np.maximum(is_before.sum(axis=2), 1)
    size_mv = _length_over_leads(raw_mv - baseline_mv[:, :, None])
    height_mv = largest(size_mv, (0, _SPREAD_S[1]))
    each_beat = Onset(
        sharpness=stimulus_mv / largest(bend_mv, _SPREAD_S),
        bend=stimulus_mv / height_mv,
        before=largest(size_mv, _BEFORE_S) / height_mv,
        late=largest(size_mv, _LATE_S) / height_mv,
        duration_s=width_s - stimulus_s,
    )
    return Onset(*np.sort(each_beat, axis=1)[:, len(onsets) // 2])


def _within(time_s: np.ndarray, span_s: tuple[float, float]) -> np.ndarray:
    return (time_s > span_s[0]) & (time_s < span_s[1])


def _length_over_leads(values_mv: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("blk,blk->bk", values_mv, values_mv))
