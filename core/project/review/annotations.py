"""Someone else's annotations beside a project's beats and marks: compared, or adopted."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...beats.detection import snap_to_qrs
from ...delineation.marks import MARKS, QRS_END, QRS_ON
from ...errors import EditError
from ...formats.annotations import Annotations
from ...progress import Progress, no_progress, reported
from ...recording.leads import GLOBAL
from ...results.edits.base import Edit
from ...results.edits.beats import AddBeat, DeleteBeat
from ...results.edits.marks import MoveMark
from ...results.results import Results

if TYPE_CHECKING:
    from ..project import Project

MATCH_S = 0.15
"""Two beats this close are the same, as in ANSI/AAMI EC57."""
MOST_ADOPTED_MARKS = 250_000
"""Each becomes an edit of its own, and every later step replays them all."""
# How far from its beat a mark may lie: beyond the longest PR, QRS and QT of conducted beats.
_P_REACH_S = 0.6
_QRS_REACH_S = 0.25
_T_REACH_S = 1.2


class MarkDifference(NamedTuple):
    """The project's mark minus the annotation, over all leads that have both."""

    mark: str
    n_marks: int
    mean_ms: float
    sd_ms: float


@dataclass(frozen=True, eq=False)
class Comparison:
    n_matched: int
    missed_s: np.ndarray
    """Annotated beats that the project lacks."""
    extra_s: np.ndarray
    """The project's beats that a list of beats passes over. Wave marks are no such list."""
    marks: tuple[MarkDifference, ...]


def compare_annotations(results: Results, annotations: Annotations) -> Comparison:
    """Match beats within `MATCH_S`, and give each mark's difference in ms, project minus file."""
    time_s = results.beats.time_s
    missed_s, extra_s = _unmatched(time_s, annotations)
    errors_s = [np.empty((0, len(MARKS)))]
    for lead in annotations.leads:
        errors_s.append(results.marks_s(lead) - marks_by_beat(time_s, annotations, lead))
    known_ms = [1000 * errors[np.isfinite(errors)] for errors in np.vstack(errors_s).T]
    marks = tuple(
        MarkDifference(mark, len(ms), float(ms.mean()), ms.std(ddof=1) if len(ms) > 1 else np.nan)
        for mark, ms in zip(MARKS, known_ms, strict=True)
        if len(ms)
    )
    return Comparison(len(annotations.beat_s) - len(missed_s), missed_s, extra_s, marks)


def adopt_annotations(
    project: "Project",
    annotations: Annotations,
    *,
    global_from: str | None = None,
    span_s: tuple[float, float] | None = None,
    progress: Progress = no_progress,
) -> int:
    """Make the annotations the project's beats and marks, in one step; return its edits' number.

    The marks of the lead `global_from` become the global ones too. `span_s` keeps the step to
    the beats within it. Marks that the annotations lack stay as they are.
    """
    results = project.results
    if global_from is not None:
        annotations = _with_global_marks(annotations, global_from)
    low_s, high_s = span_s or (0.0, np.inf)
    missed_s, extra_s = (
        t[(t >= low_s) & (t <= high_s)] for t in _unmatched(results.beats.time_s, annotations)
    )
    kept = np.flatnonzero(~np.isin(results.beats.time_s, extra_s))
    added_s = _places_for(results, missed_s, results.beats.time_s[kept], progress)
    time_s = np.concatenate([results.beats.time_s[kept], added_s])
    order = np.argsort(time_s)
    time_s, former = time_s[order], np.concatenate([kept, np.full(len(added_s), -1)])[order]
    marks_s = {lead: marks_by_beat(time_s, annotations, lead) for lead in annotations.leads}
    for lead_s in marks_s.values():
        lead_s[(time_s < low_s) | (time_s > high_s)] = np.nan
    if (count := sum(np.isfinite(m).sum() for m in marks_s.values())) > MOST_ADOPTED_MARKS:
        raise EditError(
            f"These are {count:,} marks, and one step takes up to {MOST_ADOPTED_MARKS:,}: "
            "adopt them for a span of the recording."
        )
    edits: list[Edit] = [*map(DeleteBeat, extra_s.tolist()), *map(AddBeat, added_s)]
    for lead in reported(list(marks_s), "Adopting marks", progress):
        edits += _moves(results, lead, marks_s[lead], time_s, former)
    project.make_step(edits)
    return len(edits)


