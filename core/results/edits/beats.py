"""Beats that were added, deleted or given another class."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ...beats.beats import KIND_NAMES, Beats
from ...beats.detection import snap_to_qrs
from ...conditioning.clean import CleanSignal
from ...errors import EditError
from ..automatic import Automatic
from ..remeasured import Neighbourhood, Remeasured, neighbourhoods, remeasure
from .base import Edit, LevelEdit
from .targets import (
    CLOSEST_BEATS_S,
    SAME_BEAT_S,
    check_index,
    check_time,
    chosen_beats,
    find_beat,
    find_beats,
)

if TYPE_CHECKING:
    from ..results import Results


@dataclass(frozen=True)
class AddBeat(LevelEdit):
    kind: ClassVar[str] = "add_beat"

    def describe(self) -> str:
        return "Add beat"

    def before_and_after(self) -> tuple[str, str]:
        return "no beat", "beat"


@dataclass(frozen=True)
class DeleteBeat(LevelEdit):
    kind: ClassVar[str] = "delete_beat"

    def describe(self) -> str:
        return "Delete beat"

    def before_and_after(self) -> tuple[str, str]:
        return "beat", "no beat"

    def describe_step(self, step: Sequence[Edit]) -> str:
        if self.is_all_of(step):
            return f"Delete {len(step):,} beats"
        return super().describe_step(step)

    @cached_property
    def deleted_s(self) -> np.ndarray:
        return np.array([self.time_s])

    def deletes(self, time_s: float) -> bool:
        return find_beat(self.deleted_s, time_s) is not None


@dataclass(frozen=True)
class DeleteBeats(DeleteBeat):
    """Delete in bulk. The neighbours are measured again as if none of these had been found."""

    kind: ClassVar[str] = "delete_beats"
    beats_s: tuple[float, ...]

    def describe(self) -> str:
        return f"Delete {len(self.beats_s):,} beats"

    def before_and_after(self) -> tuple[str, str]:
        return f"{len(self.beats_s)} beats", "no beats"

    def named_beats_s(self) -> tuple[float, ...]:
        return ()  # the replay counts those that it misses

    @cached_property
    def deleted_s(self) -> np.ndarray:
        return np.array(self.beats_s)


@dataclass(frozen=True)
class ClassifyBeats(LevelEdit):
    """Give the beats at `beats_s` the class `after`. `before` has a letter for each."""

    kind: ClassVar[str] = "classify_beats"
    beats_s: tuple[float, ...]
    before: str
    after: str

    def describe(self) -> str:
        count = len(self.beats_s)
        return f"Classify {'beat' if count == 1 else f'{count:,} beats'} as {self.after}"

    def before_and_after(self) -> tuple[str, str]:
        return "/".join(sorted(set(self.before))), self.after


# Checks


def add_beat_edit(results: "Results", time_s: float) -> AddBeat:
    duration_s = results.recording.duration_s
    check_time(time_s, duration_s)
    pace = results.settings.heart.in_force.pace
    snapped_s = min(max(snap_to_qrs(results.level.clean, time_s, pace), 0.0), duration_s)
    if (existing := find_beat(results.beats.time_s, snapped_s, CLOSEST_BEATS_S / pace)) is not None:
        raise EditError(f"There is already a beat at {results.beats.time_s[existing]:.3f} s.")
    return AddBeat(float(snapped_s))


def delete_beat_edit(results: "Results", beat: int) -> DeleteBeat:
    check_index("beat", beat, len(results.beats))
    return DeleteBeat(float(results.beats.time_s[beat]))


def delete_beats_edit(results: "Results", beats: Iterable[int]) -> DeleteBeat:
    beats_s = results.beats.time_s[chosen_beats(beats, len(results.beats))].round(5).tolist()
    if not beats_s:
        raise EditError("There is no beat to delete.")
    return DeleteBeats(beats_s[0], tuple(beats_s)) if len(beats_s) > 1 else DeleteBeat(beats_s[0])


def classify_edit(results: "Results", beats: Iterable[int], label: str) -> ClassifyBeats:
    if label not in KIND_NAMES:
        raise EditError(f"{label!r} is no class; there are {', '.join(KIND_NAMES)}.")
    kind = results.beats.kind
    chosen = chosen_beats(beats, len(results.beats)) & (kind != label)
    if not chosen.any():
        raise EditError(f"There is nothing to change: the class is {label} already.")
    beats_s = tuple(results.beats.time_s[chosen].round(5).tolist())
    return ClassifyBeats(beats_s[0], beats_s, "".join(kind[chosen].tolist()), label)


# Replay


@dataclass(frozen=True, eq=False)
class EditedBeats:
    beats: Beats
    source: np.ndarray
    """Each beat's row in the automatic results; -1 if the user added it."""
    remeasured: dict[int, Remeasured]
    changed_s: np.ndarray
    """The times of all beats that are new, gone, measured again or of another class."""
    unmatched: int
    """Deletions that found no beat."""


