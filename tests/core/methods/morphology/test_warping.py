import math
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from repolar.core.methods.morphology.warping import N_POINTS, TWave, warp


def bump(share):
    return np.exp(-(((share - 0.6) / np.where(share < 0.6, 0.3, 0.18)) ** 2))


def pair(bend, stretch, gain=1.0, n_points=N_POINTS):
    """A reference, a warped wave, and the true dw."""
    share = np.linspace(0, 1, n_points)
    source = share + bend * np.sin(2 * np.pi * share)
    reference, wave = TWave(bump(share), 200.0), TWave(gain * bump(source), 200 * stretch)
    return (
        reference,
        wave,
        np.abs(np.interp(share, source, wave.time_ms) - reference.time_ms).mean(),
    )


@given(st.floats(0.025, 0.08), st.sampled_from([-1, 1]), st.floats(0.8, 1.3), st.floats(0.3, 3))
def test_a_known_warp_and_gain_come_back(bend, sign, stretch, gain):
    reference, wave, true_ms = pair(sign * bend, stretch, gain)
    found = warp(reference, wave)
    assert found.dw_ms == pytest.approx(true_ms, rel=0.1, abs=0.3)
    assert found.da_pct == pytest.approx(100 * (gain - 1), abs=2 * gain)
    assert found.da_nonlinear_pct < 2


def test_an_even_stretch_has_no_non_linear_part():
    reference, wave, true_ms = pair(0, 1.1)
    found = warp(reference, wave)
    assert (found.dw_ms, found.dw_nonlinear_ms) == pytest.approx((true_ms, 0), abs=1e-6)
    assert warp(*pair(0.05, 1)[:2]).dw_nonlinear_ms > 3


def test_it_equals_a_plain_search_for_the_least_distance():
    reference, wave, _ = pair(0.06, 1.1, 1.4, n_points=40)
    points = np.arange(40)
    first, second = (
        np.sign(d) * np.sqrt(abs(d)) for d in map(np.gradient, (reference[0], wave[0]))
    )
    moves = [(a, b) for a in range(1, 8) for b in range(1, 8) if math.gcd(a, b) == 1]

    @cache
    def best(i, j):
        options = [(0.0, ((0, 0),))] if i == j == 0 else []
        for a, b in (move for move in moves if move[0] <= i and move[1] <= j):
            if abs(i - a - j + b) <= 10 and (before := best(i - a, j - b)):
                share = (np.arange(40) + 0.5) / 40
                warped = np.interp(j - b + b * share, points, second) * math.sqrt(b / a)
                cost = a * np.mean((np.interp(i - a + a * share, points, first) - warped) ** 2)
                options.append((before[0] + cost, (*before[1], (i, j))))
        return min(options, default=None)

    matching = np.interp(points, *np.transpose(best(39, 39)[1]))
    plain_ms = np.abs(np.interp(matching, points, wave.time_ms) - reference.time_ms).mean()
    assert warp(reference, wave).dw_ms == pytest.approx(plain_ms, rel=0.03)
