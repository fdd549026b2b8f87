"""The text exports of two electrophysiology laboratories: Bard LabSystem and GE Prucka CardioLab.

Their surface leads have the usual names, which keeps the catheters' channels out.
"""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice, repeat, takewhile
from pathlib import Path

from ...errors import RecordingError
from ...files import decode_text, read_start
from ..channels import Channel
from ..source import MAX_CHANNELS, Source, time_of_day, truncation_warning
from ..statements import settled_rate
from ..units import mv_per_unit
from .preamble import Preamble
from .stated_rates import stated_rates
from .text import lines_source, read_lines

_BARD_FULL_SCALE = 32_768  # the step that stands for a channel's range
_BARD_HEADER_LINES = 12 * MAX_CHANNELS
_RANGE = re.compile(r"(\d*[.,]?\d+) *(\w*)")
_CLOCK = re.compile(r"(\d\d?):(\d\d):(\d\d) ?([AP]M)?", re.IGNORECASE)
_PRUCKA_BYTES = 65_536
_PRUCKA_CHANNEL = re.compile(r"\d+[\s,;]+(\S.*)")
_PRUCKA_PRESSURE = re.compile(r"P\d+|.*press.*", re.IGNORECASE)


def is_bard(start: bytes) -> bool:
    """Whether these are the first bytes of a Bard export."""
    text = decode_text(start).lstrip(' \n"').lower()
    return text.startswith("[header]") and "channels exported" in text


def open_bard(path: Path) -> Source:
    """A header with some lines for each channel, then [Data], then a row of steps a sample."""
    lines = read_lines(path)
    above_data = takewhile(lambda line: "[data]" not in line.lower(), lines)
    header = [_bare(line) for line in islice(above_data, _BARD_HEADER_LINES)]
    general, *channels = (
        _fields(part, ":") for part in re.split(r"(?im)^channel #.*", "\n".join(header))
    )
    preamble = _device_preamble(
        [fields.get("sample rate", "") for fields in (general, *channels)], "the header"
    )
    columns = []
    for number, fields in enumerate(channels):
        stated = _RANGE.match(fields.get("range", ""))
        if not stated or not (full_scale := float(stated[1].replace(",", "."))):
            raise RecordingError(f"{path.name} gives its channel {number + 1} no range.")
        preamble.calibration[number] = full_scale / _BARD_FULL_SCALE, 0.0
        is_voltage = bool(mv_per_unit(stated[2]))
        columns.append(Channel(fields.get("label", ""), stated[2], is_ecg=is_voltage))
    # Empty lines stand in for the header, so that messages count lines as an editor does.
    table = chain(repeat("", len(header) + 1), lines)
    source = lines_source(path, table, device=replace(preamble, columns=columns))
    return _completed(source, general.get("samples per channel", ""), general.get("start time", ""))


def is_prucka_description(path: Path) -> bool:
    """Whether it is the .inf file that Prucka writes beside the samples."""
    if path.suffix.lower() != ".inf" or not path.is_file():
        return False
    return "channel label" in decode_text(read_start(path, _PRUCKA_BYTES)).lower()


def find_prucka_description(samples: Path) -> Path | None:
    """The .inf file of a text file of samples, if it has one."""
    beside = map(samples.with_suffix, (".inf", ".INF"))
    is_text = samples.suffix.lower() == ".txt"
    return next(filter(is_prucka_description, beside), None) if is_text else None


def find_prucka_samples(description: Path) -> Path | None:
    """The text file that an .inf file describes, if it is there."""
    return next(filter(Path.is_file, map(description.with_suffix, (".txt", ".TXT"))), None)


def is_prucka(path: Path, start: bytes) -> bool:
    """The samples are bare numbers: only their description tells."""
    return find_prucka_description(path) is not None


def open_prucka(path: Path) -> Source:
    """Rate and labels are in the .inf file. All values are in mV, but for pressures."""
    description = find_prucka_description(path)
    assert description is not None
    text = decode_text(read_start(description, _PRUCKA_BYTES))
    above, listed = re.split(r"(?i)channel label.*", text, maxsplit=1)
    fields = _fields("\n".join(map(_bare, above.split("\n"))), "=")
    preamble = _device_preamble([fields.get("data sampling rate", "")], description.name)
    labels = [row[1] for line in listed.split("\n") if (row := _PRUCKA_CHANNEL.match(_bare(line)))]
    columns = [
        Channel(label, "mmHg", is_ecg=False)
        if _PRUCKA_PRESSURE.fullmatch(label)
        else Channel(label, "mV", unit_origin=description.name)
        for label in labels
    ]
    source = lines_source(path, read_lines(path), device=replace(preamble, columns=columns))
    return _completed(
        source, fields.get("points for each channel", ""), fields.get("start time", "")
    )


def _bare(line: str) -> str:
    """Without what a spreadsheet adds."""
    return line.replace('"', "").strip(" \t,;")


def _fields(text: str, separator: str) -> dict[str, str]:
    pairs = (line.partition(separator) for line in text.split("\n"))
    return {key.strip().lower(): _bare(value) for key, _, value in pairs}


def _device_preamble(rates: list[str], origin: str) -> Preamble:
    return Preamble(
        settled_rate([s for rate in rates for s in stated_rates(f"fs: {rate}", origin)])
    )


def _completed(source: Source, n_stated: str, start: str) -> Source:
    """With the time of day, and a warning if there are fewer samples than stated."""
    if clock := _CLOCK.search(start):
        hours, minutes, seconds = map(int, clock.groups()[:3])
        if clock[4]:
            hours = hours % 12 + 12 * (clock[4].upper() == "PM")
        source = replace(source, start_time=time_of_day(hours, minutes, seconds))
    n_samples, fs_hz = source.load([0], [1.0]).n_samples, source.rate([0]).fs_hz
    with suppress(ValueError):
        if fs_hz and n_samples < int(n_stated[:18]):
            warning = truncation_warning(n_samples, int(n_stated[:18]), fs_hz)
            return replace(source, warnings=(warning, *source.warnings))
    return source
