"""The modified moving average (MMA; Pueyo et al. 2009, 5c), and a test of its significance."""

from typing import NamedTuple

import numpy as np

from ...kernels import kernel

FEWEST_BEATS = 48  # by then the averages have settled to within 5%
MOST_BEATS = 96  # they have forgotten what lies further back

# The update in common use: each average moves by an eighth of its distance, within these limits.
_UPDATE_SHARE = np.float32(1 / 8)
_SMALLEST_MOVE_UV = np.float32(1)
_LARGEST_MOVE_UV = np.float32(32)
# At 32 µV a beat, the averages cannot part by millivolts within one reading, as they would if they
# ran on from the start of the episode. So a large reading goes through its beats again.
_SETTLED_AT_ONCE_UV = 400.0
_MOST_PASSES = 5

_N_SHUFFLES = 199  # the fewest that can give p = 0.005
_N_READINGS = 6  # spread over an episode
_READING_BEATS = 64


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
    swaps[0] = False  # the true order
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

    Each average moves towards each new beat of its sign. Both start from the first beat. A sign
    of 0 passes a beat over.
    """
    differences_uv = np.zeros((len(rows), values_uv.shape[1]), np.float32)
    for reading in range(len(rows)):
        first, stop = windows[reading, 0], windows[reading, 1]
        averages_uv, started = np.zeros((2, stop - first), np.float32), False
        for _ in range(_MOST_PASSES):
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
                    move = max(_UPDATE_SHARE * abs(distance), _SMALLEST_MOVE_UV)
                    direction = np.float32(distance > 0) - np.float32(distance < 0)
                    average_uv[p] += direction * min(move, _LARGEST_MOVE_UV)
            largest_uv = 0.0
            for p in range(stop - first):
                differences_uv[reading, first + p] = averages_uv[1, p] - averages_uv[0, p]
                largest_uv = max(largest_uv, abs(averages_uv[1, p] - averages_uv[0, p]))
            if largest_uv < _SETTLED_AT_ONCE_UV:
                break
    return differences_uv
