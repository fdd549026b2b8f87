"""The beats behind each number of the hourly table."""

import numpy as np

from ...beats.beats import SUPRAVENTRICULAR, VENTRICULAR
from ...kernels import runs
from ...results.reading.doubts import beat_doubts
from .hours import Span
from .measures import QTC_LIMITS_MS


def beats_behind(span: Span, name: str) -> np.ndarray:
    """Those to look at for a column, in order of time; else the hour's first beat, if any."""
    first, is_usable = span.beats.start, span.results.reading.usable[span.beats]

    def where(values: np.ndarray) -> np.ndarray:
        is_known = np.isfinite(values).any()
        return first + np.array([np.nanargmax(values)] if is_known else [], int)

    def starts(flags: np.ndarray) -> np.ndarray:
        return first + runs(flags)[:, 0]

    def in_episodes() -> np.ndarray:
        middles_s = [(episode.start_s + episode.end_s) / 2 for episode in span.episodes]
        return np.searchsorted(span.results.beats.time_s, middles_s)

    finders = {
        "analysable_pct": lambda: starts(np.isnan(span.rr_s)),
        "hr_min_bpm": lambda: where(-span.minute_rate_bpm),
        "hr_max_bpm": lambda: where(span.minute_rate_bpm),
        "n_s_beats": lambda: span.beats_of_class(SUPRAVENTRICULAR),
        "n_v_beats": lambda: span.beats_of_class(VENTRICULAR),
        "n_v_runs": lambda: span.ventricular_runs,
        "n_pauses": lambda: span.pauses,
        "longest_rr_s": lambda: where(span.rr_s),
        "qt_doubt_pct": lambda: starts(beat_doubts(span.results)[span.beats] * is_usable > 0),
        "twa_min": in_episodes,
        "twa_peak_uv": in_episodes,
    }
    if name in (limits_ms := {f"qtc_over_{limit}_min": limit for limit in QTC_LIMITS_MS}):
        found = starts(span.minute_qtc_ms > limits_ms[name])
    else:
        found = finders[name]() if name in finders else np.empty(0, int)
    return found if len(found) else np.arange(first, min(first + 1, span.beats.stop))
