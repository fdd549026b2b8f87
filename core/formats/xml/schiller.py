"""Schiller SEMA (SchillerEDI): the ECG_RHYTHMS waveform, which follows the averaged beats."""

import re
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

from ...errors import RecordingError
from ...recording.device_intervals import DeviceIntervals, device_intervals
from ..channels import Channel
from ..source import Source, time_of_day
from ..strips import Strip, strips_source
from .tree import integers, number, read_tree, text_of

_CLOCK = re.compile(r"(\d\d)(\d\d)(\d\d)\d*")  # then milliseconds


def open_schiller(path: Path) -> Source:
    """The first event that has a rhythm waveform; an exercise test has one for each stage."""
    root, warnings = read_tree(path)
    rhythms = [
        (event, waveform)
        for event in root.iterfind("eventdata/event")
        for waveform in event.iterfind("wavedata")
        if "RHYTHM" in text_of(waveform, "type").upper()
    ]
    if not rhythms:
        what = "no" if root.find(".//wavedata") is None else "only a median beat, and no"
        raise RecordingError(f"{path.name} holds {what} rhythm waveform.")
    if len(rhythms) > 1:
        warnings.append(f"The file holds {len(rhythms)} strips; the first was read.")
    event, waveform = rhythms[0]
    clock = _CLOCK.fullmatch(text_of(root, "examdescript/startdatetime/time"))
    return replace(
        strips_source(path, _strips(path, waveform), warnings),
        start_time=time_of_day(*map(float, clock.groups())) if clock else None,
        device_intervals=_intervals(event),
    )


def _strips(path: Path, waveform: Element) -> list[Strip]:
    # The rate has an <exponent> too, which is 1 where the rate is in Hz as it stands.
    fs_hz = number(path, "the sampling rate", text_of(waveform, "resolution/samplerate/value"))
    gain = number(path, "the resolution", text_of(waveform, "resolution/yres/unitperbit"))
    unit = text_of(waveform, "resolution/yres/units")
    strips = []
    for lead in waveform.iterfind("channel"):
        name, coding = text_of(lead, "name"), text_of(lead, "datastype").upper()
        if coding and "SEPARATE" not in coding:
            raise RecordingError(
                f"{path.name} stores its samples as {coding[:20]}. "
                "Export it again with comma-separated samples."
            )
        steps = integers(path, name or "a lead", text_of(lead, "data"))
        strips.append(Strip(Channel(name, unit, is_named=bool(name)), fs_hz, steps, gain))
    return strips


def _intervals(event: Element) -> DeviceIntervals:
    stated = {
        text_of(note, "name").upper(): text_of(note, "value")
        for note in event.iter("annotation_global")
    }
    return device_intervals(
        hr_bpm=stated.get("HR"),
        pr_ms=stated.get("PQ"),
        qrs_ms=stated.get("QRS"),
        qt_ms=stated.get("QT"),
        qtc_ms=stated.get("QTC"),
    )
