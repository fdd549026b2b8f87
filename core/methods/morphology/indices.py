"""The indices of loops and waves. A loop is beat x lead x point, on evenly spaced points.

Equation numbers are those of Laguna et al. 2016. A beat that holds NaN gives NaN.
"""

from typing import NamedTuple

import numpy as np

_NO_SECOND_AXIS = 1e-12
"""As a share of the first axis' energy: less is rounding."""


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """NaN unless `bottom` is above zero."""
    return top / np.where(bottom > 0, bottom, np.nan)


def unit(vectors: np.ndarray) -> np.ndarray:
    """Components run along axis 1, here and below."""
    return ratio(vectors, size(vectors)[:, None])


def size(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("bl...,bl...->b...", vectors, vectors))


def angle_deg(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """By the half angle, which unlike the cosine stays precise near 0 and 180."""
    first, second = unit(first), unit(second)
    return np.degrees(2 * np.arctan2(size(first - second), size(first + second)))


def azimuth_deg(xyz: np.ndarray) -> np.ndarray:
    """In the transverse plane: 0 to the left, +90 to the back."""
    return np.degrees(np.arctan2(xyz[:, 2], xyz[:, 0]))


def elevation_deg(xyz: np.ndarray) -> np.ndarray:
    """Out of the transverse plane: +90 to the feet."""
    return np.degrees(np.arctan2(xyz[:, 1], np.hypot(xyz[:, 0], xyz[:, 2])))


def integral(values: np.ndarray, duration: np.ndarray) -> np.ndarray:
    """The trapezoid rule along the last axis, with one duration a beat."""
    mean = (values.sum(axis=-1) - (values[..., 0] + values[..., -1]) / 2) / (values.shape[-1] - 1)
    return (mean.T * duration).T


def correlation(loops: np.ndarray) -> np.ndarray:
    """Beat x lead x lead: the mean of x x' over time, about the isoelectric point."""
    ends = loops[:, :, [0, -1]]
    return (loops @ loops.mT - ends @ ends.mT / 2) / (loops.shape[2] - 1)


def principal_axes(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Eigenvalues from the largest down, and the eigenvectors as columns."""
    known = np.isfinite(matrices).all(axis=(1, 2))
    values, vectors = np.full(matrices.shape[:2], np.nan), np.full(matrices.shape, np.nan)
    values[known], vectors[known] = np.linalg.eigh(matrices[known])
    return np.maximum(values[:, ::-1], 0), vectors[:, :, ::-1]


def eigenvalues(matrices: np.ndarray) -> np.ndarray:
    """As `principal_axes` gives them, for less work."""
    known = np.isfinite(matrices).all(axis=(1, 2))
    values = np.full(matrices.shape[:2], np.nan)
    values[known] = np.linalg.eigvalsh(matrices[known])
    return np.maximum(values[:, ::-1], 0)


def eigenvalue_indices(energies: np.ndarray) -> dict[str, np.ndarray]:
    """Equations 23 to 25 and the ratio 3/1, in percent."""
    padded = np.pad(energies, ((0, 0), (0, 3)))
    total, first = padded.sum(axis=1), padded[:, 0]
    return {
        "t_residuum_percent": 100 * ratio(padded[:, 3:].sum(axis=1), total),
        "t_uniformity_percent": 100 * ratio(first, total),
        "t_complexity_percent": 100 * ratio(padded[:, 1:].sum(axis=1), total),
        "t_ratio_21_percent": 100 * ratio(padded[:, 1], first),
        "t_ratio_31_percent": 100 * ratio(padded[:, 2], first),
    }


def roundness_percent(loops: np.ndarray, first_share: np.ndarray) -> np.ndarray:
    """The second eigenvalue over the first, of each loop from `first_share` of its time on
    (equations 4 and 5 of the paper on single-lead and multilead QT and Tpe)."""
    points = np.arange(loops.shape[2])
    weights = np.clip(points - first_share[:, None] * points[-1] + 0.5, 0, 1)
    energies = eigenvalues(loops * weights[:, None] @ loops.mT)
    return 100 * ratio(energies[:, 1], energies[:, 0])


def total_cosine(qrs_loops: np.ndarray, t_vectors: np.ndarray) -> np.ndarray:
    """TCRT, equation 18."""
    return np.einsum("blp,bl->bp", unit(qrs_loops), unit(t_vectors)).mean(axis=1)


def morphology_dispersion_deg(
    st_t_correlation: np.ndarray, dipolar_axes: np.ndarray, weighted_rows: list[int]
) -> tuple[np.ndarray, np.ndarray]:
    """TMD by equations 20 to 22; and in `weighted_rows`, with each axis scaled by its size."""
    energies, axes = principal_axes(dipolar_axes.mT @ st_t_correlation @ dipolar_axes)
    directions = dipolar_axes @ axes[:, :, :2]
    weighted = directions[:, weighted_rows] * np.sqrt(energies[:, None, :2])
    # A loop that is a line has no second axis, which only the weighted form can do without.
    has_plane = energies[:, 1] > _NO_SECOND_AXIS * energies[:, 0]
    return np.where(has_plane, _mean_angle_deg(directions), np.nan), _mean_angle_deg(weighted)


def _mean_angle_deg(directions: np.ndarray) -> np.ndarray:
    bearings = np.degrees(np.arctan2(directions[:, :, 1], directions[:, :, 0]))
    first, second = np.triu_indices(directions.shape[1], 1)
    apart = np.abs(bearings[:, first] - bearings[:, second])
    return np.minimum(apart, 360 - apart).mean(axis=1)


def peak_share(curves: np.ndarray, earliest_share: np.ndarray | float = 0.0) -> np.ndarray:
    """Where each curve (beat x point) is highest, between its points, from 0 to 1."""
    rows, last = np.arange(len(curves)), curves.shape[1] - 1
    allowed = np.linspace(0, 1, last + 1) >= np.reshape(earliest_share, (-1, 1))
    top = np.where(allowed, curves, -np.inf).argmax(axis=1)
    inner = np.clip(top, 1, last - 1)
    before, at, after = (curves[rows, inner + step] for step in (-1, 0, 1))
    is_summit = (top == inner) & (at >= before) & (at > after)
    offset = np.where(is_summit, ratio(after - before, 2 * (2 * at - before - after)), 0)
    return np.where(np.isnan(curves[rows, top]), np.nan, (top + offset) / last)


def tangent_width_share(curves: np.ndarray, peak: np.ndarray) -> np.ndarray:
    """Between the zeros of the steepest tangents before and after `peak`, as a share."""
    rows, shares = np.arange(len(curves)), np.linspace(0, 1, curves.shape[1])
    # Over two points on either side, or noise would choose the steepest place.
    slopes = (curves[:, 4:] - curves[:, :-4]) / (4 * shares[1])
    shares, heights = shares[2:-2], curves[:, 2:-2]
    zeros = []
    for side in (-1, 1):
        steepness = np.where(side * (shares - peak[:, None]) > 0, -side * slopes, 0)
        at = steepness.argmax(axis=1)
        reach = ratio(heights[rows, at], steepness[rows, at])
        # A wave that hardly rises out of its ST segment has no flank to follow.
        zeros.append(shares[at] + side * np.where(reach < 1, reach, np.nan))
    return zeros[1] - zeros[0]


class DominantWave(NamedTuple):
    """x(t) = w1 Td(t) + w2 dTd/dt in every lead, equation 10."""

    wave_per_ms: np.ndarray
    """Td, beat x point: upright, with an area of 1."""
    w1_mv_ms: np.ndarray
    w2_mv_ms2: np.ndarray


def dominant_t_wave(
    first_component: np.ndarray, st_t_mv: np.ndarray, duration_ms: np.ndarray
) -> DominantWave:
    """Td is the first principal component (equation 14); the lead factors are least squares."""
    upright = first_component * np.sign(first_component.sum(axis=1, keepdims=True))
    wave = ratio(upright, integral(np.abs(upright), duration_ms)[:, None])
    slope = ratio(np.gradient(wave, axis=1), duration_ms[:, None] / (wave.shape[1] - 1))
    basis = np.stack([wave, slope], axis=1)
    # Two normal equations a beat, by Cramer's rule.
    (wave_wave, wave_slope), (_, slope_slope) = (basis @ basis.mT).transpose(1, 2, 0)[..., None]
    on_wave, on_slope = (basis @ st_t_mv.mT).transpose(1, 0, 2)
    determinant = wave_wave * slope_slope - wave_slope**2
    return DominantWave(
        wave,
        ratio(slope_slope * on_wave - wave_slope * on_slope, determinant),
        ratio(wave_wave * on_slope - wave_slope * on_wave, determinant),
    )


def average_t_wave(st_t_mv: np.ndarray, duration_ms: np.ndarray) -> np.ndarray:
    """Equation 11, beat x point: the leads' mean, each weighted by its area, with an area of 1.

    With that scale, a lead's w1 by equation 12 is its own area.
    """
    weighted = (integral(st_t_mv, duration_ms)[:, None] @ st_t_mv)[:, 0]
    return ratio(weighted, integral(weighted, duration_ms)[:, None])
