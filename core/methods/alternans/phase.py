"""Phase resets: an ABAB pattern that goes on as BABA, most often after an ectopic beat."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...kernels import runs
from .complexes import Complexes
from .detector import N_COSINES
from .parity import after_break
from .periodic import fit_noise
from .reduction import coefficients_uv, independent_rows

_FEWEST_COMPARED, _MOST_COMPARED, _LONGEST_INTERRUPTION = 4, 12, 16
REACH_BEATS = 2 * _MOST_COMPARED + _LONGEST_INTERRUPTION
_OPPOSITE_COSINE = -0.4
_SMOOTHED_BEATS = 16
_RESET_COST, _COST_AT_INTERRUPTION, _COST_AT_BREAK = 16.0, 8.0, 1.0
"""In log-likelihood."""


def with_plain_resets(cut: Complexes, leads: tuple[str, ...]) -> Complexes:
    """Turn the sign where the beats after an interruption plainly oppose those before it."""
    series_uv = _reduced_uv(cut, leads).reshape(len(cut.sign), -1)
    pieces = runs(np.isfinite(series_uv).any(axis=1))
    pieces = pieces[np.diff(pieces)[:, 0] >= _FEWEST_COMPARED]
    series_uv = np.nan_to_num(series_uv).astype(np.float64)
    directions = series_uv / (np.linalg.norm(series_uv, axis=1, keepdims=True) + 1e-9)
    sums = np.cumulative_sum(directions, axis=0, include_initial=True)

    def mean(first: np.ndarray, stop: np.ndarray) -> np.ndarray:
        return (sums[stop] - sums[first]) / (stop - first)[:, None]

    (began, ended), (begins, ends) = pieces[:-1].T, pieces[1:].T
    before = mean(np.maximum(began, ended - _MOST_COMPARED), ended)
    after = mean(begins, np.minimum(ends, begins + _MOST_COMPARED))
    opposed = (before * after).sum(axis=1) < _OPPOSITE_COSINE
    return turned_at(cut, begins[opposed & (begins - ended <= _LONGEST_INTERRUPTION)] - 1)


def with_all_resets(cut: Complexes, leads: tuple[str, ...]) -> Complexes:
    """Follow the phase through one episode, as the likeliest path of two states (Viterbi)."""
    cut = with_plain_resets(cut, leads)
    series_uv = _reduced_uv(cut, leads)
    rows = np.flatnonzero(np.isfinite(series_uv).any(axis=(1, 2)))
    if len(rows) < 2 * _SMOOTHED_BEATS:
        return cut
    series_uv = np.nan_to_num(series_uv[rows])
    changes_uv = (series_uv[2:] - series_uv[:-2])[None]
    noise = fit_noise(changes_uv, np.ones(changes_uv.shape[:2], bool))
    white = noise.whitened(series_uv).reshape(len(rows), -1)
    white /= np.maximum((size := np.linalg.norm(white, axis=1)) / (2 * np.median(size)), 1)[:, None]
    sums = np.cumulative_sum(white, axis=0)
    smooth = (sums[_SMOOTHED_BEATS:] - sums[:-_SMOOTHED_BEATS]) / _SMOOTHED_BEATS
    direction = np.linalg.eigh(smooth.T @ smooth)[1][:, -1]
    series = white @ direction
    # Neighbouring steps share a beat, so that each counts for half.
    variance = 2 * (np.median(np.abs(series[2:] - series[:-2])) / 0.954) ** 2 + 1e-9
    support = series * np.abs(smooth @ direction).mean() / variance
    costs = np.where(np.diff(rows) > 1, _COST_AT_INTERRUPTION, _RESET_COST)
    costs[np.diff(np.cumsum(after_break(cut.beats))[rows]) > 0] = _COST_AT_BREAK
    states = _likeliest_path(support, costs)
    return turned_at(cut, rows[1:][np.diff(states) != 0] - 1)


def turned_at(cut: Complexes, rows: np.ndarray) -> Complexes:
    turns = np.cumsum(np.bincount(rows, minlength=len(cut.sign)))
    return replace(cut, sign=cut.sign * (1 - 2 * (turns % 2))) if len(rows) else cut


def _reduced_uv(cut: Complexes, leads: tuple[str, ...]) -> np.ndarray:
    steps_uv = coefficients_uv(cut.steps_uv[independent_rows(leads)], cut.st_t, N_COSINES)
    return steps_uv * cut.sign.astype(np.float32)[:, None, None]


def _likeliest_path(support: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """With two states, the score of one over the other is all that need be carried along."""
    lead = [2 * support[0]]
    for gain, cost in zip(support[1:].tolist(), costs.tolist(), strict=True):
        lead.append(2 * gain + min(max(lead[-1], -cost), cost))
    states = np.full(len(support), lead[-1] > 0, int)
    for later, row in pairwise(range(len(support) - 1, -1, -1)):
        states[row] = lead[row] > 0 if abs(lead[row]) > costs[row] else states[later]
    return states
