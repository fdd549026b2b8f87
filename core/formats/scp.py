"""SCP-ECG (EN 1064): the rhythm data of section 6. Section 1, the patient, is never read."""

import binascii
import struct
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import RecordingError
from ..recording.device_intervals import DeviceIntervals, device_intervals
from .channels import CODED_LEADS, Channel
from .scp_coding import decode_lead, read_tables
from .source import Source, require_size
from .strips import Strip, strips_source

_MAX_BYTES = 100_000_000
_RECORD_HEADER, _SECTION_HEADER = 6, 16  # bytes
_MOST_POINTER_BYTES = 4096
_TABLES, _LEADS, _BEATS, _REFERENCE, _RHYTHM, _MEASUREMENTS = 2, 3, 4, 5, 6, 7  # the sections
_POINTER = struct.Struct("<HII")  # a section's number, its length and its first byte, from 1
_LEAD = struct.Struct("<IIB")  # first sample, last sample, code
_SUBTRACTION_ZONE = struct.Struct("<HIII")  # beat type, first sample, fiducial point, last sample
_PROTECTED_AREA = struct.Struct("<II")  # first and last sample
_REFERENCE_BEAT_SUBTRACTED = 0x01
_NOT_MEASURED = 19_999  # and the codes above it
_LARGEST_DECIMATION = 16  # carts use 2 or 4


class _Lead(NamedTuple):
    first: int
    last: int
    code: int


@dataclass(frozen=True, eq=False)
class _Waveforms:
    leads_nv: list[np.ndarray]
    interval_us: int
    is_bimodal: bool


def is_scp(start: bytes) -> bool:
    """By its signature, or in old files by the first pointer, which points to its own section."""
    points_to_itself = start[8:10] == start[22:24] == b"\0\0" and start[28:32] == b"\7\0\0\0"
    return start[16:22] == b"SCPECG" or points_to_itself


def open_scp(path: Path) -> Source:
    """The rhythm data, and the device's measurements of its first reference beat."""
    require_size(path, _MAX_BYTES)
    data = path.read_bytes()
    try:
        checksum, size = struct.unpack_from("<HI", data)
        warnings = []
        if len(data) < size:
            warnings.append(f"The file is truncated: {len(data):,} of {size:,} bytes are there.")
        elif binascii.crc_hqx(data[2:size], 0xFFFF) != checksum:
            warnings.append("The file's checksum is wrong, so its samples may be damaged.")
        sections = _sections(data)
        if _LEADS not in sections or _RHYTHM not in sections:
            cause = "it is cut short" if len(data) < size else "it lacks section 3 or 6"
            raise RecordingError(f"{path.name} holds no rhythm waveform: {cause}.")
        source = strips_source(path, _strips(sections, warnings), warnings)
        return replace(source, device_intervals=_intervals(sections.get(_MEASUREMENTS, b"")))
    except struct.error as error:
        raise RecordingError(f"{path.name} is damaged: a section is cut short.") from error
    except ValueError as error:
        raise RecordingError(f"{path.name} cannot be read as SCP-ECG: it has {error}.") from error