def apply_beat_edits(
    clean: CleanSignal,
    automatic: Automatic,
    edits: Sequence[Edit],
    cache: dict[Neighbourhood, Remeasured],
) -> EditedBeats:
    automatic_s = automatic.beats.time_s
    if not any(isinstance(edit, AddBeat | DeleteBeat) for edit in edits):
        return EditedBeats(automatic.beats, np.arange(len(automatic_s)), {}, np.empty(0), 0)
    kept, deleted_in_bulk, added_s, unmatched = _kept_and_added(automatic_s, edits)
    time_s = np.concatenate([automatic_s[kept], added_s])
    order = np.argsort(time_s, kind="stable")
    source = np.concatenate([np.flatnonzero(kept), np.full(len(added_s), -1)])[order]
    time_s = time_s[order]
    # A beat keeps its automatic results only while both of its neighbours are the same.
    padded = np.concatenate([[-1], np.where(source < 0, -9, source), [len(automatic_s)]])
    steps = np.diff(padded)
    disturbed = np.flatnonzero((steps[:-1] != 1) | (steps[1:] != 1))

    beats = automatic.beats[source] if len(automatic_s) else Beats.unexamined(time_s.copy())
    keys = neighbourhoods(time_s, disturbed, automatic_s, deleted_in_bulk)
    if missing := [key for key in keys if key not in cache]:
        cache |= remeasure(clean, automatic, automatic_s[~deleted_in_bulk], missing)
    remeasured = {beat: cache[key] for beat, key in zip(disturbed.tolist(), keys, strict=True)}
    for beat, again in remeasured.items():
        beats.put(beat, again.beat)
    changed_s = np.sort(np.concatenate([automatic_s[~kept], time_s[disturbed]]))
    return EditedBeats(beats, source, remeasured, changed_s, unmatched)


def _kept_and_added(
    automatic_s: np.ndarray, edits: Sequence[Edit]
) -> tuple[np.ndarray, np.ndarray, list[float], int]:
    """Per automatic beat, whether it is kept and whether it was deleted in bulk; then the times of
    the added beats, and how many deletions found no beat.
    """
    kept, deleted_in_bulk = np.ones(len(automatic_s), bool), np.zeros(len(automatic_s), bool)
    added_s, unmatched = list[float](), 0
    for edit in edits:
        if isinstance(edit, AddBeat):
            row = find_beat(automatic_s, edit.time_s)
            is_new = all(abs(time_s - edit.time_s) > SAME_BEAT_S for time_s in added_s)
            if is_new and (row is None or not kept[row]):
                added_s.append(edit.time_s)
        elif isinstance(edit, DeleteBeat):
            added_s.sort()
            of_added = find_beats(np.array(added_s), edit.deleted_s)
            added_s = np.delete(added_s, of_added[of_added >= 0]).tolist()
            rows = find_beats(automatic_s, edit.deleted_s[of_added < 0])
            kept[rows[rows >= 0]] = False
            deleted_in_bulk[rows[rows >= 0]] |= isinstance(edit, DeleteBeats)
            unmatched += int((rows < 0).sum())
    return kept, deleted_in_bulk, added_s, unmatched


def apply_classes(edited: EditedBeats, edits: Sequence[Edit]) -> tuple[EditedBeats, np.ndarray]:
    """Also gives, per beat, whether its class was changed."""
    beats = edited.beats
    kind = beats.kind
    for edit in edits:
        if isinstance(edit, ClassifyBeats):
            rows = find_beats(beats.time_s, np.array(edit.beats_s))
            kind[rows[rows >= 0]] = edit.after
    changed = kind != beats.kind
    if changed.any():
        beats = beats.of_kind(kind)
        changed_s = np.union1d(edited.changed_s, beats.time_s[changed])
        edited = replace(edited, beats=beats, changed_s=changed_s)
    return edited, changed
