"""Peaks of QRS energy over all leads: everything that might be a beat."""

import numpy as np

from ..conditioning.clean import WORKING_HZ
from ..kernels import finite_median, kernel

BLOCK = WORKING_HZ
"""Signal and noise levels are estimated per block of this many samples."""

MARGIN_BLOCKS = 9
TIME, HEIGHT, NOISE, SIZE_MV = range(4)
"""Columns of a candidate: its sample, its height where a typical beat has 1, the noise around it
on that scale, and its absolute size."""

_LEVEL_REACH_BLOCKS = 6  # a typical beat is that of 12 s
_ENERGY_REACH = 10  # samples: energy is summed over 84 ms, the width of a narrow complex
_SEPARATION = 50  # samples: the 200 ms in which the ventricles cannot beat again
_CENTROID_REACH, _CENTROID_LEVEL = 25, 0.6  # samples, and the share of the hump's height

# Tuned on MIT-BIH and its noise stress test.
_SMALLEST_QRS_MV = 0.004
_BEST_SNR = 15.0  # beyond this a lead is simply clean, and gains no more weight
_SILENT_SHARE = 0.02  # of the lead's typical beat
_LOWEST_HEIGHT = 0.08
_NEXT_TO_NO_WEIGHT = 1e-9


def find_candidates(signal_mv: np.ndarray, is_ignored: np.ndarray | None = None) -> np.ndarray:
    """One row per candidate. The span is whole blocks, and its margins are not to be used.

    `is_ignored` is lead x block: where a lead is known to be drowned in artefact.
    """
    return _peaks(*_qrs_energy(signal_mv, is_ignored))


def strongest_near(signal_mv: np.ndarray, sample: int, reach: int) -> float:
    """The centre of the QRS energy within `reach` samples of one that a user pointed at."""
    combined = _qrs_energy(signal_mv, None)[0]
    peak = sample - reach + int(np.argmax(combined[sample - reach : sample + reach + 1]))
    if combined[peak] < _LOWEST_HEIGHT:
        return float(sample)
    return float(np.clip(_centroid(combined, peak), sample - reach, sample + reach))


