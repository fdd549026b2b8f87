"""The spectral method (Laguna et al. 2016, equation 31), with the usual K score and noise band."""

from dataclasses import dataclass

import numpy as np

# The values in common clinical use.
N_BEATS = 128
FEWEST_BEATS = 64
NOISE_BAND = (0.44, 0.49)  # cycles a beat
LEAST_VALT_UV = 1.9
LEAST_K = 3.0


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Beat-to-beat power, ... x frequency, averaged over the samples of the ST-T window."""

    cycles_per_beat: np.ndarray
    power_uv2: np.ndarray

    @property
    def _band_uv2(self) -> np.ndarray:
        low, high = NOISE_BAND
        return self.power_uv2[..., (self.cycles_per_beat >= low) & (self.cycles_per_beat <= high)]

    @property
    def noise_uv(self) -> np.ndarray:
        return np.sqrt(self._band_uv2.mean(axis=-1))

    @property
    def valt_uv(self) -> np.ndarray:
        """The RMS of half the odd-even difference."""
        return np.sqrt(np.maximum(self.power_uv2[..., -1] - self.noise_uv**2, 0))

    @property
    def k_score(self) -> np.ndarray:
        """How many standard deviations of the noise band the alternans stands above it."""
        excess_uv2 = self.power_uv2[..., -1] - self.noise_uv**2
        return excess_uv2 / np.maximum(self._band_uv2.std(axis=-1, ddof=1), 1e-6)

    @property
    def is_significant(self) -> np.ndarray:
        return (self.valt_uv >= LEAST_VALT_UV) & (self.k_score >= LEAST_K)


def spectrum(series_uv: np.ndarray) -> Spectrum:
    """From demodulated steps, ... x beat x sample; a missing one is replaced by their mean.

    Taking steps removes drift before it can leak, and their gain is divided out again.
    """
    n_beats = series_uv.shape[-2] // 2 * 2
    series_uv = series_uv[..., :n_beats, :]
    count = np.isfinite(series_uv).sum(axis=-2, keepdims=True)
    count = np.where(count, count, np.nan)
    mean_uv = np.nansum(series_uv, axis=-2, keepdims=True) / count
    bins = np.fft.rfft(np.nan_to_num((series_uv - mean_uv) / count), axis=-2)
    bins[..., :1, :] = mean_uv
    # Demodulation has put 0.5 cycles a beat first; 0 cycles has no gain to divide by.
    power_uv2 = (np.abs(bins) ** 2).mean(axis=-1)[..., -2::-1]
    cycles = np.arange(1, n_beats // 2 + 1) / n_beats
    return Spectrum(cycles, power_uv2 / (2 * np.sin(np.pi * cycles)) ** 2)
