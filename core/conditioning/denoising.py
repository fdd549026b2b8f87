"""Wavelet denoising, as an option."""

import numpy as np

BLOCK = 512  # working samples that share a threshold: about 2 s
MARGIN = 2 * BLOCK
_LEVELS = 3  # down to 16 Hz, which leaves P and T waves alone
_NOISE_LEVEL = 2  # 31 to 62 Hz: the finest level that the low-pass filter has left noise in
_SD_PER_MEDIAN = 1 / 0.6745  # of the absolute values of Gaussian noise


def denoise(signal_mv: np.ndarray) -> np.ndarray:
    """Donoho's shrinkage, as used by Chen et al. 2012, on whole blocks with `MARGIN` to spare.

    The transform is undecimated, so that a wave's place does not change its shape. Each block's
    universal threshold follows its own noise, and the garrote leaves tall QRS complexes whole.
    """
    import pywt

    missing = np.isnan(signal_mv)
    filled_mv = signal_mv.copy()
    for lead_mv, gap in zip(filled_mv, missing, strict=True):
        known = np.flatnonzero(~gap)
        lead_mv[gap] = np.interp(np.flatnonzero(gap), known, lead_mv[known]) if len(known) else 0
    smooth, *details = pywt.swt(filled_mv, "sym4", _LEVELS, trim_approx=True)
    sizes = np.abs(details[-_NOISE_LEVEL]).reshape(len(signal_mv), -1, BLOCK)
    threshold = _SD_PER_MEDIAN * np.median(sizes, axis=2) * np.sqrt(2 * np.log(BLOCK))
    threshold = threshold.repeat(BLOCK, axis=1)
    shrunk = [d * np.clip(1 - threshold**2 / (d**2 + 1e-20), 0, 1) for d in details]
    return np.where(missing, np.nan, pywt.iswt([smooth, *shrunk], "sym4")).astype(np.float32)
