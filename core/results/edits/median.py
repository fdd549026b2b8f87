"""Marks set on the record's median beat."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ...beats.beats import Beats
from ...conditioning.clean import WORKING_HZ
from ...delineation.marks import MARK_TITLES, MARKS, QRS_ON, T_END
from ...delineation.propagation import Correction
from ...errors import EditError
from ...progress import Progress, no_progress
from ..reading.settings import ALL, READ
from .base import Edit, MarkEdit
from .marks import FURTHEST_MARK_S, mark_index, mark_title
from .propagation import (
    PropagateMark,
    ResetCarried,
    as_stored,
    match_corrections,
    within_neighbours,
)
from .review import accept_edit
from .targets import find_beats

if TYPE_CHECKING:
    from ..results import Results


def aligned_s(beats: Beats) -> np.ndarray:
    """Per beat, the time at which it lines up with the beats like it."""
    return beats.time_s + beats.shift / WORKING_HZ


def _milliseconds(offset_s: float | None) -> str:
    return "absent" if offset_s is None else f"{1000 * offset_s:+.1f} ms"


@dataclass(frozen=True)
class SetMedianMark(MarkEdit):
    """Set a mark of the median beat, in seconds from it. None stands for an absent mark.

    `beats_s` says where its beats lined up, since a new analysis may line them up elsewhere.
    """

    kind: ClassVar[str] = "set_median_mark"
    lead: str
    mark: str
    before_s: float | None
    after_s: float | None
    beats_s: tuple[float, ...]

    def describe(self) -> str:
        title = f"{mark_title(self.mark, self.lead)} of the median beat"
        if self.after_s is None:
            return f"Remove {title}"
        if self.before_s is None:
            return f"Place {title}"
        return f"Move {title} by {1000 * (self.after_s - self.before_s):+.1f} ms"

    def before_and_after(self) -> tuple[str, str]:
        return _milliseconds(self.before_s), _milliseconds(self.after_s)

    def describe_step(self, step: Sequence[Edit]) -> str:
        return "; ".join(edit.describe() for edit in step if isinstance(edit, SetMedianMark))


# Checks


def median_mark_edits(
    results: "Results",
    name: str,
    offset_s: float | None,
    lead: str | None = None,
    progress: Progress = no_progress,
) -> list[Edit]:
    """One step: set a mark of the median beat, and carry it to the beats like it.

    `offset_s` is in seconds from the median beat; None removes the mark. `lead` is the reading
    protocol's by default. Where only beats that were read count, and the reader has set none
    singly, the median beat's are accepted.
    """
    reading, median = results.reading, results.median_beat
    mark, lead = mark_index(name), lead or reading.lead
    before_s = float(median.marks_s(lead)[mark])
    if not len(median.beats):
        raise EditError("There is no median beat: the recording has no beat that is not excluded.")
    if offset_s is not None:
        _check_order(mark, offset_s, median.by_hand(lead))
    beats_s = aligned_s(results.beats)[median.beats]
    edit = SetMedianMark(
        time_s=float(results.beats.time_s[median.beats[0]]),
        lead=lead,
        mark=name,
        before_s=None if math.isnan(before_s) else before_s,
        after_s=None if offset_s is None else float(offset_s),
        beats_s=tuple(beats_s.tolist()),
    )
    edits: list[Edit] = [edit, _carried_to_beats(results, edit, progress)]
    if reading.protocol == READ and lead == reading.lead and not results.set_by_hand(lead).any():
        edits += accept_median_beat_edits(results.with_edits(edits))
    return edits


def accept_median_beat_edits(results: "Results") -> list[Edit]:
    return [accept_edit(results, beat) for beat in results.median_beat.beats.tolist()]


def _check_order(mark: int, offset_s: float, by_hand: dict[int, float]) -> None:
    if not abs(offset_s) <= FURTHEST_MARK_S:
        raise EditError(
            f"{MARK_TITLES[mark]} must lie within {FURTHEST_MARK_S:g} s of the median beat, "
            f"not at {offset_s:.3f} s."
        )
    for other, other_s in by_hand.items():
        if (other - mark) * (other_s - offset_s) < 0:
            first, second = sorted((mark, other))
            raise EditError(
                f"In the median beat, {MARK_TITLES[first]} cannot come after {MARK_TITLES[second]}."
            )


def _carried_to_beats(results: "Results", edit: SetMedianMark, progress: Progress) -> PropagateMark:
    """Matching the waveform keeps what differs from beat to beat."""
    beats, members, mark = results.beats, results.median_beat.beats, MARKS.index(edit.mark)
    offset_s = math.nan if edit.after_s is None else edit.after_s
    new_s = aligned_s(beats) + offset_s
    source = _most_typical(beats, members)
    correction = Correction(source, new_s[source] - beats.time_s[source])
    found = match_corrections(results, edit.lead, mark, [correction], progress=progress)
    new_s[found.beats] = beats.time_s[found.beats] + found.offsets_s
    reached, moved_ms = np.union1d(members, found.beats), None
    if edit.before_s is not None and edit.after_s is not None:
        moved_ms = round(1000 * (edit.after_s - edit.before_s), 1)

    def carrying(marks_s: np.ndarray) -> PropagateMark:
        kept = reached[within_neighbours(results, reached, marks_s[reached])]
        return PropagateMark(
            time_s=edit.time_s,
            lead=edit.lead,
            mark=edit.mark,
            beats_s=as_stored(beats.time_s[kept]),
            after_s=as_stored(marks_s[kept]),
            median_moved_ms=moved_ms,
        )

    trial = results.with_edits([edit, carrying(new_s)])
    return carrying(new_s + _shortfall_s(trial, edit.lead, mark))


def _most_typical(beats: Beats, members: np.ndarray) -> int:
    """The first and last beats may be cut off by the recording's ends."""
    inner = members[1:-1] if len(members) > 2 else members
    return int(inner[beats.likeness[inner].argmax()])


