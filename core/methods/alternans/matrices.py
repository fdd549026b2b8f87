"""Small matrices for kernels. At these sizes a call to NumPy costs more than its arithmetic."""

import numpy as np

from ...kernels import kernel, sum_kernel

_RIDGE_SHARE = 1e-6  # of the mean variance: above the rounding of single precision


@sum_kernel
def add_products(covariance: np.ndarray, rows: np.ndarray, weight: float) -> None:
    """Add `weight` times rows @ rows.T to the lower triangle of `covariance`."""
    for i in range(len(rows)):
        for j in range(i + 1):
            total = np.float32(0)
            for k in range(rows.shape[1]):
                total += rows[i, k] * rows[j, k]
            covariance[i, j] += weight * total


@sum_kernel
def mix_in_place(triangle: np.ndarray, rows: np.ndarray) -> None:
    """Replace `rows` by triangle @ rows, for a lower triangle."""
    mixed = np.empty(rows.shape[1], np.float32)
    for i in range(len(rows) - 1, -1, -1):
        for k in range(len(mixed)):
            mixed[k] = 0
        for j in range(i + 1):
            gain = triangle[i, j]
            for k in range(len(mixed)):
                mixed[k] += gain * rows[j, k]
        for k in range(len(mixed)):
            rows[i, k] = mixed[k]


@kernel
def whitener(covariance: np.ndarray, floor: float) -> np.ndarray:
    """W with W C W' = 1: the inverse of the Cholesky factor, from C's lower triangle.

    `floor` is added to each variance, and keeps a singular C in bounds.
    """
    size, ridge = len(covariance), floor
    for i in range(size):
        ridge += _RIDGE_SHARE * covariance[i, i] / size
    factor, inverse = np.zeros((size, size)), np.zeros((size, size), np.float32)
    for i in range(size):
        for j in range(i + 1):
            rest = covariance[i, j]
            for k in range(j):
                rest -= factor[i, k] * factor[j, k]
            factor[i, j] = rest / factor[j, j] if j < i else np.sqrt(max(rest, 0.0) + ridge)
        for j in range(i + 1):
            rest = 1.0 if i == j else 0.0
            for k in range(j, i):
                rest -= factor[i, k] * inverse[k, j]
            inverse[i, j] = rest / factor[i, i]
    return inverse
