"""Complex demodulation: Laguna et al. 2016, equation 31, with a sliding Hann window."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def demodulated_rms_uv(series_uv: np.ndarray, length: int) -> np.ndarray:
    """Per position of the window, the RMS of the full odd-even difference.

    `series_uv` has demodulated steps, beat x sample. Missing ones get no weight, and a window
    that lacks half its weight gives NaN.
    """
    taper = np.hanning(length + 2)[1:-1]
    present = np.isfinite(series_uv).all(axis=1)
    weight = sliding_window_view(present, length) @ taper
    sums_uv = sliding_window_view(np.where(present[:, None], series_uv, 0), length, axis=0) @ taper
    return np.sqrt((sums_uv**2).mean(axis=1)) / np.where(weight > taper.sum() / 2, weight, np.nan)
