"""The count of sign changes in the detrended beat-to-beat series (Pueyo et al. 2009, 5c)."""

import math
from typing import NamedTuple

import numpy as np

FEWEST_BEATS = 16


class SignChanges(NamedTuple):
    share: float
    """Two thirds in noise, 1 in clear alternans."""
    p_value: float


def sign_changes(series_uv: np.ndarray) -> SignChanges | None:
    """The turning point test on demodulated steps, beat x sample; None if too few follow on.

    The series is the steps' first principal component, which does not depend on their signs.
    """
    present = np.isfinite(series_uv).all(axis=1)
    both = present[1:] & present[:-1]
    if (count := int(both.sum())) < FEWEST_BEATS - 2:
        return None
    known_uv = np.where(present[:, None], series_uv, 0).astype(np.float64)
    series = known_uv @ np.linalg.eigh(known_uv.T @ known_uv)[1][:, -1]
    turns = int((series[1:] * series[:-1] > 0).sum())
    # The mean and variance of the number of turning points in noise, with a continuity correction.
    expected, variance = 2 * count / 3, (16 * (count + 2) - 29) / 90
    z = (turns - 0.5 - expected) / math.sqrt(variance)
    return SignChanges(turns / count, 0.5 * math.erfc(z / math.sqrt(2)))
