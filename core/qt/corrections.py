"""QT corrected to a heart rate of 60 bpm."""

import numpy as np


def fridericia_ms(qt_ms: np.ndarray, rr_ms: np.ndarray) -> np.ndarray:
    """Fridericia 1920: QT over the cube root of RR in seconds."""
    return qt_ms / np.cbrt(rr_ms / 1000)


def bazett_ms(qt_ms: np.ndarray, rr_ms: np.ndarray) -> np.ndarray:
    """Bazett 1920: QT over the square root of RR in seconds."""
    return qt_ms / np.sqrt(rr_ms / 1000)
