"""The quality of each lead, in windows of two seconds, as the window and the tables show it.

Faults and noise are seen in the samples. Artefact is found beat by beat, in `beats/repetition.py`.
"""

from collections.abc import Sequence

import numpy as np

from ..kernels import runs, sum_kernel

WINDOW_S = 2
QUALITIES = ("good", "noisy", "clipped", "flat", "missing", "artefact")
GOOD, NOISY, CLIPPED, FLAT, MISSING, ARTEFACT = range(len(QUALITIES))

_FLAT_MV = 0.015  # peak to peak: three steps of a coarse converter
_MISSING_SHARE = 0.1
_CLIP_S, _FEWEST_CLIPPED = 0.012, 4  # the shortest plateau, in time and in samples
_CLIP_SLOPE_MV_S = 8.0  # a rounded wave reaches its top more gently
_PARTS = 25  # of a window: 80 ms each, so that a QRS complex fills one
_NOISY_SHARE = 0.25  # the roughness of the calmest third, over that of the roughest part
_HARMLESS_ROUGHNESS_MV = 0.008
_MOSTLY = 0.5
_BRUSHED_S = 0.3  # artefact that reaches no further into a window leaves it good


def poor_spans(
    quality: np.ndarray, leads: Sequence[str], duration_s: float
) -> list[tuple[str, float, float, str]]:
    """Lead, start, end and state of each run of windows that are not good."""
    return [
        (lead, float(WINDOW_S * first), min(float(WINDOW_S * stop), duration_s), QUALITIES[state])
        for lead, states in zip(leads, quality.T, strict=True)
        for state in np.unique(states[states != GOOD]).tolist()
        for first, stop in runs(states == state).tolist()
    ]


def poor_lead_warnings(quality: np.ndarray, leads: Sequence[str]) -> list[str]:
    """A sentence for each fault that some of the `leads` have most of the time."""
    warnings = []
    for state in range(NOISY, len(QUALITIES)):
        shares = (quality == state).mean(axis=0)
        if poor := [lead for lead, share in zip(leads, shares, strict=True) if share > _MOSTLY]:
            warnings.append(f"Mostly {QUALITIES[state]}: {', '.join(poor)}.")
    return warnings


def with_artefact(
    quality: np.ndarray, leads: np.ndarray, start_s: np.ndarray, end_s: np.ndarray
) -> np.ndarray:
    """`quality`, with the good windows that these spans reach well into marked as artefact.

    The three arrays have an entry per span: the lead's column, and its limits.
    """
    is_hit = np.zeros(quality.shape, bool)
    firsts = np.floor((start_s + _BRUSHED_S) / WINDOW_S).astype(int).clip(0)
    stops = np.ceil((end_s - _BRUSHED_S) / WINDOW_S).astype(int).clip(0)
    for lead, first, stop in zip(leads.tolist(), firsts.tolist(), stops.tolist(), strict=True):
        is_hit[first:stop, lead] = True
    return np.where(is_hit & (quality == GOOD), np.uint8(ARTEFACT), quality)


def faults(raw_mv: np.ndarray, edges: np.ndarray, fs_hz: float) -> np.ndarray:
    """Window x lead: missing, flat, clipped or else good, for the windows between `edges`."""
    inside_mv = raw_mv[:, : edges[-1] + (edges[-1] == edges[-2])]
    lows, highs = (extreme.reduceat(inside_mv, edges[:-1], 1) for extreme in (np.fmin, np.fmax))
    plateau = max(round(_CLIP_S * fs_hz), _FEWEST_CLIPPED)
    return _faults(raw_mv, edges, lows, highs, plateau, _CLIP_SLOPE_MV_S / fs_hz)


def noise(filtered_mv: np.ndarray, n_windows: int) -> np.ndarray:
    """Window x lead: noisy where even the calmer stretches are rough beside the QRS complexes."""
    parts_mv = _roughness(filtered_mv, n_windows * _PARTS).reshape(-1, n_windows, _PARTS)
    parts_mv.sort(axis=2)
    limit_mv = np.maximum(_NOISY_SHARE * parts_mv[:, :, -1], _HARMLESS_ROUGHNESS_MV)
    return NOISY * (parts_mv[:, :, _PARTS // 3] > limit_mv).T


@sum_kernel
def _roughness(signal_mv: np.ndarray, n_parts: int) -> np.ndarray:
    """Lead x part: the mean size of the second difference."""
    length = signal_mv.shape[1] // n_parts
    result = np.empty((len(signal_mv), n_parts), np.float32)
    for lead in range(len(signal_mv)):
        for part in range(n_parts):
            x, total = signal_mv[lead, part * length :], np.float32(0)
            for i in range(length - 4):
                total += abs(x[i] - x[i + 2] - x[i + 2] + x[i + 4])
            result[lead, part] = total / (length - 4)
    return result


@sum_kernel
def _faults(
    raw_mv: np.ndarray,
    edges: np.ndarray,
    lows: np.ndarray,
    highs: np.ndarray,
    plateau: int,
    step_mv: float,
) -> np.ndarray:
    """`lows` and `highs` are lead x window; `step_mv` is a steep change from sample to sample."""
    result = np.zeros((len(edges) - 1, len(raw_mv)), np.uint8)
    for lead in range(len(raw_mv)):
        for window in range(len(edges) - 1):
            x = raw_mv[lead, edges[window] : edges[window + 1]]
            low, high = lows[lead, window], highs[lead, window]
            missing = at_extreme = np.float32(0)
            for i in range(len(x)):
                missing += np.float32(x[i] != x[i])
                at_extreme += np.float32((x[i] == low) | (x[i] == high))
            if missing > _MISSING_SHARE * len(x) or missing == len(x):
                result[window, lead] = MISSING
            elif high - low < _FLAT_MV:
                result[window, lead] = FLAT
            elif at_extreme >= plateau and _is_clipped(x, low, high, plateau, step_mv):
                result[window, lead] = CLIPPED
    return result


@sum_kernel
def _is_clipped(x: np.ndarray, low: float, high: float, plateau: int, step_mv: float) -> bool:
    """Clipping is a run of equal samples at the window's extreme, entered and left steeply."""
    run = 1
    for i in range(1, len(x)):
        if x[i] == x[i - 1]:
            run += 1
            continue
        if plateau <= run < i and (x[i - 1] == low or x[i - 1] == high):
            entry_mv = abs(x[max(i - run - 2, 0)] - x[i - 1])
            exit_mv = abs(x[min(i + 1, len(x) - 1)] - x[i - 1])
            if min(entry_mv, exit_mv) > 2 * step_mv:
                return True
        run = 1
    return False
