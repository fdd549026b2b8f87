"""An interval at 1 Hz, each sample with the RR intervals of the minutes before it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...kernels import between, runs
from .series import Span, resample

_STEADY_START_S = 60
_STEADY_CHANGE = 0.04
"""The mean RR of a steady minute's two halves differs by less than this share."""


@dataclass(frozen=True, eq=False)
class History:
    """One entry for each second whose past is known; `interval_ms` may be NaN there."""

    time_s: np.ndarray
    interval_ms: np.ndarray
    n_taps: int
    rr_runs_ms: np.ndarray
    """The unbroken runs of RR, end to end."""
    oldest: np.ndarray
    """Where in them each second's past begins."""

    def past_rr_ms(self, rows: np.ndarray) -> np.ndarray:
        """Row x lag: equation 28 of Laguna et al. 2016."""
        return sliding_window_view(self.rr_runs_ms, self.n_taps)[self.oldest[rows], ::-1]

    def averaged_rr_ms(self, taps: np.ndarray) -> np.ndarray:
        """Equation 27."""
        return np.convolve(self.rr_runs_ms, taps, "valid")[self.oldest]

    @property
    def rr_ms(self) -> np.ndarray:
        return self.rr_runs_ms[self.oldest + self.n_taps - 1]

    def on_every_second(self, values: np.ndarray) -> np.ndarray:
        """Values along the first axis, from the first second on, with NaN in the gaps."""
        second = (self.time_s - self.time_s[0]).astype(int)
        spread = np.full((second[-1] + 1, *values.shape[1:]), np.nan)
        spread[second] = values
        return spread


def gather_history(span: Span, name: str, n_taps: int = 0) -> History:
    """RR from before the span counts as past. A run that opens with a steady minute, at the rate
    last seen, is taken to have been steady before it; any other must first fill the memory.

    `n_taps` gives the same seconds a longer past than the memory of the settings.
    """
    series, settings = span.series, span.series.settings
    memory_s, gap_s = int(settings.memory_s), settings.longest_gap_s
    n_taps = n_taps or memory_s
    grid_s = np.arange(math.ceil(span.start_s) - n_taps, span.end_s, 1.0)
    near = between(series.time_s, grid_s[0] - gap_s, span.end_s + gap_s)
    rr_ms = resample(series.time_s[near], series.kept_ms("rr")[near], grid_s, gap_s)
    pieces, seconds, oldest, n_stored = [np.empty(0)], [np.empty(0, int)], [np.empty(0, int)], 0
    for start, stop in runs(np.isfinite(rr_ms)).tolist():
        run_ms = rr_ms[start:stop]
        opening_ms = run_ms[: _STEADY_START_S // 2].mean()
        filling_s = memory_s - 1
        if _opens_steadily(run_ms, opening_ms, rr_ms[max(start - memory_s, 0) : start]):
            filling_s = min(filling_s, _STEADY_START_S)
        served = np.arange(max(filling_s, n_taps - start), len(run_ms))
        if len(served):
            pieces += [np.full(n_taps - 1, opening_ms), run_ms]
            seconds.append(start + served)
            oldest.append(n_stored + served)
            n_stored += n_taps - 1 + len(run_ms)
    time_s = grid_s[np.concatenate(seconds)]
    interval_ms = resample(span.time_s, span.kept_ms(name), time_s, gap_s)
    return History(time_s, interval_ms, n_taps, np.concatenate(pieces), np.concatenate(oldest))


def _opens_steadily(run_ms: np.ndarray, opening_ms: float, before_ms: np.ndarray) -> bool:
    if len(run_ms) <= _STEADY_START_S:
        return False
    around_ms = run_ms[_STEADY_START_S // 2 : _STEADY_START_S], before_ms
    levels_ms = np.array([np.nanmean(part) for part in around_ms if np.isfinite(part).any()])
    return bool(np.abs(levels_ms / opening_ms - 1).max() < _STEADY_CHANGE)
