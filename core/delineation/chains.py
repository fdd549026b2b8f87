"""Make the marks agree along a chain: the median beats of one shape, in order of time.

The network's marks scatter by a few ms from one median beat to the next, and now and then pick
another wave. How the waveform itself has moved can be measured far better. So every median beat
takes its marks from its neighbours too, carried over by those measured moves.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..kernels import kernel
from .carrying import carry_to_median_beats
from .doubts import Doubt
from .marks import GLOBAL_COLUMN, T_END, T_MARKS
from .order import keep_limbs
from .t_end_path import t_end_path
from .templates import Templates, mark_templates

_OTHER_DEFLECTION = 7.0
"""Samples: T ends that are 28 ms apart lie on different deflections."""
_NEIGHBOURS = 7
"""On either side: about 5 minutes, which is short beside a drug's effect on the T wave's shape."""
_LINK_COST, _COST_PER_UNLIKENESS = 0.1, 8.0
"""A neighbour's weight falls by e^-cost with each link, and faster where the waveform changes."""
_AGREEMENT_SD = 3.0
"""Samples. A neighbour's mark further than this from the median hardly counts."""
_FULL_EVIDENCE_BEATS = 16
"""A median beat of fewer counts less. With more, noise is no longer what limits its marks."""
_OVERRULED_WEIGHT = 0.1
_VISIBLE_STEP = 3.0
"""Samples: 12 ms, more than the effect that a drug study looks for."""
_UNCHANGED_MISFIT = 0.2
"""Under this, two median beats look the same to a reader."""
_AT_ONCE = 256
"""Median beats, to bound the memory."""


class _Links(NamedTuple):
    """From the previous median beat to each one; NaN for the first."""

    shift: np.ndarray
    """Median beat x column x mark, in samples."""
    unlikeness: np.ndarray
    """Median beat x mark: one less the correlation of the waveforms around the mark."""
    t_misfit: np.ndarray


def reconcile(chain: Templates, n_beats: np.ndarray) -> Templates:
    """The chain with agreeing marks. `n_beats` is how many beats each median beat stands for."""
    n, _, n_marks = chain.marks.shape
    links = _Links(*(np.full(shape, np.nan) for shape in (chain.marks.shape, (n, n_marks), n)))
    _measure_links(chain, np.arange(1, n), links)
    t_shift = links.shift[:, GLOBAL_COLUMN, T_END].copy()
    evidence = np.minimum(n_beats / _FULL_EVIDENCE_BEATS, 1)
    path = t_end_path(chain.t_end_probability, evidence, t_shift, links.t_misfit)
    has_t_end = np.isfinite(chain.marks[:, GLOBAL_COLUMN, T_END])
    overruled = has_t_end & (np.abs(chain.limb_end - path) > _OTHER_DEFLECTION)
    for rows in _parts(np.flatnonzero(overruled)):
        old = chain[rows]
        anew = mark_templates(old.beats_mv, old.landmarks, path[rows], old.t_end_probability)
        chain.put(rows, anew)
    _measure_links(chain, 1 + np.flatnonzero(overruled[:-1]), links)
    if len(chain) == 1:
        return chain

    switched = np.abs(np.diff(path, prepend=np.nan) - t_shift) > _OTHER_DEFLECTION
    costs = np.nan_to_num(_LINK_COST + _COST_PER_UNLIKENESS * links.unlikeness, nan=np.inf)
    costs[switched, T_MARKS] = np.inf
    weights = evidence[:, None].repeat(costs.shape[1], axis=1)
    weights[overruled, T_MARKS] *= _OVERRULED_WEIGHT
    marks = _agreed_marks(chain.marks, links.shift, costs, weights)
    keep_limbs(marks)
    unexplained = np.diff(marks[:, GLOBAL_COLUMN, T_END], prepend=np.nan)
    unexplained -= links.shift[:, GLOBAL_COLUMN, T_END]
    steps = (np.abs(unexplained) > _VISIBLE_STEP) & (links.t_misfit < _UNCHANGED_MISFIT)
    beside_step = steps | np.append(steps[1:], False)
    return replace(chain, marks=marks, doubts=chain.doubts | beside_step * np.uint8(Doubt.STEP))


def _measure_links(chain: Templates, rows: np.ndarray, links: _Links) -> None:
    """In place, for the links that lead to `rows`."""
    for later in _parts(rows):
        earlier = chain[later - 1]
        carried = carry_to_median_beats(earlier, chain[later])
        links.shift[later] = carried.marks - earlier.marks
        links.unlikeness[later] = 1 - carried.correlation
        links.t_misfit[later] = carried.warp.misfit


def _parts(rows: np.ndarray) -> list[np.ndarray]:
    return [rows[first : first + _AT_ONCE] for first in range(0, len(rows), _AT_ONCE)]


@kernel
def _agreed_marks(
    marks: np.ndarray, shift: np.ndarray, costs: np.ndarray, own_weights: np.ndarray
) -> np.ndarray:
    """Each mark as the robust mean of its own and its neighbours', carried to it."""
    n, n_columns, n_marks = marks.shape
    agreed, passed = marks.copy(), np.exp(-costs)
    votes, weights = np.empty(2 * _NEIGHBOURS + 1), np.empty(2 * _NEIGHBOURS + 1)
    for own in range(n):
        for column in range(n_columns):
            for mark in range(n_marks):
                if np.isnan(marks[own, column, mark]):
                    continue
                votes[0], weights[0], count = marks[own, column, mark], own_weights[own, mark], 1
                for side in (-1, 1):
                    other, moved, weight = own, 0.0, 1.0
                    while abs(other - own) < _NEIGHBOURS and 0 <= other + side < n:
                        link, other = max(other, other + side), other + side
                        moved -= side * shift[link, column, mark]
                        weight *= passed[link, mark]
                        votes[count] = marks[other, column, mark] + moved
                        weights[count] = weight * own_weights[other, mark]
                        count += not np.isnan(votes[count])
                agreed[own, column, mark] = _robust_mean(votes, weights, count)
    return agreed


@kernel
def _robust_mean(votes: np.ndarray, weights: np.ndarray, count: int) -> float:
    """The weighted mean of the first `count` votes that are near their weighted median."""
    median, least = votes[0], np.inf
    for candidate in range(count):
        distance = 0.0
        for k in range(count):
            distance += weights[k] * abs(votes[k] - votes[candidate])
        if distance < least:
            median, least = votes[candidate], distance
    total = weight = 0.0
    for k in range(count):
        nearness = weights[k] / (1 + ((votes[k] - median) / _AGREEMENT_SD) ** 4)
        total, weight = total + nearness * votes[k], weight + nearness
    return total / weight
