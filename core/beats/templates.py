"""Templates: the mean of the beats of one section that have one QRS shape."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..conditioning.clean import WORKING_HZ
from ..kernels import kernel, sum_kernel
from .likeness import least_likeness
from .repetition import NEIGHBOURS, LeadQuality
from .waves import QRS_LENGTH, cut_p, cut_padded_qrs, products


@dataclass(frozen=True, eq=False)
class Templates:
    """One entry per template, in order of section. A lone beat has its own."""

    section: np.ndarray
    time_s: np.ndarray
    """The middle of its section."""
    count: np.ndarray
    qrs_mv: np.ndarray
    """Template x lead x sample: the padded QRS window."""
    p_mv: np.ndarray
    weights: np.ndarray
    """Template x lead: the mean of its beats' weights."""
    noise_mv: np.ndarray
    """Template x lead: the noise that averaging has left."""
    lead_in_s: np.ndarray
    width_s: np.ndarray


class _Complexes(NamedTuple):
    """The QRS windows, and per beat and lead their sums of squares, weights and noise."""

    qrs_mv: np.ndarray
    power: np.ndarray
    weights: np.ndarray
    noise_mv: np.ndarray


def make_templates(
    signal_mv: np.ndarray,
    samples: np.ndarray,
    time_s: np.ndarray,
    qrs_mv: np.ndarray,
    extent_s: np.ndarray,
    quality: LeadQuality,
    edges: np.ndarray,
) -> tuple[np.ndarray, Templates]:
    """Each beat's template, and the templates, for the sections between `edges`.

    `samples` are the beats' places in `signal_mv`, and `extent_s` is beat x (lead in, lead out).
    """
    complexes = _Complexes(qrs_mv, products(qrs_mv, qrs_mv), quality.weights, quality.noise_mv)
    template, section = _sort_by_shape(complexes, edges)
    count = np.bincount(template)
    lead_in_s = medians_by(template, extent_s[:, 0])
    p_mv = cut_p(signal_mv, samples - WORKING_HZ * lead_in_s[template])
    qrs_mv, weights = _weighted_means(cut_padded_qrs(signal_mv, samples), quality.weights, template)
    noise_mv = _weighted_means(quality.noise_mv[:, :, None].copy(), quality.weights, template)[0]
    return template, Templates(
        section=section,
        time_s=(time_s[edges[section]] + time_s[edges[section + 1] - 1]) / 2,
        count=count,
        qrs_mv=qrs_mv,
        p_mv=_weighted_means(p_mv, quality.weights, template)[0],
        weights=weights / count[:, None].astype(np.float32),
        noise_mv=noise_mv[:, :, 0] / np.sqrt(count[:, None], dtype=np.float32),
        lead_in_s=lead_in_s,
        width_s=medians_by(template, extent_s[:, 0] + extent_s[:, 1]),
    )


def medians_by(numbers: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The upper median of the values that share each number, from 0 up; each must occur."""
    count = np.bincount(numbers)
    return values[np.lexsort((values, numbers))[np.cumsum(count) - (count + 1) // 2]]


@sum_kernel
def _sort_by_shape(complexes: _Complexes, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each beat's template, and each template's section.

    The beat that is most like its neighbours founds a template, which takes all its lookalikes in
    the section; and so on among the rest.
    """
    n_beats = len(complexes.qrs_mv)
    template, sections, n_templates = np.full(n_beats, -1), np.empty(n_beats, np.int64), 0
    support = np.zeros(n_beats)
    for section in range(len(edges) - 1):
        first, stop = edges[section], edges[section + 1]
        for beat in range(first, stop):
            for other in range(max(beat - NEIGHBOURS // 2, first), beat):
                kinship = _kinship(complexes, beat, other)
                support[beat] += kinship
                support[other] += kinship
        for _ in range(first, stop):
            founder = first + int(support[first:stop].argmax())
            if template[founder] >= 0:
                break
            for beat in range(first, stop):
                if template[beat] < 0 and (beat == founder or _kinship(complexes, founder, beat)):
                    template[beat], support[beat] = n_templates, -1
            sections[n_templates] = section
            n_templates += 1
    return template, sections[:n_templates]


@sum_kernel
def _kinship(complexes: _Complexes, one: int, other: int) -> float:
    """0 for beats of two shapes, and for one shape rising to 1 with their likeness."""
    qrs_mv, powers, weights, noise_mv = complexes
    shared, power, noise = 0.0, 1e-9, 0.0
    for lead in range(qrs_mv.shape[1]):
        weight, product = min(weights[one, lead], weights[other, lead]), np.float32(0)
        for k in range(QRS_LENGTH):
            product += qrs_mv[one, lead, k] * qrs_mv[other, lead, k]
        shared += weight * product
        power += weight * (powers[one, lead] + powers[other, lead])
        noise += weight * (noise_mv[one, lead] ** 2 + noise_mv[other, lead] ** 2)
    least = least_likeness(QRS_LENGTH * noise, power)
    return max((2 * shared / power - least) / (1 - least), 0.0)


@kernel
def _weighted_means(
    cuts_mv: np.ndarray, weights: np.ndarray, template: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Per template and lead, the weighted mean of its beats' cuts and the sum of their weights."""
    n_beats, n_leads, length = cuts_mv.shape
    means_mv = np.zeros((template.max() + 1, n_leads, length), np.float32)
    totals = np.full((len(means_mv), n_leads), 1e-9, np.float32)
    for beat in range(n_beats):
        for lead in range(n_leads):
            totals[template[beat], lead] += weights[beat, lead]
    for beat in range(n_beats):
        for lead in range(n_leads):
            row = template[beat]
            share = weights[beat, lead] / totals[row, lead]
            for k in range(length):
                means_mv[row, lead, k] += share * cuts_mv[beat, lead, k]
    return means_mv, totals
