"""A second conducted shape, as in a bundle branch block that comes and goes.

A wider complex lengthens QT and turns the T wave, so its beats are measured apart. A change of
posture makes a new shape group too, but leaves the width as it is.
"""

import numpy as np

from .beats import NORMAL, Beats

_FEWEST_BEATS = 4
# The two shapes of MIT-BIH 212 differ by 60 ms and 1.39 times; changes of posture, by under 20 ms.
_WIDER_S = 0.025
_BROADER = 1.15


def second_shapes(beats: Beats, breadth: np.ndarray) -> np.ndarray:
    """Per beat, whether it is conducted with a clearly other width than the commonest N shape.

    `breadth` is that of `Comparison`, and confirms the width, which noise can stretch.
    """
    rows = np.flatnonzero(beats.label == NORMAL)
    group = beats.group[rows]
    count = np.bincount(group, minlength=beats.group.max() + 2)  # the last stands for no group
    if np.count_nonzero(count >= _FEWEST_BEATS) < 2:
        return np.zeros(len(beats), bool)

    def mean_of_groups(values: np.ndarray) -> np.ndarray:
        return np.bincount(group, values[rows], len(count)) / np.maximum(count, 1)

    width_s, breadth = mean_of_groups(beats.lead_in_s + beats.lead_out_s), mean_of_groups(breadth)
    first = count.argmax()
    is_wider = (width_s > width_s[first] + _WIDER_S) & (breadth > _BROADER * breadth[first])
    is_narrower = (width_s < width_s[first] - _WIDER_S) & (_BROADER * breadth < breadth[first])
    is_second = (count >= _FEWEST_BEATS) & (is_wider | is_narrower)
    return is_second[beats.group] & beats.is_conducted
