"""Find the beats whose T wave no warp of their median beat can explain.

Noise fits badly too, and a noisy beat is better off with its median beat's marks. So a beat
counts as changed only if the rest of its cycle is quiet.
"""

import numpy as np

from ..kernels import finite_median, kernel
from .carrying import Carried
from .marks import GLOBAL_COLUMN, QRS_END, QRS_ON, T_END
from .median_beats import FIRST
from .templates import Templates

# Chosen so that no beat with recorded noise of 25 µV counts, and an inverted or notched T does.
_BAD_MISFIT = 0.5
_TIMES_USUAL_MISFIT = 2.0
_TIMES_NOISE = 4.0
_BEFORE_QRS = 60
"""Samples: the 240 ms before a QRS complex, which no change of T reaches, show the noise."""


def changed_t_waves(
    signal_mv: np.ndarray,
    samples: np.ndarray,
    next_beats: np.ndarray,
    counts: np.ndarray,
    templates: Templates,
    carried: Carried,
) -> np.ndarray:
    """Per beat, whether it needs marks of its own. The arguments are those of `carry`."""
    misfit, edges = carried.warp.misfit, np.append(0, np.cumsum(counts))
    marks = templates.marks[:, GLOBAL_COLUMN]
    return _changed(signal_mv, samples, next_beats, edges, templates.beats_mv, marks, misfit)


@kernel
def _changed(
    signal_mv: np.ndarray,
    samples: np.ndarray,
    next_beats: np.ndarray,
    edges: np.ndarray,
    templates_mv: np.ndarray,
    marks: np.ndarray,
    misfit: np.ndarray,
) -> np.ndarray:
    changed = np.zeros(len(samples), np.bool_)
    for k in range(len(marks)):
        if np.isnan(marks[k, QRS_ON] + marks[k, T_END]):
            continue
        usual = finite_median(misfit[edges[k] : edges[k + 1]])
        before_qrs = int(marks[k, QRS_ON]) - _BEFORE_QRS, int(marks[k, QRS_ON]) - 2
        st_t = int(marks[k, QRS_END]) + 4, int(marks[k, T_END])
        for beat in range(edges[k], edges[k + 1]):
            if not misfit[beat] > max(_BAD_MISFIT, _TIMES_USUAL_MISFIT * usual):
                continue
            if next_beats[beat] + before_qrs[0] < st_t[1]:  # the next beat is what differs
                continue
            at, next_at = samples[beat], samples[beat] + next_beats[beat]
            noise_mv = _difference_mv(signal_mv, at, templates_mv[k], *before_qrs)
            if next_at < signal_mv.shape[1] + FIRST:
                after_mv = _difference_mv(signal_mv, next_at, templates_mv[k], *before_qrs)
                noise_mv = max(noise_mv, after_mv)
            change_mv = _difference_mv(signal_mv, at, templates_mv[k], *st_t)
            changed[beat] = change_mv > _TIMES_NOISE * noise_mv
    return changed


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
    return np.sqrt(total / count) if count else np.nan
