"""LabChart's MATLAB export: one vector, cut into channels and blocks by datastart and dataend."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import RecordingError
from ...recording.leads import normalise_names
from ...recording.recording import DAY_S, Event
from ..channels import Channel
from ..labchart import Block, blocks_source
from ..source import MAX_CHANNELS, Source, require_at_most, time_of_day
from ..strips import Strip
from .variables import Array, Stretch, Variables, texts_of

_NEEDED = ("data", "datastart", "dataend", "samplerate")
_MOST_ENTRIES = 100_000  # channels times blocks, or five for each comment
_COMMENT_FIELDS = 5  # channel, block, tick, type, and the number of its text


def is_labchart(variables: Variables) -> bool:
    """Whether they are those of LabChart's export."""
    return all(isinstance(variables.get(name), Array) for name in _NEEDED)


def labchart_source(path: Path, variables: Variables, warnings: Sequence[str]) -> Source:
    """Every block at its time, with the comments as events."""
    data = variables["data"]
    assert isinstance(data, Array)
    n_entries = len(_numbers(path, variables, "datastart"))
    titles = texts_of(variables, "titles") or [f"Channel {n + 1}" for n in range(n_entries)]
    require_at_most(path, len(titles), MAX_CHANNELS, "channels")

    def by_block(name: str, default: float | None = None) -> np.ndarray:
        """Block x channel."""
        values = _numbers(path, variables, name)
        if not len(values) and default is not None:
            values = np.full(n_entries, default)
        if len(values) != n_entries or not n_entries or n_entries % len(titles):
            raise RecordingError(
                f"{path.name} is in LabChart's layout, but its {name} does not fit."
            )
        return values.reshape(-1, len(titles))

    firsts, lasts, rates_hz = by_block("datastart"), by_block("dataend"), by_block("samplerate")
    unit_numbers = by_block("unittextmap", -1)
    # A 16-bit export holds steps, whose values are (step + scaleoffset) * scaleunits.
    gains, offsets = by_block("scaleunits", 1), by_block("scaleoffset", 0)
    units = dict(enumerate(texts_of(variables, "unittext"), start=1))
    clocks_s = (DAY_S * _numbers(path, variables, "blocktimes")).tolist()
    blocks = []
    for block in range(len(firsts)):
        strips = {}
        for number, key in enumerate(normalise_names(titles)):
            at = block, number
            first, last = int(firsts[at]), int(min(lasts[at], data.length))
            if 1 <= first <= last and rates_hz[at] > 0:  # an empty channel has -1
                unit = units.get(int(unit_numbers[at]), "")
                strips[key] = Strip(
                    channel=Channel(titles[number], unit, unit_origin="the variable unittext"),
                    fs_hz=float(rates_hz[at]),
                    steps=Stretch(data, first - 1, last - first + 1),
                    gain=float(gains[at]),
                    offset=float(offsets[at] * gains[at]),
                )
        clock_s = clocks_s[block] if block < len(clocks_s) else None
        blocks.append(Block(clock_s, strips, _comments(path, variables, block)))
    source = blocks_source(path, blocks, warnings)
    return replace(source, start_time=time_of_day(0, 0, 0, clocks_s[0]) if clocks_s else None)


def _comments(path: Path, variables: Variables, block: int) -> list[Event]:
    table, texts = _numbers(path, variables, "com"), texts_of(variables, "comtext")
    ticks_per_s = _numbers(path, variables, "tickrate")[block : block + 1]
    if len(table) % _COMMENT_FIELDS or not ticks_per_s.any():
        return []
    _, blocks, ticks, _, numbers = table.reshape(_COMMENT_FIELDS, -1).tolist()
    return [
        Event(tick / float(ticks_per_s[0]), texts[int(number) - 1])
        for own_block, tick, number in zip(blocks, ticks, numbers, strict=True)
        if own_block == block + 1 and 1 <= number <= len(texts)
    ]


def _numbers(path: Path, variables: Variables, name: str) -> np.ndarray:
    if not isinstance(array := variables.get(name), Array):
        return np.empty(0)
    require_at_most(path, array.length * array.width, _MOST_ENTRIES, f"entries in {name}")
    return np.clip(np.nan_to_num(array.numbers()), -1e15, 1e15)
