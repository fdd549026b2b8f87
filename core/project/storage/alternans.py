"""The automatic alternans results in the project file."""

import json
from dataclasses import asdict, fields
from typing import Any

import h5py
import numpy as np

from ...methods.alternans.episodes import Episode
from ...methods.alternans.scan import Track
from ...methods.alternans.segments import Segments
from ...results.alternans.stage import FoundAlternans
from .datasets import write_columns, write_lines

FORMAT_1_SETTINGS: dict[str, Any] = {"detector": "llr"}
"""The settings that project files of format 1 do not name, as their results were made."""


def write_alternans(group: h5py.Group, found: FoundAlternans) -> None:
    write_columns(group, found.track)
    if found.segments is not None:
        write_columns(group.create_group("segments"), found.segments)
    write_lines(group, "episodes", [json.dumps(asdict(episode)) for episode in found.episodes])


def read_alternans(group: h5py.Group, format_version: int) -> FoundAlternans:
    episodes = tuple(Episode(**_with_tuples(json.loads(row))) for row in group["episodes"].asstr())
    statistic, segments = group["statistic"][()], None
    untested = np.full(len(statistic), np.nan, np.float32)
    evidence = untested if format_version == 1 else group["evidence"][()]
    if "segments" in group:
        segments = Segments(*(group["segments"][field.name][()] for field in fields(Segments)))
    return FoundAlternans(Track(statistic, group["rms_uv"][()], evidence), segments, episodes)


def _with_tuples(row: dict[str, Any]) -> dict[str, Any]:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in row.items()}
