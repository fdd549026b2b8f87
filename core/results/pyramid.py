"""The lowest and highest value of each lead in ever longer bins, for views of many minutes."""

import math

import numpy as np

from ..conditioning.clean import WORKING_HZ
from ..kernels import kernel
from ..progress import Progress, no_progress
from ..recording.recording import Recording
from .results import Results

BIN_S = 0.1
"""The finest bin. Each further level merges `_FACTOR` bins of the one before."""
_FACTOR = 4
_N_LEVELS = 6  # the coarsest bin lasts 102 s, about a pixel of 48 hours
_PART_BINS = 3 * _FACTOR ** (_N_LEVELS - 1)  # built five minutes at a time
_MOST_MV = 60_000.0  # within float16


class Pyramid:
    """Of the filtered signal if `results` is given, else of the stored one.

    One thread may `build` while another reads: what is not built yet is NaN.
    """

    def __init__(self, recording: Recording, results: Results | None) -> None:
        self._recording, self._results = recording, results
        self.leads = recording.all_leads
        self._built = np.zeros(math.ceil(recording.duration_s / BIN_S / _PART_BINS), bool)
        self._levels = [
            np.empty((len(self._built) * _PART_BINS // _FACTOR**k, 2, len(self.leads)), np.float16)
            for k in range(_N_LEVELS)
        ]
        self.focus_s = 0.0
        """Building goes on from the part nearest to this time."""

    @property
    def built_share(self) -> float:
        return float(self._built.mean())

    def build(self, progress: Progress = no_progress) -> None:
        zero_mv = np.zeros(len(self.leads)) if self._results else self._medians_mv()
        while len(missing := np.flatnonzero(~self._built)):
            progress("Preparing the wide view", self.built_share)
            part = int(
                missing[np.abs((missing + 0.5) * _PART_BINS * BIN_S - self.focus_s).argmin()]
            )
            bins = np.clip(self._finest(part) - zero_mv, -_MOST_MV, _MOST_MV)
            for k, level in enumerate(self._levels):
                bins = _merged(bins, np.arange(0, len(bins), _FACTOR)) if k else bins
                level[part * len(bins) : (part + 1) * len(bins)] = bins
            self._built[part] = True

    def extremes_mv(self, edges_s: np.ndarray) -> np.ndarray:
        """Span x (lowest, highest) x lead, between evenly spaced times at least `BIN_S` apart."""
        k = min(max(int(math.log((edges_s[1] - edges_s[0]) / BIN_S, _FACTOR)), 0), _N_LEVELS - 1)
        level = self._levels[k]
        edges = np.rint(edges_s / (BIN_S * _FACTOR**k)).astype(np.int64)
        rows = np.arange(edges[0], edges[-1] + 1)
        inside = rows.clip(0, len(level) - 1)
        known = (rows == inside) & self._built[inside * _FACTOR**k // _PART_BINS]
        bins = level[inside].astype(np.float32)
        bins[~known] = np.nan
        return _merged(bins[:-1], np.minimum(edges[:-1] - edges[0], len(rows) - 2))

    def _finest(self, part: int) -> np.ndarray:
        fs_hz = WORKING_HZ if self._results else self._recording.fs_hz
        edges = np.rint((part * _PART_BINS + np.arange(_PART_BINS + 1)) * BIN_S * fs_hz)
        start, stop = int(edges[0]), int(min(edges[-1], self._recording.duration_s * fs_hz + 1))
        read = self._results.filtered_mv if self._results else self._recording.read
        signal_mv = np.ascontiguousarray(read(start, stop, self.leads), np.float32)
        return _bin_extremes(signal_mv, edges.astype(np.int64) - start)

    def _medians_mv(self) -> np.ndarray:
        recording = self._recording
        probes_mv = recording.derive(np.hstack(recording.probes(16, 2.0)), self.leads)
        return np.ma.median(np.ma.masked_invalid(probes_mv), axis=1).filled(0)


def _merged(bins: np.ndarray, firsts: np.ndarray) -> np.ndarray:
    """The extremes of the bins from each of `firsts` to the next."""
    lasts = np.maximum(np.append(firsts[1:], len(bins)) - 1, firsts)
    merged = bins[firsts]
    for step in range(1, int((lasts - firsts).max()) + 1):  # many times quicker than reduceat
        more = bins[np.minimum(firsts + step, lasts)]
        np.fmin(merged[:, 0], more[:, 0], out=merged[:, 0])
        np.fmax(merged[:, 1], more[:, 1], out=merged[:, 1])
    return merged


@kernel
def _bin_extremes(signal_mv: np.ndarray, edges: np.ndarray) -> np.ndarray:
    result = np.empty((len(edges) - 1, 2, len(signal_mv)), np.float32)
    for lead in range(len(signal_mv)):
        for row in range(len(edges) - 1):
            low, high = np.float32(np.inf), np.float32(-np.inf)
            for value in signal_mv[lead, edges[row] : edges[row + 1]]:
                low = value if value < low else low
                high = value if value > high else high
            result[row, 0, lead] = low if low <= high else np.nan
            result[row, 1, lead] = high if low <= high else np.nan
    return result
