"""How far one T wave must be warped in time, and changed in size, to become another.

Ramírez et al. 2017 (IEEE Trans Biomed Eng 64:272). Each wave f becomes its square-root slope
q = sign(f') sqrt|f'|, and dynamic programming finds the warp g with the least
||q_reference - (q o g) sqrt(g')||, which does not depend on either wave's size.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...kernels import kernel

N_POINTS = 128
"""Of a wave from T onset to T end: under 2 ms apart."""
_LONGEST_MOVE = 7
"""The warp is made of straight pieces of up to this many points each way, as in the elastic
analysis of Srivastava and Klassen 2016."""
_WIDEST_WARP_SHARE = 0.25
"""Of the wave's width, once both are scaled to one. It spares half of the work."""
_MOVES = np.array(
    [
        (across, up)
        for across in range(1, _LONGEST_MOVE + 1)
        for up in range(1, _LONGEST_MOVE + 1)
        if math.gcd(across, up) == 1
    ]
)
_FOOT_HEIGHTS = np.array([[0.2, 0.45], [0.15, 0.35]])
"""As shares of the rising flank above the ST level, and of the falling one. Lower down, a flank is
too flat for a height to fix a time."""
_TAIL_SHARE = 0.05
"""A change of the ST level up to this share of the peak is the T wave's own tail, as it widens."""
_FURTHEST_FROM_MARK = 0.2
"""As a share of the wave's width."""
_ONSET, _END = range(2)
_LINE_ROUNDS = 20
_LEAST_MISS_MS = 0.01

Ends = tuple[float, float]
"""T onset and T end, as places in an array."""


class TWave(NamedTuple):
    """At evenly spaced points from T onset to T end."""

    values_mv: np.ndarray
    width_ms: float

    @property
    def time_ms(self) -> np.ndarray:
        """From the wave's centre of gravity."""
        time_ms = np.linspace(0, self.width_ms, len(self.values_mv))
        return time_ms - np.average(time_ms, weights=np.abs(self.values_mv) + 1e-12)


@dataclass(frozen=True, eq=False)
class Warp:
    """Arrays have an entry for each point of the reference."""

    reference: TWave
    wave: TWave
    time_ms: np.ndarray
    """g: the time of the matching point of the other wave."""
    warped_mv: np.ndarray
    """f o g: that point's value."""

    @property
    def dw_ms(self) -> float:
        """The mean of |g(t) - t|."""
        return float(np.abs(self.time_ms - self.reference.time_ms).mean())

    @property
    def dw_nonlinear_ms(self) -> float:
        """The mean distance of g from the straight line with the least such distance."""
        reference_ms, weights = self.reference.time_ms, np.ones(len(self.time_ms))
        for _ in range(_LINE_ROUNDS):
            x_ms = reference_ms - weights @ reference_ms / weights.sum()
            y_ms = self.time_ms - weights @ self.time_ms / weights.sum()
            misses_ms = np.abs(y_ms - x_ms * (weights @ (x_ms * y_ms)) / (weights @ x_ms**2))
            weights = 1 / np.maximum(misses_ms, _LEAST_MISS_MS)
        return float(misses_ms.mean())

    @property
    def da_pct(self) -> float:
        """The difference that is left after warping; negative if the wave is the lower."""
        difference_mv = self.warped_mv - self.reference.values_mv
        size = np.linalg.norm(difference_mv) / np.linalg.norm(self.reference.values_mv)
        return math.copysign(100 * size, difference_mv.sum())

    @property
    def da_nonlinear_pct(self) -> float:
        """The same, once both waves are scaled to one size."""
        warped, reference = (
            values_mv / max(np.linalg.norm(values_mv), 1e-12)
            for values_mv in (self.warped_mv, self.reference.values_mv)
        )
        return float(100 * np.linalg.norm(warped - reference))


def warp(reference: TWave, wave: TWave) -> Warp:
    """Both have the same number of points."""
    points = np.arange(len(reference.values_mv))
    slopes = (np.gradient(one.values_mv) for one in (reference, wave))
    reference_q, wave_q = (np.sign(slope) * np.sqrt(np.abs(slope)) for slope in slopes)
    reach = round(_WIDEST_WARP_SHARE * len(points))
    moves = _MOVES[_best_moves(reference_q, wave_q, _MOVES, reach)]
    corners = [(points[-1], points[-1])]
    while corners[-1] != (0, 0):
        across, up = moves[corners[-1]]
        corners.append((corners[-1][0] - across, corners[-1][1] - up))
    matching = np.interp(points, *np.array(corners[::-1]).T)
    time_ms, warped_mv = (
        np.interp(matching, points, one) for one in (wave.time_ms, wave.values_mv)
    )
    return Warp(reference, wave, time_ms, warped_mv)


