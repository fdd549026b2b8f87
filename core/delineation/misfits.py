"""Find the beats whose T wave no warp of their median beat can explain.

Noise fits badly too, and a noisy beat is better off with its median beat's marks. So a beat
counts as changed only if the rest of its cycle is quiet.
"""

import numpy as np

from ..kernels import kernel
from .marks import GLOBAL_COLUMN, QRS_END, QRS_ON, T_END
from .median_beats import FIRST
from .templates import Templates

# Chosen so that no beat with recorded noise of 25 µV counts, and an inverted or notched T does.
_BAD_MISFIT = 0.5
_TIMES_USUAL_MISFIT = 2.5
_TIMES_NOISE = 4.0
_BEFORE_QRS = 60
"""Samples: the 240 ms before a QRS complex, which no change of T reaches, show the noise."""
_STEP_SAMPLES, _STEP_SHARE = 4, 0.65
"""In these 16 ms a filtered step makes all of its swing, and the most peaked T wave half."""


def fit_badly(misfit: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Per beat, against the best quarter of its group: the rest may all have another T wave."""
    group = np.repeat(np.arange(len(counts)), counts)
    ranked = misfit[np.lexsort((misfit, group))]
    usual = ranked[np.cumsum(counts) - counts + (counts - 1) // 4]
    return misfit > np.maximum(_BAD_MISFIT, _TIMES_USUAL_MISFIT * usual)[group]


def differ_in_t_alone(
    signal_mv: np.ndarray,
    samples: np.ndarray,
    next_beats: np.ndarray,
    template: np.ndarray,
    templates: Templates,
) -> np.ndarray:
    """Per beat, whether ST-T differs far more from its median beat than what lies around it.

    `template` is each beat's number in `templates`; the other arguments are those of `carry`.
    """
    marks = templates.marks[template, GLOBAL_COLUMN]
    return _differ_in_t_alone(signal_mv, samples, next_beats, template, templates.beats_mv, marks)


@kernel
def _differ_in_t_alone(
    signal_mv: np.ndarray,
    samples: np.ndarray,
    next_beats: np.ndarray,
    template: np.ndarray,
    templates_mv: np.ndarray,
    marks: np.ndarray,
) -> np.ndarray:
    differs = np.zeros(len(samples), np.bool_)
    for beat in range(len(samples)):
        onset, j_point, end = marks[beat, QRS_ON], marks[beat, QRS_END], marks[beat, T_END]
        if not next_beats[beat] + onset - _BEFORE_QRS > end:  # the next beat may be what differs
            continue
        at, template_mv = samples[beat], templates_mv[template[beat]]
        quiet_from, quiet_to = int(onset) - _BEFORE_QRS, int(onset) - 2
        noise_mv = _difference_mv(signal_mv, at, template_mv, quiet_from, quiet_to)
        if at + next_beats[beat] < signal_mv.shape[1] + FIRST:
            next_at = at + next_beats[beat]
            after_mv = _difference_mv(signal_mv, next_at, template_mv, quiet_from, quiet_to)
            noise_mv = max(noise_mv, after_mv)
        change_mv = _difference_mv(signal_mv, at, template_mv, int(j_point) + 4, int(end))
        if change_mv > _TIMES_NOISE * noise_mv:
            differs[beat] = not _is_a_step(signal_mv, at, template_mv, int(j_point) + 4, int(end))
    return differs


@kernel
def _difference_mv(
    signal_mv: np.ndarray, at: float, template_mv: np.ndarray, first: int, stop: int
) -> float:
    """The RMS of a beat less the median beat, over the leads that have no gap there."""
    total, count = 0.0, 0
    for lead in range(len(signal_mv)):
        squares = 0.0
        for i in range(max(first, FIRST), stop):
            squares += (signal_mv[lead, int(at + 0.5) + i] - template_mv[lead, i - FIRST]) ** 2
        if not np.isnan(squares) and template_mv[lead].any():
            total, count = total + squares, count + stop - first
    return np.sqrt(total / count) if count > 0 else np.nan


@kernel
def _is_a_step(
    signal_mv: np.ndarray, at: float, template_mv: np.ndarray, first: int, stop: int
) -> bool:
    """Whether a beat departs from the median beat as suddenly as only an electrode makes it."""
    largest_mv = fastest_mv = 0.0
    for lead in range(len(signal_mv)):
        beat_mv, median_mv = signal_mv[lead, int(at + 0.5) + FIRST :], template_mv[lead]
        low_mv, high_mv, leap_mv = np.inf, -np.inf, 0.0
        for i in range(first - FIRST + _STEP_SAMPLES, stop - FIRST):
            now_mv = beat_mv[i] - median_mv[i]
            earlier_mv = beat_mv[i - _STEP_SAMPLES] - median_mv[i - _STEP_SAMPLES]
            low_mv, high_mv = min(low_mv, now_mv, earlier_mv), max(high_mv, now_mv, earlier_mv)
            leap_mv = max(leap_mv, abs(now_mv - earlier_mv))
        if high_mv - low_mv > largest_mv and median_mv.any():
            largest_mv, fastest_mv = high_mv - low_mv, leap_mv
    return fastest_mv > _STEP_SHARE * largest_mv
