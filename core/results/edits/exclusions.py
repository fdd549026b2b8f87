"""Spans and leads that are left out of the measures."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ...errors import EditError
from ...kernels import between, runs
from .base import Edit, LevelEdit, WholeRecordEdit
from .targets import SAME_BEAT_S, chosen_beats

if TYPE_CHECKING:
    from ..results import Results


def _before_and_after(excluded: bool) -> tuple[str, str]:
    return ("included", "excluded") if excluded else ("excluded", "included")


@dataclass(frozen=True)
class ExcludeSpan(LevelEdit):
    """Leave the beats from `time_s` to `end_s` out of every measure, or take them back in."""

    kind: ClassVar[str] = "exclude_span"
    end_s: float
    excluded: bool

    def describe(self) -> str:
        return f"{'Exclude' if self.excluded else 'Include'} {self.end_s - self.time_s:.1f} s"

    def before_and_after(self) -> tuple[str, str]:
        return _before_and_after(self.excluded)

    def describe_step(self, step: Sequence[Edit]) -> str:
        return f"{'Exclude' if self.excluded else 'Include'} {len(step)} spans of beats"


@dataclass(frozen=True)
class ExcludeLead(WholeRecordEdit):
    """Analyse the recording as if a stored lead were missing, or take the lead back in."""

    kind: ClassVar[str] = "exclude_lead"
    lead: str
    excluded: bool

    def describe(self) -> str:
        return f"{'Exclude' if self.excluded else 'Include'} lead {self.lead}"

    def before_and_after(self) -> tuple[str, str]:
        return _before_and_after(self.excluded)


# Checks


def exclude_span_edit(start_s: float, end_s: float, excluded: bool) -> ExcludeSpan:
    if not -math.inf < start_s < end_s < math.inf:
        raise EditError(f"A span must end after it starts, unlike {start_s:g} to {end_s:g} s.")
    return ExcludeSpan(float(start_s), float(end_s), bool(excluded))


def exclude_beats_edits(
    results: "Results", beats: Iterable[int], excluded: bool
) -> list[ExcludeSpan]:
    """One span for each run of neighbouring beats."""
    time_s, chosen = results.beats.time_s, chosen_beats(beats, len(results.beats))
    return [
        exclude_span_edit(time_s[first] - SAME_BEAT_S, time_s[stop - 1] + SAME_BEAT_S, excluded)
        for first, stop in runs(chosen)
    ]


def exclude_lead_edit(results: "Results", lead: str, excluded: bool) -> ExcludeLead:
    leads = results.recording.leads
    if lead not in leads:
        raise EditError(f"Only a stored lead can be excluded: {', '.join(leads)}.")
    if excluded and results.excluded_leads | {lead} == set(leads):
        raise EditError("At least one lead must stay in the analysis.")
    return ExcludeLead(0.0, lead, bool(excluded))


# Replay


def excluded_beats(edits: Sequence[Edit], time_s: np.ndarray) -> np.ndarray:
    """Per beat. The last edit whose span holds it counts."""
    excluded = np.zeros(len(time_s), bool)
    for edit in edits:
        if isinstance(edit, ExcludeSpan):
            excluded[between(time_s, edit.time_s, edit.end_s)] = edit.excluded
    return excluded


def excluded_leads(edits: Sequence[Edit]) -> frozenset[str]:
    states = {edit.lead: edit.excluded for edit in edits if isinstance(edit, ExcludeLead)}
    return frozenset(lead for lead, excluded in states.items() if excluded)
