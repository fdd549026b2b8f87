"""Automatic results for one beat that was added, or whose neighbour was added or deleted."""

from dataclasses import dataclass, fields, replace

import numpy as np

from ..beats import classes
from ..beats.beats import Beats
from ..conditioning.clean import CleanSignal
from ..delineation import delineate
from ..delineation.delineate import Delineation
from ..kernels import between, nearest
from .automatic import Automatic

Neighbourhood = tuple[float, float, float]
"""The times of a beat's predecessor, itself and its successor; infinite where there is none."""


@dataclass(frozen=True, eq=False)
class Remeasured:
    """Both have one row."""

    beat: Beats
    marks: Delineation


def per_beat_arrays(marks: Delineation) -> dict[str, np.ndarray]:
    """By field name. Each has a row per beat."""
    values = {field.name: getattr(marks, field.name) for field in fields(marks)}
    return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}


def marks_of_beat(marks: Delineation, beat: int) -> Delineation:
    rows: dict = {name: values[[beat]] for name, values in per_beat_arrays(marks).items()}
    return replace(marks, **rows)


def remeasure(clean: CleanSignal, automatic: Automatic, times_s: Neighbourhood) -> Remeasured:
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
        marks = Delineation.empty(len(beats), len(clean.recording.marked_leads))
    else:
        settings = automatic.settings.delineation
        marks = delineate.delineate(clean, beats, settings, lead=automatic.marks.lead)
    return Remeasured(beats[own : own + 1], marks_of_beat(marks, own))
