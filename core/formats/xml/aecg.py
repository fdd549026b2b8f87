"""HL7 annotated ECG: the rhythm series. Its median beats are a derived series, and left alone."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import Element

from ...errors import RecordingError
from ...recording.device_intervals import DeviceIntervals, device_intervals
from ...recording.leads import standard_name
from ..channels import Channel
from ..source import Source, time_of_day
from ..strips import Strip, strips_source
from ..units import mv_per_unit
from .tree import attribute, integers, number, number_or_nan, read_tree, text_of

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "min": 60.0, "h": 3600.0}
_STAMP = re.compile(
    r"(?P<year>\d{4})(?P<month>\d\d)?(?P<day>\d\d)?"
    r"(?P<hour>\d\d)?(?P<minute>\d\d)?(?P<second>\d\d(?:[.,]\d+)?)?"
    r"(?:Z|[+-]\d\d?(?::?\d\d)?)?"  # the zone, which is the same throughout a file
)
_EPOCH = datetime(2000, 1, 1)
_SHORTEST_RHYTHM_S = 1.0
_SHORTEST_STEP_S = 1e-9
_UNSPECIFIED_LEADS = ("CONFIG", "UNKNOWN", "UNSPECIFIED")
_MEASUREMENTS = {
    "MDC_ECG_HEART_RATE": "hr_bpm",
    "MDC_ECG_VENTRICULAR_RATE": "hr_bpm",
    "MDC_ECG_TIME_PD_RR": "rr_ms",
    "MDC_ECG_TIME_PD_PR": "pr_ms",
    "MDC_ECG_TIME_PD_QRS": "qrs_ms",
    "MDC_ECG_TIME_PD_QT": "qt_ms",
    "MDC_ECG_TIME_PD_QTC": "qtc_ms",
}


@dataclass(frozen=True)
class Clock:
    """Turns the times of a series into seconds from its first sample."""

    path: Path
    series_start_s: float
    """What relative times count from."""
    origin_s: float = 0.0

    def seconds(self, value: Element, is_absolute: bool) -> float:
        """Of an element whose value is a time stamp, or else a duration."""
        if is_absolute:
            return _stamp_s(self.path, value.get("value", "")) - self.origin_s
        return self.series_start_s - self.origin_s + _duration_s(self.path, value)


def open_aecg(path: Path) -> Source:
    """The first rhythm series, with each of its sequence sets at its time."""
    root, warnings = read_tree(path)
    series = rhythm_series(path, root)
    if len(series) > 1:
        warnings.append(f"The file holds {len(series)} rhythm series; the first was read.")
    clock, strips = series_clock(path, series[0]), []
    for group, sequences in enumerate(series[0].iterfind("component/sequenceset")):
        if (axis := _time_axis(sequences)) is None:
            continue
        step_s = _duration_s(path, axis.find("value/increment"))
        if step_s < _SHORTEST_STEP_S:
            raise RecordingError(f"{path.name} states {step_s:g} s between its samples.")
        for sequence in sequences.iterfind("component/sequence"):
            if sequence is not axis and (digits := text_of(sequence, "value/digits")):
                strip = _strip(path, sequence, digits, round(1 / step_s, 6))
                strips.append(replace(strip, start_s=_head_s(clock, axis), group=group))
    if strips and (length_s := max(len(s.steps) / s.fs_hz for s in strips)) < _SHORTEST_RHYTHM_S:
        raise RecordingError(
            f"{path.name} holds no usable ECG: its rhythm waveform has only {length_s:.3g} s "
            f"of {', '.join(strip.channel.name or 'a lead' for strip in strips)}."
        )
    start_time = time_of_day(0, 0, 0, clock.origin_s) if clock.series_start_s else None
    source = strips_source(path, strips, warnings)
    return replace(source, start_time=start_time, device_intervals=_intervals(series[0]))


def rhythm_series(path: Path, root: Element) -> list[Element]:
    """The series that are not of a median beat; at least one."""
    found = root.findall("component/series")
    rhythm = [series for series in found if code_of(series) != "REPRESENTATIVE_BEAT"]
    if not rhythm:
        what = "only a median beat, and no" if found else "no"
        raise RecordingError(f"{path.name} holds {what} rhythm waveform.")
    return rhythm


def series_clock(path: Path, series: Element) -> Clock:
    """The clock that starts at the series' first sample."""
    found = map(_time_axis, series.iterfind("component/sequenceset"))
    axes = [axis for axis in found if axis is not None]
    absolute = [attribute(a, "value/head", "value") for a in axes if code_of(a) == "TIME_ABSOLUTE"]
    stamps = [attribute(series, "effectivetime/low", "value"), *absolute]
    told_s = (_stamp_s(path, stamp) for stamp in stamps if _STAMP.fullmatch(stamp))
    start_s = next(filter(None, told_s), 0.0)  # all zeros say nothing
    clock = Clock(path, start_s)
    heads_s = [_head_s(clock, axis) for axis in axes]
    return Clock(path, start_s, min(heads_s, default=start_s))


