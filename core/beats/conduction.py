"""Conducted beats of another shape: a bundle branch block that comes and goes, or QRS alternans."""

import numpy as np

from .beats import FUSION, NORMAL, UNCLASSIFIED, Beats

_FEWEST_BEATS = 4
# The two shapes of MIT-BIH 212 differ by 60 ms and 1.39 times; changes of posture, by under 20 ms.
_WIDER_S = 0.025
_BROADER = 1.15

_ALTERNANS_BEATS = 16  # in a row; the fusion beats of MIT-BIH 213 take turns for fewer than 12
_EVEN_RR = 0.04  # from one interval to the next
_ALTERNANS_LIKENESS = 0.8


def alternate_in_step(
    time_s: np.ndarray, kind: np.ndarray, dominant_likeness: np.ndarray
) -> np.ndarray:
    """Per beat, whether it lies in a long run in which every second beat only seems a fusion beat.

    Fusion needs two pacemakers to fire together, and they soon drift apart. Two like shapes that
    take turns for long at an even rate are electrical alternans, whose T waves must be measured.
    """
    is_odd_shape = np.isin(kind, (FUSION, UNCLASSIFIED))
    is_like = (is_odd_shape | (kind == NORMAL)) & (dominant_likeness > _ALTERNANS_LIKENESS)
    rr_s = np.diff(time_s)
    goes_on = is_like[1:] & is_like[:-1]
    goes_on[1:] &= np.abs(np.diff(rr_s)) < _EVEN_RR * rr_s[1:]
    run = np.append(0, np.cumsum(~goes_on))
    parity = np.arange(len(kind)) % 2
    n_odd = np.bincount(2 * run + parity, is_odd_shape, 2 * run[-1] + 2).reshape(-1, 2)
    one_parity = (n_odd.min(axis=1) == 0) & (2 * n_odd.max(axis=1) >= _ALTERNANS_BEATS)
    return one_parity[run]


def second_shapes(beats: Beats, breadth: np.ndarray) -> np.ndarray:
    """Per beat, whether it is conducted with a clearly other width than the commonest N shape.

    A wider complex lengthens QT and turns the T wave, so its beats are measured apart. A change of
    posture makes a new shape group too, but leaves the width as it is.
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
