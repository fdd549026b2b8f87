"""ST-T complexes as a few cosine coefficients: a low-pass filter that the QRS cannot leak into."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from ...kernels import sum_kernel
from ...recording.leads import LIMB_LEADS

MOST_LEADS = 12
COARSE_COSINES = 4
"""Level, slope, hump and S shape: enough to detect alternans, and each more adds noise."""
FINE_COSINES = 8
"""Up to about 10 Hz: enough for the size of a waveform."""
MAD_TO_SD = 1.483  # for Gaussian noise


@cache
def cosines(n_samples: int, count: int) -> np.ndarray:
    """Sample x cosine, each with an RMS of 1; zero for those that the samples cannot hold."""
    order = np.arange(count)
    basis = np.cos(np.pi * np.outer((np.arange(n_samples) + 0.5) / n_samples, order))
    return (basis * np.where(order, np.sqrt(2), 1) * (order < n_samples)).astype(np.float32)


def coefficients_uv(series_uv: np.ndarray, st_t: np.ndarray, count: int) -> np.ndarray:
    """From lead x beat x sample to beat x lead x cosine, each beat over its own window.

    The squares of a complex's coefficients add up to its mean square.
    """
    lengths, basis_of_beat = np.unique(st_t[:, 1] - st_t[:, 0], return_inverse=True)
    bases = np.zeros((len(lengths), count, lengths.max()), np.float32)
    for basis, length in zip(bases, lengths.tolist(), strict=True):
        basis[:, :length] = cosines(length, count).T / length
    return _project(np.ascontiguousarray(series_uv), st_t, bases, basis_of_beat)


@sum_kernel
def _project(
    series_uv: np.ndarray, st_t: np.ndarray, bases: np.ndarray, basis_of_beat: np.ndarray
) -> np.ndarray:
    result = np.empty((len(st_t), len(series_uv), bases.shape[1]), np.float32)
    for lead in range(len(series_uv)):
        for beat in range(len(st_t)):
            complex_uv = series_uv[lead, beat, st_t[beat, 0] : st_t[beat, 1]]
            for order in range(bases.shape[1]):
                cosine, total = bases[basis_of_beat[beat], order], np.float32(0)
                for sample in range(len(complex_uv)):
                    total += complex_uv[sample] * cosine[sample]
                result[beat, lead, order] = total
    return result


def independent_rows(leads: Sequence[str]) -> list[int]:
    """Any two limb leads hold all six. Of many leads, an even spread stands for the rest."""
    redundant = [row for row, name in enumerate(leads) if name in LIMB_LEADS][2:]
    rows = [row for row in range(len(leads)) if row not in redundant]
    return rows[:: -(-len(rows) // MOST_LEADS)]


def nan_median(values: np.ndarray, axis: int) -> np.ndarray:
    """As np.nanmedian, but quick on many short series, and silent where one has no value."""
    series = np.moveaxis(values, axis, -1)
    ordered = np.sort(series.reshape(-1, series.shape[-1]))
    count, rows = np.isfinite(ordered).sum(axis=1), np.arange(len(ordered))
    medians = 0.5 * (ordered[rows, (count - 1) // 2] + ordered[rows, count // 2])
    return medians.reshape(series.shape[:-1])
