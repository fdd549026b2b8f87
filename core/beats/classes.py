"""Beat classes, from each beat's likeness to the dominant beat around it and from its timing."""

from dataclasses import replace

import numpy as np

from ..conditioning.chunks import CHUNK_S, beat_chunks
from ..conditioning.clean import WORKING_HZ, CleanSignal
from ..kernels import sum_kernel, windowed_median
from ..progress import Progress, no_progress, reported
from .beats import NORMAL, SUPRAVENTRICULAR, UNCLASSIFIED, VENTRICULAR, Beats
from .extent import qrs_extent

BLOCK_S = 30
"""Beats are compared with one dominant beat per block, chosen from the block and its margins."""

_MARGIN_S = 15
CONTEXT_S = BLOCK_S + _MARGIN_S + 10
_RHYTHM_REACH_S = 5.0
_SNIPPET = np.arange(-30, 37, 2)
_UNIT_RAMP = (_SNIPPET - _SNIPPET.mean()) / np.linalg.norm(_SNIPPET - _SNIPPET.mean())
_SAME_SHAPE = 0.9
_OTHER_SHAPE = 0.86
_PREMATURE_RR = 0.82
_CLEAR_SNR = 5.5


def describe_beats(
    clean: CleanSignal, time_s: np.ndarray, progress: Progress = no_progress, chunk_s: int = CHUNK_S
) -> Beats:
    """Class and QRS extent of every beat. Each depends only on beats within `CONTEXT_S`."""
    beats = Beats.unexamined(time_s.copy())
    for chunk in reported(beat_chunks(time_s, CONTEXT_S, chunk_s), "Classifying beats", progress):
        context_s = time_s[chunk.context]
        signal_mv = clean.read(chunk.start, chunk.stop)
        described = _describe(signal_mv, chunk.samples(context_s), context_s)
        beats.put(chunk.own, described[chunk.own_in_context])
    return beats


