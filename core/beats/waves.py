"""Cuts of each beat's waveform. Their axes are beat x lead x sample, and their unit is mV."""

from functools import cache

import numpy as np

from ..kernels import kernel

LAGS = 8
"""Complexes are compared at shifts of up to this many working samples (32 ms) either way."""

QRS_FIRST, QRS_LENGTH, QRS_STEP = -30, 32, 2
"""The QRS window: 120 ms before a beat's time to 128 ms after, at every second sample."""

PADDED_FIRST, PADDED_LENGTH = QRS_FIRST - LAGS, QRS_LENGTH * QRS_STEP + 2 * LAGS
"""Every sample of the QRS window at any of the shifts."""

SLOW_STEP = 4
"""P and T waves are cut as means of this many samples, which also calms muscle noise."""

_P_FIRST, _P_LENGTH = -54, 13  # from 216 to 8 ms before QRS onset


def cut_qrs(signal_mv: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """The QRS window of the beats at `samples`, without its linear trend."""
    return without_trend(_cut(signal_mv, samples, QRS_FIRST, QRS_LENGTH, QRS_STEP))


def cut_padded_qrs(signal_mv: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """The padded QRS window of the beats at `samples`, as it is."""
    return _cut(signal_mv, samples, PADDED_FIRST, PADDED_LENGTH, 1)


def cut_p(signal_mv: np.ndarray, onsets: np.ndarray) -> np.ndarray:
    """Where the P wave lies before QRS `onsets` (in samples), without its linear trend."""
    return without_trend(cut_slow(signal_mv, onsets, _P_FIRST, _P_LENGTH))


def without_trend(cuts_mv: np.ndarray) -> np.ndarray:
    """Each cut minus its least-squares line, which takes out offset and baseline drift."""
    length = cuts_mv.shape[-1]
    return (cuts_mv.reshape(-1, length) @ _trend_remover(length)).reshape(cuts_mv.shape)


def at_each_lag(padded_mv: np.ndarray) -> np.ndarray:
    """From padded cuts, their QRS windows at every shift: beat x lead x lag x sample."""
    windows = np.arange(2 * LAGS + 1)[:, None] + QRS_STEP * np.arange(QRS_LENGTH)
    return without_trend(padded_mv.take(windows, axis=-1))


def products(first_mv: np.ndarray, second_mv: np.ndarray) -> np.ndarray:
    """Beat x lead: the scalar product of two cuts."""
    return np.einsum("blk,blk->bl", first_mv, second_mv)


@cache
def _trend_remover(length: int) -> np.ndarray:
    lines = np.linalg.qr(np.vander(np.arange(length), 2))[0]
    return (np.eye(length) - lines @ lines.T).astype(np.float32)


@kernel
def _cut(
    signal_mv: np.ndarray, samples: np.ndarray, first: int, length: int, step: int
) -> np.ndarray:
    """From `first` samples after each beat's exact time, interpolated between samples."""
    cuts_mv = np.empty((len(samples), len(signal_mv), length), np.float32)
    for beat in range(len(samples)):
        whole = int(samples[beat])
        fraction = np.float32(samples[beat] - whole)
        for lead in range(len(signal_mv)):
            lead_mv, has_gap = signal_mv[lead, whole + first :], False
            for k in range(length):
                left, right = lead_mv[np.uintp(k * step)], lead_mv[np.uintp(k * step + 1)]
                value = left + fraction * (right - left)
                cuts_mv[beat, lead, k] = value
                has_gap |= value != value
            if has_gap:
                _fill_gaps(cuts_mv[beat, lead])
    return cuts_mv


@kernel
def cut_slow(signal_mv: np.ndarray, samples: np.ndarray, first: int, length: int) -> np.ndarray:
    """`length` means of `SLOW_STEP` samples, from `first` samples after each of `samples`."""
    cuts_mv = np.empty((len(samples), len(signal_mv), length), np.float32)
    for beat in range(len(samples)):
        for lead in range(len(signal_mv)):
            x, has_gap = signal_mv[lead, int(samples[beat] + 0.5) + first :], False
            for k in range(length):
                total = x[4 * k] + x[4 * k + 1] + x[4 * k + 2] + x[4 * k + 3]
                cuts_mv[beat, lead, k] = total * np.float32(1 / SLOW_STEP)
                has_gap |= total != total
            if has_gap:
                _fill_gaps(cuts_mv[beat, lead])
    return cuts_mv


@kernel
def _fill_gaps(cut_mv: np.ndarray) -> None:
    """Missing samples hold the last known value, so that a beat at the edge keeps its shape."""
    held = np.float32(0)
    for k in range(len(cut_mv) - 1, -1, -1):
        if not np.isnan(cut_mv[k]):
            held = cut_mv[k]
    for k in range(len(cut_mv)):
        if np.isnan(cut_mv[k]):
            cut_mv[k] = held
        held = cut_mv[k]
