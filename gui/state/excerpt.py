"""The stretch of signal that is on screen, read with room to scroll."""

import math
from dataclasses import dataclass

import numpy as np

from ...core.conditioning.clean import WORKING_HZ
from ...core.recording.recording import Recording
from ...core.results.results import Results


@dataclass(frozen=True, eq=False)
class Excerpt:
    leads: tuple[str, ...]
    time_s: np.ndarray
    values_mv: np.ndarray
    is_envelope: bool = False
    """Whether it holds each pixel's lowest and highest value, in place of samples."""

    @property
    def rms_mv(self) -> np.ndarray:
        return rms_of(self.values_mv)

    def covers(self, start_s: float, end_s: float) -> bool:
        return self.time_s[0] <= start_s and end_s <= self.time_s[-1]

    def value_mv(self, lead: str, time_s: float | np.ndarray) -> np.ndarray:
        return np.interp(time_s, self.time_s, self.values_mv[self.leads.index(lead)])

    def curve(
        self, lead: str, start_s: float, end_s: float, px_per_s: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Times and values, reduced to each pixel's two extremes where samples crowd."""
        first, stop = np.searchsorted(self.time_s, [start_s, end_s])
        size = (
            2 if self.is_envelope else max(int(1 / (self.time_s[1] - self.time_s[0]) / px_per_s), 1)
        )
        first = max(first - 1, 0) // size * size
        time_s = self.time_s[first : stop + size]
        values_mv = self.values_mv[self.leads.index(lead), first : stop + size]
        if size < 3:
            return time_s, values_mv
        bins = values_mv[: len(values_mv) // size * size].reshape(-1, size)
        low, high, kept = (
            bins.argmin(axis=1),
            bins.argmax(axis=1),
            np.arange(2 * len(bins)) // 2 * size,
        )
        kept[::2] += np.minimum(low, high)
        kept[1::2] += np.maximum(low, high)
        return time_s[kept], values_mv[kept]


def rms_of(values_mv: np.ndarray) -> np.ndarray:
    """Over the leads, a missing one counting as zero, as in the tangent method."""
    return np.sqrt(np.mean(np.nan_to_num(values_mv) ** 2, axis=0))


def read_filtered(
    results: Results, leads: tuple[str, ...], start_s: float, end_s: float
) -> Excerpt:
    start, stop = math.floor(start_s * WORKING_HZ), math.ceil(end_s * WORKING_HZ) + 1
    values_mv = results.filtered_mv(start, stop, leads)
    return Excerpt(leads, np.arange(start, stop) / WORKING_HZ, values_mv)


def read_raw(recording: Recording, leads: tuple[str, ...], start_s: float, end_s: float) -> Excerpt:
    """The stored samples, each lead shifted so that its median lies in its lane."""
    start, stop = math.floor(start_s * recording.fs_hz), math.ceil(end_s * recording.fs_hz) + 1
    values_mv = recording.read(start, stop, leads)
    for lead_mv in values_mv:
        if (present := np.isfinite(lead_mv)).any():
            lead_mv -= np.median(lead_mv[present])
    return Excerpt(leads, np.arange(start, stop) / recording.fs_hz, values_mv)