def _shortfall_s(results: "Results", lead: str, mark: int) -> float:
    """What to add to every beat's mark, so that their typical interval is the median beat's.

    In a long recording only the median beat's own beats are compared: the others have other rates.
    """
    median, reading = results.median_beat, results.reading
    compared = median.beats
    if reading.protocol == ALL and 0 < reading.beats.sum() <= 2 * len(median.beats):
        compared = np.flatnonzero(reading.beats)
    compared = compared[~results.set_by_hand(lead, [mark])[compared]]
    other = T_END if mark == QRS_ON else QRS_ON
    wanted_s, marks_s = median.marks_s(lead), results.marks_s(lead)[compared]
    errors_s = wanted_s[mark] - wanted_s[other] - (marks_s[:, mark] - marks_s[:, other])
    if not np.isfinite(errors_s).any():
        return 0.0
    return float(np.nanmean(errors_s) if reading.protocol == READ else np.nanmedian(errors_s))


# Replay


def median_marks_by_hand(edits: Sequence[Edit], beats: Beats) -> dict[str, dict[int, float]]:
    """By lead and mark, in seconds from the median beat; NaN for a mark that was removed.

    A correction that is carried from a single beat afterwards has the last word.
    """
    last: dict[tuple[str, str], SetMedianMark] = {}
    previous = None
    for edit in edits:
        if isinstance(edit, SetMedianMark):
            last[edit.lead, edit.mark] = edit
        elif isinstance(edit, PropagateMark | ResetCarried):
            key = edit.lead, edit.mark
            is_its_own_carrying = isinstance(edit, PropagateMark) and last.get(key) is previous
            if not is_its_own_carrying:
                last.pop(key, None)
        previous = edit
    by_hand: dict[str, dict[int, float]] = {}
    for (lead, name), edit in last.items():
        offset_s = math.nan if edit.after_s is None else edit.after_s + _realigned_s(edit, beats)
        by_hand.setdefault(lead, {})[MARKS.index(name)] = offset_s
    return by_hand


def _realigned_s(edit: SetMedianMark, beats: Beats) -> float:
    """How much earlier the beats line up than when the mark was set."""
    then_s = np.array(edit.beats_s)
    rows = find_beats(beats.time_s, then_s)
    earlier_s = then_s[rows >= 0] - aligned_s(beats)[rows[rows >= 0]]
    return float(np.median(earlier_s)) if len(earlier_s) else 0.0
