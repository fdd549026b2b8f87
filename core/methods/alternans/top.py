"""The top of an episode's time course (Martinez et al. 2006, III-C).

The paper takes the largest of its 32-beat windows. That flattens a surge, and noise raises it in
a steady episode. Here the window is as short as the noise allows: each is ranked by its size less
its error, and one replaces the whole episode only if it is clearly larger.

Two time courses are searched. One is the episode's own waveform, read in each beat through the
filter that best keeps the noise out. The other is whatever alternates in each lead: it is noisier,
but finds a surge of another shape.
"""

from typing import NamedTuple

import numpy as np

from .examination import Examination
from .periodic import fit_noise
from .reduction import FINE_COSINES, cosines, nan_median
from .sway import SWAY_EXPLAINS
from .waveform import Waveform, mean_waveform, usable_part

_WINDOWS_BEATS = (8, 12, 16, 24, 32, 48, 64, 96, 128)
_LEAST_PRESENT_SHARE = 0.6
_RANKING_ERRORS = 2.0  # about what the largest of a few dozen windows of noise reaches
_CLEAR_ERRORS = 6.0
"""Real noise comes in bouts: at 3, one steady episode in three of real Holter ECG gets a top."""
_FEWEST_BEATS_TO_WHITEN = 32  # in fewer, the rise and fall itself would be taken for noise
_ROUGH_ERROR_SHARE = 0.05  # of the peak; a rougher waveform says less than the episode's own


class Top(NamedTuple):
    time_s: float
    waveform: Waveform
    examined: Examination


class _Window(NamedTuple):
    rms_uv: float
    error_uv: float
    rows: slice

    @property
    def rank_uv(self) -> float:
        return self.rms_uv - _RANKING_ERRORS * self.error_uv


def find_top(examined: Examination, usual_rms_uv: float, may_be_sway: bool) -> Top | None:
    """The largest alternans among the examined beats; None unless it exceeds `usual_rms_uv`.

    `may_be_sway` is for an episode with that doubt. A T wave that fills its cycle looks like sway.
    """
    leads, present = usable_part(examined.series_uv)
    n_samples = examined.series_uv.shape[2]
    to_cosines = cosines(n_samples, FINE_COSINES) / n_samples
    series_uv = np.where(present[:, None], examined.series_uv[leads] @ to_cosines, 0)
    if not (present[1:] & present[:-1]).any():
        return None
    any_shape = _largest_window(series_uv, present, usual_rms_uv)
    whole, own_shape = examined.waveform, None
    if whole is not None and (whole_rms_uv := float(np.nanmax(whole.rms_uv))) > 0:
        gains = _gains(series_uv, present, whole.difference_uv[leads] @ to_cosines)
        course_uv = whole_rms_uv * gains[None, :, None]
        own_shape = _largest_window(course_uv, present, usual_rms_uv)
    windows = [window for window in (any_shape, own_shape) if window]
    if any_shape and not may_be_sway and _is_sway(examined, any_shape.rows):
        # Part of such a bout passes the filter too.
        windows = [window for window in windows if not _is_sway(examined, window.rows)]
    best = max(windows, key=lambda window: window.rank_uv, default=None)
    if best is None:
        return None
    top = _measured(examined, best.rows)
    peak_uv, error_uv = top.waveform.peak_uv(top.waveform.largest_lead())
    if whole is not None and best is own_shape and error_uv > _ROUGH_ERROR_SHARE * peak_uv:
        gain, gain_error = best.rms_uv / whole_rms_uv, best.error_uv / whole_rms_uv
        errors_uv = np.hypot(gain * whole.error_uv, gain_error * whole.difference_uv)
        return top._replace(waveform=Waveform(gain * whole.difference_uv, errors_uv))
    return top


def _is_sway(examined: Examination, rows: slice) -> bool:
    """The episode's doubts are judged on all of its beats, and would miss a bout of motion."""
    row = mean_waveform(examined.series_uv[:, rows]).largest_lead()
    difference_uv = nan_median(examined.cut.demodulated_uv[row, rows], 0)
    return examined.sway_in(difference_uv).explained > SWAY_EXPLAINS


def _gains(series_uv: np.ndarray, present: np.ndarray, waveform_uv: np.ndarray) -> np.ndarray:
    """Per beat, how many times it holds a waveform: generalised least squares.

    The steps are lead x beat x cosine. Alternans cancels in their changes, which give the noise.
    """
    steps_uv = series_uv.swapaxes(0, 1)
    noise = fit_noise(np.diff(steps_uv, axis=0)[None, present[1:] & present[:-1]])
    white = noise.whitened(waveform_uv).ravel()
    return noise.whitened(steps_uv).reshape(len(steps_uv), -1) @ white / (white @ white + 1e-12)


def _largest_window(series_uv: np.ndarray, present: np.ndarray, least_uv: float) -> _Window | None:
    """Of those that clearly exceed `least_uv`. The steps are zero where absent."""
    series_uv = series_uv.astype(np.float64)
    has_change = np.append(False, present[1:] & present[:-1])
    change_uv2 = (np.diff(series_uv, axis=1, prepend=0) ** 2).sum(axis=2) * has_change
    usual_change_uv2 = np.median(change_uv2[:, has_change], axis=1, keepdims=True)
    totals = [
        np.cumulative_sum(values, axis=1, include_initial=True)
        for values in (series_uv, change_uv2, present[None], has_change[None])
    ]

    windows = []
    for length in (length for length in _WINDOWS_BEATS if length < len(present)):
        sums_uv, changes_uv2, n_steps, n_changes = (t[:, length:] - t[:, :-length] for t in totals)
        rms_uv = np.linalg.norm(sums_uv, axis=2) / np.maximum(n_steps, 1)
        # A mean of n steps has 2/n times the variance of the change between two of them.
        own_change_uv2 = changes_uv2 / np.maximum(n_changes, 1)
        error_uv = np.sqrt(
            2 * np.maximum(own_change_uv2, usual_change_uv2) / np.maximum(n_steps, 1)
        )
        is_clear = rms_uv - _CLEAR_ERRORS * error_uv > least_uv
        is_clear &= n_changes >= _LEAST_PRESENT_SHARE * length
        if is_clear.any():
            ranks_uv = np.where(is_clear, rms_uv - _RANKING_ERRORS * error_uv, -np.inf)
            lead, first = divmod(int(ranks_uv.argmax()), ranks_uv.shape[1])
            rows = slice(first, first + length)
            windows.append(_Window(rms_uv[lead, first], error_uv[lead, first], rows))
    return max(windows, key=lambda window: window.rank_uv, default=None)


def _measured(examined: Examination, rows: slice) -> Top:
    time_s = examined.cut.beats.time_s[rows]
    waveform = examined.waveform_of(rows) if len(time_s) >= _FEWEST_BEATS_TO_WHITEN else None
    waveform = waveform or mean_waveform(examined.series_uv[:, rows])
    return Top(float(time_s[(len(time_s) - 1) // 2]), waveform, examined)
