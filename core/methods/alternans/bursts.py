"""Bursts of alternans that are too short for a window of 32 beats, sought at every beat.

In alternans each demodulated step repeats the one before. The test is the periodicity measure of
piCA (Laguna et al. 2016, equation 40) in each lead alone: what successive steps share, over what
changes between them. It holds for a burst that swells or dies away, as after a pause.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .periodic import NOISE_FLOOR_UV

BURST_BEATS = 12  # what is left of 16 after an ectopic beat and its pause
FEWEST_BURST_PAIRS = 10  # and with that beat in their middle
_NOISE_PERIODICITY = 16.0
"""What noise of a single shape passes at about one beat in a million; alternans_thresholds.py."""
_PROMISING_PERIODICITY = 2.0  # four times the mean of white noise
_LEAST_BURST_UV = 10.0  # RMS; so few beats prove little about microvolt alternans
EDGE_POWER = 0.25  # of the burst's; its first and last beats have half, and their neighbours none
_EDGE_BEATS = 2  # a pair of steps rests on three beats
BAD_BEATS_BRIDGED = 6  # one ectopic beat costs up to five


class Bursts(NamedTuple):
    """Per beat; NaN outside a burst."""

    evidence: np.ndarray
    """A ratio of amplitudes, as the detector's is; 1 is what noise reaches."""
    rms_uv: np.ndarray
    """In the lead where it is clearest."""


class StepPairs:
    """The beats that have both a step to them and one from them, from beat x lead x cosine."""

    def __init__(self, series_uv: np.ndarray) -> None:
        before_uv, after_uv = series_uv[:-1], series_uv[1:]
        shared_uv2 = np.einsum("blk,blk->bl", before_uv, after_uv)
        change_uv2 = np.einsum("blk,blk->bl", after_uv - before_uv, after_uv - before_uv)
        self.n_beats = len(series_uv)
        self.beats = np.flatnonzero(np.isfinite(shared_uv2).any(axis=1))
        self.shared_uv2 = shared_uv2[self.beats]
        self.change_uv2 = change_uv2[self.beats] + NOISE_FLOOR_UV**2

    def periodicity(self, length: int) -> tuple[np.ndarray, np.ndarray]:
        """For each `length` of these beats in a row, by lead: the measure, and the mean square."""
        if len(self.beats) < length:
            return (np.empty((0, self.shared_uv2.shape[1])),) * 2
        shared_uv2, change_uv2 = (
            sliding_window_view(values, length, axis=0) @ np.full(length, 1 / length, np.float32)
            for values in (self.shared_uv2, self.change_uv2)
        )
        spanned = self.beats[length - 1 :] - self.beats[: len(shared_uv2)] + 1
        close = spanned <= length + BAD_BEATS_BRIDGED * max(length // BURST_BEATS, 1)
        return np.nan_to_num(shared_uv2 / change_uv2) * close[:, None], shared_uv2


def find_bursts(pairs: StepPairs, least_evidence: float) -> Bursts:
    """The beats that alternate within any 12 whose evidence is above `least_evidence`."""
    periodicity, power_uv2 = pairs.periodicity(BURST_BEATS)
    evidence = np.sqrt(
        np.where(power_uv2 > _LEAST_BURST_UV**2, periodicity, 0) / _NOISE_PERIODICITY
    )
    firsts = np.flatnonzero((evidence > least_evidence).any(axis=1))
    leads = evidence[firsts].argmax(axis=1)
    evidence, power_uv2 = evidence[firsts, leads], power_uv2[firsts, leads]

    found = Bursts(*np.full((2, pairs.n_beats), np.nan, np.float32))
    for place in range(BURST_BEATS):
        alternates = pairs.shared_uv2[firsts + place, leads] > EDGE_POWER * power_uv2
        beats = pairs.beats[firsts[alternates] + place]
        np.fmax.at(found.evidence, beats, evidence[alternates])
        np.fmax.at(found.rms_uv, beats, np.sqrt(power_uv2[alternates]))
    return found


def in_short_bursts(burst_uv: np.ndarray, longest: int, beside: int = _EDGE_BEATS) -> np.ndarray:
    """Per beat, whether it is in or `beside` a lone burst of at most `longest` beats.

    Bursts that are closer than that to each other are parts of one longer episode.
    """
    result, beats = np.zeros(len(burst_uv), bool), np.flatnonzero(burst_uv > 0)
    for group in np.split(beats, np.flatnonzero(np.diff(beats) > longest) + 1):
        if len(group) and group[-1] - group[0] < longest:
            result[max(group[0] - beside, 0) : group[-1] + beside + 1] = True
    return result


def promising_centres(pairs: StepPairs, length: int) -> np.ndarray:
    """The beats on which a window of `length` would best fit a burst of about that length."""
    periodicity = pairs.periodicity(length - 2)[0].max(axis=1)
    if not len(periodicity):
        return np.empty(0, int)
    padded = np.pad(periodicity, length // 2)
    is_top = periodicity >= sliding_window_view(padded, length + 1).max(axis=1)
    firsts = np.flatnonzero(is_top & (periodicity > _PROMISING_PERIODICITY))
    return pairs.beats[firsts + length // 2 - 1] + 1
