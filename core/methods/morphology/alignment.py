"""T waves laid on each other, so that a change of QT does not blur their mean (Woody 1967)."""

from typing import NamedTuple

import numpy as np

from ...conditioning.interpolation import SAMPLE_MS, sample_at

_MOST_ROUNDS = 4
_ALIGNED_MS = 0.3
"""A median delay this small is taken out by the first-order term alone."""
_LARGEST_DELAY_MS = 60.0


class Aligned(NamedTuple):
    mean_mv: np.ndarray
    """Lead x point."""
    changes_mv: np.ndarray
    """Beat x lead x point: each beat's departure from the mean, once its delay is taken out."""
    delays: np.ndarray
    """Per beat, in samples."""


def align_t_waves(signal_mv: np.ndarray, positions: np.ndarray) -> Aligned:
    """From lead x sample, and beat x point as positions in it, a sample apart."""
    delays, largest_delay = np.zeros(len(positions)), _LARGEST_DELAY_MS / SAMPLE_MS
    line = straight_lines(positions.shape[1])
    for _ in range(_MOST_ROUNDS):
        waves_mv = sample_at(signal_mv, positions + delays[:, None])
        whole = np.isfinite(waves_mv.sum(axis=(1, 2)))
        mean_mv = waves_mv[whole if whole.any() else ~whole].mean(axis=0)
        waves_mv -= mean_mv
        slope = np.gradient(mean_mv, axis=1)
        probe = slope - slope @ line @ line.T  # blind to what is left of the baseline
        steps = -np.tensordot(waves_mv, probe, 2) / max(np.square(probe).sum(), 1e-30)
        delays = np.clip(delays + np.nan_to_num(steps), -largest_delay, largest_delay)
        if np.median(np.abs(np.nan_to_num(steps))) * SAMPLE_MS < _ALIGNED_MS:
            break
    return Aligned(mean_mv, waves_mv + steps[:, None, None] * slope, delays)


def straight_lines(n_samples: int) -> np.ndarray:
    """Sample x 2: an orthonormal level and slope."""
    ramp = np.linspace(-1, 1, n_samples)
    return np.column_stack([np.full(n_samples, n_samples**-0.5), ramp / np.linalg.norm(ramp)])
