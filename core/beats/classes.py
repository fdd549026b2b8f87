"""The class of each beat, from the classifier's chances and the rules for pacing and rhythm."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..conditioning.chunks import chunk_s_for
from ..conditioning.clean import CleanSignal
from ..kernels import windowed_median
from ..progress import Progress, no_progress, part_of
from . import classifier, rhythm
from .beats import (
    ARTEFACT,
    FUSION,
    NORMAL,
    PACED,
    SUPRAVENTRICULAR,
    UNCLASSIFIED,
    VENTRICULAR,
    Beats,
    lead_bits,
)
from .conduction import alternate_in_step, second_shapes
from .examination import Examination, examine
from .pacing import come_at_the_pacing_interval, paced_groups
from .survey import Survey, survey_beats

CONTEXT_S = 120.0
"""Beats this far on either side give a beat all but always the class that the whole would."""

# Chances above which a beat gets a kind, chosen by cross-validation. Those of fusion and early
# beats are low, since it costs less to leave out a normal beat than to measure an ectopic one.
_SURE_ARTEFACT, _LIKELY_ARTEFACT = 0.8, 0.45
_LIKELY_VENTRICULAR = 0.4
_POSSIBLE_FUSION = 0.33
_POSSIBLE_PREMATURE = 0.35

_KIND_OF_CHANCE = np.array([NORMAL, SUPRAVENTRICULAR, VENTRICULAR, FUSION, ARTEFACT])
_FEWEST_ALIKE = 4  # beats nearby, for a shape other than the dominant one to count as conducted
_USUAL_ENOUGH = 0.8  # likeness to the dominant shape, for a beat without such company
_MEMBER_LIKENESS = 0.8
_LEAST_PREMATURITY = 1.08

# On the strips of Chapman-Shaoxing, P windows repeat by over 0.6 in 98% of those in sinus rhythm,
# and by under 0.2 in 90% of those in fibrillation.
_P_WAVES_REPEAT, _NO_P_WAVES = 0.5, 0.2
_FAINT_CHANGE = 0.06  # of RR: at fast rates fibrillation is nearly even
_SAME_P_WAVE = 0.6


class _Evidence(NamedTuple):
    """What the rules of rhythm need to know, per beat."""

    chance: np.ndarray
    """Beat x kind."""
    prematurity: np.ndarray
    p_repetition: np.ndarray
    p_correlation: np.ndarray

    @property
    def artefact_chance(self) -> np.ndarray:
        return self.chance[:, classifier.ARTEFACT]


def describe_beats(clean: CleanSignal, time_s: np.ndarray, chunk_s: int | None = None) -> Beats:
    """The class, shape group and QRS extent of the beats at `time_s`, all of which are kept."""
    if not len(time_s):
        return Beats.unexamined(time_s)
    chunk_s = chunk_s or chunk_s_for(len(clean.recording.leads))
    return classify(clean, survey_beats(clean, time_s, chunk_s, no_progress), no_progress)


def classify(
    clean: CleanSignal, survey: Survey, progress: Progress, *, drop_artefacts: bool = False
) -> Beats:
    """The surveyed beats; with `drop_artefacts`, without those that are surely none."""
    beats, evidence = _by_shape_and_timing(clean, survey, progress)
    is_kept = (beats.group < 0) | beats.paced | (evidence.artefact_chance < _SURE_ARTEFACT)
    if drop_artefacts and not is_kept.all():
        n_gaps = np.cumsum(beats.after_gap)[is_kept]
        beats = replace(beats[is_kept], after_gap=np.diff(n_gaps, prepend=n_gaps[:1]) > 0)
        evidence = _Evidence(*(values[is_kept] for values in evidence))
        evidence = evidence._replace(prematurity=rhythm.time_beats(beats.time_s).prematurity)
    beats = _with_steady_extent(_with_rhythm(beats, evidence))
    class_doubt, second_kind = _doubt(beats.kind, evidence.chance.T)
    return replace(beats, class_doubt=class_doubt, second_kind=second_kind)


def _by_shape_and_timing(
    clean: CleanSignal, survey: Survey, progress: Progress
) -> tuple[Beats, _Evidence]:
    examined = examine(clean, survey, part_of(progress, 0, 0.9))
    chance = classifier.chances(examined.features)
    is_usual, in_noise = _is_usual(survey, examined), _in_noise(survey, chance)
    timing, group, compared = examined.timing, examined.groups.number, examined.compared
    del examined  # its features take much of the memory
    group = np.where(in_noise, -1, group[survey.template]).astype(np.int32)

    kind = _by_chance(chance, is_usual)
    kind[alternate_in_step(survey.time_s, kind, compared.dominant_likeness)] = NORMAL
    kind[_are_paced(clean, survey, group, timing.earliness)] = PACED
    kind[in_noise] = ARTEFACT
    beats = replace(
        Beats.unexamined(survey.time_s).of_kind(kind),
        lead_in_s=survey.extent_s[:, 0],
        lead_out_s=survey.extent_s[:, 1],
        after_gap=survey.after_gap,
        group=group,
        is_member=(compared.likeness > _MEMBER_LIKENESS) & ~in_noise,
        likeness=compared.likeness * ~in_noise,
        shift=compared.shift * ~in_noise,
        dropped_leads=lead_bits(survey.quality.is_dropped),
    )
    beats = replace(beats, second_shape=second_shapes(beats, compared.breadth))
    p_waves = compared.p_repetition, compared.p_correlation
    return beats, _Evidence(chance.T, timing.prematurity, *p_waves)


def _in_noise(survey: Survey, chance: np.ndarray) -> np.ndarray:
    """Per beat, whether its section is mostly artefact. Motion has shapes that repeat too."""
    section = survey.templates.section[survey.template]
    return (2 * np.bincount(section, chance[classifier.ARTEFACT]) > np.bincount(section))[section]


def _is_usual(survey: Survey, examined: Examination) -> np.ndarray:
    """Per beat, whether its shape is the dominant one, or another that keeps coming."""
    n_nearby, section = examined.groups.n_nearby, survey.templates.section[survey.template]
    has_company = n_nearby[survey.template] >= _FEWEST_ALIKE
    # In a very short strip, even a lone beat has to stand for the norm.
    fewest = np.minimum(_FEWEST_ALIKE, np.diff(survey.edges) / 3)
    has_norm = (n_nearby[examined.groups.dominant] >= fewest)[section]
    return has_company | (has_norm & (examined.compared.dominant_likeness > _USUAL_ENOUGH))


def _by_chance(chance: np.ndarray, is_usual: np.ndarray) -> np.ndarray:
    """Each beat's kind. Later rules overrule earlier ones."""
    _, premature, ventricular, fusion, artefact = chance
    is_ventricular_in_part = fusion + ventricular > np.maximum(_POSSIBLE_FUSION, premature)
    kind = np.where(is_usual & ~is_ventricular_in_part, NORMAL, UNCLASSIFIED)
    kind[premature > _POSSIBLE_PREMATURE] = SUPRAVENTRICULAR
    kind[is_ventricular_in_part & (fusion > ventricular)] = FUSION
    kind[artefact > _LIKELY_ARTEFACT] = ARTEFACT
    kind[(ventricular > _LIKELY_VENTRICULAR) & (ventricular > 0.5 * fusion)] = VENTRICULAR
    return kind


