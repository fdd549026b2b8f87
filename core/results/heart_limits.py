"""What to tell of a heart that the settings do not fit."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..beats.beats import NORMAL
from ..beats.settings import ANIMALS
from ..beats.too_fast import unfollowed_rate_bpm
from ..methods.qt.corrections import fridericia_ms
from ..methods.qt.exclusions import QT_BEYOND_LIMITS, RATE_BEYOND_LIMITS
from .cache import cached
from .level import BeatLevel

if TYPE_CHECKING:
    from .results import Results

_MANY = 0.2
_ADVICE = "Check the sampling rate, and the kind of heart in the settings."

# At an adult's pace. No strip of Chapman-Shaoxing lies beyond, unless its sampling rate is wrong.
_NARROWEST_QRS_MS, _SHORTEST_QTC_MS = 62, 300
_WIDEST_QRS_MS, _LONGEST_QT_MS = 135, 620


@cached
def why_no_beats(level: BeatLevel) -> str:
    heart = level.automatic.settings.heart
    if rate_bpm := unfollowed_rate_bpm(level.clean, heart):
        return (
            f"The heart beats at about {rate_bpm:.0f} bpm, beyond the limit of "
            f"{heart.in_force.fastest_bpm:g} bpm, so nothing is measured. {_ADVICE}"
        )
    return "No heartbeat was found: the signal is flat, only noise, or no ECG."


def limit_warnings(results: "Results") -> Iterator[str]:
    """For a recording that has beats."""
    preset, heart = results.settings.heart.preset, results.settings.heart.in_force
    if "marks" not in results.stages:
        return
    if preset in ANIMALS:
        yield (
            f"The marks have not been validated in the {preset}: check them by eye. "
            "The QTc formulas are for humans, and do not hold here."
        )
    is_normal = results.beats.label == NORMAL
    exclusion = results.exclusion[is_normal]
    for reasons, name, low, high, unit in (
        (RATE_BEYOND_LIMITS, "rate", heart.slowest_bpm, heart.fastest_bpm, "bpm"),
        (QT_BEYOND_LIMITS, "QT", *heart.qt_limits_ms, "ms"),
    ):
        if (count := np.isin(exclusion, reasons).sum()) > _MANY * len(exclusion):
            yield (
                f"{count / len(exclusion):.0%} of the normal beats have a {name} outside "
                f"{low:g}-{high:g} {unit}, and are not measured. {_ADVICE}"
            )
    yield from _wrong_pace(results, is_normal, heart.pace)


def _wrong_pace(results: "Results", is_normal: np.ndarray, pace: float) -> Iterator[str]:
    """A wrong sampling rate scales all intervals alike, which disease does not."""
    intervals = results.intervals
    of_beats = np.array([intervals.qrs_ms, intervals.qt_ms, intervals.rr_ms])[:, is_normal]
    if not (is_complete := np.isfinite(of_beats).all(axis=0)).any():
        return
    qrs_ms, qt_ms, rr_ms = np.median(of_beats[:, is_complete], axis=1)
    qtc_ms = fridericia_ms(pace * qt_ms, pace * rr_ms)
    seen = f"QRS ({qrs_ms:.0f} ms) and QT ({qt_ms:.0f} ms)"
    if pace * qrs_ms < _NARROWEST_QRS_MS or qtc_ms < _SHORTEST_QTC_MS:
        yield f"{seen} are too short for this kind of heart, as if played too fast. {_ADVICE}"
    elif pace * qrs_ms > _WIDEST_QRS_MS and pace * qt_ms > _LONGEST_QT_MS:
        yield f"{seen} are too long for this kind of heart, as if played too slowly. {_ADVICE}"
