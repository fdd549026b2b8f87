"""QT from the stretch of a template (Berger et al. 1997), which needs no T end in each beat."""

import numpy as np

from ...conditioning.clean import WORKING_HZ
from ...conditioning.interpolation import SAMPLE_MS, sample_at
from ...errors import Unknown
from .shape import MIN_SHAPE_BEATS, MIN_T_UV

_BLANKING_MS = 50.0
"""The paper leaves out so much after the R peak, since depolarization does not stretch."""
_AFTER_QRS_MS = 10.0
_STRETCHES = np.exp(np.linspace(-0.35, 0.35, 71))
"""From 0.7 to 1.4 in steps of 1%. A parabola finds the best between them."""
_LEAST_CORRELATION = 0.7
"""A beat that is less like the template has no value."""


def stretched_qt_ms(
    lead_mv: np.ndarray, beats: np.ndarray, qrs_onset: float, qrs_end: float, t_end: float
) -> np.ndarray | Unknown:
    """Per beat, the template's QT with its ST-T complex stretched about the R peak to fit.

    `beats` are positions in the lead, NaN for those to skip; the template is their median, and its
    marks count in samples from the beat. Unlike the paper, each beat has a level and a gain of its
    own, or breathing would pass for a stretch.
    """
    first = max(_BLANKING_MS / SAMPLE_MS, qrs_end + _AFTER_QRS_MS / SAMPLE_MS)
    offsets, present = np.arange(first, t_end), np.flatnonzero(np.isfinite(beats))
    if len(present) < MIN_SHAPE_BEATS or len(offsets) < 0.06 * WORKING_HZ:
        return Unknown(f"it needs {MIN_SHAPE_BEATS} usable beats with an ST-T complex")
    around = np.arange(np.floor(offsets[0] * _STRETCHES[0]) - 2, offsets[-1] * _STRETCHES[-1] + 3)
    waves_mv = sample_at(lead_mv[None], beats[present, None] + around)[:, 0]
    whole = np.isfinite(waves_mv).all(axis=1)
    if whole.sum() < MIN_SHAPE_BEATS:
        return Unknown(f"it needs {MIN_SHAPE_BEATS} whole, usable beats")
    median_mv = np.median(waves_mv[whole], axis=0)
    if 1000 * np.ptp(np.interp(offsets, around, median_mv)) < MIN_T_UV:
        return Unknown(f"it needs a T wave of {MIN_T_UV:g} µV")
    correlations = _correlations(waves_mv[whole], around, median_mv, (first, t_end))
    qt_ms = np.full(len(beats), np.nan)
    qt_ms[present[whole]] = SAMPLE_MS * (_best_stretch(correlations) * t_end - qrs_onset)
    return qt_ms


def _correlations(
    waves_mv: np.ndarray, around: np.ndarray, template_mv: np.ndarray, ends: tuple[float, float]
) -> np.ndarray:
    """Beat x stretch, from beat x sample. Each stretch counts the samples between the template's
    stretched `ends`, the outermost in part."""
    source = around / _STRETCHES[:, None]
    weights = np.clip(np.minimum(source - ends[0], ends[1] - source) + 0.5, 0, 1)
    weights /= weights.sum(axis=1, keepdims=True)
    stretched_mv = np.nan_to_num(sample_at(template_mv[None], source - around[0])[:, 0])
    stretched_mv -= np.sum(weights * stretched_mv, axis=1, keepdims=True)
    covariances_mv2 = waves_mv @ (weights * stretched_mv).T
    beat_variances_mv2 = waves_mv**2 @ weights.T - (waves_mv @ weights.T) ** 2
    template_variances_mv2 = np.sum(weights * stretched_mv**2, axis=1)
    return covariances_mv2 / np.sqrt(np.maximum(beat_variances_mv2 * template_variances_mv2, 1e-18))


def _best_stretch(correlations: np.ndarray) -> np.ndarray:
    """NaN where the best lies at an end of the range, or fits badly."""
    best = correlations.argmax(axis=1)
    inner, rows = best.clip(1, len(_STRETCHES) - 2), np.arange(len(best))
    before, at, after = (correlations[rows, inner + step] for step in (-1, 0, 1))
    place = inner + (after - before) / np.maximum(2 * (2 * at - before - after), 1e-12)
    stretch = np.exp(np.interp(place, np.arange(len(_STRETCHES)), np.log(_STRETCHES)))
    return np.where((best == inner) & (at >= _LEAST_CORRELATION), stretch, np.nan)
