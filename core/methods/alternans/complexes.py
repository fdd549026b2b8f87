"""The ST-T matrix: aligned, decimated repolarization complexes (Martinez et al. 2006, III-A)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...beats.beats import NORMAL, Beats
from ...conditioning.baseline import read_levelled
from ...conditioning.chunks import chunk_around
from ...conditioning.clean import WORKING_HZ, CleanSignal
from ...kernels import kernel, windowed_median
from . import parity
from .settings import AlternansSettings

STEP_S = 0.008
CONTEXT_S = 2 * parity.USUAL_REACH_S + 9
"""A complex depends on no beat further away than this."""

_QRS_OFFSETS = np.arange(-14, 15)
_EARLIEST_START_S = 0.04
_LATEST_END_RR = 0.65


@dataclass(frozen=True, eq=False)
class Source:
    """What every alternans analysis starts from. `excluded` marks beats left out by hand."""

    clean: CleanSignal
    beats: Beats
    excluded: np.ndarray
    settings: AlternansSettings

    @property
    def leads(self) -> tuple[str, ...]:
        return self.clean.recording.leads


@dataclass(frozen=True, eq=False)
class Complexes:
    """Consecutive beats. The signals are lead x beat x sample, at `time_s` from each beat."""

    beats: Beats
    time_s: np.ndarray
    values_uv: np.ndarray
    steps_uv: np.ndarray
    """Each complex less the one before; NaN unless both are good."""
    sign: np.ndarray
    """+1 and -1 by parity."""
    st_t: np.ndarray
    """Per beat, the first sample of its ST-T window and the one after its last."""
    good: np.ndarray
    """Normal beats, on time and not excluded, whose window the next beat leaves alone."""

    @cached_property
    def demodulated_uv(self) -> np.ndarray:
        """The steps with every other sign flipped (equations 2 and 3)."""
        return self.steps_uv * self.sign.astype(np.float32)[:, None]

    @cached_property
    def stretches(self) -> list[slice]:
        """The runs of beats between gaps and pauses."""
        starts = np.union1d(0, np.flatnonzero(parity.after_break(self.beats))).tolist()
        return list(map(slice, starts, [*starts[1:], len(self.beats)]))

    def usual_window(self, rows: slice = slice(None)) -> slice:
        first, stop = np.median(self.st_t[rows], axis=0).astype(int).tolist()
        return slice(first, stop)


def cut_complexes(source: Source, span: slice, time_s: np.ndarray | None = None) -> Complexes:
    """The complexes of a span of beats in the stored leads, from 0 s by default.

    The window starts after the QRS complex, and ends sooner at fast rates. The clean signal is
    low-passed already, so that sampling it every `STEP_S` decimates it.
    """
    settings, latest_s = source.settings, source.settings.st_t_end_ms / 1000
    paper_s = np.arange(0, latest_s - STEP_S / 2, STEP_S)
    time_s = paper_s if time_s is None else time_s
    chunk = chunk_around(source.beats.time_s, span, CONTEXT_S)
    beats, own = source.beats[chunk.context], chunk.own_in_context
    signal_mv = read_levelled(source.clean, beats.knot_s, chunk.start, chunk.stop, source.leads)
    normal, good = beats.label == NORMAL, ~source.excluded[chunk.context]
    if settings.follows_paper:
        aligned_on, sign = _samples(paper_s), 1 - 2 * (np.arange(len(beats)) % 2)
        window_s = np.tile([0, latest_s - STEP_S / 2], (len(beats), 1))
    else:
        aligned_on, sign = _QRS_OFFSETS, parity.alternating_sign(beats)
        window_s = _st_t_window_s(beats, latest_s)
        good &= normal & parity.is_on_time(beats)
        good &= np.diff(beats.time_s, append=np.inf) > window_s[:, 1] + 0.05
    positions = chunk.samples(beats.time_s)
    for _ in range(2):
        shapes_mv = _interpolate(signal_mv, positions, aligned_on)
        positions = positions + _misalignment(shapes_mv, aligned_on, beats.time_s, normal)
    values_uv = 1000 * _interpolate(signal_mv, positions, _samples(time_s))
    steps_uv = np.diff(values_uv, axis=1, prepend=np.float32(np.nan))
    paired = good & np.roll(good, 1) & (sign != np.roll(sign, 1)) & ~parity.after_break(beats)
    steps_uv[:, ~paired] = np.nan
    st_t = np.searchsorted(time_s, window_s[own] - 1e-6)
    return Complexes(
        beats[own], time_s, values_uv[:, own], steps_uv[:, own], sign[own], st_t, good[own]
    )


def _samples(time_s: np.ndarray) -> np.ndarray:
    return np.rint(time_s * WORKING_HZ).astype(np.int64)


def _st_t_window_s(beats: Beats, latest_s: float) -> np.ndarray:
    qrs_end_s = np.where(beats.label == NORMAL, beats.lead_out_s, np.nan)
    start_s = np.fmax(
        windowed_median(beats.time_s, qrs_end_s, parity.USUAL_REACH_S), _EARLIEST_START_S
    )
    end_s = np.minimum(_LATEST_END_RR * parity.usual_rr_s(beats), latest_s - STEP_S / 2)
    return np.column_stack([np.minimum(start_s, end_s - 0.06), end_s])


def _misalignment(
    shapes_mv: np.ndarray, offsets: np.ndarray, time_s: np.ndarray, normal: np.ndarray
) -> np.ndarray:
    """One Newton step to the top of each shape's cross-correlation with the mean nearby one.

    The default shape is the QRS complex: aligning on the ST-T complex itself would absorb
    alternans of the T wave's timing.
    """
    shapes_mv[np.isnan(shapes_mv)] = 0
    low = np.searchsorted(time_s, time_s - parity.USUAL_REACH_S)
    high = np.searchsorted(time_s, time_s + parity.USUAL_REACH_S)
    # A matrix product is far quicker than running sums; blocks keep the matrix small.
    template = np.empty_like(shapes_mv)
    for first in range(0, len(time_s), 64):
        rows = slice(first, first + 64)
        near = np.arange(low[first], high[rows][-1])
        within = (near >= low[rows, None]) & (near < high[rows, None]) & normal[near]
        weights = within / np.maximum(within.sum(axis=1, keepdims=True), 1)
        template[:, rows] = weights.astype(np.float32) @ shapes_mv[:, near[0] : near[-1] + 1]
    gradient = np.array(np.gradient(np.eye(len(offsets)), offsets, axis=1), np.float32)
    slope = template @ gradient
    pull = np.einsum("lbk,lbk->b", template - shapes_mv, slope)
    return np.clip(pull / (np.einsum("lbk,lbk->b", slope, slope) + 1e-9), -2, 2) * normal


@kernel
def _interpolate(signal: np.ndarray, positions: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Lead x position x offset, by cubic convolution. The offsets are whole samples."""
    result = np.empty((len(signal), len(positions), len(offsets)), np.float32)
    for lead in range(len(signal)):
        x = signal[lead]
        for b in range(len(positions)):
            whole = int(positions[b])
            u = positions[b] - whole
            w0, w3 = -0.5 * u * (1 - u) ** 2, -0.5 * u * u * (1 - u)
            w1 = 1 + u * u * (1.5 * u - 2.5)
            w2 = 1 - w0 - w1 - w3
            for k in range(len(offsets)):
                i = whole + offsets[k]
                result[lead, b, k] = w0 * x[i - 1] + w1 * x[i] + w2 * x[i + 1] + w3 * x[i + 2]
    return result
