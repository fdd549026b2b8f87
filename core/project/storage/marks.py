"""The automatic marks in the project file: a dataset for each array of `Delineation`."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import h5py
import numpy as np

from ...delineation.delineate import Delineation
from ...delineation.marks import MARKS
from ...recording.leads import GLOBAL
from ...results.remeasured import per_beat_arrays
from .datasets import write_array

_OFFSETS = "mark_offsets_s"


def dataset_name(field: str) -> str:
    return _OFFSETS if field == "offsets_s" else field


def has_marks(group: h5py.Group) -> bool:
    return _OFFSETS in group


def write_marks(group: h5py.Group, marks: Delineation, leads: Sequence[str]) -> None:
    group.attrs["single_lead"] = marks.lead
    for field, values in per_beat_arrays(marks).items():
        write_array(group, dataset_name(field), values)
    group[_OFFSETS].attrs.update(leads=json.dumps([GLOBAL, *leads]), marks=json.dumps(MARKS))


def read_marks(group: h5py.Group) -> Delineation:
    """An array that the file lacks is NaN; if it holds no floats, as `Delineation.empty` has it."""
    shape = group[_OFFSETS].shape
    n_leads = shape[1] - 1 if shape[0] else 0
    marks = Delineation.empty(shape[0], n_leads, str(group.attrs.get("single_lead", "")))
    arrays: dict[str, Any] = {}
    for field, blank in per_beat_arrays(marks).items():
        if dataset_name(field) in group:
            arrays[field] = group[dataset_name(field)][()].astype(blank.dtype, copy=False)
        elif blank.dtype.kind == "f":
            arrays[field] = np.full_like(blank, np.nan)
    return replace(marks, **arrays)
