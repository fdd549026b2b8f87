"""The automatic beats in the project file: a dataset for each field of `Beats`."""

import h5py
import numpy as np

from ...beats.beats import Beats
from .datasets import write_columns


def write_beats(group: h5py.Group, beats: Beats) -> None:
    write_columns(group, beats)


def read_beats(group: h5py.Group) -> Beats:
    """A field that the file lacks is as `Beats.unexamined` gives it.

    In format 1, which has no shape groups, the class stands in for them.
    """
    beats = Beats.unexamined(group["time_s"][()])
    for name in group:
        column = getattr(beats, name)
        column[:] = group[name][()].astype(column.dtype)
    if "group" not in group:
        beats.group[:] = np.where(beats.has_dominant_shape, 0, np.where(beats.is_ectopic, 1, -1))
        beats.likeness[:] = beats.group >= 0
    return beats