def _sections(data: bytes) -> dict[int, bytes]:
    """By number, without their headers. Section 0 points to them."""
    (length,) = struct.unpack_from("<I", data, _RECORD_HEADER + 4)
    pointers = data[_RECORD_HEADER:][_SECTION_HEADER : min(length, _MOST_POINTER_BYTES)]
    sections = {}
    for number, length, index in _entries(_POINTER, pointers, 0, len(pointers) // _POINTER.size):
        if (
            _TABLES <= number <= _MEASUREMENTS
            and length > _SECTION_HEADER
            and 0 < index < len(data)
        ):
            sections[number] = data[index - 1 + _SECTION_HEADER : index - 1 + length]
    return sections


def _entries(layout: struct.Struct, data: bytes, start: int, count: int) -> list[tuple[int, ...]]:
    return [layout.unpack_from(data, start + n * layout.size) for n in range(count)]


def _strips(sections: dict[int, bytes], warnings: list[str]) -> list[Strip]:
    n_leads, flags = struct.unpack_from("<BB", sections[_LEADS])
    leads = [
        _Lead(max(first, 1), last, code)
        for first, last, code in _entries(_LEAD, sections[_LEADS], 2, n_leads)
    ]
    rhythm = _waveforms(sections, _RHYTHM, [lead.last - lead.first + 1 for lead in leads])
    if (is_residual := bool(flags & _REFERENCE_BEAT_SUBTRACTED)) or rhythm.is_bimodal:
        if rhythm.is_bimodal:
            warnings.append(
                f"Outside the QRS complexes the file keeps only {1e6 / rhythm.interval_us:g} "
                "samples a second (lossy compression), so small changes of the T wave are lost."
            )
        rhythm = _restored(sections, leads, rhythm, is_residual)
    origin = min((lead.first for lead in leads), default=1)
    return [
        Strip(
            Channel(CODED_LEADS.get(lead.code, f"ECG{n}"), "nV", is_named=lead.code in CODED_LEADS),
            fs_hz=1e6 / rhythm.interval_us,
            steps=lead_nv,
            start_s=(lead.first - origin) * rhythm.interval_us / 1e6,
        )
        for n, (lead_nv, lead) in enumerate(zip(rhythm.leads_nv, leads, strict=True), 1)
    ]


def _restored(
    sections: dict[int, bytes], leads: list[_Lead], rhythm: _Waveforms, is_residual: bool
) -> _Waveforms:
    """Undo the decimation between the QRS complexes, then the subtraction of the reference beat."""
    if _BEATS not in sections or _REFERENCE not in sections:
        raise ValueError("compressed rhythm data without sections 4 and 5, which restore it")
    length_ms, fiducial, n_beats = struct.unpack_from("<HHH", sections[_BEATS])
    zones_at = struct.calcsize("<HHH")
    (interval_us,) = struct.unpack_from("<H", sections[_REFERENCE], 2)
    n_reference = 1000 * length_ms // max(interval_us, 1)
    reference = _waveforms(sections, _REFERENCE, [n_reference] * len(leads))
    leads_nv = rhythm.leads_nv
    if rhythm.is_bimodal:
        areas_at = zones_at + n_beats * _SUBTRACTION_ZONE.size
        protected = _entries(_PROTECTED_AREA, sections[_BEATS], areas_at, n_beats)
        factor = rhythm.interval_us / interval_us
        leads_nv = [
            _undecimated(lead_nv, lead.first, lead.last, protected, factor)
            for lead_nv, lead in zip(leads_nv, leads, strict=True)
        ]
    elif interval_us != rhythm.interval_us:
        raise ValueError("a reference beat at another rate than its rhythm data")
    if is_residual:
        zones = _entries(_SUBTRACTION_ZONE, sections[_BEATS], zones_at, n_beats)
        for lead_nv, beat_nv, lead in zip(leads_nv, reference.leads_nv, leads, strict=True):
            _add_reference_beat(lead_nv, lead.first, beat_nv, fiducial, zones)
    return _Waveforms(leads_nv, interval_us, is_bimodal=False)


def _intervals(section: bytes) -> DeviceIntervals:
    """Section 7: the mean RR, and the marks of the first reference beat in ms."""
    layout = struct.Struct("<BxH2x5H")
    if len(section) < layout.size or not section[0]:
        return DeviceIntervals()
    _, rr_ms, *marks_ms = layout.unpack_from(section)
    p_on, _, qrs_on, qrs_end, t_end = (ms if ms < _NOT_MEASURED else np.nan for ms in marks_ms)
    return device_intervals(
        rr_ms=rr_ms,
        pr_ms=qrs_on - p_on if p_on else None,
        qrs_ms=qrs_end - qrs_on,
        qt_ms=t_end - qrs_on,
    )


def _waveforms(sections: dict[int, bytes], number: int, counts: list[int]) -> _Waveforms:
    """Section 5 or 6, with up to `counts` samples of each lead."""
    section = sections[number]
    step_nv, interval_us, differences, bimodal = struct.unpack_from("<HHBB", section)
    if not step_nv or not interval_us or differences > 2:
        raise ValueError(f"no valid gain, rate or encoding in section {number}")
    tables = read_tables(sections[_TABLES]) if _TABLES in sections else []
    at, leads_nv = 6 + 2 * len(counts), []
    for size, count in zip(struct.unpack_from(f"<{len(counts)}H", section, 6), counts, strict=True):
        steps = decode_lead(section[at : at + size], tables, differences, max(count, 0))
        leads_nv.append(steps * float(step_nv))
        at += size
    return _Waveforms(leads_nv, interval_us, bimodal == 1)


def _undecimated(
    stored: np.ndarray, first: int, last: int, protected: list[tuple[int, ...]], factor: float
) -> np.ndarray:
    """Outside the protected QRS complexes, a stored value is the mean of `factor` samples."""
    if not factor.is_integer() or factor > _LARGEST_DECIMATION:
        raise ValueError(f"a decimation by {factor:g}")
    if not len(stored):
        return stored
    last = min(last, first + int(factor) * (len(stored) + 1))
    places, at = [], first
    for start, end in protected:
        if (start := max(start, first)) > (end := min(end, last)):
            continue
        if start < at or (start - at) % factor:
            raise ValueError("protected areas that do not fit its decimation")
        places += [np.arange(at + (factor - 1) / 2, start, factor), np.arange(start, end + 1)]
        at = end + 1
    places.append(at + (factor - 1) / 2 + factor * np.arange((last + 1 - at) // factor))
    if not len(known := np.concatenate(places)[: len(stored)]):
        return known
    end = last if last - known[-1] < 2 * factor else int(known[-1])
    return np.interp(np.arange(first, end + 1), known, stored[: len(known)])


def _add_reference_beat(
    lead: np.ndarray, first: int, beat: np.ndarray, fiducial: int, zones: list[tuple[int, ...]]
) -> None:
    """It was subtracted from each beat of type 0. The file numbers samples from 1."""
    for kind, start, own_fiducial, end in zones:
        beat_start = own_fiducial - fiducial + 1
        low = max(start, first, beat_start)
        high = min(end + 1, first + len(lead), beat_start + len(beat))
        if kind == 0 and low < high:
            lead[low - first : high - first] += beat[low - beat_start : high - beat_start]
