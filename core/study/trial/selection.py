"""Choose the strips of a Holter that are fit to read, from the minutes before a time point.

Only beats are found here. No wave is marked, so the choice cannot depend on QT.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...beats.beats import NORMAL, Beats
from ...beats.finding import find_beats
from ...conditioning.clean import CleanSignal
from ...conditioning.quality import GOOD, WINDOW_S
from ...methods.qt.adaptation import exponential_taps
from ...methods.qt.series import resample
from ...progress import no_progress
from ...recording.device_intervals import DeviceIntervals
from ...recording.recording import ReadOptions, Recording
from ...results.settings import Settings

STRIP_S = 10.0
_MEMORY_S = 300
_T90_S = (30.0, 60.0, 120.0, 180.0)
"""QT covers 90% of a change of rate in about two minutes. A subject's own time would have to be
fitted to QT, so a strip must do well under all of these."""
_USUAL_T90_S = 120.0
_LEAST_KNOWN_SHARE = 0.8  # of the usual memory: 84 s of unbroken beats
_QTC_MS_PER_RR_SHARE = 400 / 3  # the slope of Fridericia's formula at a QTc of 400 ms
_LARGEST_LAG_ERROR_MS = 4.0  # RR within 3% of what QT has adapted to
_AFTER_ECTOPIC_S, _BEFORE_ECTOPIC_S = 5.0, 1.0
"""The beats after a pause have a disturbed QT, and an early beat can cover the T wave before it."""
_LARGEST_NOISE_UV, _LARGEST_SWAY_UV = 60.0, 200.0
"""This project's choice: half the height of a P wave, and of a T wave."""
_NOISE_UV_PER_MS, _SWAY_UV_PER_MS = 10.0, 50.0
"""For the ranking: how much of each weighs as much as 1 ms of error from the lag."""
_BEFORE_BEAT_RR = 0.35  # a strip begins between a T wave and the next P wave
_ROOM_FOR_T_S = 0.5
_LOST_LEAD_SHARE = 0.9
_NOISE_STEP_S, _KNOT_S = 0.004, 0.02
_SD_PER_MEDIAN_BEND = 1.4826 / math.sqrt(6)  # for the second difference of white noise


class Candidate(NamedTuple):
    start_s: float
    lag_error_ms: float
    """How far QTcF may be off because QT has not caught up with the heart rate."""
    noise_uv: float


def cut(recording: Recording, start_s: float, length_s: float) -> Recording:
    """A span, in memory. It bears nothing that would tell a blind reader whose or when it is."""
    first = round(start_s * recording.fs_hz)
    signal_mv = recording.read(first, first + round(length_s * recording.fs_hz))
    return replace(
        anonymous(recording),
        n_samples=signal_mv.shape[1],
        reader=lambda start, stop: signal_mv[:, start:stop],
        path=None,
        options=ReadOptions(),
        calibration_start=None,
        device_intervals=DeviceIntervals(),
    )


def anonymous(recording: Recording) -> Recording:
    return replace(recording, name="strip", warnings=(), events=(), start_time=None)


