"""The modified moving average (MMA; Pueyo et al. 2009, 5c), and a test of its significance."""

from typing import NamedTuple

import numpy as np

from ...kernels import kernel

FEWEST_BEATS, MOST_BEATS = 48, 96
"""The averages need the first to settle, and have forgotten what lies beyond the second."""

_N_SHUFFLES = 199
_N_READINGS, _READING_BEATS = 6, 64


class MovingAverage(NamedTuple):
    peak_uv: float
    shuffled_uv: float
    """What the same beats give in random order, as a median."""
    p_value: float


def tested_mma(values_uv: np.ndarray, sign: np.ndarray) -> MovingAverage:
    """The peak of a few readings' mean over good beats, beat x sample, against shuffled order.

    Beats are shuffled within neighbouring pairs, so that drift does not pass for noise.
    """
    n_beats, n_samples = values_uv.shape
    swaps = np.random.default_rng(0).random((_N_SHUFFLES + 1, n_beats // 2)) < 0.5
    swaps[0] = False
    orders = np.tile(np.arange(n_beats), (len(swaps), 1))
    orders[:, : n_beats // 2 * 2] ^= np.repeat(swaps, 2, axis=1)
    stops = np.linspace(min(_READING_BEATS, n_beats), n_beats, _N_READINGS).astype(int)
    places = stops[:, None] + np.arange(-stops[0], 0)
    rows = orders[:, places].reshape(-1, places.shape[1])
    windows = np.tile([0, n_samples], (len(rows), 1))
    signs = np.tile(sign[places], (len(orders), 1))
    differences_uv = mma_differences_uv(
        np.ascontiguousarray(values_uv), np.ascontiguousarray(rows), signs, windows
    )
    mean_uv = differences_uv.reshape(len(orders), _N_READINGS, -1).mean(axis=1)
    true_uv, *shuffled_uv = np.abs(mean_uv).max(axis=1).tolist()
    p_value = (1 + sum(value >= true_uv for value in shuffled_uv)) / len(orders)
    return MovingAverage(true_uv, float(np.median(shuffled_uv)), p_value)


@kernel
def mma_differences_uv(
    values_uv: np.ndarray, rows: np.ndarray, signs: np.ndarray, windows: np.ndarray
) -> np.ndarray:
    """Reading x sample: the two averages' difference after its `rows` of beats, in its window.

    Each average moves by 1/8 of its distance from a new beat of its sign, but by 1 to 32 µV. Both
    start from the first beat. A sign of 0 passes a beat over.
    """
    differences_uv = np.zeros((len(rows), values_uv.shape[1]), np.float32)
    for reading in range(len(rows)):
        first, stop = windows[reading, 0], windows[reading, 1]
        averages_uv, started = np.zeros((2, stop - first), np.float32), False
        for k in range(rows.shape[1]):
            if signs[reading, k] == 0:
                continue
            beat_uv = values_uv[rows[reading, k], first:stop]
            if not started:
                for p in range(stop - first):
                    averages_uv[0, p] = averages_uv[1, p] = beat_uv[p]
                started = True
            average_uv = averages_uv[1 if signs[reading, k] > 0 else 0]
            for p in range(stop - first):
                distance = beat_uv[p] - average_uv[p]
                step = min(max(abs(distance) / np.float32(8), np.float32(1)), np.float32(32))
                average_uv[p] += step * (np.float32(distance > 0) - np.float32(distance < 0))
        for p in range(stop - first):
            differences_uv[reading, first + p] = averages_uv[1, p] - averages_uv[0, p]
    return differences_uv
