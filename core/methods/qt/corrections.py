"""QT corrected to a heart rate of 60 bpm."""

import numpy as np


def fridericia_ms(qt_ms: np.ndarray, rr_ms: np.ndarray) -> np.ndarray:
    """Fridericia 1920: QT over the cube root of RR in seconds."""
    return qt_ms / np.cbrt(rr_ms / 1000)


def bazett_ms(qt_ms: np.ndarray, rr_ms: np.ndarray) -> np.ndarray:
    """Bazett 1920: QT over the square root of RR in seconds."""
    return qt_ms / np.sqrt(rr_ms / 1000)


def framingham_ms(qt_ms: np.ndarray, rr_ms: np.ndarray) -> np.ndarray:
    """Sagie et al. 1992: QT plus 0.154 times what RR lacks of one second."""
    return qt_ms + 0.154 * (1000 - rr_ms)


def hodges_ms(qt_ms: np.ndarray, rr_ms: np.ndarray) -> np.ndarray:
    """Hodges et al. 1983: QT plus 1.75 ms for each beat a minute above 60."""
    return qt_ms + 1.75 * (60_000 / rr_ms - 60)


def j_tpeak_corrected_ms(j_tpeak_ms: np.ndarray, rr_ms: np.ndarray) -> np.ndarray:
    """Johannesen et al. 2014: J-Tpeak over RR in seconds to the power 0.58."""
    return j_tpeak_ms / (rr_ms / 1000) ** 0.58


FORMULAS = {
    "bazett": bazett_ms,
    "fridericia": fridericia_ms,
    "framingham": framingham_ms,
    "hodges": hodges_ms,
}
