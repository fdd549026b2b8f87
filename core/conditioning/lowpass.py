"""A zero-phase low-pass filter that also changes the sampling rate."""

from functools import lru_cache

import numpy as np

from ..kernels import kernel, runs, sum_kernel

_PHASES = 256  # positions between two samples, for each of which the taps are tabled
_KAISER_BETA = 5.0  # side lobes near -50 dB
_REACH_CYCLES = 1.5  # of the cutoff frequency, on either side: short, so that QRS hardly rings
_HIGHEST_CUTOFF = 0.4  # of the sampling rate, to keep clear of aliases
_BLOCK = 1024  # outputs at once


@lru_cache(maxsize=8)
def sinc_table(fs_hz: float, cutoff_hz: float) -> np.ndarray:
    """Kaiser-windowed sinc taps (-6 dB at the cutoff), one row per position between two samples."""
    cutoff = min(cutoff_hz / fs_hz, _HIGHEST_CUTOFF)
    reach = _REACH_CYCLES / cutoff
    taps = np.arange(-int(reach), int(reach) + 2)
    distance = taps - np.arange(_PHASES + 1)[:, None] / _PHASES
    inside = np.clip(1 - (distance / reach) ** 2, 0, None)
    table = np.sinc(2 * cutoff * distance) * np.i0(_KAISER_BETA * np.sqrt(inside)) * (inside > 0)
    return (table / table.sum(axis=1, keepdims=True)).astype(np.float32)


def resample(
    signal: np.ndarray, origin: int, table: np.ndarray, start: int, stop: int, step: float
) -> np.ndarray:
    """Output samples `start` to `stop`, where output k lies at input sample k * `step`.

    `signal` begins at input sample `origin` and must cover the taps of every output.
    """
    result = np.empty((len(signal), stop - start), np.float32)
    origin += table.shape[1] // 2 - 1
    if step == int(step):
        _decimate(signal, start * int(step) - origin, table[0], int(step), result)
    else:
        _interpolate(signal, origin, table, start, step, result)
    return result


@kernel
def _decimate(
    signal: np.ndarray, first: int, taps: np.ndarray, step: int, result: np.ndarray
) -> None:
    """Every output has the same taps, so four at a time are applied to a whole block."""
    picked = np.empty(_BLOCK + len(taps), np.float32)
    for lead in range(len(signal)):
        for low in range(0, result.shape[1], _BLOCK):
            out = result[lead, low : low + _BLOCK]
            for i in range(len(out)):
                out[i] = 0
            for phase in range(step):
                x = signal[lead, first + low * step + phase :]
                n_taps = (len(taps) - phase + step - 1) // step
                for i in range(len(out) + n_taps - 1):
                    picked[i] = x[np.uintp(i * step)]
                for j in range(0, n_taps - 3, 4):
                    a, b, c, d = taps[phase + j * step :: step][:4]
                    later = picked[j:]
                    for i in range(len(out)):
                        out[i] += (
                            a * later[i] + b * later[i + 1] + c * later[i + 2] + d * later[i + 3]
                        )
                for j in range(n_taps - n_taps % 4, n_taps):
                    tap, later = taps[phase + j * step], picked[j:]
                    for i in range(len(out)):
                        out[i] += tap * later[i]


@sum_kernel
def _interpolate(
    signal: np.ndarray, origin: int, table: np.ndarray, start: int, step: float, result: np.ndarray
) -> None:
    for k in range(result.shape[1]):
        whole = int(np.floor((start + k) * step))
        taps = table[int(((start + k) * step - whole) * _PHASES + 0.5)]
        for lead in range(len(signal)):
            window, total = signal[lead, whole - origin :], np.float32(0)
            for j in range(len(taps)):
                total += taps[j] * window[j]
            result[lead, k] = total


def bridge_gaps(signal: np.ndarray, longest: int) -> None:
    """In place, draw a straight line across each run of at most `longest` NaN."""
    for lead in signal:
        if np.isnan(lead.min()):
            first, stop = runs(np.isnan(lead)).T
            short = (stop - first <= longest) & (first > 0) & (stop < len(lead))
            first, stop = first[short, None], stop[short, None]
            at = np.minimum(first + np.arange(longest), stop - 1)
            share = (at - first + 1) / (stop - first + 1)
            lead[at] = lead[first - 1] + (lead[stop] - lead[first - 1]) * share
