"""The ST-T matrix: aligned, decimated repolarization complexes (Martinez et al. 2006, III-A)."""

from dataclasses import dataclass

import numpy as np

from ..beats.beats import NORMAL, Beats
from ..conditioning.baseline import read_levelled
from ..conditioning.chunks import BeatChunk
from ..conditioning.clean import WORKING_HZ, CleanSignal
from ..kernels import kernel, windowed_median
from .settings import AlternansSettings

STEP_S = 0.008
_TEMPLATE_REACH_S = 8.0
CONTEXT_S = 2 * _TEMPLATE_REACH_S + 9
"""A complex depends on no beat further away than this."""

_QRS_OFFSETS = np.arange(-14.0, 15.0)
_EARLIEST_START_S = 0.04
_LATEST_END_RR = 0.65


@dataclass(frozen=True, eq=False)
class Complexes:
    """Consecutive beats. `values_uv` is lead x beat x sample, at `time_s` from each beat."""

    time_s: np.ndarray
    values_uv: np.ndarray
    st_t: np.ndarray
    """Per beat, the first sample of its ST-T window and the one after its last."""
    good: np.ndarray
    """Normal beats whose window the next beat leaves alone."""

    def demodulated_uv(self) -> np.ndarray:
        """Each complex less the one before, with every other sign flipped (equations 2 and 3).

        A difference that involves a bad beat is NaN, so the beats around it keep their parity.
        """
        differences = np.diff(self.values_uv, axis=1, prepend=np.float32(np.nan))
        differences[:, ~(self.good & np.roll(self.good, 1))] = np.nan
        differences[:, 1::2] *= -1
        return differences


def cut_complexes(
    clean: CleanSignal,
    beats: Beats,
    chunk: BeatChunk,
    settings: AlternansSettings,
    time_s: np.ndarray | None = None,
) -> Complexes:
    """The complexes of a chunk's context beats in the stored leads, from 0 s by default.

    The window starts after the QRS complex, and ends sooner at fast rates.
    """
    if time_s is None:
        time_s = np.arange(0, settings.st_t_end_ms / 1000 - STEP_S / 2, STEP_S)
    beats = beats[chunk.context]
    signal_mv = read_levelled(clean, beats.knot_s, chunk.start, chunk.stop, clean.recording.leads)
    normal = beats.label == NORMAL
    positions = chunk.samples(beats.time_s)
    for _ in range(2):
        positions = positions + _misalignment(signal_mv, positions, beats.time_s, normal)

    def usual(values: np.ndarray, fallback: float) -> np.ndarray:
        medians = windowed_median(beats.time_s, values, _TEMPLATE_REACH_S)
        return np.nan_to_num(medians, nan=fallback)

    start_s = np.maximum(usual(np.where(normal, beats.lead_out_s, np.nan), 0), _EARLIEST_START_S)
    end_s = np.minimum(_LATEST_END_RR * usual(beats.rr_s, 1), settings.st_t_end_ms / 1000)
    undisturbed = np.diff(beats.time_s, append=np.inf) > end_s + 0.05
    return Complexes(
        time_s=time_s,
        values_uv=1000 * _interpolate(signal_mv, positions, time_s * WORKING_HZ),
        st_t=np.searchsorted(time_s, np.column_stack([start_s, end_s]) - 1e-6),
        good=normal & undisturbed,
    )


def _misalignment(
    signal_mv: np.ndarray, positions: np.ndarray, time_s: np.ndarray, normal: np.ndarray
) -> np.ndarray:
    """One Newton step to the top of each QRS complex's cross-correlation with the mean nearby one.

    Aligning on the ST-T complex itself would absorb alternans of the T wave's timing.
    """
    qrs = np.nan_to_num(_interpolate(signal_mv, positions, _QRS_OFFSETS)).astype(np.float64)
    sums = np.cumulative_sum(qrs * normal[:, None], axis=1, include_initial=True)
    counts = np.cumulative_sum(normal, include_initial=True)
    low = np.searchsorted(time_s, time_s - _TEMPLATE_REACH_S)
    high = np.searchsorted(time_s, time_s + _TEMPLATE_REACH_S)
    template = (sums[:, high] - sums[:, low]) / np.maximum(counts[high] - counts[low], 1)[:, None]
    slope = np.gradient(template, axis=2)
    pull = np.einsum("lbk,lbk->b", template - qrs, slope)
    return np.clip(pull / (np.einsum("lbk,lbk->b", slope, slope) + 1e-9), -2, 2) * normal


@kernel
def _interpolate(signal: np.ndarray, positions: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Lead x position x offset, by cubic convolution."""
    result = np.empty((len(signal), len(positions), len(offsets)), np.float32)
    for b in range(len(positions)):
        for k in range(len(offsets)):
            i = int(positions[b] + offsets[k])
            u = positions[b] + offsets[k] - i
            w0, w3 = -0.5 * u * (1 - u) ** 2, -0.5 * u * u * (1 - u)
            w1 = 1 + u * u * (1.5 * u - 2.5)
            w2 = 1 - w0 - w1 - w3
            for lead in range(len(signal)):
                x = signal[lead]
                result[lead, b, k] = w0 * x[i - 1] + w1 * x[i] + w2 * x[i + 1] + w3 * x[i + 2]
    return result
