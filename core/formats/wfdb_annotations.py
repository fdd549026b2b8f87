"""WFDB annotation files, in the MIT format: beats, and wave marks written as ( p ) ( N ) ( t )."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import RecordingError
from ..recording.leads import GLOBAL, normalise_names, standard_name
from .annotations import MAX_ANNOTATION_BYTES, Annotations, gather_annotations
from .source import require_size
from .wfdb_header import read_header

# The codes of annot(5) and ecgcodes.h.
_BEATS = {
    **dict(enumerate("NLRaVFJASEj/Q", start=1)),
    **{25: "B", 30: "?", 34: "e", 35: "n", 38: "f", 41: "r"},
}
_WAVES = {24: "p", 27: "t"} | dict.fromkeys(_BEATS, "qrs")
_ONSET, _END, _LAST_CODE = 39, 40, 49
_SKIP, _NUM, _CHANNEL, _TEXT = 59, 60, 62, 63
_VALUES = 1024  # a word has 6 bits of code and 10 of value
_WAVE_BY_NUM = ("p", "qrs", "t")  # of a bracket, as ecgpuwave and the QT Database have it
_RESOLUTION = re.compile(rb"## time resolution: (\d{1,9}(?:\.\d+)?)")


class _Entry(NamedTuple):
    tick: int
    code: int
    channel: int
    num: int


_NO_ENTRY = _Entry(0, 0, 0, 0)


def read_wfdb_annotations(path: Path, fs_hz: float) -> Annotations:
    """`fs_hz` serves if neither the file nor a header beside it says what its times count."""
    require_size(path, MAX_ANNOTATION_BYTES)
    entries, tick_hz = _decode(path)
    signals: Sequence[str] = ()
    if (header_path := path.with_suffix(".hea")).is_file():
        header = read_header(header_path)
        tick_hz = tick_hz or header.frame_rate_hz or 0.0
        signals = normalise_names([signal.name for signal in header.signals])
    tick_hz = tick_hz or fs_hz
    beats = [(e.tick / tick_hz, _BEATS[e.code]) for e in entries if e.code in _BEATS]
    marks = []
    if any(entry.code in (_ONSET, _END) or _WAVES.get(entry.code) == "t" for entry in entries):
        waves = [entry for entry in entries if entry.code in _WAVES]
        channels = sorted({entry.channel for entry in waves})
        # LUDB has a file for each lead, named 1.ii or 1.atr_ii.
        lead = standard_name(path.suffix[1:].rpartition("_")[2]) or GLOBAL
        by_lead = {lead: entries}
        if len(channels) > 1 and channels[-1] < len(signals):
            by_lead = {signals[c]: [e for e in entries if e.channel == c] for c in channels}
        for lead, own in by_lead.items():
            marks += [(lead, mark, tick / tick_hz) for mark, tick in _wave_marks(own)]
    return gather_annotations(path.name, beats, marks)


def _wave_marks(entries: list[_Entry]) -> list[tuple[str, int]]:
    """Each mark's name and tick. A T wave with two peaks gets the first."""
    peaks = [
        (f"{wave}_peak", entry.tick)
        for before, entry in zip([_NO_ENTRY, *entries], entries, strict=False)
        if (wave := _WAVES.get(entry.code)) and not (wave == "t" and before.code == entry.code)
    ]
    brackets = _brackets_by_neighbour(entries)
    if _brackets_name_their_waves(brackets):
        brackets = [
            (_WAVE_BY_NUM[entry.num], entry)
            for entry in entries
            if entry.code in (_ONSET, _END) and entry.num < len(_WAVE_BY_NUM)
        ]
    ends = {_ONSET: "on", _END: "end"}
    return peaks + [(f"{wave}_{ends[entry.code]}", entry.tick) for wave, entry in brackets]


def _brackets_by_neighbour(entries: list[_Entry]) -> list[tuple[str, _Entry]]:
    """A bracket belongs to the peak that it touches, as long as the waves do not overlap."""
    brackets = []
    for earlier, later in pairwise(entries):
        if earlier.code == _ONSET and later.code in _WAVES:
            brackets.append((_WAVES[later.code], earlier))
        elif later.code == _END and earlier.code in _WAVES:
            brackets.append((_WAVES[earlier.code], later))
    return brackets


def _brackets_name_their_waves(brackets: list[tuple[str, _Entry]]) -> bool:
    """Whether `num` tells the wave. Files that do not use it so leave it at 0, the P wave's."""
    agree = [entry.num == _WAVE_BY_NUM.index(wave) for wave, entry in brackets if wave != "p"]
    return 2 * sum(agree) > len(agree)


def _decode(path: Path) -> tuple[list[_Entry], float]:
    """The entries, and the ticks per second if the file states them."""
    data = path.read_bytes()
    words = np.frombuffer(data, "<u2", len(data) // 2).tolist()
    entries: list[_Entry] = []
    at, tick, channel, num, tick_hz = 0, 0, 0, 0, 0.0
    while at < len(words) and words[at]:
        code, value = divmod(words[at], _VALUES)
        at += 1
        if code == _SKIP and at + 1 < len(words):
            step = words[at] << 16 | words[at + 1]
            tick += step - 2**32 * (step >= 2**31)  # it has a sign
            at += 2
        elif code == _TEXT:
            if stated := _RESOLUTION.match(data, 2 * at, 2 * at + value):
                tick_hz = float(stated[1])
            at += (value + 1) // 2
        elif code == _CHANNEL and entries:
            channel = value
            entries[-1] = entries[-1]._replace(channel=channel)
        elif code == _NUM and entries:
            num = value
            entries[-1] = entries[-1]._replace(num=num)
        elif code <= _LAST_CODE:
            tick += value
            entries.append(_Entry(tick, code, channel, num))
        elif code < _SKIP:
            break
    if at >= len(words) or any(words[at:]):
        raise RecordingError(f"{path.name} is no annotation file, or it is damaged or cut short.")
    return entries, tick_hz
