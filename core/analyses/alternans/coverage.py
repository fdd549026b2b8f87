"""How much of a recording could be tested for alternans. Finding none in the rest says nothing."""

import numpy as np

from ...errors import Unknown
from ...kernels import runs
from ...methods.alternans.parity import after_break
from ...results.cache import cached
from ...results.results import Results

NOT_RUN = Unknown("the alternans stage was not run")
_LEAST_TESTED_SHARE = 0.25  # with less, an episode is over three times likelier missed than found
_FEWEST_MULTILEAD_BEATS = 18  # they give the detector its 8 pairs


@cached
def tested_by_beat_s(results: Results) -> np.ndarray:
    """Per beat, its RR interval if it was tested, else 0."""
    if results.track is None:
        return np.zeros(len(results.beats))
    is_tested = np.isfinite(results.track.level(results.settings.alternans))
    is_tested &= ~after_break(results.beats) & ~results.level.excluded
    return np.where(is_tested, results.beats.rr_s, 0)


def tested_s(results: Results) -> float | Unknown:
    return NOT_RUN if results.track is None else float(tested_by_beat_s(results).sum())


def tested_share(results: Results) -> float:
    return float(tested_by_beat_s(results).sum() / results.recording.duration_s)


def why_alternans_is_untested(results: Results) -> Unknown | None:
    """None if some run of beats was long enough to hold an episode."""
    if results.track is None:
        return NOT_RUN
    settings = results.settings.alternans
    needed, tested = settings.min_episode_beats, np.isfinite(results.track.level(settings))
    if results.episodes or (np.diff(runs(tested)) >= needed).any():
        return None
    if settings.detector == "multilead":
        needed = max(needed, _FEWEST_MULTILEAD_BEATS)
    else:
        needed += settings.window_beats
    return Unknown(f"the test needs {needed} beats in a row, most of them normal")


def why_there_is_no_count(results: Results) -> Unknown | None:
    """An episode that was found counts, however little was tested."""
    if untested := why_alternans_is_untested(results):
        return untested
    if results.episodes or (share := tested_share(results)) >= _LEAST_TESTED_SHARE:
        return None
    return Unknown(f"only {share:.0%} of the recording has enough good beats in a row to be tested")
