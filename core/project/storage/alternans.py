"""The alternans results in the project file: the automatic ones, and what edits made of them."""

import json
from collections.abc import Iterable
from dataclasses import asdict, fields, replace
from typing import Any, TypeVar

import h5py
import numpy as np

from ...methods.alternans.episodes import Dropped, Episode
from ...methods.alternans.indices.segments import Segments
from ...methods.alternans.track import Track
from ...results.alternans.stage import FoundAlternans, Shown
from ...results.automatic import Automatic
from .datasets import write_array, write_columns, write_lines

Table = TypeVar("Table", Track, Segments)

FORMAT_1_SETTINGS: dict[str, Any] = {"detector": "llr"}
"""The settings that project files of format 1 do not name, as their results were made."""
_SHOWN = "alternans_as_shown"


def write_alternans(group: h5py.Group, found: FoundAlternans) -> None:
    group.attrs["rules"] = found.rules
    write_columns(group, found.track)
    write_array(group, "late_end_s", found.late_end_s)
    write_array(group, "measured_anew_s", np.array(found.measured_anew_s))
    if found.segments is not None:
        write_columns(group.create_group("segments"), found.segments)
    _write_rows(group, "episodes", map(asdict, found.episodes))
    if found.dropped is not None:
        _write_rows(group, "dropped", map(asdict, found.dropped))


def read_alternans(group: h5py.Group, format_version: int) -> FoundAlternans:
    """What an earlier format lacks is NaN or None."""
    track = _read_columns(group, Track.untested(*group["statistic"].shape))
    segments = dropped = None
    if "segments" in group:
        segments = _read_columns(group["segments"], Segments.blank(group["segments/time_s"][()]))
    if "dropped" in group:
        dropped = tuple(Dropped(**row) for row in _read_rows(group, "dropped"))
    no_late_ends = np.full(len(track.evidence), np.nan, np.float32)
    return FoundAlternans(
        track=track,
        segments=segments,
        episodes=tuple(map(_episode, _read_rows(group, "episodes"))),
        dropped=dropped,
        late_end_s=group.get("late_end_s", no_late_ends)[()],
        rules=int(group.attrs.get("rules", 1 if segments is None else format_version)),
        measured_anew_s=tuple(group.get("measured_anew_s", np.empty(0))[()].tolist()),
    )


def write_shown(file: h5py.Group, automatic: Automatic, shown: Shown | None) -> None:
    """Only what differs from the automatic results. Without `shown`, what was read is kept."""
    if (found := automatic.alternans) is None or (shown := shown or found.as_saved) is None:
        return
    group = file.create_group(_SHOWN)
    group.attrs["beats_digest"] = shown.beats_digest
    if shown.found.track is not found.track:
        write_alternans(group, shown.found)
    rows = ({"span_s": span, "episode": e and asdict(e)} for span, e in shown.by_hand.items())
    _write_rows(group, "by_hand", rows)


def with_shown(file: h5py.Group, automatic: Automatic) -> Automatic:
    """`automatic`, knowing what the edits had made of its alternans when the file was saved."""
    if _SHOWN not in file or (found := automatic.alternans) is None:
        return automatic
    group = file[_SHOWN]
    by_hand = {
        tuple(row["span_s"]): row["episode"] and _episode(row["episode"])
        for row in _read_rows(group, "by_hand")
    }
    edited = read_alternans(group, found.rules) if "episodes" in group else found
    shown = Shown(str(group.attrs["beats_digest"]), edited, by_hand)
    return replace(automatic, alternans=replace(found, as_saved=shown))


def _read_columns(group: h5py.Group, blank: Table) -> Table:
    names = [field.name for field in fields(blank) if field.name in group]
    return replace(blank, **{name: group[name][()] for name in names})


def _write_rows(group: h5py.Group, name: str, rows: Iterable[dict[str, Any]]) -> None:
    write_lines(group, name, [json.dumps(row) for row in rows])


def _read_rows(group: h5py.Group, name: str) -> list[dict[str, Any]]:
    return [json.loads(line) for line in group[name].asstr()]


def _episode(row: dict[str, Any]) -> Episode:
    values: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in row.items()}
    return Episode(**values)
