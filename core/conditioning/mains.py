"""Find and remove power-line hum."""

import numpy as np

from ..kernels import sum_kernel
from ..recording.recording import Recording

MAINS_HZ = (50.0, 60.0)
_BLOCK_S = 0.1  # a whole number of cycles at either frequency
_REACH_BLOCKS = 10
REACH_S = 1.3 * _BLOCK_S * _REACH_BLOCKS
"""How far from a sample its estimate of the hum looks."""

_N_PROBES, _PROBE_S = 24, 2.0
_LINE_HZ, _BESIDE_HZ = 0.5, (1.5, 6.0)  # distances from the mains frequency
_MIN_PEAK_RATIO = 6.0  # in power, of the line to what lies beside it
_LEAST_COVERAGE = 0.2  # of an estimate's span; with more missing, nothing is subtracted


def find_mains_hz(recording: Recording) -> float | None:
    """50 or 60, if some lead's spectrum has a line there that stands out from its neighbours."""
    probes = np.stack(recording.probes(_N_PROBES, _PROBE_S))
    slopes = np.nan_to_num(np.diff(probes))
    if slopes.shape[-1] < recording.fs_hz:
        return None
    power = np.square(np.abs(np.fft.rfft(slopes * np.hanning(slopes.shape[-1])))).mean(axis=0)
    frequencies_hz = np.fft.rfftfreq(slopes.shape[-1], 1 / recording.fs_hz)
    best_hz, best_ratio = None, _MIN_PEAK_RATIO
    for mains_hz in MAINS_HZ:
        distance_hz = np.abs(frequencies_hz - mains_hz)
        if mains_hz + 2 < recording.fs_hz / 2:
            line = power[:, distance_hz <= _LINE_HZ].max(axis=1)
            is_beside = (distance_hz >= _BESIDE_HZ[0]) & (distance_hz <= _BESIDE_HZ[1])
            around = power[:, is_beside].mean(axis=1)
            ratio = float(np.max(line / (around + 1e-12)))
            if ratio > best_ratio:
                best_hz, best_ratio = mains_hz, ratio
    return best_hz


def remove_mains(signal_mv: np.ndarray, origin: int, fs_hz: float, mains_hz: float) -> None:
    """Subtract, in place, the sinusoid that complex demodulation finds around each sample.

    The estimate spans two seconds, so a QRS complex hardly moves it and leaves no ringing. The
    span begins at sample `origin`; its first and last `REACH_S` are not to be used.
    """
    block, turn = round(_BLOCK_S * fs_hz), 2 * np.pi * mains_hz / fs_hz
    skipped = -origin % block or block
    n_blocks = (signal_mv.shape[1] - skipped) // block
    angle = turn * np.arange(block)
    carrier = np.array([np.cos(angle), np.sin(angle)], np.float32)
    cosine, sine, is_whole = _demodulate(signal_mv, skipped, n_blocks, carrier).astype(np.float64)
    phase = np.exp(1j * turn * block * np.arange(n_blocks))
    phasor, weight = _triangular_sum((cosine - 1j * sine) / phase), _triangular_sum(is_whole)
    # A first difference keeps offsets and slow waves out of the estimate at the edge of a gap.
    gain = (1 - np.exp(-1j * turn)) * block / 2
    is_covered = weight > _LEAST_COVERAGE * _REACH_BLOCKS**2
    hum = np.where(is_covered, phasor * phase / gain / (weight + 1e-9), 0)
    _subtract(signal_mv, skipped, np.array([hum.real, -hum.imag], np.float32), carrier)


def _triangular_sum(values: np.ndarray) -> np.ndarray:
    """Along the blocks: two running sums in turn weight them by a triangle."""
    padded = np.pad(values, ((0, 0), (_REACH_BLOCKS + 1, _REACH_BLOCKS - 1)))
    for _ in range(2):
        total = padded.cumsum(axis=1)
        padded = total[:, _REACH_BLOCKS:] - total[:, :-_REACH_BLOCKS]
    return padded


@sum_kernel
def _demodulate(
    signal_mv: np.ndarray, first: int, n_blocks: int, carrier: np.ndarray
) -> np.ndarray:
    """Per lead and block: the slope's products with cosine and sine, and 1 unless it has a gap."""
    block = carrier.shape[1]
    sums = np.zeros((3, len(signal_mv), n_blocks), np.float32)
    for lead in range(len(signal_mv)):
        for b in range(n_blocks):
            x, cosine, sine = signal_mv[lead, first + b * block - 1 :], np.float32(0), np.float32(0)
            for i in range(block):
                cosine += (x[i + 1] - x[i]) * carrier[0, i]
                sine += (x[i + 1] - x[i]) * carrier[1, i]
            if cosine == cosine:
                sums[0, lead, b], sums[1, lead, b], sums[2, lead, b] = cosine, sine, 1
    return sums


@sum_kernel
def _subtract(signal_mv: np.ndarray, first: int, hum: np.ndarray, carrier: np.ndarray) -> None:
    block = carrier.shape[1]
    for lead in range(len(signal_mv)):
        for b in range(hum.shape[2]):
            x, cosine, sine = signal_mv[lead, first + b * block :], hum[0, lead, b], hum[1, lead, b]
            for i in range(block):
                x[i] -= cosine * carrier[0, i] + sine * carrier[1, i]
