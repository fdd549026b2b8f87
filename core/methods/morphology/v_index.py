"""The V-index: the SD of the ventricles' repolarization times, from how the T wave varies.

Laguna et al. 2016, equation 60: V = SD(w2) / SD(w1) over beats of steady rate, where w1 and w2 are
a lead's factors on the dominant T wave and on its derivative. Noise varies both factors too, and
alone gives 20 to 60 ms, so its share is measured between the T waves and taken off.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...conditioning.clean import WORKING_HZ
from ...conditioning.interpolation import SAMPLE_MS, sample_at
from ...conditioning.noise_spectrum import (
    ARTEFACT_ENERGY,
    is_calm,
    measure_noise,
    quiet_offsets,
    rate_effects,
    unexplained,
)
from ...delineation.marks import QRS_END, QRS_ON, T_END
from ...errors import Unknown
from .alignment import align_t_waves
from .sampling import median_of

MIN_BEATS = 32
"""Four blocks, the fewest that give a confidence interval."""
_SEGMENT_BEATS = 100
"""Few enough for one dominant T wave to stand for all."""
_BLOCK_BEATS = 8
"""About two breaths, so that blocks vary independently."""
_AFTER_QRS_MS = 20.0
_AFTER_T_MS = 60.0
_ROOM_FOR_P_MS = 200.0
_SHORTEST_WINDOW_MS = 100.0
_WHITE_NOISE_ERROR = 0.02
"""The relative SD of the estimate of white noise, on simulated beats that do not vary."""
_SLOW_NOISE_ERROR = 0.15
"""The same for wander and electrode motion of the MIT-BIH noise records, at 55 to 100 bpm."""
_SMALLEST_VARIATION = 1e-5
"""As a share of the T wave: less is rounding."""
_WIDEST_INTERVAL_MS = 20.0
_WIDEST_INTERVAL_SHARE = 0.75
"""An interval wider than both of these spans health and disease alike."""

_W1, _W2 = range(2)
_ALL, _NOISE, _NOISE_ERROR = range(3)
TOO_FEW_BEATS = Unknown(f"it needs {MIN_BEATS} usable beats at a steady rate, whose T waves vary")


class Variation(NamedTuple):
    """How the lead factors vary in one segment of steady rate."""

    beats: np.ndarray
    sums: np.ndarray
    """Block of beats x (w1, w2) x (all, noise alone, the error of that) x lead: sums of squares,
    scaled so that no segment outweighs another by its noise."""


class VIndex(NamedTuple):
    """With the limits of its 95% confidence interval."""

    value_ms: float
    low_ms: float
    high_ms: float


def steady_segments(rr_s: np.ndarray, usable: np.ndarray, tolerance: float) -> list[np.ndarray]:
    """Beat numbers: of each 100 or so usable beats, those whose last two RR are near the median."""
    recent_s = np.column_stack([rr_s, np.append(np.nan, rr_s[:-1])])
    candidates = np.flatnonzero(usable & np.isfinite(recent_s).all(axis=1))
    if len(candidates) < MIN_BEATS:
        return []
    segments = []
    for beats in np.array_split(candidates, max(1, round(len(candidates) / _SEGMENT_BEATS))):
        steady = np.abs(recent_s[beats] / np.median(rr_s[beats]) - 1).max(axis=1) <= tolerance
        if steady.sum() >= MIN_BEATS:
            segments.append(beats[steady])
    return segments


def measure_variation(
    signal_mv: np.ndarray,
    centres: np.ndarray,
    marks: np.ndarray,
    rr_s: np.ndarray,
    beats: np.ndarray,
) -> Variation | Unknown:
    """For one segment's `beats`; `centres` and `marks` are positions in the independent leads."""
    if len(beats) < MIN_BEATS:
        return TOO_FEW_BEATS
    offsets = marks[beats][:, [QRS_ON, QRS_END, T_END]] - centres[beats, None]
    qrs_onset, qrs_end, t_end = np.median(offsets, axis=0)
    window = _st_t_offsets(qrs_onset, qrs_end, t_end, float(np.median(rr_s[beats])))
    quiet = quiet_offsets(qrs_onset, t_end, WORKING_HZ * rr_s[beats])
    if window is None:
        return Unknown(f"it needs an ST-T complex of {_SHORTEST_WINDOW_MS:g} ms")
    if isinstance(quiet, Unknown):
        return quiet
    mean_mv, changes_mv, _ = align_t_waves(signal_mv, centres[beats, None] + window)
    if np.isnan(mean_mv).any():
        return TOO_FEW_BEATS
    quiet_mv = sample_at(signal_mv, centres[beats, None] + quiet)

    directions, sizes_mv, waves = np.linalg.svd(mean_mv, full_matrices=False)
    dominant, ramp = waves[0], np.linspace(-1, 1, len(window))
    model = np.array([dominant, np.gradient(dominant, SAMPLE_MS), np.ones(len(window)), ramp])
    filters = np.linalg.pinv(model.T)
    # Along the T axis, a change of w2 cannot be told from a shift of the whole wave, nor one of
    # w1 from breathing. Both lose that direction, so that their ratio stays fair.
    off_axis = np.eye(len(mean_mv)) - np.outer(directions[:, 0], directions[:, 0])
    changes_mv = off_axis @ changes_mv

    misfit = np.square(changes_mv - changes_mv @ filters.T @ model).sum(axis=(1, 2))
    calm = (misfit <= ARTEFACT_ENERGY * median_of(misfit)) & is_calm(quiet_mv)
    if calm.sum() < MIN_BEATS:
        return TOO_FEW_BEATS
    beats, filters = beats[calm], filters[[_W1, _W2]]
    # Drift and alternans move whole regions together, which the model's variation does not.
    trends = beats, beats % 2
    factor_squares = np.square(unexplained(changes_mv[calm] @ filters.T, *trends))
    scale = factor_squares[:, :, _W1].mean()
    if not scale > (_SMALLEST_VARIATION * sizes_mv[0]) ** 2:
        return TOO_FEW_BEATS

    noise = measure_noise(
        unexplained(off_axis @ quiet_mv[calm], *trends, *rate_effects(rr_s[beats]))
    )
    noise_squares = noise.through(filters)
    noise_error = _WHITE_NOISE_ERROR + _SLOW_NOISE_ERROR * noise.slow_share(filters)
    squares = np.stack([factor_squares, noise_squares, noise_error * noise_squares])
    by_beat = np.einsum("kblw->bwkl", squares)
    firsts = np.linspace(0, len(beats), len(beats) // _BLOCK_BEATS, endpoint=False).astype(int)
    return Variation(beats, np.add.reduceat(by_beat, firsts) / scale)


def _st_t_offsets(qrs_onset: float, qrs_end: float, t_end: float, rr_s: float) -> np.ndarray | None:
    """The ST-T complex and what follows it short of the next P wave, in samples from the beat."""
    next_p_ms = SAMPLE_MS * qrs_onset + 1000 * rr_s - _ROOM_FOR_P_MS
    first_ms = SAMPLE_MS * qrs_end + _AFTER_QRS_MS
    last_ms = np.clip(next_p_ms, SAMPLE_MS * t_end, SAMPLE_MS * t_end + _AFTER_T_MS)
    if not last_ms - first_ms >= _SHORTEST_WINDOW_MS:
        return None
    return np.arange(round(first_ms / SAMPLE_MS), round(last_ms / SAMPLE_MS))


def noise_percent(variations: Sequence[Variation]) -> float:
    """The share of noise in the variance of w1 or of w2, whichever is larger."""
    sums = sum(variation.sums.sum(axis=(0, 3)) for variation in variations)
    assert isinstance(sums, np.ndarray)
    return float(np.clip(100 * sums[:, _NOISE] / sums[:, _ALL], 0, 100).max())


def v_index(variations: Sequence[Variation], lead: int | None = None) -> VIndex | Unknown:
    """Of one lead or of all, less the noise. The interval is Fieller's, over blocks of beats, and
    includes the error of the noise's estimate."""
    if not variations:
        return TOO_FEW_BEATS
    leads = slice(None) if lead is None else slice(lead, lead + 1)
    sums = np.concatenate([variation.sums[..., leads].sum(axis=3) for variation in variations])
    hearts_own = sums[:, :, _ALL] - sums[:, :, _NOISE]
    variances = hearts_own.mean(axis=0)
    noise_errors = sums[:, :, _NOISE_ERROR].mean(axis=0)
    covariance = np.cov(hearts_own.T) / len(sums) + np.diag(noise_errors**2)
    freedom = len(sums) - 1
    student = 1.96 + 2.37 / freedom + 3.9 / freedom**2  # within 1% of the 97.5% point
    if (variances <= student * np.sqrt(np.diag(covariance))).any():
        return Unknown("noise could explain how the T waves vary")
    # The limits of V squared are the roots of a x² - 2 b x + c.
    (a, b), (_, c) = np.outer(variances, variances) - student**2 * covariance
    reach = np.sqrt(max(b * b - a * c, 0))
    squares_ms2 = [variances[_W2] / variances[_W1], max(b - reach, 0) / a, (b + reach) / a]
    found = VIndex(*np.sqrt(squares_ms2).tolist())
    widest_ms = max(_WIDEST_INTERVAL_MS, _WIDEST_INTERVAL_SHARE * found.value_ms)
    if found.high_ms - found.low_ms > widest_ms:
        return Unknown("the T waves vary too little beside the noise, for this number of beats")
    return found