def _describe(signal_mv: np.ndarray, samples: np.ndarray, time_s: np.ndarray) -> Beats:
    extent_s = qrs_extent(signal_mv, samples) / WORKING_HZ
    width_s = extent_s.sum(axis=1)
    shapes, noise_mv = _snippets(signal_mv, samples)
    rr_s = np.diff(time_s, prepend=np.nan)
    # The mean of two intervals stays level in bigeminy, where a median of one jumps about.
    usual_rr_s = windowed_median(time_s, (rr_s + np.append(rr_s[1:], np.nan)) / 2, _RHYTHM_REACH_S)
    earliness = np.nan_to_num(rr_s / usual_rr_s, nan=1.0)
    labels = np.full(len(time_s), UNCLASSIFIED)
    for block in np.unique(time_s // BLOCK_S):
        start_s = block * BLOCK_S
        near = (time_s >= start_s - _MARGIN_S) & (time_s < start_s + BLOCK_S + _MARGIN_S)
        own = time_s // BLOCK_S == block
        labels[own] = _label(shapes[near], noise_mv[near], width_s[near], earliness[near])[
            own[near]
        ]
    missing = np.cumsum(np.isnan(signal_mv).all(axis=0))[samples.astype(int)]
    after_gap = np.diff(missing, prepend=missing[0]) > 0
    beats = Beats(time_s, labels, extent_s[:, 0], extent_s[:, 1], after_gap)
    return replace(
        beats,
        lead_in_s=_steadied(beats, beats.lead_in_s),
        lead_out_s=_steadied(beats, beats.lead_out_s),
    )


def _steadied(beats: Beats, values: np.ndarray) -> np.ndarray:
    """Beats of one shape share one extent, so that noise does not move their baseline knots."""
    return np.where(beats.has_dominant_shape, beats.typical(values, _RHYTHM_REACH_S), values)


def _label(
    shapes: np.ndarray, noise_mv: np.ndarray, width_s: np.ndarray, earliness: np.ndarray
) -> np.ndarray:
    size_mv = np.median(np.sqrt(np.mean(shapes**2, axis=2)), axis=0)
    # Leads count alike, unless they are noisy at this very beat.
    snr = size_mv / (noise_mv + 0.1 * size_mv + 1e-6)
    scaled = shapes / (size_mv[:, None] + 0.02)
    flat = (scaled * np.median(snr, axis=0)[:, None]).reshape(len(shapes), -1)
    unit = flat / (np.linalg.norm(flat, axis=1, keepdims=True) + 1e-9)
    alike = unit @ unit.T > _SAME_SHAPE
    # Ectopic beats come early and are wide: they do not become the norm by their number alone.
    votes = alike @ np.where(earliness > 0.9, 1.0, 0.2)
    dominant = alike[np.argmax(votes / (alike @ width_s / np.maximum(alike.sum(axis=1), 1) + 0.01))]
    # Motion artefact repeats too, but then in a minority of bumps that barely clear their noise.
    clear = dominant.any() and np.median(snr[dominant], axis=0).max() > _CLEAR_SNR
    needed = 0.25 * len(shapes) if clear else max(0.5 * len(shapes), 3)
    if dominant.sum() < needed:
        return np.full(len(shapes), UNCLASSIFIED)

    template = np.median(scaled[dominant], axis=0)
    likeness = _likeness(scaled, template, snr**2)
    premature = earliness < _PREMATURE_RR
    usual_likeness = np.median(likeness[dominant])
    other = likeness < np.where(premature, _SAME_SHAPE, _OTHER_SHAPE) - 2 * (1 - usual_likeness)
    wide = width_s > 1.25 * np.median(width_s[dominant])
    return np.select(
        [other & ((earliness < 0.92) | wide), other, premature],
        [VENTRICULAR, UNCLASSIFIED, SUPRAVENTRICULAR],
        NORMAL,
    )


def _likeness(shapes: np.ndarray, template: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """1 for a beat equal to the template, less as shape or size differ; shifts are free."""
    slope = np.gradient(template, axis=1)
    residual = shapes - template
    pull = np.einsum("bl,blk,lk->b", weights, residual, slope)
    shift = np.clip(pull / (weights @ (slope**2).sum(axis=1) + 1e-9), -1, 1)
    residual -= shift[:, None, None] * slope
    power = (shapes**2).sum(axis=2) + (template**2).sum(axis=1)
    misfit = (weights * (residual**2).sum(axis=2)).sum(axis=1)
    return 1 - misfit / ((weights * power).sum(axis=1) + 1e-9)


@sum_kernel
def _snippets(signal_mv: np.ndarray, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each QRS complex less its linear trend (zero beside a gap), and the noise around it."""
    shapes = np.zeros((len(samples), len(signal_mv), len(_SNIPPET)), np.float32)
    noise_mv = np.zeros((len(samples), len(signal_mv)))
    for b in range(len(samples)):
        whole = int(samples[b])
        fraction = samples[b] - whole
        for lead in range(len(signal_mv)):
            x, shape = signal_mv[lead], shapes[b, lead]
            level = tilt = 0.0
            for k in range(len(_SNIPPET)):
                i = whole + _SNIPPET[k]
                shape[k] = x[i] + fraction * (x[i + 1] - x[i])
                level += shape[k] / len(_SNIPPET)
                tilt += shape[k] * _UNIT_RAMP[k]
            for k in range(len(_SNIPPET)):
                shape[k] = 0.0 if np.isnan(level) else shape[k] - level - tilt * _UNIT_RAMP[k]
            roughness = 0.0
            for j in range(30, 60):
                for i in (whole - j, whole + j):
                    bend = abs(x[i - 3] - 2 * x[i] + x[i + 3])
                    roughness += 0.0 if np.isnan(bend) else bend
            noise_mv[b, lead] = roughness / 60
    return shapes, noise_mv
