"""How alike two QRS complexes are: 1 for equal shape and size, 0 for nothing in common.

Likeness is 2 Σxy / (Σx² + Σy²), with each lead's sums weighted by its quality. Unlike a
correlation, it also falls when only the size differs.
"""

import numpy as np

from ..kernels import sum_kernel
from .waves import LAGS, QRS_LENGTH

SAME_SHAPE = 0.92
"""Clean beats of one origin stay above this through breathing."""

_NOISE_ALLOWANCE = 1.5  # twins are the closest of many pairs, so they understate the noise
_MOST_ALLOWANCE = 0.15  # or else pure noise would be one shape


@sum_kernel
def least_likeness(noise_power: float, power: float) -> float:
    """The likeness that two complexes of one shape keep. Both sums are over the two of them."""
    return SAME_SHAPE - min(_NOISE_ALLOWANCE * noise_power / power, _MOST_ALLOWANCE)


@sum_kernel
def best_match(
    qrs_mv: np.ndarray, lagged_mv: np.ndarray, lagged_power: np.ndarray, weights: np.ndarray
) -> tuple[float, float, float]:
    """Match one complex (lead x sample) with another at each lag (lead x lag x sample).

    Returns the best likeness, how many samples later the first complex lies, and their summed
    power. The shift is refined by a parabola through the three best lags.
    """
    own_power = np.float32(1e-9)
    for lead in range(len(qrs_mv)):
        for k in range(QRS_LENGTH):
            own_power += weights[lead] * qrs_mv[lead, k] * qrs_mv[lead, k]
    best, best_lag, best_power = np.float32(-2), LAGS, own_power
    before = after = previous = np.float32(0)
    for lag in range(2 * LAGS + 1):
        shared, power = np.float32(0), own_power
        for lead in range(len(qrs_mv)):
            product = np.float32(0)
            for k in range(QRS_LENGTH):
                product += qrs_mv[lead, k] * lagged_mv[lead, lag, k]
            shared += weights[lead] * product
            power += weights[lead] * lagged_power[lead, lag]
        likeness = (shared + shared) / power
        if likeness > best:
            best, best_lag, best_power, before = likeness, lag, power, previous
        elif lag == best_lag + 1:
            after = likeness
        previous = likeness
    shift = float(LAGS - best_lag)
    if 0 < best_lag < 2 * LAGS:
        shift -= float(0.5 * (before - after) / (before - 2 * best + after - 1e-12))
    return float(best), shift if best > 0 else 0.0, float(best_power)


@sum_kernel
def match_each(
    qrs_mv: np.ndarray, lagged_mv: np.ndarray, partners: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The likeness and shift of each complex against its partner among `lagged_mv`."""
    likeness, shift = np.empty(len(qrs_mv), np.float32), np.empty(len(qrs_mv), np.float32)
    power = lagged_powers(lagged_mv)
    for beat, partner in enumerate(partners):
        match = best_match(qrs_mv[beat], lagged_mv[partner], power[partner], weights[beat])
        likeness[beat], shift[beat] = match[0], match[1]
    return likeness, shift


@sum_kernel
def lagged_powers(lagged_mv: np.ndarray) -> np.ndarray:
    """Complex x lead x lag: the sum of squares."""
    n_rows, n_leads, n_lags, _ = lagged_mv.shape
    power = np.empty((n_rows, n_leads, n_lags), np.float32)
    for row in range(n_rows):
        for lead in range(n_leads):
            for lag in range(n_lags):
                total = np.float32(0)
                for k in range(QRS_LENGTH):
                    total += lagged_mv[row, lead, lag, k] ** 2
                power[row, lead, lag] = total
    return power
