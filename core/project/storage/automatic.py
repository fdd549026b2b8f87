"""The automatic results in the project file. Each stage's own file says how it is stored."""

import json

import h5py
import numpy as np

from ...beats.beats import Beats
from ...conditioning.quality import QUALITIES
from ...delineation.delineate import Delineation
from ...recording.recording import Recording
from ...results.automatic import Automatic
from ...results.remeasured import Neighbourhood, Remeasured, marks_of_beat, per_beat_arrays
from ...results.settings import Settings
from .alternans import read_alternans, write_alternans
from .beats import read_beats, write_beats
from .datasets import write_array
from .marks import dataset_name, has_marks, read_marks, write_marks


def write_automatic(group: h5py.Group, automatic: Automatic, recording: Recording) -> None:
    write_beats(group.create_group("beats"), automatic.beats)
    if automatic.quality is not None:
        write_array(group, "quality", automatic.quality).attrs["states"] = json.dumps(QUALITIES)
    if automatic.marks is not None:
        write_marks(group, automatic.marks, recording.marked_leads)
    if automatic.alternans is not None:
        write_alternans(group.create_group("alternans"), automatic.alternans)


def read_automatic(group: h5py.Group, settings: Settings, format_version: int) -> Automatic:
    marks = read_marks(group) if has_marks(group) else None
    quality = group["quality"][()] if "quality" in group else None
    beats = read_beats(group["beats"])
    alternans = read_alternans(group["alternans"], format_version) if "alternans" in group else None
    return Automatic(settings, beats, quality, marks, alternans)


def write_remeasured(group: h5py.Group, remeasured: dict[Neighbourhood, Remeasured]) -> None:
    beats = Beats.unexamined(np.zeros(len(remeasured)))
    for row, entry in enumerate(remeasured.values()):
        beats.put(row, entry.beat)
    write_beats(group.create_group("beats"), beats)
    keys = np.array(list(remeasured)).reshape(-1, 4)
    write_array(group, "neighbourhood_s", keys[:, :3])
    write_array(group, "deleted_nearby", keys[:, 3])
    for field in per_beat_arrays(Delineation.empty(0, 0)):
        rows = [getattr(entry.marks, field)[0] for entry in remeasured.values()]
        write_array(group, dataset_name(field), np.array(rows))


def read_remeasured(group: h5py.Group) -> dict[Neighbourhood, Remeasured]:
    beats, marks = read_beats(group["beats"]), read_marks(group)
    deleted_nearby = group.get("deleted_nearby", np.zeros(len(beats)))[()]
    keys = np.column_stack([group["neighbourhood_s"][()], deleted_nearby])
    return {
        tuple(key): Remeasured(beats[row : row + 1], marks_of_beat(marks, row))
        for row, key in enumerate(keys.tolist())
    }
