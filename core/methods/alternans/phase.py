"""Phase resets: an ABAB pattern that goes on as BABA, most often after an ectopic beat.

Turning signs at will would make alternans out of noise. So the phase is followed only where the
beats alternate clearly in short blocks, whatever the sign of each block.
"""

from dataclasses import replace

import numpy as np

from ...kernels import kernel
from .complexes import Complexes
from .parity import after_break, ticks
from .periodic import fit_noise
from .reduction import COARSE_COSINES, coefficients_uv, independent_rows

_DECIDED_TOGETHER_S = 20.0
_MARGIN_BEATS = 48  # either side of the interruptions that are decided together
REACH_BEATS = _MARGIN_BEATS + 80  # 80 beats are 20 s at 240 bpm

_BLOCK_STEPS = 8  # shorter than most runs between resets
_FEWEST_CHANGES = 8  # to learn the noise from
_CLEAR_OF_NOISE = 1.5  # times the largest singular value of Gaussian noise; real noise has tails
_LARGEST_STEP = 2.0  # times the median, so that an artefact cannot decide the phase

# What a reset costs, in log-likelihood: little where one is expected.
_COST_AT_BREAK = 1.0
_COST_AT_INTERRUPTION = 3.0
_COST_UNPROVOKED = 16.0


def with_resets_at_interruptions(cut: Complexes, leads: tuple[str, ...]) -> Complexes:
    """Follow the phase across the bad beats of a long span, each from the beats around it."""
    series_uv, present = _coarse_series_uv(cut, leads)
    is_break = after_break(cut.beats)
    resuming = np.flatnonzero(present[1:] & ~present[:-1]) + 1
    groups = np.split(resuming, ticks(cut.beats.time_s[resuming], _DECIDED_TOGETHER_S))
    resets = [np.empty(0, int)]
    for group in groups[1:]:
        near = slice(max(group[0] - _MARGIN_BEATS, 0), group[-1] + _MARGIN_BEATS)
        found = near.start + _resets(series_uv[near], present[near], is_break[near], np.inf)
        resets.append(found[(found >= group[0]) & (found <= group[-1])])
    return turned_at(cut, np.concatenate(resets) - 1)


def with_all_resets(cut: Complexes, leads: tuple[str, ...]) -> Complexes:
    """Follow the phase through one episode, also where it turns between two good beats."""
    series_uv, present = _coarse_series_uv(cut, leads)
    return turned_at(cut, _resets(series_uv, present, after_break(cut.beats), _COST_UNPROVOKED) - 1)


def turns_within(cut: Complexes, rows: slice, leads: tuple[str, ...]) -> np.ndarray:
    """For some of the beats, -1 where `with_all_resets` would exchange odd and even, else 1."""
    steps_uv = cut.demodulated_uv[independent_rows(leads), rows]
    series_uv = coefficients_uv(steps_uv, cut.st_t[rows], COARSE_COSINES)
    present, is_break = np.isfinite(series_uv).any(axis=(1, 2)), after_break(cut.beats[rows])
    resets = _resets(np.nan_to_num(series_uv), present, is_break, _COST_UNPROVOKED)
    return 1 - 2 * (np.cumsum(np.bincount(resets - 1, minlength=len(present))) % 2)


def turned_at(cut: Complexes, rows: np.ndarray) -> Complexes:
    """With odd and even exchanged from each of some beats on."""
    turns = np.cumsum(np.bincount(rows, minlength=len(cut.sign)))
    return replace(cut, sign=cut.sign * (1 - 2 * (turns % 2))) if len(rows) else cut


def _coarse_series_uv(cut: Complexes, leads: tuple[str, ...]) -> tuple[np.ndarray, np.ndarray]:
    """The demodulated steps, beat x lead x cosine without NaN, and which beats have one."""
    steps_uv = coefficients_uv(cut.steps_uv[independent_rows(leads)], cut.st_t, COARSE_COSINES)
    series_uv = steps_uv * cut.sign.astype(np.float32)[:, None, None]
    return np.nan_to_num(series_uv), np.isfinite(series_uv).any(axis=(1, 2))


def _resets(
    series_uv: np.ndarray, present: np.ndarray, is_break: np.ndarray, unprovoked_cost: float
) -> np.ndarray:
    """The steps at which the likeliest path of the phase turns."""
    three_in_a_row = present[2:] & present[1:-1] & present[:-2]
    if three_in_a_row.sum() < _FEWEST_CHANGES:
        return np.empty(0, int)
    # Steps two apart differ by noise alone. In its units, a sum of n steps has a variance of n.
    noise = fit_noise((series_uv[2:] - series_uv[:-2])[None, three_in_a_row])
    rows = np.flatnonzero(present)
    white = noise.whitened(series_uv[rows]).reshape(len(rows), -1)
    sizes = np.linalg.norm(white, axis=1, keepdims=True)
    white /= np.maximum(sizes / (_LARGEST_STEP * np.median(sizes) + 1e-9), 1)

    interrupted = np.diff(rows) > 1
    if (alternans := _alternans_of_either_sign(white, interrupted)) is None:
        return np.empty(0, int)
    costs = np.where(interrupted, _COST_AT_INTERRUPTION, unprovoked_cost)
    costs[np.diff(np.cumsum(is_break)[rows]) > 0] = _COST_AT_BREAK
    in_phase = _likeliest_path(2.0 * (white @ alternans).astype(np.float64), costs)
    return rows[1:][np.diff(in_phase)]


def _alternans_of_either_sign(white: np.ndarray, interrupted: np.ndarray) -> np.ndarray | None:
    """The step that blocks of whitened steps have in common, or None if noise could give it."""
    steps = np.arange(len(white))
    run_start = np.maximum.accumulate(np.where(np.append(True, interrupted), steps, 0))
    block_starts = np.flatnonzero((steps - run_start) % _BLOCK_STEPS == 0)
    lengths = np.diff(block_starts, append=len(white))
    blocks = np.add.reduceat(white, block_starts) / np.sqrt(lengths)[:, None]
    _, values, directions = np.linalg.svd(blocks, full_matrices=False)
    if values[0] <= _CLEAR_OF_NOISE * np.sqrt(blocks.shape).sum():
        return None
    return directions[0] * values[0] / np.sqrt(len(white))


@kernel
def _likeliest_path(log_odds: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """Viterbi's path through two states, of which only the difference in score need be carried.

    Args:
        log_odds: Per step, for the state True over False.
        costs: Of a change of state between each step and the next.
    """
    advantage = log_odds.copy()
    for step in range(len(costs)):
        advantage[step + 1] += min(max(advantage[step], -costs[step]), costs[step])
    states = advantage > 0
    for step in range(len(costs) - 1, -1, -1):
        if abs(advantage[step]) <= costs[step]:
            states[step] = states[step + 1]
    return states
