"""GE CardioSoft and CASE (CardiologyXML): the full disclosure, or else the 10-second strip."""

import re
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

from ...errors import RecordingError
from ...recording.device_intervals import DeviceIntervals, device_intervals
from ..channels import Channel
from ..source import MAX_CHANNELS, Source, require_at_most, time_of_day
from ..strips import Strip, strips_source
from .tree import attribute, integers, number, number_or_nan, read_tree, text_of


def open_cardiosoft(path: Path) -> Source:
    """The median beats and the vector loops are left alone."""
    root, warnings = read_tree(path)
    strips = _full_disclosure(path, root.find("fulldisclosure"))
    strips = strips or _strip(path, root.find("stripdata"), warnings)
    if not strips and root.find(".//mediansamples") is not None:
        raise RecordingError(
            f"{path.name} holds only a median beat, and no rhythm waveform. "
            "Export it again with the strip or the full disclosure."
        )
    clock = (text_of(root, f"observationdatetime/{part}") for part in ("hour", "minute", "second"))
    return replace(
        strips_source(path, strips, warnings),
        start_time=time_of_day(*map(number_or_nan, clock)),
        device_intervals=_intervals(root),
    )


def _full_disclosure(path: Path, section: Element | None) -> list[Strip]:
    """One list of samples, in which the leads take turns."""
    if section is None or not (text := text_of(section, "fulldisclosuredata")):
        return []
    names = [name.strip() for name in text_of(section, "leadorder").split(",") if name.strip()]
    n_leads = int(
        number(path, "NumberOfChannels", text_of(section, "numberofchannels"), len(names))
    )
    require_at_most(path, n_leads, MAX_CHANNELS, "channels")
    if not 0 < n_leads <= len(names):
        raise RecordingError(f"{path.name} has {n_leads} channels, but names {len(names)}.")
    fs_hz, gain, unit = _calibration(path, section)
    steps = integers(path, "its full disclosure", text)
    by_lead = steps[: len(steps) // n_leads * n_leads].reshape(-1, n_leads).T
    return [
        Strip(Channel(name, unit), fs_hz, own, gain)
        for name, own in zip(names, by_lead, strict=False)
    ]


def _strip(path: Path, section: Element | None, warnings: list[str]) -> list[Strip]:
    """A list of samples for each lead. An exercise test has a strip for each of its stages."""
    if section is None:
        return []
    stages = [stage for stage in section.iter() if stage.find("waveformdata") is not None]
    if not stages:
        return []
    if len(stages) > 1:
        warnings.append(f"The file holds {len(stages)} strips; the first was read.")
    fs_hz, gain, unit = _calibration(path, section)
    strips = []
    for lead in stages[0].iterfind("waveformdata"):
        name = lead.get("lead", "")
        steps = integers(path, name or "a lead", lead.text or "")
        strips.append(Strip(Channel(name, unit, is_named=bool(name)), fs_hz, steps, gain))
    return strips


def _calibration(path: Path, section: Element) -> tuple[float, float, str]:
    """The rate, the size of a step, and its unit, which is written as in "uVperLsb"."""
    unit = re.sub(r"(?i)(?:per|/)lsb", "", attribute(section, ".//resolution", "units"))
    return (
        number(path, "SampleRate", text_of(section, ".//samplerate")),
        number(path, "Resolution", text_of(section, ".//resolution")),
        unit,
    )


def _intervals(root: Element) -> DeviceIntervals:
    return device_intervals(
        hr_bpm=text_of(root, "restingecgmeasurements/ventricularrate"),
        pr_ms=text_of(root, "restingecgmeasurements/pqinterval"),
        qrs_ms=text_of(root, "restingecgmeasurements/qrsduration"),
        qt_ms=text_of(root, "restingecgmeasurements/qtinterval"),
        qtc_ms=text_of(root, "restingecgmeasurements/qtcinterval"),
    )
