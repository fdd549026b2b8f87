"""How the T wave's shape varies from beat to beat (Laguna et al. 2016, section III-C2)."""

from dataclasses import dataclass

import numpy as np

from ...conditioning.interpolation import sample_at
from ...errors import Unknown

MIN_T_UV = 50.0
MIN_SHAPE_BEATS = 60
_WAVELET_S = 0.04
"""The scale of the Mexican hat, about that of a T wave's top."""
_WAVELET_REACH = 3
"""In scales on either side."""
_SEARCH_S = 0.05
_SEARCH_SDS = 3.5
"""A beat's top may lie the larger of these from the typical one."""
_NEAR_QRS_SHARE = 0.3
"""In this first part of the window the transform still answers to the QRS complex."""
_CLEAR_TOP_SHARE = 0.9
REACH_S = 0.25
"""How much signal is needed beyond the ends of the T waves."""


@dataclass(frozen=True)
class ShapeVariability:
    decorrelation_pct: float
    """The mean of 1 - r between successive ST-T waves (after Burattini and Zareba 1999)."""
    amplitude_pct: float
    """SD over mean of the wavelet transform's top (after Couderc et al. 1999)."""
    time_ms: float
    """SD of the time from the beat to that top."""


def measure_shape(
    lead_mv: np.ndarray,
    fs_hz: float,
    beat_s: np.ndarray,
    window_s: tuple[float, float],
    spread_s: float = 0.0,
) -> ShapeVariability | Unknown:
    """`beat_s` counts from the first sample and is NaN for beats to skip. The ST-T window counts
    from the beat and is the same for all, so that no error of the marks comes in. `spread_s` is
    about the SD of the T peak's time, where that is known."""
    offsets_s = np.arange(*window_s, 1 / fs_hz)
    grid = np.arange(-_WAVELET_REACH, _WAVELET_REACH, 1 / (_WAVELET_S * fs_hz))
    grid -= grid.mean()
    mexican_hat = (1 - grid**2) * np.exp(-(grid**2) / 2)
    transform = np.convolve(lead_mv, mexican_hat - mexican_hat.mean(), "same")

    def cut(signal: np.ndarray, at_s: np.ndarray) -> np.ndarray:
        return sample_at(signal[None], fs_hz * (beat_s[:, None] + at_s))[:, 0]

    waves_mv, transforms = cut(lead_mv, offsets_s), cut(transform, offsets_s)
    whole = np.isfinite(waves_mv).all(axis=1) & np.isfinite(transforms).all(axis=1)
    neighbours = whole[1:] & whole[:-1]
    if neighbours.sum() < MIN_SHAPE_BEATS or len(offsets_s) < 3:
        return Unknown(f"it needs {MIN_SHAPE_BEATS} pairs of whole, usable beats in an epoch")
    typical_mv = np.median(waves_mv[whole], axis=0)
    if 1000 * np.ptp(typical_mv) < MIN_T_UV:
        return Unknown(f"it needs a T wave of {MIN_T_UV:g} µV")
    waves_mv -= waves_mv.mean(axis=1, keepdims=True)
    waves_mv /= np.maximum(np.linalg.norm(waves_mv, axis=1, keepdims=True), 1e-9)
    correlations = np.sum(waves_mv[1:] * waves_mv[:-1], axis=1)[neighbours]

    past_qrs = offsets_s > np.quantile(offsets_s, _NEAR_QRS_SHARE)
    typical = np.median(transforms[whole], axis=0) * past_qrs
    top = np.abs(typical).argmax()
    search_s = max(_SEARCH_S, _SEARCH_SDS * spread_s)
    near_s = offsets_s[top] + np.arange(-search_s, search_s, 1 / fs_hz)
    heights, places = _tops(np.sign(typical[top]) * cut(transform, near_s)[whole])
    if len(heights) < _CLEAR_TOP_SHARE * whole.sum() or heights.mean() <= 0:
        return Unknown("it needs a T wave with one clear top")
    return ShapeVariability(
        decorrelation_pct=100 * max(1 - float(correlations.mean()), 0),
        amplitude_pct=float(100 * heights.std(ddof=1) / heights.mean()),
        time_ms=float(1000 * places.std(ddof=1) / fs_hz),
    )


def _tops(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Height and place of each row's top, by a parabola; rows that peak at an end are left out."""
    rows = rows[np.isfinite(rows).all(axis=1)]
    top = rows.argmax(axis=1)
    inner = np.flatnonzero((top > 0) & (top < rows.shape[1] - 1))
    before, at, after = (rows[inner, top[inner] + shift] for shift in (-1, 0, 1))
    offset = (before - after) / (2 * (before - 2 * at + after))
    return at - (before - after) * offset / 4, top[inner] + offset
