"""A recording as the analyses see it: filtered, and at one working rate."""

import math

import numpy as np

from ..recording.recording import Recording
from . import mains
from .lowpass import bridge_gaps, resample, sinc_table
from .settings import ConditioningSettings

WORKING_HZ = 250
"""The rate for which the wavelet filters are defined. Marks fall between its samples."""

_LONGEST_BRIDGED_GAP_S = 0.012
_PIECE_VALUES = 1_000_000


class CleanSignal:
    """The stored leads without hum and high-frequency noise, read lazily at `WORKING_HZ`.

    Every filter has a finite reach, so a sample's value does not depend on the span asked for.
    """

    def __init__(self, recording: Recording, settings: ConditioningSettings) -> None:
        self.recording = recording
        self.settings = settings
        self.n_samples = math.ceil(recording.duration_s * WORKING_HZ)
        if settings.mains == "auto":
            self.mains_hz = mains.find_mains_hz(recording)
        else:
            self.mains_hz = None if settings.mains == "off" else float(settings.mains)
        self._table = sinc_table(recording.fs_hz, settings.lowpass_hz)

    def read(self, start: int, stop: int) -> np.ndarray:
        """Stored lead x sample in mV; NaN in and beside gaps, and past either end."""
        result = np.full((len(self.recording.leads), stop - start), np.nan, np.float32)
        first, last = max(start, 0), min(stop, self.n_samples)
        piece = max(
            int(_PIECE_VALUES / len(result) * WORKING_HZ / self.recording.fs_hz), WORKING_HZ
        )
        for low in range(first, last, piece):
            high = min(low + piece, last)
            result[:, low - start : high - start] = self._filtered(low, high)
        return result

    def _filtered(self, start: int, stop: int) -> np.ndarray:
        fs_hz, step = self.recording.fs_hz, self.recording.fs_hz / WORKING_HZ
        margin = self._table.shape[1] + math.ceil((mains.REACH_S + 0.1) * fs_hz)
        origin = math.floor(start * step) - margin
        raw_mv = self.recording.read(origin, math.ceil(stop * step) + margin)
        bridge_gaps(raw_mv, max(1, int(_LONGEST_BRIDGED_GAP_S * fs_hz)))
        if self.mains_hz is not None and self.mains_hz < fs_hz / 2:
            mains.remove_mains(raw_mv, fs_hz, self.mains_hz)
        # Hold the first and last values, so that the filter reaches the very ends.
        if origin < 0:
            raw_mv[:, :-origin] = raw_mv[:, [-origin]]
        if (end := self.recording.n_samples - origin) < raw_mv.shape[1]:
            raw_mv[:, end:] = raw_mv[:, [end - 1]]
        return resample(raw_mv, origin, self._table, start, stop, step)
