"""The spectrum of a recording's noise, from the stretches between its T waves.

From one T end to the next QRS onset, the ventricles are at rest: what differs there between beats
is noise. These stretches are too short for a periodogram at the few Hz where electrode motion and
the T wave meet, so a smooth spectrum is fitted to how much they bend at each scale.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..errors import Unknown
from .clean import WORKING_HZ

SHORTEST_QUIET_S = 0.12
"""Below this, slow noise cannot be told from a straight line, and its estimate is 40% off."""
LONGEST_QUIET_S = 0.5
"""A T wave is shorter, so a longer stretch would add nothing."""
FREQUENCIES_HZ = np.fft.rfftfreq(512, 1 / WORKING_HZ)
_SLOW_CORNERS_HZ = (1.5, 3.0, 6.0)
"""Where the slow parts fall off. They cover the wander and the electrode motion of MIT-BIH."""
_SLOW_ROLL_OFF = 4
_FAST_SPACING_HZ = 10.0
_HIGHEST_HZ = 45.0
"""Just above the default low-pass filter."""
_FLAT_BAND_HZ = 20.0
ARTEFACT_ENERGY = 4.0
"""A beat with this many times the median energy of noise is left out."""
_MARGIN_S = 0.012
"""Kept clear of T end and of QRS onset."""
_FFT_BLOCK = 4096
"""A length with large prime factors would take ten times as long."""
_TINY_MV2 = 1e-18


def _spectral_parts() -> np.ndarray:
    """Part x frequency: slow parts, then overlapping triangles, which together are flat."""
    slow = [1 / (1 + (FREQUENCIES_HZ / hz) ** _SLOW_ROLL_OFF) for hz in _SLOW_CORNERS_HZ]
    centres_hz = np.arange(0, _HIGHEST_HZ + _FAST_SPACING_HZ, _FAST_SPACING_HZ)
    fast = [np.maximum(1 - np.abs(FREQUENCIES_HZ - hz) / _FAST_SPACING_HZ, 0) for hz in centres_hz]
    return np.array(slow + fast)


_PARTS = _spectral_parts()


@dataclass(frozen=True, eq=False)
class Noise:
    """The noise of some quiet stretches, which keep the leading axes that they were given with."""

    levels_mv2: np.ndarray
    """The level of each spectral part, over all the stretches."""
    bends_mv: np.ndarray
    """Stretch x scale: how much each bends."""
    levels_from_bends: np.ndarray
    """Part x scale: the weights that make `levels_mv2` from the mean squared bends."""

    @property
    def spectrum_mv2(self) -> np.ndarray:
        """At `FREQUENCIES_HZ`. White noise of variance 1 would have 1 throughout."""
        return self.levels_mv2 @ _PARTS

    def through(self, filters: np.ndarray) -> np.ndarray:
        """Stretch x filter: the variance that each stretch's noise would give a weighted sum of
        samples. `filters` is filter x sample. One stretch alone is a rough, unbiased estimate."""
        return np.square(self.bends_mv) @ (_passed(filters) @ self.levels_from_bends).T

    def slow_share(self, filters: np.ndarray) -> np.ndarray:
        """Per filter, the share of that variance that white noise does not account for."""
        white_mv2 = self.spectrum_mv2[FREQUENCIES_HZ <= _FLAT_BAND_HZ].min()
        total_mv2 = np.maximum(_passed(filters) @ self.levels_mv2, _TINY_MV2)
        return np.clip(1 - white_mv2 * np.square(filters).sum(axis=1) / total_mv2, 0, 1)


def quiet_offsets(qrs_onset: float, t_end: float, rr: np.ndarray) -> np.ndarray | Unknown:
    """The stretch before a beat that is free of T waves.

    All is in samples of the working rate, and marks count from their beat. The P wave lies in the
    stretch, but is the same from beat to beat.
    """
    margin, shortest_rr = _MARGIN_S * WORKING_HZ, np.percentile(rr, 10)
    last = qrs_onset - margin
    first = max(t_end - shortest_rr + margin, last - LONGEST_QUIET_S * WORKING_HZ)
    if not last - first >= SHORTEST_QUIET_S * WORKING_HZ:
        return Unknown(
            f"it needs {1000 * SHORTEST_QUIET_S:g} ms from T end to the next QRS complex to "
            "measure the noise in, and the heart rate is too high for that"
        )
    return np.arange(round(first), round(last))


def is_calm(quiet_mv: np.ndarray) -> np.ndarray:
    """Of beat x lead x sample, the beats that are whole and free of artefacts. The measures sift
    their beats too, and an artefact that counted as noise alone would raise its estimate."""
    whole = np.isfinite(quiet_mv.sum(axis=(1, 2)))
    if not whole.any():
        return whole
    bends_mv = (quiet_mv - quiet_mv[whole].mean(axis=0)) @ _bend_shapes(quiet_mv.shape[2])[0].T
    energy = np.square(bends_mv).sum(axis=(1, 2))
    return energy <= ARTEFACT_ENERGY * np.median(energy[whole]) + _TINY_MV2


def unexplained(values: np.ndarray, *causes: np.ndarray) -> np.ndarray:
    """What is left of values, a row per beat, beside their mean and a line in each cause. It is
    scaled up by as much as the fit takes from noise."""
    columns = np.column_stack([np.ones(len(values)), *(cause - cause.mean() for cause in causes)])
    flat = values.reshape(len(values), -1)
    left = flat - columns @ (np.linalg.pinv(columns, rcond=1e-6) @ flat)
    return left.reshape(values.shape) * np.sqrt(len(values) / (len(values) - columns.shape[1]))


def rate_effects(rr_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Causes for `unexplained`: with RR, the last U wave moves in the stretch and P changes."""
    return rr_s, np.square(rr_s - rr_s.mean())


