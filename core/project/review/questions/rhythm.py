"""RR intervals that a missed or a false beat would explain."""

import numpy as np

from ....kernels import windowed_median
from ....results.cache import cached
from ....results.level import BeatLevel
from .question import RR, Question

_NEIGHBOURS_S = 8.0
_LONG_RR, _SHORT_RR = 1.6, 0.7  # of the usual RR: beyond what sinus arrhythmia does
_STAKE = 0.5  # about half are true pauses or early beats


@cached
def rhythm_questions(level: BeatLevel) -> list[Question]:
    """Ectopy, artefact and fibrillation explain such intervals too."""
    beats = level.edited.beats
    rr_s = beats.rr_s
    ratio = rr_s / windowed_median(beats.time_s, rr_s, _NEIGHBOURS_S)
    is_odd_kind = beats.is_ectopic | ~beats.is_recognised
    is_unexplained = ~(is_odd_kind | np.roll(is_odd_kind, 1) | beats.irregular)
    sets = {
        "Long RR: a beat before it may be missed": ratio > _LONG_RR,
        "Short RR: may be early, or no beat": ratio < _SHORT_RR,
    }
    found = {text: np.flatnonzero(is_odd & is_unexplained) for text, is_odd in sets.items()}
    return [Question(RR, text, rows, np.full(len(rows), _STAKE)) for text, rows in found.items()]