@kernel
def _best_moves(
    reference_q: np.ndarray, wave_q: np.ndarray, moves: np.ndarray, reach: int
) -> np.ndarray:
    """Point of the reference x point of the wave: the move by which the best warp arrives there.

    No warp changes either wave's norm, so the least distance is the greatest inner product.
    """
    n = len(reference_q)
    best, chosen = np.full((n, n), -np.inf), np.zeros((n, n), np.int64)
    best[0, 0] = 0
    products = np.empty(n)
    for i in range(1, n):
        for move in range(len(moves)):
            across, up = moves[move, 0], moves[move, 1]
            if across > i:
                continue
            first, stop = max(up, i - reach), min(n, i + reach + 1)
            products[first:stop] = 0
            # The midpoint rule along the piece, for every end point j at once.
            n_steps = max(across, up)
            for step in range(n_steps):
                share = (step + 0.5) / n_steps
                x, y = i - across + share * across, share * up
                left, low = int(x), int(y)
                on_reference = (left + 1 - x) * reference_q[left] + (x - left) * reference_q[
                    left + 1
                ]
                below, above = (low + 1 - y) * on_reference, (y - low) * on_reference
                lower, upper = wave_q[first - up + low :], wave_q[first - up + low + 1 :]
                own = products[first:stop]
                for k in range(len(own)):
                    own[k] += below * lower[k] + above * upper[k]
            scale = math.sqrt(across * up) / n_steps
            for j in range(first, stop):
                total = best[i - across, j - up] + scale * products[j]
                if total > best[i, j]:
                    best[i, j], chosen[i, j] = total, move
    return chosen


class MarkedWave(NamedTuple):
    """An upright T wave that reaches past its marks."""

    values_mv: np.ndarray
    ends: Ends
    st_place: float
    st_mv: float
    """A point just after the QRS complex, and the level there."""

    @property
    def peak(self) -> int:
        first, last = (round(end) for end in self.ends)
        return first + int(self.values_mv[first : last + 1].argmax())

    @property
    def st_share(self) -> float:
        """The ST level over the peak."""
        return float(self.st_mv / max(self.values_mv[self.peak], 1e-9))


def matching_ends(reference: MarkedWave, wave: MarkedWave) -> Ends:
    """The points of a wave that match the reference's T onset and T end.

    The warp is pinned at both ends, so an error of a mark would all become dw. No warp changes the
    heights that a flank passes, so each end keeps its place beside two heights of the flank's foot.
    """
    reach = _FURTHEST_FROM_MARK * (wave.ends[_END] - wave.ends[_ONSET])
    own_tail_share = np.clip(wave.st_share - reference.st_share, -_TAIL_SHARE, _TAIL_SHARE)
    wave = wave._replace(st_mv=wave.st_mv - own_tail_share * wave.values_mv[wave.peak])
    ends = list(wave.ends)
    for side in (_ONSET, _END):
        model, own = _foot(reference, side), _foot(wave, side)
        if model is not None and own is not None:
            stretch = (own[1] - own[0]) / (model[1] - model[0])
            matching = own[0] + (reference.ends[side] - model[0]) * stretch
            ends[side] += np.clip(matching - ends[side], -reach, reach)
    return max(ends[_ONSET], min(wave.st_place, wave.ends[_ONSET]), 0), min(
        ends[_END], len(wave.values_mv) - 1
    )


def _foot(wave: MarkedWave, side: int) -> np.ndarray | None:
    """The places where a flank, going down from the peak, first passes its `_FOOT_HEIGHTS`."""
    direction = -1 if side == _ONSET else 1
    flank_mv = np.minimum.accumulate(wave.values_mv[wave.peak :: direction])
    base_mv = wave.st_mv if side == _ONSET else flank_mv[-1]
    heights_mv = base_mv + _FOOT_HEIGHTS[side] * (flank_mv[0] - base_mv)
    if not flank_mv[-1] < heights_mv[0] < heights_mv[1]:
        return None
    return wave.peak + direction * np.interp(-heights_mv, -flank_mv, np.arange(len(flank_mv)))
