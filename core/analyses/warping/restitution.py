"""T-wave morphology restitution (Ramírez et al. 2017, J Am Heart Assoc): dw per change of RR."""

from dataclasses import dataclass

import numpy as np

from ...errors import Unknown
from ...results.cache import cached
from ...results.results import Results
from ..building import spread_over
from .mean_waves import Comparison, compare, mean_wave, why_no_waves

BIN_MS = 10
MIN_BIN_BEATS = 50
MIN_RR_DISTANCE_MS = 40
"""Over less, a usual restitution warps the wave by under 2 ms."""
_MOST_BIN_BEATS = 64
"""Each must be read from the recording, and more would hardly change the mean."""


@dataclass(frozen=True, eq=False)
class Restitution:
    """The T wave at the longer RR, against that at the shorter one."""

    rr_ms: np.ndarray
    """Per beat of the recording; NaN for those that are not binned."""
    short_beats: np.ndarray
    comparison: Comparison
    short_rr_ms: float
    long_rr_ms: float

    @property
    def rr_distance_ms(self) -> float:
        return self.long_rr_ms - self.short_rr_ms

    @property
    def tmr(self) -> float:
        return self.comparison.warp.dw_ms / self.rr_distance_ms

    @property
    def tmr_noise(self) -> float:
        return self.comparison.dw_noise_ms / self.rr_distance_ms


@cached
def restitution_of(results: Results) -> Restitution | Unknown:
    too_narrow = Unknown(
        f"it needs {MIN_BIN_BEATS} usable sinus beats in each of two {BIN_MS} ms bins of RR, "
        f"{MIN_RR_DISTANCE_MS / 2:g} ms or more to either side of the median"
    )
    if len(results.beats) < 2 * MIN_BIN_BEATS:
        return too_narrow
    if reason := why_no_waves(results):
        return reason
    if results.beats.irregular.mean() > 0.5:
        return Unknown("it needs sinus rhythm, and this rhythm is irregular")
    counts = results.usable & np.roll(results.usable, 1) & ~results.beats.irregular
    rr_ms = np.where(counts, 1000 * results.beats.rr_s, np.nan)
    if np.isnan(rr_ms).all():
        return too_narrow
    bins = np.round((rr_ms - np.nanmedian(rr_ms)) / BIN_MS)
    numbers, sizes = np.unique(bins[np.isfinite(bins)], return_counts=True)
    full = numbers[sizes >= MIN_BIN_BEATS]
    furthest = np.intersect1d(full, -full).max(initial=0)
    if 2 * furthest * BIN_MS < MIN_RR_DISTANCE_MS:
        return too_narrow
    waves = []
    for number in (-furthest, furthest):
        beats = np.flatnonzero(bins == number)
        wave = mean_wave(results, beats[spread_over(len(beats), _MOST_BIN_BEATS)])
        if isinstance(wave, Unknown):
            return wave
        waves.append(wave)
    short, long = waves
    if isinstance(comparison := compare(short, long), Unknown):
        return comparison
    short_rr_ms, long_rr_ms = (float(rr_ms[wave.beats].mean()) for wave in waves)
    return Restitution(rr_ms, short.beats, comparison, short_rr_ms, long_rr_ms)
