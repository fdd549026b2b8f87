"""Stable stand-ins for a minute of QT, with the minute's own noise and drift.

Noise and drift look the same backwards, whereas a swing that grows dies away. So the part of QT
that RR does not drive is reversed in time, and the part that it drives is made anew with every
pole mirrored into the unit circle. Nothing is drawn at random, and no spectrum is estimated.
"""

import numpy as np

from .arx import Arx

_FADING_POWER = 4.0
"""The swing halves from the first half minute to the second."""


def stable_surrogates(qt_ms: np.ndarray, rr_ms: np.ndarray, model: Arx) -> np.ndarray:
    """Two series of QT, about a mean of 0: with the reversed part added, and with it taken off.

    `model` is of a low order, so that its residual is the minute's noise.
    """
    n_beats, poles = len(qt_ms), model.poles
    outside = np.abs(poles) > 1
    driven_ms = stable_ms = np.convolve(rr_ms - rr_ms.mean(), model.b)[:n_beats].astype(complex)
    for pole in poles[~outside]:
        driven_ms = stable_ms = _through_pole(driven_ms, pole)
    for pole in poles[outside]:
        # Forwards, the response of such a pole has no bound; backwards it is that of its inverse.
        backwards_ms = _through_pole(driven_ms[::-1], 1 / pole)[::-1]
        driven_ms = np.append(backwards_ms[1:], 0) / -pole
        stable_ms = _through_pole(stable_ms, 1 / pole) / abs(pole)
    # The weights and the constant have taken up some of the noise, and will again.
    noise_gain = np.sqrt(n_beats / (n_beats - 2 * model.order - 1))
    noise_ms = noise_gain * model.residual_ms[::-1]
    free_ms = qt_ms - qt_ms.mean() - driven_ms.real - model.residual_ms
    if not _dies_away(free_ms, model.error_ms2):
        free_ms = free_ms[::-1]
    return stable_ms.real + np.outer([1, -1], free_ms + noise_ms)


def _dies_away(free_ms: np.ndarray, noise_ms2: float) -> bool:
    """Whether the minute opens with a clear swing that fades, and would grow if it were reversed.
    That is a stable answer to something before the minute. Drift bends too slowly to count."""
    beats = np.linspace(-1, 1, len(free_ms))
    swing_ms = free_ms - np.polyval(np.polyfit(beats, free_ms, 2), beats)
    early_ms2, late_ms2 = (np.mean(half**2) for half in np.array_split(swing_ms, 2))
    return bool(early_ms2 > max(_FADING_POWER * late_ms2, noise_ms2))


def _through_pole(values: np.ndarray, pole: complex) -> np.ndarray:
    """y(n) = pole y(n - 1) + values(n), from rest."""
    return np.convolve(values, pole ** np.arange(len(values)))[: len(values)]
