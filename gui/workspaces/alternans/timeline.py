"""What the heat map shows: the track reduced to one value a pixel."""

from dataclasses import dataclass

import numpy as np

from ....core.kernels import between
from ....core.results.results import Results

_LEAST_SCALE_UV = 20.0
_RATE_BEATS = 8


@dataclass(frozen=True, eq=False)
class Timeline:
    """NaN where nothing could be tested."""

    amplitude_uv: np.ndarray
    """Lead x column: the largest LLR amplitude, faded where it is mostly noise."""
    level: np.ndarray
    """The detector's statistic as a multiple of its threshold."""
    hr_bpm: np.ndarray
    scale_uv: float


def make_timeline(results: Results, start_s: float, end_s: float, n_columns: int) -> Timeline:
    assert results.track is not None
    time_s, settings = results.beats.time_s, results.settings.alternans
    span = between(time_s, start_s - 3, end_s + 3)
    track, time_s = results.track[span], time_s[span]
    if len(time_s) <= _RATE_BEATS:
        empty = np.full((track.rms_uv.shape[1], n_columns), np.nan)
        return Timeline(empty, empty[0], empty[0], _LEAST_SCALE_UV)
    left_s = np.linspace(start_s, end_s, n_columns + 1)[:-1]
    firsts = np.minimum(np.searchsorted(time_s, left_s), len(time_s) - 1)
    without_beat = np.abs(time_s[firsts] - left_s) > max(3, (end_s - start_s) / n_columns)

    def highest(values: np.ndarray) -> np.ndarray:
        reduced = np.fmax.reduceat(values, firsts, axis=0)
        reduced[without_beat] = np.nan
        return reduced

    level = track.level(settings)
    trust = np.clip(track.statistic / settings.threshold, 0, 1)
    trust = np.where((level > 1)[:, None], np.sqrt(trust), trust**2 / 2)
    amplitude_uv = highest(track.rms_uv * trust).T
    later = np.minimum(np.append(firsts[1:], len(time_s)) + _RATE_BEATS // 2, len(time_s) - 1)
    earlier = np.maximum(firsts - _RATE_BEATS // 2, 0)
    rr_s = np.nan_to_num(results.beats[span].rr_s)
    seconds, counts = np.cumsum(rr_s), np.cumsum(rr_s > 0)
    spent_s = np.where(without_beat, 0, seconds[later] - seconds[earlier])
    hr_bpm = 60 * (counts[later] - counts[earlier]) / np.where(spent_s > 0, spent_s, np.nan)
    tops_uv = [episode.rms_uv for episode in results.episodes]
    scale_uv = 10 * np.ceil(np.nanmax([_LEAST_SCALE_UV, *tops_uv]) / 10)
    return Timeline(amplitude_uv, highest(level), hr_bpm, float(scale_uv))