def _qrs_energy(
    signal_mv: np.ndarray, is_ignored: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The envelope of all leads together, that of each lead, and the noise per block."""
    envelopes = np.empty(signal_mv.shape, np.float32)
    for lead_mv, envelope in zip(signal_mv, envelopes, strict=True):
        _slope_envelope(lead_mv, envelope)
    blocks = envelopes.reshape(len(envelopes), -1, BLOCK)
    peaks, quiet = blocks.max(axis=2), _quiet_levels(blocks)
    levels = np.stack([_beat_level(lead) for lead in peaks])

    weights = np.minimum(levels / np.maximum(quiet, 1e-6), _BEST_SNR) ** 2 + 1e-3
    # A lead that is flat or missing here loses its weight; one that is between beats keeps it.
    is_silent = (peaks == 0) | (_or_neighbours(peaks) < _SILENT_SHARE * levels)
    weights[is_silent | (levels < _SMALLEST_QRS_MV)] *= _NEXT_TO_NO_WEIGHT
    if is_ignored is not None:
        weights[is_ignored] *= np.sqrt(_NEXT_TO_NO_WEIGHT)
    levels = np.maximum(levels, _SMALLEST_QRS_MV)
    noise = (weights * quiet / levels).sum(axis=0) / weights.sum(axis=0)
    return _combine(envelopes, levels, weights), envelopes, noise


def _quiet_levels(blocks: np.ndarray) -> np.ndarray:
    """Lead x block: the level that the envelope stays below for a third of the time."""
    ordered = np.sort(blocks[:, :, ::5], axis=2)
    quiet = ordered[:, :, ordered.shape[2] // 3]
    # Beside a gap or an end, a noisy lead would pass for a quiet one.
    quiet = np.where(ordered[:, :, 0] == 0, _or_neighbours(quiet), quiet)
    # Smoothed, it matters less where the blocks happen to begin.
    quiet[:, 1:-1] = (quiet[:, :-2] + 2 * quiet[:, 1:-1] + quiet[:, 2:]) / 4
    return quiet


def _or_neighbours(values: np.ndarray) -> np.ndarray:
    """Lead x block: the largest of each block's value and the two beside it."""
    result = values.copy()
    np.maximum(result[:, 1:], values[:, :-1], out=result[:, 1:])
    np.maximum(result[:, :-1], values[:, 1:], out=result[:, :-1])
    return result


@kernel
def _slope_envelope(lead_mv: np.ndarray, envelope: np.ndarray) -> None:
    """Fill `envelope` with the RMS of a band-pass that peaks near 17 Hz. Zero in gaps."""
    n, width = len(lead_mv), 2 * _ENERGY_REACH + 1
    power = np.zeros(n, np.float32)
    x, squares = lead_mv, power[8:]
    for i in range(n - 16):
        fast = x[i + 10] + x[i + 11] - x[i + 6] - x[i + 5]
        slow = x[i + 15] + x[i + 16] - x[i + 1] - x[i]
        slope = np.float32(0.5) * (fast - slow * np.float32(1 / 3))
        squares[i] = slope * slope if slope == slope else np.float32(0)
    thirds, centred = np.empty(n, np.float32), envelope[_ENERGY_REACH:]
    for i in range(n - 6):  # a sum over 21 samples as three of 7, which vectorises
        total = power[i] + power[i + 1] + power[i + 2] + power[i + 3]
        thirds[i] = total + power[i + 4] + power[i + 5] + power[i + 6]
    for i in range(width):
        envelope[i] = envelope[n - 1 - i] = 0
    for i in range(n - width):
        centred[i] = np.sqrt((thirds[i] + thirds[i + 7] + thirds[i + 14]) / np.float32(width))


@kernel
def _beat_level(block_peaks: np.ndarray) -> np.ndarray:
    """The height of a typical beat near each block: the median of two-second maxima."""
    pairs = np.full(len(block_peaks), np.nan)
    for k in range(len(block_peaks) - 1):
        if max(block_peaks[k], block_peaks[k + 1]) > 1e-4:
            pairs[k] = max(block_peaks[k], block_peaks[k + 1])
    levels = np.zeros(len(pairs))
    for k in range(len(pairs)):
        level = finite_median(pairs[max(0, k - _LEVEL_REACH_BLOCKS) : k + _LEVEL_REACH_BLOCKS])
        levels[k] = 0.0 if np.isnan(level) else level
    return levels


@kernel
def _combine(envelopes: np.ndarray, levels: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted mean of the leads' envelopes, each in units of its typical beat."""
    n_leads, n_blocks = levels.shape
    combined = np.zeros(envelopes.shape[1], np.float32)
    shares = np.empty(levels.shape)
    for k in range(n_blocks):
        total = 0.0
        for lead in range(n_leads):
            total += weights[lead, k]
        for lead in range(n_leads):
            shares[lead, k] = weights[lead, k] / total / levels[lead, k]
    for lead in range(n_leads):
        for k in range(n_blocks - 1):
            first, change = k * BLOCK + BLOCK // 2, shares[lead, k + 1] - shares[lead, k]
            share, step = np.float32(shares[lead, k]), np.float32(change / BLOCK)
            target, envelope = combined[first:], envelopes[lead, first:]
            for j in range(BLOCK):
                target[j] += (share + step * np.float32(j)) * envelope[j]
    return combined


@kernel
def _peaks(combined: np.ndarray, envelopes: np.ndarray, noise: np.ndarray) -> np.ndarray:
    found, count = np.empty((len(combined) // _SEPARATION + 1, 4)), 0
    for i in range(BLOCK, len(combined) - BLOCK):
        height = combined[i]
        if height < _LOWEST_HEIGHT or height <= combined[i - 1] or height < combined[i + 1]:
            continue
        highest = True
        for j in range(1, _SEPARATION + 1):
            if combined[i - j] >= height or combined[i + j] > height:
                highest = False
                break
        if highest:
            size_mv = 0.0
            for lead in range(len(envelopes)):
                size_mv = max(size_mv, envelopes[lead, i])
            found[count, TIME] = _centroid(combined, i)
            found[count, HEIGHT] = height
            found[count, NOISE] = noise[i // BLOCK]
            found[count, SIZE_MV] = size_mv
            count += 1
    return found[:count]


@kernel
def _centroid(combined: np.ndarray, peak: int) -> float:
    """The centre of the hump's upper half, which is far steadier than its flat top."""
    moment = mass = 0.0
    for j in range(-_CENTROID_REACH, _CENTROID_REACH + 1):
        excess = combined[peak + j] - _CENTROID_LEVEL * combined[peak]
        if excess > 0:
            moment += j * excess
            mass += excess
    return peak + moment / mass
