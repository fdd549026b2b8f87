"""Beat detection on all leads together."""

import numpy as np

from ..conditioning.chunks import chunk_s_for
from ..conditioning.clean import WORKING_HZ, CleanSignal, LeadSpans
from ..kernels import kernel, running_median, runs
from ..parallel import each
from ..progress import Progress, no_progress
from .candidates import (
    BLOCK,
    HEIGHT,
    MARGIN_BLOCKS,
    NOISE,
    SIZE_MV,
    TIME,
    find_candidates,
    strongest_near,
)

REFRACTORY_S = 0.2
_EDGE_S = 0.04  # a complex any nearer to an end of the recording is mostly missing
_SNAP_REACH_S = 0.08
_RR_REACH_BEATS = 8

# Tuned on MIT-BIH and the QT Database. Heights are shares of a typical beat's.
_STRONG_HEIGHT = 0.5
_FAINT_SHARE, _FAINT_SNR, _TINY_SHARE = 0.15, 8.0, 0.04
_SURE_HEIGHT, _TIMES_NOISE, _MOST_NOISE = 0.22, 1.5, 0.25
_T_WAVE_REACH_S, _T_WAVE_SHARE, _TALLEST_T_WAVE = 0.40, 0.45, 0.6
_P_WAVE_REACH_S, _P_WAVE_SHARE = 0.30, 0.5
_SPLIT_RR, _WEAK_SHARE, _NOISY_SHARE = 1.2, 0.6, 0.2
_SEARCH_BACK_RR, _SEARCH_BACK_HEIGHT, _SEARCH_BACK_SNR = 1.5, 0.12, 2.5
_CLEAR_AFTER_RR, _CLEAR_AFTER_S, _CLEAR_BEFORE_RR, _CLEAR_BEFORE_S = 0.55, 0.25, 0.4, 0.3


def detect_beats(
    clean: CleanSignal, progress: Progress = no_progress, chunk_s: int | None = None
) -> np.ndarray:
    """Beat times in seconds: the centre of each QRS complex's slope energy."""
    return select_beats(gather_candidates(clean, progress, chunk_s))