def _doubt(kind: np.ndarray, chance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The chance that each beat is not of its `kind`, and the likeliest other kind."""
    is_given = _KIND_OF_CHANCE[:, None] == kind
    doubt = np.where(kind == PACED, 0, 1 - (chance * is_given).sum(axis=0))
    return doubt.clip(0, 1), _KIND_OF_CHANCE[(chance * ~is_given).argmax(axis=0)]


def _are_paced(
    clean: CleanSignal, survey: Survey, group: np.ndarray, earliness: np.ndarray
) -> np.ndarray:
    """Per beat, whether it has a paced shape, or comes when the pacemaker fires."""
    numbers = group + 1  # the beats without a group make one that is never tried
    is_paced = paced_groups(clean.recording, survey, numbers, earliness * (group >= 0))[numbers]
    if is_paced.any():
        is_paced |= come_at_the_pacing_interval(survey.time_s, is_paced)
    return is_paced


def _with_rhythm(beats: Beats, evidence: _Evidence) -> Beats:
    """Find fibrillation, and take back the class S where earliness means nothing.

    That is in fibrillation, in sinus arrhythmia unless the P wave is another, and for a beat that
    only seemed early because of an artefact before it.
    """
    change = rhythm.patternless_change(beats.time_s, beats.is_conducted)
    is_uneven = change > rhythm.IRREGULAR_CHANGE
    irregular = is_uneven & (evidence.p_repetition < _P_WAVES_REPEAT)
    irregular |= (change > _FAINT_CHANGE) & (evidence.p_repetition < _NO_P_WAVES)
    is_sinus = is_uneven & (evidence.p_correlation > _SAME_P_WAVE)
    is_in_time = irregular | is_sinus | (evidence.prematurity < _LEAST_PREMATURITY)
    beats.label[(beats.label == SUPRAVENTRICULAR) & is_in_time] = NORMAL
    return replace(beats, irregular=irregular)


def _with_steady_extent(beats: Beats) -> Beats:
    """Conducted beats of one shape share one extent, so that noise does not move their knots."""
    rows = np.flatnonzero(beats.is_conducted)
    rows = rows[np.argsort(beats.group[rows], kind="stable")]
    # With each group's beats moved to a time of their own, one running median serves them all.
    apart_s = beats.time_s[-1:] + 2 * rhythm.USUAL_REACH_S
    time_s = beats.time_s[rows] + apart_s * beats.group[rows]
    lead_in_s, lead_out_s = beats.lead_in_s.copy(), beats.lead_out_s.copy()
    for extent_s in (lead_in_s, lead_out_s):
        extent_s[rows] = windowed_median(time_s, extent_s[rows], rhythm.USUAL_REACH_S)
    return replace(beats, lead_in_s=lead_in_s, lead_out_s=lead_out_s)
