"""Templates: the mean of the beats of one section that have one QRS shape."""

from dataclasses import dataclass

import numpy as np

from ..conditioning.clean import WORKING_HZ
from ..kernels import kernel, sum_kernel
from .likeness import least_likeness
from .repetition import LeadQuality
from .waves import QRS_LENGTH, cut_p, cut_padded_qrs


@dataclass(frozen=True, eq=False)
class Templates:
    """One entry per template, by section and there by falling count. A lone beat has its own."""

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
    template, section = _sort_by_shape(qrs_mv, quality.weights, quality.noise_mv, edges)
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
def _sort_by_shape(
    qrs_mv: np.ndarray, weights: np.ndarray, noise_mv: np.ndarray, edges: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each beat's template, and each template's section.

    The beat with the most lookalikes founds a template with them; and so on among the rest.
    """
    template, sections = np.full(len(qrs_mv), -1), np.empty(len(qrs_mv), np.int64)
    n_templates = 0
    for section in range(len(edges) - 1):
        first, stop = edges[section], edges[section + 1]
        kinship = _kinship(qrs_mv[first:stop], weights[first:stop], noise_mv[first:stop])
        own, n_left = template[first:stop], stop - first
        support = np.zeros(len(own))
        for beat in range(len(own)):
            for other in range(len(own)):
                support[beat] += kinship[beat, other]
        while n_left:
            founder = -1
            for beat in range(len(own)):
                if own[beat] < 0 and (founder < 0 or support[beat] > support[founder] + 1e-6):
                    founder = beat
            for beat in range(len(own)):
                if own[beat] < 0 and kinship[founder, beat] > 0:
                    own[beat] = n_templates
                    n_left -= 1
                    for other in range(len(own)):
                        support[other] -= kinship[beat, other]
            sections[n_templates] = section
            n_templates += 1
    return template, sections[:n_templates]


@sum_kernel
def _kinship(qrs_mv: np.ndarray, weights: np.ndarray, noise_mv: np.ndarray) -> np.ndarray:
    """Beat x beat: 0 for two shapes, and for one shape rising to 1 with their likeness."""
    n_beats, n_leads = weights.shape
    kinship, powers = np.empty((n_beats, n_beats), np.float32), np.zeros_like(weights)
    for beat in range(n_beats):
        kinship[beat, beat] = 1
        for lead in range(n_leads):
            for k in range(QRS_LENGTH):
                powers[beat, lead] += qrs_mv[beat, lead, k] ** 2
        for other in range(beat):
            shared, power, noise = np.float32(0), np.float32(1e-9), np.float32(0)
            for lead in range(n_leads):
                weight, product = min(weights[beat, lead], weights[other, lead]), np.float32(0)
                for k in range(QRS_LENGTH):
                    product += qrs_mv[beat, lead, k] * qrs_mv[other, lead, k]
                shared += weight * product
                power += weight * (powers[beat, lead] + powers[other, lead])
                noise += weight * (noise_mv[beat, lead] ** 2 + noise_mv[other, lead] ** 2)
            least = least_likeness(float(QRS_LENGTH * noise), float(power))
            kinship[beat, other] = max(float(2 * shared / power - least) / (1 - least), 0.0)
            kinship[other, beat] = kinship[beat, other]
    return kinship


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
