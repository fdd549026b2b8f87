"""From a survey of the beats to the features by which they are classed."""

from typing import NamedTuple

import numpy as np

from ..conditioning.clean import CleanSignal
from ..parallel import each
from ..progress import Progress
from .comparison import Comparison, compare_beats
from .features import Features, features
from .groups import Groups, group_templates
from .rhythm import Timing, time_beats
from .survey import Survey, joined

_ON_TIME = 0.9  # of the usual RR interval
_VOTE_OF_AN_EARLY_BEAT = 0.2


class Examination(NamedTuple):
    timing: Timing
    groups: Groups
    compared: Comparison
    features: Features


def examine(clean: CleanSignal, survey: Survey, progress: Progress) -> Examination:
    """Time the beats, group their shapes, and compare each with the dominant one."""
    timing = time_beats(survey.time_s)
    votes = np.where(timing.earliness > _ON_TIME, 1, _VOTE_OF_AN_EARLY_BEAT)
    groups = group_templates(survey.templates, np.bincount(survey.template, votes))

    def compare(sections: slice) -> Comparison:
        return compare_beats(clean, survey, groups, sections)

    parts = each(compare, survey.chunks, "Classifying beats", progress)
    compared = Comparison(*joined(list(parts)))
    return Examination(timing, groups, compared, features(survey, groups, timing, compared))