def code_of(element: Element) -> str:
    """The HL7 or MDC code of an element, in capitals."""
    return attribute(element, "code", "code").upper()


def lead_name(code: str) -> str:
    """From an MDC code; empty if that leaves the lead unspecified."""
    name = standard_name(code) or code.removeprefix("MDC_ECG_LEAD_")
    return "" if name in _UNSPECIFIED_LEADS else name


def _time_axis(sequences: Element) -> Element | None:
    found = (s for s in sequences.iterfind("component/sequence") if code_of(s).startswith("TIME_"))
    return next(found, None)


def _head_s(clock: Clock, axis: Element) -> float:
    head = axis.find("value/head")
    if head is None or not head.get("value") or _is_blanked(head, axis):
        return clock.series_start_s - clock.origin_s
    return clock.seconds(head, code_of(axis) == "TIME_ABSOLUTE")


def _is_blanked(head: Element, axis: Element) -> bool:
    return code_of(axis) == "TIME_ABSOLUTE" and not re.match(r"[0.]*[1-9]", head.get("value", ""))


def _strip(path: Path, sequence: Element, digits: str, fs_hz: float) -> Strip:
    name, unit = lead_name(code_of(sequence)), attribute(sequence, "value/scale", "unit")
    gain = number(path, f"the scale of {name}", attribute(sequence, "value/scale", "value"))
    offset = number(path, f"the origin of {name}", attribute(sequence, "value/origin", "value"), 0)
    own_mv, origin_mv = mv_per_unit(unit), mv_per_unit(attribute(sequence, "value/origin", "unit"))
    if own_mv and origin_mv:
        offset *= origin_mv / own_mv
    is_ecg = bool(standard_name(name)) or "ECG" in code_of(sequence)
    channel = Channel(name, unit, is_ecg, is_named=bool(name))
    return Strip(channel, fs_hz, integers(path, name or "a lead", digits), gain, offset)


def _intervals(series: Element) -> DeviceIntervals:
    """The device's measurements of the median beat or the whole strip, and not of one lead."""
    stated: dict[str, float] = {}
    sets = "subjectof/annotationset"
    for group in (*series.iterfind(f"derivation/derivedseries/{sets}"), *series.iterfind(sets)):
        if group.find("author//assignedperson") is not None:
            continue
        notes = group.findall("component/annotation")
        if group not in series.findall(sets):  # the median beat's may lie within its annotation
            notes += group.findall("component/annotation/component/annotation")
        for note in notes:
            if (field := _MEASUREMENTS.get(code_of(note))) and note.find("support") is None:
                ms_per_unit = 1000 * _SECONDS.get(attribute(note, "value", "unit"), 1e-3)
                value = number_or_nan(attribute(note, "value", "value"))
                stated.setdefault(field, round(value * ms_per_unit, 3))
    return device_intervals(**stated)


def _duration_s(path: Path, quantity: Element | None) -> float:
    value, unit = ("", "") if quantity is None else (quantity.get("value"), quantity.get("unit"))
    if (unit or "").lower() not in _SECONDS:
        raise RecordingError(f"{path.name} gives a time without a known unit ({unit or 'none'}).")
    return number(path, "a time", value or "") * _SECONDS[(unit or "").lower()]


def _stamp_s(path: Path, text: str) -> float:
    """Seconds from an epoch. Anonymisers leave zeros for the date, or for the whole stamp."""
    if stamp := _STAMP.fullmatch(text):
        year, month, day, hour, minute = map(int, stamp.groups("0")[:5])
        with suppress(ValueError):
            moment = datetime(year or _EPOCH.year, month or 1, day or 1, hour, minute)
            return (moment - _EPOCH).total_seconds() + number_or_nan(stamp["second"] or "0")
    raise RecordingError(f"{path.name} has a time stamp that is not YYYYMMDDhhmmss.")