def _with_global_marks(annotations: Annotations, lead: str) -> Annotations:
    """With that lead's marks as the global ones."""
    if lead not in annotations.leads:
        raise EditError(f"{annotations.name} has no marks for {lead}.")
    marks_s = {key: times_s for key, times_s in annotations.marks_s.items() if key[0] != GLOBAL}
    for (own_lead, mark), times_s in annotations.marks_s.items():
        if own_lead == lead:
            marks_s[GLOBAL, mark] = times_s
    return replace(annotations, marks_s=marks_s)


def _nearest(sorted_s: np.ndarray, wanted_s: np.ndarray) -> np.ndarray:
    return np.searchsorted((sorted_s[1:] + sorted_s[:-1]) / 2, wanted_s)


def _unmatched(time_s: np.ndarray, annotations: Annotations) -> tuple[np.ndarray, np.ndarray]:
    """The times of annotated beats that the project lacks, and of its beats that are extra."""
    beat_s = annotations.beat_s
    if not len(time_s) or not len(beat_s):
        return beat_s, np.empty(0)
    partner = _nearest(time_s, beat_s)
    is_matched = np.abs(time_s[partner] - beat_s) <= MATCH_S
    is_extra = (time_s > beat_s[0]) & (time_s < beat_s[-1]) & (not annotations.marks_s)
    is_extra[partner[is_matched]] = False
    return beat_s[~is_matched], time_s[is_extra]


def _places_for(
    results: Results, missed_s: np.ndarray, kept_s: np.ndarray, progress: Progress
) -> list[float]:
    """Where detection would have put these beats, unless that is on top of another."""
    added_s = [-np.inf]
    for annotated_s in reported(missed_s.tolist(), "Adopting beats", progress):
        for place_s in (snap_to_qrs(results.level.clean, annotated_s), annotated_s):
            distance_s = np.abs(kept_s - place_s).min(initial=place_s - added_s[-1])
            if distance_s > MATCH_S and 0 <= place_s < results.recording.duration_s:
                added_s.append(float(place_s))
                break
    return added_s[1:]


def marks_by_beat(time_s: np.ndarray, annotations: Annotations, lead: str) -> np.ndarray:
    """Beat x mark. A P wave belongs to the beat after it, and a T wave to the one before."""
    marks_s = np.full((len(time_s), len(MARKS)), np.nan)
    for mark, name in enumerate(MARKS if len(time_s) else ()):
        own_s = annotations.marks_s.get((lead, name), np.empty(0))
        if mark < QRS_ON:
            beats, reach_s = np.searchsorted(time_s, own_s), _P_REACH_S
        elif mark <= QRS_END:
            beats, reach_s = _nearest(time_s, own_s), _QRS_REACH_S
        else:
            beats, reach_s = np.searchsorted(time_s, own_s) - 1, _T_REACH_S
        distance_s = np.abs(np.append(time_s, np.inf)[beats] - own_s)
        order = np.argsort(distance_s)[: np.count_nonzero(distance_s <= reach_s)]
        owners, closest = np.unique(beats[order], return_index=True)
        marks_s[owners, mark] = own_s[order][closest]
    marks_s[marks_s < np.fmax.accumulate(marks_s, axis=1)] = np.nan  # out of order
    return marks_s


def _moves(
    results: Results, lead: str, marks_s: np.ndarray, time_s: np.ndarray, former: np.ndarray
) -> Iterator[MoveMark]:
    """`former` has each beat's number before the step, or -1 if it is new."""
    column = results.column_of(lead)
    before_s = np.vstack([results.marks_s(lead), np.full(len(MARKS), np.nan)])[former]
    for beat in np.flatnonzero(np.isfinite(marks_s).any(axis=1)).tolist():
        by_hand, own_s = results.hand_marks.get(int(former[beat]), {}), marks_s[beat]
        for mark, (old_s, new_s) in enumerate(zip(before_s[beat], own_s, strict=True)):
            if (column, mark) not in by_hand:
                is_changed = not np.isnan(new_s)
            elif np.isnan(new_s):  # an earlier correction gives way to marks that cross it
                is_changed = (own_s[:mark] > old_s).any() or (own_s[mark:] < old_s).any()
            else:
                is_changed = new_s != old_s
            if is_changed:
                before, after = (None if np.isnan(t) else float(t) for t in (old_s, new_s))
                yield MoveMark(float(time_s[beat]), lead, MARKS[mark], before, after)
