"""The V-index: the SD of the ventricles' repolarization times, from how the T wave varies.

Laguna et al. 2016, equation 60: V = SD(w2) / SD(w1) over beats of steady rate, where w1 and w2 are
a lead's factors on the dominant T wave and on its derivative.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...conditioning.clean import WORKING_HZ
from ...conditioning.lowpass import sinc_table
from ...delineation.marks import QRS_END, QRS_ON, T_END
from ...errors import Unknown
from .sampling import SAMPLE_MS, median_of, sample_at

MIN_BEATS = 32
_SEGMENT_BEATS, _BLOCK_BEATS = 100, 8
_AFTER_QRS_MS, _AFTER_T_MS, _ROOM_FOR_P_MS, _SHORTEST_WINDOW_MS = 20.0, 60.0, 200.0, 100.0
_ALIGNMENTS, _ALIGNED_MS, _LARGEST_SHIFT_MS = 4, 0.3, 60.0
_ARTEFACT_ENERGY = 4.0
_NOISE_BAND = (0.45, 0.8)
"""As shares of the low-pass frequency: above the T wave, and still let through."""
_NOISE_UNCERTAINTY = 0.02
_SMALLEST_VARIATION = 1e-5
_WIDEST_INTERVAL_MS, _WIDEST_INTERVAL_SHARE = 20.0, 0.75


class Variation(NamedTuple):
    """How the lead factors vary in one segment of steady rate."""

    beats: np.ndarray
    sums: np.ndarray
    """Block of beats x (w1, w2) x (all, noise alone) x lead: sums of squares, scaled so that no
    segment outweighs another by its noise."""


class VIndex(NamedTuple):
    """With the limits of its 95% confidence interval."""

    value_ms: float
    low_ms: float
    high_ms: float


class NoiseBand(NamedTuple):
    """Where noise is measured, and the low-pass filter that it has come through."""

    low_hz: float
    high_hz: float
    taps: np.ndarray
    fs_hz: float

    @classmethod
    def of(cls, fs_hz: float, lowpass_hz: float) -> "NoiseBand":
        cutoff_hz = min(lowpass_hz, 40.0, 0.4 * fs_hz)
        low, high = _NOISE_BAND
        return cls(low * cutoff_hz, high * cutoff_hz, sinc_table(fs_hz, lowpass_hz)[0], fs_hz)

    def gain(self, frequency_hz: np.ndarray) -> np.ndarray:
        turns = np.outer(frequency_hz / self.fs_hz, np.arange(len(self.taps)))
        passed = np.abs(np.exp(2j * np.pi * turns) @ self.taps)
        return np.where(frequency_hz < self.fs_hz / 2, passed, 0)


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
    band: NoiseBand,
) -> Variation | None:
    """For one segment's `beats`; `centres` and `marks` are positions in the independent leads."""
    if len(beats) < MIN_BEATS:
        return None
    window = _window(marks[beats] - centres[beats, None], float(np.median(rr_s[beats])))
    if window is None:
        return None
    mean_mv, changes_mv = _aligned_changes(signal_mv, centres[beats, None] + window)
    if np.isnan(mean_mv).any():
        return None
    directions, sizes, waves = np.linalg.svd(mean_mv, full_matrices=False)
    # Along the T axis, a change of w2 cannot be told from a shift of the whole wave, nor one of
    # w1 from breathing. Both lose that direction, so that their ratio stays fair.
    changes_mv -= directions[:, :1] @ (directions[:, 0] @ changes_mv)[:, None]
    ramp = np.linspace(-1, 1, len(window))
    basis = np.array([waves[0], np.gradient(waves[0], SAMPLE_MS), np.ones(len(window)), ramp])
    filters = np.linalg.pinv(basis.T)

    misfit = np.square(changes_mv - changes_mv @ filters.T @ basis).sum(axis=(1, 2))
    calm = misfit <= _ARTEFACT_ENERGY * median_of(misfit)
    if calm.sum() < MIN_BEATS:
        return None
    beats, changes_mv = beats[calm], _without_trends(changes_mv[calm], beats[calm])
    squares = np.stack([np.square(changes_mv @ filters[:2].T), _noise(changes_mv, filters, band)])
    if not (scale := squares[0, :, :, 0].mean()) > (_SMALLEST_VARIATION * sizes[0]) ** 2:
        return None
    starts = np.linspace(0, len(beats), len(beats) // _BLOCK_BEATS, endpoint=False).astype(int)
    return Variation(beats, np.add.reduceat(squares.transpose(1, 3, 0, 2), starts) / scale)


def _window(offsets: np.ndarray, rr_s: float) -> np.ndarray | None:
    """The ST-T complex and what follows it short of the next P wave, in samples from the beat."""
    onset, junction, end = np.median(offsets[:, [QRS_ON, QRS_END, T_END]], axis=0) * SAMPLE_MS
    last_ms = np.clip(onset + 1000 * rr_s - _ROOM_FOR_P_MS, end, end + _AFTER_T_MS)
    first_ms = junction + _AFTER_QRS_MS
    if not last_ms - first_ms >= _SHORTEST_WINDOW_MS:
        return None
    return np.arange(round(first_ms / SAMPLE_MS), round(last_ms / SAMPLE_MS))


def _aligned_changes(signal_mv: np.ndarray, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean T wave, and each beat's departure from it once its own delay is taken out."""
    delays = np.zeros(len(positions))
    line = np.linalg.qr(np.vander(np.linspace(-1, 1, positions.shape[1]), 2))[0]
    for _ in range(_ALIGNMENTS):
        waves_mv = sample_at(signal_mv, positions + delays[:, None])
        whole = np.isfinite(waves_mv.sum(axis=(1, 2)))
        mean_mv = waves_mv[whole if whole.any() else ~whole].mean(axis=0)
        waves_mv -= mean_mv
        slope = np.gradient(mean_mv, axis=1)
        probe = slope - slope @ line @ line.T  # blind to what is left of the baseline
        steps = -np.tensordot(waves_mv, probe, 2) / max(np.square(probe).sum(), 1e-30)
        if np.median(np.abs(np.nan_to_num(steps))) * SAMPLE_MS < _ALIGNED_MS:
            break
        limit = _LARGEST_SHIFT_MS / SAMPLE_MS
        delays = np.clip(delays + np.nan_to_num(steps), -limit, limit)
    return mean_mv, waves_mv + steps[:, None, None] * slope


def _without_trends(changes_mv: np.ndarray, beats: np.ndarray) -> np.ndarray:
    """Drift and alternans move whole regions together, which the model's variation does not."""
    trends = np.column_stack([np.ones(len(beats)), beats - beats.mean(), beats % 2])
    flat_mv = changes_mv.reshape(len(beats), -1)
    return (flat_mv - trends @ (np.linalg.pinv(trends) @ flat_mv)).reshape(changes_mv.shape)


def _noise(changes_mv: np.ndarray, filters: np.ndarray, band: NoiseBand) -> np.ndarray:
    """Beat x lead x (w1, w2): the squares that white noise of the level found would give."""
    n = changes_mv.shape[2]
    frequency_hz = np.linspace(band.low_hz, band.high_hz, 8)
    taper = np.hanning(n + 2)[1:-1]
    tones = taper * np.exp(2j * np.pi * np.outer(frequency_hz / WORKING_HZ, np.arange(n)))
    tones /= band.gain(frequency_hz)[:, None] * np.sqrt(len(tones) * taper @ taper)
    density = np.square(changes_mv @ np.vstack([tones.real, tones.imag]).T).sum(axis=2)
    gain = band.gain(np.abs(np.fft.fftfreq(2 * n, 1 / WORKING_HZ)))
    return density[:, :, None] * np.square(np.abs(np.fft.fft(filters[:2], 2 * n)) * gain).mean(1)


def v_index(variations: Sequence[Variation], lead: int | None = None) -> VIndex | Unknown:
    """Of one lead or of all, less the noise. The interval is Fieller's, over blocks of beats."""
    if not variations:
        return Unknown(f"it needs {MIN_BEATS} usable beats at a steady rate, whose T waves vary")
    leads = slice(None) if lead is None else slice(lead, lead + 1)
    sums = np.concatenate([variation.sums[..., leads].sum(axis=3) for variation in variations])
    own, noise = sums[:, :, 0] - sums[:, :, 1], sums[:, :, 1].mean(axis=0)
    w1, w2 = own.mean(axis=0)
    covariance = np.cov(own.T) / len(own) + _NOISE_UNCERTAINTY**2 * np.outer(noise, noise)
    freedom = len(own) - 1
    student = 1.96 + 2.37 / freedom + 3.9 / freedom**2  # within 1% of the 97.5% point
    (a, b), (_, c) = np.outer((w1, w2), (w1, w2)) - student**2 * covariance
    if w1 > 0 and w2 > 0 and a > 0:
        reach = np.sqrt(max(b * b - a * c, 0))
        value, low, high = np.sqrt([w2 / w1, max(b - reach, 0) / a, (b + reach) / a]).tolist()
        if high - low <= max(_WIDEST_INTERVAL_MS, _WIDEST_INTERVAL_SHARE * value):
            return VIndex(value, low, high)
    return Unknown("the T waves vary too little beside the noise, for this number of beats")
