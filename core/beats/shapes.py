"""A quick median of a few beats."""

import numpy as np


def middle(values: np.ndarray) -> np.ndarray:
    """The upper median along the first axis: on short arrays, many times quicker than NumPy's."""
    return np.sort(values, axis=0)[len(values) // 2]
