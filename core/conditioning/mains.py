"""Find and remove power-line hum."""

import numpy as np

from ..kernels import kernel
from ..recording.recording import Recording

MAINS_HZ = (50.0, 60.0)
REACH_S = 1.0
"""How far from a sample its estimate of the hum looks."""

_MIN_PEAK_RATIO = 6.0


def find_mains_hz(recording: Recording) -> float | None:
    """50 or 60, if some lead's spectrum has a line there that stands out from its neighbours."""
    probes = np.stack(recording.probes(24, 2.0))
    slopes = np.nan_to_num(np.diff(probes))
    if slopes.shape[-1] < recording.fs_hz:
        return None
    power = np.square(np.abs(np.fft.rfft(slopes * np.hanning(slopes.shape[-1])))).mean(axis=0)
    frequencies_hz = np.fft.rfftfreq(slopes.shape[-1], 1 / recording.fs_hz)
    best_hz, best_ratio = None, _MIN_PEAK_RATIO
    for mains_hz in MAINS_HZ:
        distance_hz = np.abs(frequencies_hz - mains_hz)
        if mains_hz + 2 < recording.fs_hz / 2:
            line = power[:, distance_hz <= 0.5].max(axis=1)
            around = power[:, (distance_hz >= 1.5) & (distance_hz <= 6)].mean(axis=1)
            ratio = float(np.max(line / (around + 1e-12)))
            if ratio > best_ratio:
                best_hz, best_ratio = mains_hz, ratio
    return best_hz


def remove_mains(signal_mv: np.ndarray, fs_hz: float, mains_hz: float) -> None:
    """Subtract, in place, the sinusoid that complex demodulation finds around each sample.

    The estimate spans two seconds, so a QRS complex hardly moves it and leaves no ringing. The
    first and last `REACH_S` of the span are not to be used.
    """
    phase = 2 * np.pi * mains_hz / fs_hz * np.arange(signal_mv.shape[1])
    carrier = np.exp(1j * phase)
    # A first difference keeps offsets and slow waves out of the estimate at the edge of a gap.
    difference_gain = 1 - np.exp(-2j * np.pi * mains_hz / fs_hz)
    for lead_mv in signal_mv:
        _subtract_hum(lead_mv, carrier, difference_gain, round(REACH_S * fs_hz))


@kernel
def _subtract_hum(lead_mv: np.ndarray, carrier: np.ndarray, gain: complex, width: int) -> None:
    mixed = np.zeros(len(lead_mv), np.complex128)
    present = np.zeros(len(lead_mv), np.complex128)
    for i in range(1, len(lead_mv)):
        step = lead_mv[i] - lead_mv[i - 1]
        if not np.isnan(step):
            mixed[i] = step * np.conj(carrier[i])
            present[i] = 1
    amplitude, weight = _triangular_sum(mixed, width), _triangular_sum(present, width)
    for i in range(len(lead_mv)):
        if weight[i].real > 0.2 * width * width:
            lead_mv[i] -= 2 * (amplitude[i] * carrier[i] / gain).real / weight[i].real


@kernel
def _triangular_sum(values: np.ndarray, width: int) -> np.ndarray:
    n = len(values)
    trailing, result = np.zeros(n, np.complex128), np.zeros(n, np.complex128)
    total = 0j
    for i in range(n):
        total += values[i] - (values[i - width] if i >= width else 0j)
        trailing[i] = total
    total = 0j
    for i in range(n - 1, -1, -1):
        total += trailing[i] - (trailing[i + width] if i + width < n else 0j)
        result[i] = total
    return result