def fit_strips(
    recording: Recording, from_s: float, point_s: float, settings: Settings
) -> tuple[list[Candidate], str]:
    """Those between the two times, best first and none overlapping; and why others are unfit."""
    from_s, to_s = max(from_s, 0.0), min(point_s, recording.duration_s)
    if to_s - from_s < STRIP_S:
        if point_s > recording.duration_s:
            return [], "the recording ends before this point"
        return [], "the recording, or the time since the last point, leaves no room for a strip"
    offset_s = round(max(from_s - _MEMORY_S, 0) * recording.fs_hz) / recording.fs_hz
    span = cut(recording, offset_s, min(to_s + 2 * WINDOW_S, recording.duration_s) - offset_s)
    beats, quality = find_beats(
        CleanSignal(span, settings.conditioning), settings.heart, no_progress
    )
    start_s = beats.time_s - _BEFORE_BEAT_RR * beats.rr_s
    start_s = start_s[(start_s >= from_s - offset_s) & (start_s + STRIP_S <= to_s - offset_s)]
    if not len(start_s):
        return [], "no beats were found"

    # A lead that is off throughout should not cost the point its other leads.
    is_poor = quality != GOOD
    live = is_poor[int(start_s[0] // WINDOW_S) :].mean(axis=0) < _LOST_LEAD_SHARE
    if 2 * live.sum() < len(live):
        return [], "most leads are poor throughout"
    signal_mv = np.nan_to_num(span.read(0, span.n_samples)[live])
    noise_uv = _noise_uv(signal_mv, span.fs_hz, start_s)
    sway_uv = _sway_uv(signal_mv, span.fs_hz, beats.knot_s, start_s)
    lag_error_ms = lag_errors_ms(beats, start_s, span.duration_s)
    poor_s = WINDOW_S * (np.flatnonzero(is_poor[:, live].any(axis=1)) + 0.5)
    faults = {
        "noise": _holds_any(poor_s, start_s - WINDOW_S / 2, start_s + STRIP_S + WINDOW_S / 2)
        | (noise_uv > _LARGEST_NOISE_UV)
        | (sway_uv > _LARGEST_SWAY_UV),
        "ectopic or irregular beats": _holds_any(
            beats.time_s[(beats.label != NORMAL) | beats.second_shape | beats.irregular],
            start_s - _AFTER_ECTOPIC_S,
            start_s + STRIP_S + _BEFORE_ECTOPIC_S,
        ),
        "too little known of the heart rate before": np.isnan(lag_error_ms),
        "a heart rate that has not been steady": lag_error_ms > _LARGEST_LAG_ERROR_MS,
    }
    is_fit, reasons = np.ones(len(start_s), bool), []
    for fault, has_it in faults.items():
        if share := np.mean(has_it & is_fit):
            reasons.append(f"{fault} ({max(share, 0.01):.0%})")
        is_fit &= ~has_it
    cost_ms = lag_error_ms + noise_uv / _NOISE_UV_PER_MS + sway_uv / _SWAY_UV_PER_MS
    chosen = [
        Candidate(round(offset_s + start_s[k], 3), round(lag_error_ms[k], 2), round(noise_uv[k], 1))
        for k in _best_apart(start_s, np.where(is_fit, cost_ms, np.inf))
    ]
    why = f"the minutes before it hold {', '.join(reasons)}" if reasons else "there is no more room"
    return chosen, why


def lag_errors_ms(beats: Beats, start_s: np.ndarray, duration_s: float) -> np.ndarray:
    """For each strip, how far its RR lies from the RR that QT has adapted to, in ms of QTcF.

    That RR is the past one under an exponential memory (Laguna et al. 2016, equation 27).
    NaN where too much of the past is unknown.
    """
    rr_s = np.where(beats.is_recognised & np.roll(beats.is_recognised, 1), beats.rr_s, np.nan)
    grid_s = np.arange(math.ceil(duration_s), dtype=float)
    past_s = resample(beats.time_s, rr_s, grid_s, Settings().qt.longest_gap_s)
    own_s = _strip_rr_s(beats.time_s, rr_s, start_s)
    errors_ms = []
    for t90_s in _T90_S:
        taps = exponential_taps(t90_s / math.log(10), _MEMORY_S)
        known = np.convolve(np.isfinite(past_s), taps)[: len(grid_s)]
        adapted_s = np.convolve(np.nan_to_num(past_s), taps)[: len(grid_s)] / known.clip(1e-9)
        adapted_s = _mean_within(beats.time_s, np.interp(beats.time_s, grid_s, adapted_s), start_s)
        error_ms = _QTC_MS_PER_RR_SHARE * np.abs(adapted_s / own_s - 1)
        if t90_s == _USUAL_T90_S:
            error_ms[np.interp(start_s, grid_s, known) < _LEAST_KNOWN_SHARE] = np.nan
        errors_ms.append(error_ms)
    return np.max(errors_ms, axis=0)


def _strip_rr_s(time_s: np.ndarray, rr_s: np.ndarray, start_s: np.ndarray) -> np.ndarray:
    """The RR that a reading will correct by: the median, without the beats that the edges cut."""
    edges = np.searchsorted(time_s, [start_s, start_s + STRIP_S - _ROOM_FOR_T_S]).T.tolist()
    return np.array([np.median(rr_s[a + 1 : b]) if b > a + 1 else np.nan for a, b in edges])


def _noise_uv(signal_mv: np.ndarray, fs_hz: float, start_s: np.ndarray) -> np.ndarray:
    """The RMS of fast noise. A median over each second is blind to the waves, T among them."""
    step, second = max(round(_NOISE_STEP_S * fs_hz), 1), round(fs_hz)
    bend_mv = np.abs(np.diff(signal_mv[:, ::step], 2))
    per_second = second // step
    n_seconds = bend_mv.shape[1] // per_second
    seconds_mv = bend_mv[:, : n_seconds * per_second].reshape(len(signal_mv), n_seconds, -1)
    variance_uv2 = np.mean(
        (1000 * _SD_PER_MEDIAN_BEND * np.median(seconds_mv, axis=2)) ** 2, axis=0
    )
    middle_s = (np.arange(n_seconds) + 0.5) * per_second * step / fs_hz
    return np.sqrt(_mean_within(middle_s, variance_uv2, start_s))


def _sway_uv(
    signal_mv: np.ndarray, fs_hz: float, knot_s: np.ndarray, start_s: np.ndarray
) -> np.ndarray:
    """The RMS distance of each PR segment from the line between its neighbours."""
    around = np.arange(-round(_KNOT_S * fs_hz / 2), round(_KNOT_S * fs_hz / 2) + 1)
    samples = (np.rint(knot_s * fs_hz).astype(int)[:, None] + around).clip(
        0, signal_mv.shape[1] - 1
    )
    bend_uv = 1000 * np.diff(signal_mv[:, samples].mean(axis=2), 2) / 2
    return np.sqrt(_mean_within(knot_s[1:-1], np.mean(bend_uv**2, axis=0), start_s))


def _mean_within(time_s: np.ndarray, values: np.ndarray, start_s: np.ndarray) -> np.ndarray:
    """Over each strip. NaN where one of its values is, or it has none."""
    first, stop = np.searchsorted(time_s, [start_s, start_s + STRIP_S])
    sums = np.append(0, np.cumsum(np.nan_to_num(values), dtype=float))
    is_whole = (stop > first) & ~_holds_any(time_s[np.isnan(values)], start_s, start_s + STRIP_S)
    return np.where(is_whole, (sums[stop] - sums[first]) / (stop - first).clip(1), np.nan)


def _holds_any(time_s: np.ndarray, start_s: np.ndarray, end_s: np.ndarray) -> np.ndarray:
    return np.searchsorted(time_s, end_s) > np.searchsorted(time_s, start_s)


def _best_apart(start_s: np.ndarray, cost: np.ndarray) -> list[int]:
    chosen: list[int] = []
    for k in np.argsort(cost, kind="stable")[: np.isfinite(cost).sum()].tolist():
        if np.all(np.abs(start_s[chosen] - start_s[k]) >= STRIP_S):
            chosen.append(k)
    return chosen
