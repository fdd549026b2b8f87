"""What a reader must know about a recording's analysis before trusting its numbers."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..conditioning.quality import poor_lead_warnings
from .cache import cached
from .edits.review import sign_off_warning
from .heart_limits import limit_warnings, why_no_beats
from .idle import count_idle
from .inspection import swapped_leads
from .level import BeatLevel
from .reading.reach import unreached_corrections

if TYPE_CHECKING:
    from .results import Results

_MOST, _NOTABLE = 0.5, 0.01
_WIDE_QRS_MS = 130  # the usual 120 ms, and 10 ms for the error of the marks


@cached
def warnings_about(results: "Results") -> tuple[str, ...]:
    return (*_about_beats(results), *_about_leads(results), *_about_edits(results))


def _about_beats(results: "Results") -> Iterator[str]:
    beats = results.beats
    if not len(beats):
        yield why_no_beats(results.level)
        return
    yield from limit_warnings(results)
    if beats.paced.mean() > _MOST:
        yield "Most beats are paced, and paced beats are left out of the measures."
    elif (
        "marks" in results.stages and (share := results.usable[~beats.second_shape].mean()) < _MOST
    ):
        yield f"Only {share:.0%} of the beats are usable: check the marks by eye."
    if beats.irregular.mean() > _MOST:
        yield "The rhythm is irregular, as in atrial fibrillation: QTc is unreliable."
    if (share := beats.second_shape.mean()) > _NOTABLE:
        yield (
            f"{share:.0%} of the beats are conducted with a second shape, as in intermittent "
            "bundle branch block. They are measured apart from the rest."
        )
    qrs_ms = results.intervals.qrs_ms[results.usable]
    if len(qrs_ms) and np.mean(qrs_ms > _WIDE_QRS_MS) > _MOST:
        yield (
            f"The QRS complex is over {_WIDE_QRS_MS} ms wide, as in bundle branch block, "
            "pacing or a ventricular rhythm. That lengthens QT; see also JT."
        )


def _about_leads(results: "Results") -> Iterator[str]:
    if swapped := swapped_leads(results.level):
        yield swapped
    if len(results.beats):
        yield from _poor_leads(results.level, results.excluded_leads)
    if results.excluded_leads:
        yield f"Leads excluded by hand: {', '.join(sorted(results.excluded_leads))}."


@cached
def _poor_leads(level: BeatLevel, excluded: frozenset[str]) -> list[str]:
    quality, leads = level.automatic.quality, level.clean.recording.leads
    if quality is None:
        return []
    used = [row for row, lead in enumerate(leads) if lead not in excluded]
    return poor_lead_warnings(quality[:, used], [leads[row] for row in used])


def _about_edits(results: "Results") -> Iterator[str]:
    yield from (one.message for one in unreached_corrections(results) if one.can_carry)
    if unmatched := count_idle(results):
        yield f"Edits that match no beat of this analysis are idle: {unmatched}."
    if reason := sign_off_warning(results):
        yield reason
