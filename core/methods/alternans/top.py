"""The top of an episode's time course (Martinez et al. 2006, III-C).

The paper takes the largest of its 32-beat windows. That flattens a surge, and noise raises it in
a steady episode. Here the window is as short as the noise allows: each is ranked by its size less
its error, and one replaces the whole episode only if it is clearly larger.
"""

from typing import NamedTuple

import numpy as np

from .examination import Examination
from .reduction import FINE_COSINES, cosines
from .waveform import Waveform, mean_waveform, usable_part

_WINDOWS_BEATS = (8, 12, 16, 24, 32, 48, 64, 96, 128)
_LEAST_PRESENT_SHARE = 0.6
_RANKING_ERRORS = 2.0  # about what the largest of a few dozen windows of noise reaches
_CLEAR_ERRORS = 3.0
_FEWEST_BEATS_TO_WHITEN = 32  # in fewer, the rise and fall itself would be taken for noise


class Top(NamedTuple):
    time_s: float
    waveform: Waveform
    examined: Examination


def find_top(examined: Examination, usual_rms_uv: float) -> Top | None:
    """The largest alternans among the examined beats; None unless it exceeds `usual_rms_uv`."""
    leads, present = usable_part(examined.series_uv)
    n_samples = examined.series_uv.shape[2]
    series_uv = examined.series_uv[leads] @ cosines(n_samples, FINE_COSINES) / n_samples
    series_uv = np.where(present[:, None], series_uv, 0).astype(np.float64)
    has_change = np.append(False, present[1:] & present[:-1])
    if not has_change.any():
        return None
    change_uv2 = (np.diff(series_uv, axis=1, prepend=0) ** 2).sum(axis=2) * has_change
    usual_change_uv2 = np.median(change_uv2[:, has_change], axis=1, keepdims=True)
    totals = [
        np.cumulative_sum(values, axis=1, include_initial=True)
        for values in (series_uv, change_uv2, present[None], has_change[None])
    ]

    best_uv, best = -np.inf, None
    for length in (length for length in _WINDOWS_BEATS if length < len(present)):
        sums_uv, changes_uv2, n_steps, n_changes = (t[:, length:] - t[:, :-length] for t in totals)
        rms_uv = np.linalg.norm(sums_uv, axis=2) / np.maximum(n_steps, 1)
        # A mean of n steps has 2/n times the variance of the change between two of them.
        own_change_uv2 = changes_uv2 / np.maximum(n_changes, 1)
        error_uv = np.sqrt(
            2 * np.maximum(own_change_uv2, usual_change_uv2) / np.maximum(n_steps, 1)
        )
        is_clear = rms_uv - _CLEAR_ERRORS * error_uv > usual_rms_uv
        is_clear &= n_changes >= _LEAST_PRESENT_SHARE * length
        ranked_uv = np.where(is_clear, rms_uv - _RANKING_ERRORS * error_uv, -np.inf).max(axis=0)
        if ranked_uv.max() > best_uv:
            best_uv, first = ranked_uv.max(), int(ranked_uv.argmax())
            best = slice(first, first + length)
    return None if best is None else _measured(examined, best)


def _measured(examined: Examination, rows: slice) -> Top:
    time_s = examined.cut.beats.time_s[rows]
    waveform = examined.waveform_of(rows) if len(time_s) >= _FEWEST_BEATS_TO_WHITEN else None
    waveform = waveform or mean_waveform(examined.series_uv[:, rows])
    return Top(float(time_s[(len(time_s) - 1) // 2]), waveform, examined)