def measure_noise(quiet_mv: np.ndarray) -> Noise:
    """From stretches along the last axis, each less the mean of its kind."""
    from scipy.optimize import nnls

    shapes, passed = _bend_shapes(quiet_mv.shape[-1])
    bends_mv = quiet_mv @ shapes.T
    powers_mv2 = np.square(bends_mv).reshape(-1, len(shapes)).mean(axis=0) + _TINY_MV2
    # Each scale counts by its relative error, or the slowest would outweigh all the others.
    relative = passed / powers_mv2[:, None]
    levels_mv2 = nnls(relative, np.ones(len(shapes)), maxiter=1000)[0]
    present = levels_mv2 > 0
    levels_from_bends = np.zeros(passed.T.shape)
    levels_from_bends[present] = np.linalg.pinv(relative[:, present]) / powers_mv2
    return Noise(levels_mv2, bends_mv, levels_from_bends)


def imitate_noise(quiet_mv: np.ndarray, n_samples: int, rng: np.random.Generator) -> np.ndarray:
    """Lead x sample: Gaussian noise like that of beat x lead x sample stretches.

    The leads' noise is turned into uncorrelated components, each with a spectrum of its own.
    """
    bends_mv = quiet_mv @ _bend_shapes(quiet_mv.shape[-1])[0].T
    directions = np.linalg.eigh(np.tensordot(bends_mv, bends_mv, ((0, 2), (0, 2))))[1]
    # An eigenvector's sign follows the order of the leads, which must not change the result.
    directions *= np.where(np.sum((directions.T @ bends_mv) ** 3, axis=(0, 2)) < 0, -1, 1)
    n_made = -(-n_samples // _FFT_BLOCK) * _FFT_BLOCK
    frequencies_hz = np.fft.rfftfreq(n_made, 1 / WORKING_HZ)
    gains_mv = [
        np.interp(frequencies_hz, FREQUENCIES_HZ, measure_noise(direction @ quiet_mv).spectrum_mv2)
        ** 0.5
        for direction in directions.T
    ]
    white = np.fft.rfft(rng.normal(size=(len(directions), n_made)))
    return directions @ np.fft.irfft(white * gains_mv)[:, :n_samples]


@cache
def _bend_shapes(n_samples: int) -> tuple[np.ndarray, np.ndarray]:
    """Scale x sample: ever faster cosines, blind to a straight line. And what each lets through."""
    phase = np.pi * (np.arange(n_samples) + 0.5) / n_samples
    half_cycles = np.arange(2, round(2 * _HIGHEST_HZ * n_samples / WORKING_HZ) + 1)
    waves = np.column_stack([np.ones(n_samples), phase, np.cos(np.outer(phase, half_cycles))])
    shapes = np.linalg.qr(waves)[0].T[2:]
    return shapes, _passed(shapes)


def _passed(filters: np.ndarray) -> np.ndarray:
    """Filter x part: the variance that each spectral part, at a level of 1, gives each filter."""
    n_intervals = len(FREQUENCIES_HZ) - 1
    gains = np.square(np.abs(np.fft.rfft(filters, 2 * n_intervals)))
    return gains @ _PARTS.T / n_intervals