def gather_candidates(
    clean: CleanSignal, progress: Progress = no_progress, chunk_s: int | None = None
) -> np.ndarray:
    """All candidates, with their times in seconds. `chunk_s` only bounds the memory."""
    chunk_s = chunk_s or chunk_s_for(len(clean.recording.leads))

    def in_chunk(first_s: int) -> np.ndarray:
        return _candidates_between(clean, first_s, first_s + chunk_s, None)

    firsts_s = range(0, -(-clean.n_samples // BLOCK), chunk_s)
    return np.concatenate(list(each(in_chunk, firsts_s, "Finding beats", progress)))


def without_bad_leads(clean: CleanSignal, candidates: np.ndarray, bad: LeadSpans) -> np.ndarray:
    """`candidates`, with those in and beside the `bad` spans sought again in the other leads."""
    # A lead's weight changes over a second, so it goes a second early and comes back one late.
    first_s, stop_s = np.floor(bad.start_s - 1).astype(int), np.ceil(bad.end_s + 1).astype(int)
    is_redone = np.zeros(stop_s.max() + MARGIN_BLOCKS, bool)
    for first, stop in zip(first_s.tolist(), stop_s.tolist(), strict=True):
        is_redone[max(first - MARGIN_BLOCKS, 0) : stop + MARGIN_BLOCKS] = True
    parts = [candidates[~np.isin(candidates[:, TIME].astype(int), np.flatnonzero(is_redone))]]
    chunk_s = chunk_s_for(len(clean.recording.leads))
    for run_first, run_stop in runs(is_redone).tolist():
        for first in range(run_first, run_stop, chunk_s):
            stop, origin = min(first + chunk_s, run_stop), first - MARGIN_BLOCKS
            is_ignored = np.zeros((len(clean.recording.leads), stop - origin + MARGIN_BLOCKS), bool)
            for k in np.flatnonzero((stop_s > origin) & (first_s < stop + MARGIN_BLOCKS)):
                is_ignored[bad.lead[k], max(first_s[k] - origin, 0) : stop_s[k] - origin] = True
            parts.append(_candidates_between(clean, first, stop, is_ignored))
    found = np.concatenate(parts)
    return found[np.argsort(found[:, TIME])]


def select_beats(candidates: np.ndarray) -> np.ndarray:
    """The times of the candidates that are beats.

    They are judged all together, so no state crosses a chunk's edge. A gap of 1.5 RR is searched
    again at a lower threshold, as in Martinez et al. 2004.
    """
    is_strong = candidates[:, HEIGHT] > _STRONG_HEIGHT
    if not is_strong.any():
        return np.empty(0)
    # In a long pause the local level sinks to the noise; the record's own beats do not.
    sizes_mv = np.sort(candidates[is_strong, SIZE_MV])
    share = candidates[:, SIZE_MV] / sizes_mv[3 * len(sizes_mv) // 4]
    is_faint = (share < _FAINT_SHARE) & (candidates[:, HEIGHT] < _FAINT_SNR * candidates[:, NOISE])
    is_faint |= share < _TINY_SHARE
    time_s, height, noise = (candidates[~is_faint, column] for column in (TIME, HEIGHT, NOISE))
    is_beat = _sure_beats(time_s, height, noise)
    for _ in range(2):
        if is_beat.sum() < 3:
            break
        beats_s = time_s[is_beat]
        rr_s = np.interp(time_s, beats_s[1:], running_median(np.diff(beats_s), _RR_REACH_BEATS))
        _drop_intruders(time_s, height, noise, rr_s, is_beat)
        _search_back(time_s, height, noise, rr_s, is_beat)
    return time_s[is_beat]


def snap_to_qrs(clean: CleanSignal, time_s: float, pace: float = 1.0) -> float:
    """The time that detection would give the complex within 80 ms / `pace` of `time_s`."""
    clean, pointed = clean.slowed(pace), round(time_s * pace * WORKING_HZ)
    start = (pointed // BLOCK - MARGIN_BLOCKS) * BLOCK
    signal_mv = clean.read(start, start + (2 * MARGIN_BLOCKS + 1) * BLOCK)
    sample = strongest_near(signal_mv, pointed - start, round(_SNAP_REACH_S * WORKING_HZ))
    return (start + sample) / WORKING_HZ / pace


def _candidates_between(
    clean: CleanSignal, first_s: int, stop_s: int, is_ignored: np.ndarray | None
) -> np.ndarray:
    if is_ignored is None:
        stop_s = min(stop_s, -(-clean.n_samples // BLOCK))
    start = (first_s - MARGIN_BLOCKS) * BLOCK
    found = find_candidates(clean.read(start, (stop_s + MARGIN_BLOCKS) * BLOCK), is_ignored)
    time_s = found[:, TIME] = (found[:, TIME] + start) / WORKING_HZ
    last_s = min(stop_s, clean.recording.duration_s - _EDGE_S)
    return found[(time_s >= max(first_s, _EDGE_S)) & (time_s < last_s)]


@kernel
def _sure_beats(time_s: np.ndarray, height: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Candidates well above the noise that are neither the T nor the P wave of a larger one."""
    is_beat, last = np.zeros(len(time_s), np.bool_), -1
    for i in range(len(time_s)):
        if height[i] < _SURE_HEIGHT + _TIMES_NOISE * min(noise[i], _MOST_NOISE):
            continue
        if last >= 0:
            since_s = time_s[i] - time_s[last]
            tallest_t_wave = min(_T_WAVE_SHARE * height[last], _TALLEST_T_WAVE)
            if since_s < _T_WAVE_REACH_S and height[i] < tallest_t_wave:
                continue
            if since_s < REFRACTORY_S and height[i] <= height[last]:
                continue
            follows_p_wave = since_s < _P_WAVE_REACH_S and height[last] < _P_WAVE_SHARE * height[i]
            if since_s < REFRACTORY_S or follows_p_wave:
                is_beat[last] = False
        is_beat[i], last = True, i
    return is_beat


@kernel
def _drop_intruders(
    time_s: np.ndarray, height: np.ndarray, noise: np.ndarray, rr_s: np.ndarray, is_beat: np.ndarray
) -> None:
    """Drop a weak or noisy beat that splits one ordinary RR interval in two."""
    before = middle = -1
    for after in range(len(time_s)):
        if not is_beat[after]:
            continue
        if before >= 0 and time_s[after] - time_s[before] < _SPLIT_RR * rr_s[middle]:
            weak = height[middle] < _WEAK_SHARE * min(height[before], height[after], 1.0)
            if weak or noise[middle] > _NOISY_SHARE * min(height[middle], 1.0):
                is_beat[middle] = False
                middle = after
                continue
        before, middle = middle, after


@kernel
def _search_back(
    time_s: np.ndarray, height: np.ndarray, noise: np.ndarray, rr_s: np.ndarray, is_beat: np.ndarray
) -> None:
    """In each long interval, take the tallest candidate that is clear of the beats at its ends."""
    before = -1
    for after in range(len(time_s)):
        if not is_beat[after]:
            continue
        if before >= 0 and time_s[after] - time_s[before] > _SEARCH_BACK_RR * rr_s[after]:
            best, best_height = -1, _SEARCH_BACK_HEIGHT
            for i in range(before + 1, after):
                since_s, until_s = time_s[i] - time_s[before], time_s[after] - time_s[i]
                clear = since_s > max(_CLEAR_AFTER_RR * rr_s[i], _CLEAR_AFTER_S)
                clear &= until_s > max(_CLEAR_BEFORE_RR * rr_s[i], _CLEAR_BEFORE_S)
                if clear and height[i] > max(best_height, _SEARCH_BACK_SNR * noise[i]):
                    best, best_height = i, height[i]
            if best >= 0:
                is_beat[best] = True
        before = after
