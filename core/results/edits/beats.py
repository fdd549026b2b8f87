"""The beats as the user has left them: automatic ones, less those deleted, plus those added."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...beats import classes
from ...beats.beats import UNCLASSIFIED, Beats
from ...conditioning.clean import CleanSignal
from ...delineation import delineate
from ...kernels import between, nearest
from ..automatic import Automatic
from .log import AddBeat, ClassifyBeats, DeleteBeat

SAME_BEAT_S = 0.1
"""An edit finds its beat within this distance, whichever analysis found the beat."""

Neighbourhood = tuple[float, float, float]
"""The times of a beat's predecessor, itself and its successor; infinite where there is none."""


@dataclass(frozen=True, eq=False)
class Remeasured:
    """Automatic results for one beat that was added, or whose neighbour was added or deleted."""

    beat: Beats
    offsets_s: np.ndarray
    confidence: float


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


def find_beat(time_s: np.ndarray, wanted_s: float, within_s: float = SAME_BEAT_S) -> int | None:
    if not len(time_s):
        return None
    beat = nearest(time_s, wanted_s)
    return beat if abs(time_s[beat] - wanted_s) <= within_s else None


def find_beats(time_s: np.ndarray, wanted_s: np.ndarray) -> np.ndarray:
    """As `find_beat` for many times at once; -1 where there is none."""
    if not len(time_s):
        return np.full(len(wanted_s), -1)
    right = np.searchsorted(time_s, wanted_s).clip(max=len(time_s) - 1)
    left = np.maximum(right - 1, 0)
    beats = np.where(wanted_s - time_s[left] <= time_s[right] - wanted_s, left, right)
    return np.where(np.abs(time_s[beats] - wanted_s) <= SAME_BEAT_S, beats, -1)


def apply_classes(
    edited: EditedBeats, edits: Sequence[ClassifyBeats]
) -> tuple[EditedBeats, np.ndarray]:
    """Also gives, per beat, whether its class was changed."""
    beats = edited.beats
    label = beats.label.copy()
    for edit in edits:
        rows = find_beats(beats.time_s, np.array(edit.beats_s))
        label[rows[rows >= 0]] = edit.after
    changed = label != beats.label
    if changed.any():
        beats = replace(beats, label=label, paced=beats.paced & (label == UNCLASSIFIED))
        changed_s = np.union1d(edited.changed_s, beats.time_s[changed])
        edited = replace(edited, beats=beats, changed_s=changed_s)
    return edited, changed


def apply_beat_edits(
    clean: CleanSignal,
    automatic: Automatic,
    edits: Sequence[AddBeat | DeleteBeat],
    cache: dict[Neighbourhood, Remeasured],
) -> EditedBeats:
    automatic_s = automatic.beats.time_s
    kept, added_s, unmatched = np.ones(len(automatic_s), bool), list[float](), 0
    for edit in edits:
        added = next((t for t in added_s if abs(t - edit.time_s) <= SAME_BEAT_S), None)
        row = find_beat(automatic_s, edit.time_s)
        if isinstance(edit, AddBeat):
            if added is None and (row is None or not kept[row]):
                added_s.append(edit.time_s)
        elif added is not None:
            added_s.remove(added)
        elif row is not None:
            kept[row] = False
        else:
            unmatched += 1

    time_s = np.concatenate([automatic_s[kept], added_s])
    order = np.argsort(time_s, kind="stable")
    source = np.concatenate([np.flatnonzero(kept), np.full(len(added_s), -1)])[order]
    time_s = time_s[order]
    # A beat keeps its automatic results only while both of its neighbours are the same.
    padded = np.concatenate([[-1], np.where(source < 0, -9, source), [len(automatic_s)]])
    steps = np.diff(padded)
    disturbed = np.flatnonzero((steps[:-1] != 1) | (steps[1:] != 1)).tolist()

    beats = automatic.beats[source] if len(automatic_s) else Beats.unexamined(time_s.copy())
    padded_s = np.concatenate([[-np.inf], time_s, [np.inf]])
    remeasured = {}
    for beat in disturbed:
        before_s, own_s, after_s = padded_s[beat : beat + 3].tolist()
        key = (before_s, own_s, after_s)
        if key not in cache:
            cache[key] = _remeasure(clean, automatic, key)
        remeasured[beat] = cache[key]
        beats.put(beat, cache[key].beat)
    changed_s = np.sort(np.concatenate([automatic_s[~kept], time_s[disturbed]]))
    return EditedBeats(beats, source, remeasured, changed_s, unmatched)


def _remeasure(clean: CleanSignal, automatic: Automatic, times_s: Neighbourhood) -> Remeasured:
    """Only these three beats differ from the automatic ones, so edit order cannot matter."""
    before_s, own_s, after_s = times_s
    automatic_s = automatic.beats.time_s
    others_s = automatic_s[(automatic_s < before_s) | (automatic_s > after_s)]
    context_s = np.sort(np.concatenate([others_s, times_s]))
    context_s = context_s[between(context_s, own_s - classes.CONTEXT_S, own_s + classes.CONTEXT_S)]
    beats = classes.describe_beats(clean, context_s)
    beats = beats[between(context_s, own_s - delineate.CONTEXT_S, own_s + delineate.CONTEXT_S)]
    own = nearest(beats.time_s, own_s)
    if automatic.marks is None:
        marks = delineate.Delineation.empty(len(beats), len(clean.recording.marked_leads))
    else:
        settings = automatic.settings.delineation
        marks = delineate.delineate(clean, beats, settings, lead=automatic.marks.lead)
    return Remeasured(beats[own : own + 1], marks.offsets_s[own].copy(), marks.confidence[own])
