"""A recording as the analyses see it: filtered, and at one working rate."""

import copy
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import SettingsError
from ..progress import Progress, no_progress, reported
from ..recording.recording import MAX_DURATION_S, MIN_FS_HZ, Recording
from . import denoising, mains, quality
from .lowpass import bridge_gaps, resample, sinc_table
from .settings import ConditioningSettings
from .tiles import TILE, TileCache

WORKING_HZ = 250
"""The rate for which the wavelet filters are defined. Marks fall between its samples."""

_LONGEST_BRIDGED_GAP_S = 0.012  # too short to hide a wave
_PIECE_VALUES = 500_000  # filtered at once, so that they stay in the processor's cache
_WINDOW = quality.WINDOW_S * WORKING_HZ
_TILES_AT_ONCE = 30 * TILE
_UNSEEN = 255  # the quality of a window that has not been filtered yet


class LeadSpans(NamedTuple):
    """Stretches of single leads, one entry each."""

    lead: np.ndarray
    """The row among the stored leads."""
    start_s: np.ndarray
    end_s: np.ndarray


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
        self._cache = TileCache(len(recording.leads), self.n_samples)
        n_windows = -(-self.n_samples // _WINDOW)
        self._quality = np.full((n_windows, len(recording.leads)), _UNSEEN, np.uint8)
        self._left_out: LeadSpans | None = None
        self._slowed: dict[float, CleanSignal] = {}

    def slowed(self, factor: float) -> "CleanSignal":
        """The recording played `factor` times slower, so that a small heart looks like an adult's.

        The low-pass filter applies after slowing, and so keeps `factor` times the bandwidth.
        """
        if factor == 1:
            return self
        if factor not in self._slowed:
            recording, least_hz = self.recording, MIN_FS_HZ * factor
            if recording.fs_hz < least_hz or recording.duration_s * factor > MAX_DURATION_S:
                raise SettingsError(
                    f"This kind of heart needs a sampling rate of at least {least_hz:g} Hz, "
                    f"and a recording of at most {MAX_DURATION_S / factor // 86_400:g} days."
                )
            recording = replace(recording, fs_hz=recording.fs_hz / factor)
            slowed = CleanSignal(recording, replace(self.settings, mains="off"))
            slowed.mains_hz = self.mains_hz and self.mains_hz / factor
            self._slowed[factor] = slowed
        return self._slowed[factor]

    def without(self, spans: LeadSpans) -> "CleanSignal":
        """The same signal, in which `spans` read as gaps. Nothing is filtered again."""
        view = copy.copy(self)
        view._left_out = spans if len(spans.lead) else None
        return view

    def read(self, start: int, stop: int) -> np.ndarray:
        """Stored lead x working sample in mV; NaN in and beside gaps, and past either end."""
        result = np.empty((len(self.recording.leads), stop - start), np.float32)
        first = min(max(start, 0), stop)
        last = max(min(stop, self.n_samples), first)
        result[:, : first - start] = result[:, last - start :] = np.nan
        if first < last:
            self._cache.read_into(result[:, first - start : last - start], first, self._tiles)
        if self._left_out is not None:
            leads, start_s, end_s = self._left_out
            lows, highs = (np.rint(s * WORKING_HZ).astype(int) - start for s in (start_s, end_s))
            for k in np.flatnonzero((highs > 0) & (lows < stop - start)):
                result[leads[k], max(lows[k], 0) : highs[k]] = np.nan
        return result

    def quality(self, progress: Progress = no_progress) -> np.ndarray:
        """Window x stored lead, as indices into `QUALITIES`. It is noted while filtering.

        Artefact is not among them: only the beats show it.
        """
        unseen = np.flatnonzero(self._quality[:, 0] == _UNSEEN) * _WINDOW // _TILES_AT_ONCE
        for part in reported(np.unique(unseen).tolist(), "Checking the signal", progress):
            self.read(part * _TILES_AT_ONCE, (part + 1) * _TILES_AT_ONCE)
        return self._quality

    def _tiles(self, start: int, stop: int) -> np.ndarray:
        result = np.full((len(self.recording.leads), stop - start), np.nan, np.float32)
        values_per_window = len(result) * self.recording.fs_hz * quality.WINDOW_S
        piece = max(int(_PIECE_VALUES / values_per_window), 1) * _WINDOW
        for low in range(start, min(stop, self.n_samples), piece):
            high = min(low + piece, stop, len(self._quality) * _WINDOW)
            result[:, low - start : high - start] = self._filtered(low, high)
        return result

    def _filtered(self, start: int, stop: int) -> np.ndarray:
        """For whole quality windows."""
        recording, step = self.recording, self.recording.fs_hz / WORKING_HZ
        first, last = start, stop
        if self.settings.wavelet_denoising:
            first = (start - denoising.MARGIN) // denoising.BLOCK * denoising.BLOCK
            last = (stop + denoising.MARGIN) // denoising.BLOCK * denoising.BLOCK
        margin = self._table.shape[1] + math.ceil(mains.REACH_S * recording.fs_hz)
        origin = math.floor(first * step) - margin
        raw_mv = recording.read(origin, math.ceil(last * step) + margin)
        bridge_gaps(raw_mv, max(1, int(_LONGEST_BRIDGED_GAP_S * recording.fs_hz)))
        edges = np.minimum(np.arange(start, stop + 1, _WINDOW) * step, recording.n_samples)
        faults = quality.faults(raw_mv, edges.astype(np.int64) - origin, recording.fs_hz)
        if self.mains_hz is not None and self.mains_hz < recording.fs_hz / 2:
            mains.remove_mains(raw_mv, origin, recording.fs_hz, self.mains_hz)
        # Hold the first and last values, so that the filter reaches the very ends.
        if origin < 0:
            raw_mv[:, :-origin] = raw_mv[:, [-origin]]
        if (end := recording.n_samples - origin) < raw_mv.shape[1]:
            raw_mv[:, end:] = raw_mv[:, [end - 1]]
        result = resample(raw_mv, origin, self._table, first, last, step)
        if self.settings.wavelet_denoising:
            result = denoising.denoise(result)[:, start - first : stop - first].copy()
        windows = slice(start // _WINDOW, stop // _WINDOW)
        self._quality[windows] = np.maximum(faults, quality.noise(result, len(faults)))
        return result
