"""How the T wave departs, over time, from that of the reference span."""

import math
from dataclasses import dataclass

import numpy as np

from ...errors import Unknown, known
from ...kernels import between
from ...parallel import each
from ...progress import Progress, no_progress
from ...results.cache import cached
from ...results.results import Results
from ..building import spread_over, then
from .mean_waves import Comparison, compare, mean_wave, why_no_waves

MOST_WINDOWS = 72
"""A longer recording gets longer windows: 20 minutes for a day."""
MOST_WINDOW_BEATS = 24
_MOST_REFERENCE_BEATS = 96


@dataclass(frozen=True, eq=False)
class Window:
    start_s: float
    end_s: float
    comparison: Comparison | Unknown


def window_length_s(results: Results) -> float:
    """That of one median beat, or of several."""
    median_beat_s = results.settings.morphology.median_beat_s
    return median_beat_s * math.ceil(results.recording.duration_s / median_beat_s / MOST_WINDOWS)


@cached
def course_of(results: Results, *, progress: Progress = no_progress) -> list[Window] | Unknown:
    """The windows that lie outside the reference span. At least one has a comparison."""
    settings, duration_s = results.settings.morphology, results.recording.duration_s
    first_s, last_s = settings.reference_start_s, settings.reference_end_s
    length_s = window_length_s(results)
    starts_s = np.arange(0, duration_s - length_s / 2, length_s)
    starts_s = starts_s[(starts_s >= last_s) | (starts_s + length_s <= first_s)].tolist()
    if not starts_s:
        return Unknown(f"it needs {length_s:g} s outside the reference span")
    if reason := why_no_waves(results):
        return reason
    usable = np.flatnonzero(results.usable)
    time_s = results.beats.time_s[usable]
    beats = usable[between(time_s, first_s, last_s)]
    reference = mean_wave(results, beats[spread_over(len(beats), _MOST_REFERENCE_BEATS)])
    if isinstance(reference, Unknown):
        return Unknown(f"in the reference span, {reference.reason}")

    def measure(start_s: float) -> Window:
        beats = usable[between(time_s, start_s, start_s + length_s)]
        middle = beats[max(len(beats) - MOST_WINDOW_BEATS, 0) // 2 :][:MOST_WINDOW_BEATS]
        comparison = then(mean_wave(results, middle), lambda wave: compare(reference, wave))
        return Window(start_s, min(start_s + length_s, duration_s), comparison)

    windows = list(each(measure, starts_s, "Warping T waves", progress))
    return then(known(window.comparison for window in windows), lambda _: windows)


def compared(windows: list[Window]) -> list[tuple[Window, Comparison]]:
    return [(w, w.comparison) for w in windows if not isinstance(w.comparison, Unknown)]
