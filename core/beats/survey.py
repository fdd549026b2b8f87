"""The first pass over the beats: lead quality, QRS extent and the templates of each section."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..conditioning.chunks import chunk_of
from ..conditioning.clean import WORKING_HZ, CleanSignal
from ..conditioning.sections import chunks_of_sections, section_edges
from ..parallel import each
from ..progress import Progress, part_of
from .beats import LONGEST_RR_S, spans_of_beats
from .detection import select_beats, without_bad_leads
from .extent import qrs_extent
from .repetition import LeadQuality, judge_leads
from .templates import Templates, make_templates
from .waves import cut_qrs

_SECTION_REACH_S = 15.0  # sections of about 30 s: many beats, yet little drift of their shape
_SAME_TIME_S = 1e-6


@dataclass(frozen=True, eq=False)
class Survey:
    """What is known of the beats before they are compared across sections."""

    time_s: np.ndarray
    edges: np.ndarray
    """The first beat of each section, and last the number of beats."""
    chunks: list[slice]
    """Runs of sections that are read together."""
    after_gap: np.ndarray
    extent_s: np.ndarray
    """Beat x (lead in, lead out)."""
    quality: LeadQuality
    template: np.ndarray
    """Each beat's row in `templates`."""
    templates: Templates

    def beats_of(self, sections: slice) -> slice:
        return slice(self.edges[sections.start], self.edges[sections.stop])


def select_and_survey(
    clean: CleanSignal, candidates: np.ndarray, chunk_s: int, progress: Progress
) -> Survey | None:
    """Select the beats, and again wherever they show that a lead is bad. None if there are none."""
    if not len(time_s := select_beats(candidates)):
        return None
    survey = survey_beats(clean, time_s, chunk_s, part_of(progress, 0, 0.7))
    if not survey.quality.is_dropped.any():
        return survey
    bad = spans_of_beats(time_s, survey.quality.is_dropped)
    again_s = select_beats(without_bad_leads(clean, candidates, bad))
    if len(again_s) == len(time_s) and np.abs(again_s - time_s).max() < _SAME_TIME_S:
        return survey
    return (
        survey_beats(clean, again_s, chunk_s, part_of(progress, 0.7, 1)) if len(again_s) else None
    )


def survey_beats(
    clean: CleanSignal, time_s: np.ndarray, chunk_s: int, progress: Progress
) -> Survey:
    """For at least one beat. The result does not depend on `chunk_s`, which bounds the memory."""
    edges = section_edges(time_s, _SECTION_REACH_S)
    chunks = chunks_of_sections(time_s, edges, chunk_s)

    def in_chunk(sections: slice) -> tuple[Any, ...]:
        own = slice(edges[sections.start], edges[sections.stop])
        own_edges = edges[sections.start : sections.stop + 1] - own.start
        chunk = chunk_of(time_s, own, own)
        signal_mv, samples = clean.read(chunk.start, chunk.stop), chunk.samples(time_s[own])
        qrs_mv = cut_qrs(signal_mv, samples)
        quality = judge_leads(signal_mv, samples, qrs_mv, own_edges)
        extent_s = qrs_extent(signal_mv, samples, quality.is_dropped) / WORKING_HZ
        template, templates = make_templates(
            signal_mv, samples, time_s[own], qrs_mv, extent_s, quality, own_edges
        )
        templates = replace(templates, section=templates.section + sections.start)
        after_gap = _follow_gaps(signal_mv, samples)
        if own.start:
            after_gap[0] = _is_gap_between(clean, *time_s[own.start - 1 : own.start + 1])
        return after_gap, extent_s, quality, template, templates

    parts = each(in_chunk, chunks, "Comparing beats", progress)
    after_gap, extent_s, quality, template, templates = zip(*parts, strict=True)
    firsts = np.cumsum([0, *(len(part.count) for part in templates[:-1])])
    return Survey(
        time_s=time_s,
        edges=edges,
        chunks=chunks,
        after_gap=np.concatenate(after_gap),
        extent_s=np.concatenate(extent_s),
        quality=LeadQuality(*joined(quality)),
        template=np.concatenate([rows + k for rows, k in zip(template, firsts, strict=True)]),
        templates=Templates(*joined([vars(part).values() for part in templates])),
    )


def joined(tables: Sequence[Any]) -> list[np.ndarray]:
    """The columns of several tables, end to end."""
    if len(tables) == 1:
        return list(tables[0])
    return [np.concatenate(columns) for columns in zip(*tables, strict=True)]


def _follow_gaps(signal_mv: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """Per beat, whether all leads are missing somewhere since the previous one."""
    gaps = np.flatnonzero(np.isnan(signal_mv[0]))
    n_missing_before = np.searchsorted(gaps[np.isnan(signal_mv[:, gaps]).all(axis=0)], samples)
    return np.append(False, n_missing_before[1:] > n_missing_before[:-1])


def _is_gap_between(clean: CleanSignal, before_s: float, after_s: float) -> bool:
    """A pause is searched only as far as an RR interval can reach."""
    stop_s = min(after_s, before_s + LONGEST_RR_S)
    signal_mv = clean.read(int(before_s * WORKING_HZ), int(stop_s * WORKING_HZ))
    return bool(np.isnan(signal_mv).all(axis=0).any())
