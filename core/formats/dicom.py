"""DICOM waveforms (PS3.3 C.10.9), parsed by pydicom."""

import io
import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import RecordingError
from ..recording.device_intervals import DeviceIntervals, device_intervals
from ..recording.leads import INVERTED_AVR, standard_name
from .channels import CODED_LEADS, Channel, is_surely_other, names_ecg
from .source import (
    MAX_CHANNELS,
    MAX_LOADED_BYTES,
    Source,
    refusing_damage,
    require_at_most,
    require_size,
    truncation_warning,
)
from .strips import Strip, strips_source
from .units import RAW_STEPS

_WAVEFORM_CLASS = b"1.2.840.10008.5.1.4.1.1.9."
_SAMPLE_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4"}
_LEAD_CODE = re.compile(
    r"(?:5\.6\.3-9-|2:)(\d+)"
)  # by SCP-ECG or by IEEE 11073; 0 is "unspecified"
_UNSPECIFIED = re.compile(r"unspecified|unknown", re.IGNORECASE)
# Each by its SCP-ECG code and by that of IEEE 11073.
_MEASUREMENTS = {
    **dict.fromkeys(("5.10.2.5-1", "2:16770", "2:16016", "8867-4"), "hr_bpm"),
    **dict.fromkeys(("5.10.2.1-3", "2:16168"), "rr_ms"),
    **dict.fromkeys(("5.13.5-7", "2:15872"), "pr_ms"),
    **dict.fromkeys(("5.13.5-9", "2:16156"), "qrs_ms"),
    **dict.fromkeys(("5.13.5-11", "2:16160"), "qt_ms"),
    **dict.fromkeys(("5.10.2.5-5", "2:16164"), "qtc_ms"),
}
_LONGEST_BEAT_S = 2.0
_AVERAGED = re.compile(r"median|average|represent|template", re.IGNORECASE)
_WAVEFORM_DATA = re.compile(rb"\x00\x54\x10\x10(?:O[WB]\0\0)?(....)", re.DOTALL)
_END_OF_ITEM_AND_SEQUENCE = b"\xfe\xff\x0d\xe0\0\0\0\0\xfe\xff\xdd\xe0\0\0\0\0"


def is_dicom(start: bytes) -> bool:
    """With the usual preamble, or a bare data set of a waveform class."""
    is_bare = start[:2] in (b"\x02\0", b"\x08\0") and is_waveform(start)
    return start[128:132] == b"DICM" or is_bare


def is_waveform(start: bytes) -> bool:
    """Whether the first bytes name a waveform class, and not one of images or reports."""
    return _WAVEFORM_CLASS in start


def open_dicom(path: Path) -> Source:
    """The rhythm groups, each channel at its own time, and the device's measurements."""
    require_size(path, MAX_LOADED_BYTES)
    with refusing_damage(path, "DICOM"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about identifiers and text, which are not used
        try:
            return _source(path, path)
        except (OSError, EOFError, struct.error):
            return _source(path, io.BytesIO(_closed_at_the_break(path.read_bytes())))


def _source(path: Path, file: Path | io.BytesIO) -> Source:
    import pydicom

    dataset = pydicom.dcmread(file, force=True, stop_before_pixels=True)
    groups = [group for group in dataset.get("WaveformSequence", ()) if "WaveformData" in group]
    if not groups:
        raise RecordingError(
            f"{path.name} holds no waveform: it is an image or a report, or it is cut short."
        )
    rhythm = [g for g in groups if not _AVERAGED.search(g.get("MultiplexGroupLabel") or "")]
    longest_s = max(map(_length_s, rhythm), default=0.0)
    # A filtered rhythm strip is DERIVED too, but a derived group of one beat's length is not one.
    rhythm = [g for g in rhythm if g.get("WaveformOriginality") != "DERIVED"] or [
        group for group in rhythm if _LONGEST_BEAT_S < _length_s(group) == longest_s
    ]
    if not rhythm:
        raise RecordingError(f"{path.name} holds only a median beat, and no rhythm waveform.")
    notes: list[str] = []
    strips = [
        strip
        for number, group in enumerate(rhythm)
        for strip in _strips(path, dataset, group, number, min(map(_start_s, rhythm)), notes)
    ]
    return replace(strips_source(path, strips, notes), device_intervals=_intervals(dataset))


def _strips(
    path: Path, dataset: Any, group: Any, number: int, origin_s: float, notes: list[str]
) -> Iterator[Strip]:
    """The channels of one multiplex group, which share a rate."""
    order = ">" if dataset.original_encoding[1] is False else "<"
    steps, fs_hz = _steps(path, group, order, notes), float(group.SamplingFrequency)
    padding = np.frombuffer(group.get("WaveformPaddingValue") or b"", steps.dtype)
    for column, definition in zip(steps.T, group.ChannelDefinitionSequence, strict=True):
        factor = float(definition.get("ChannelSensitivityCorrectionFactor") or 1)
        yield Strip(
            channel=_channel(definition, is_ecg_file=dataset.get("Modality", "ECG") == "ECG"),
            fs_hz=fs_hz,
            steps=column,
            gain=float(definition.get("ChannelSensitivity") or 1) * factor,
            offset=float(definition.get("ChannelBaseline") or 0),
            start_s=_start_s(group) - origin_s,
            # Some writers declare 0 as padding, which the signal also passes through.
            missing=int(padding[0]) if padding.any() else None,
            skew_s=_skew_s(definition, fs_hz),
            group=number,
        )


def _skew_s(definition: Any, fs_hz: float) -> float:
    """C.10.9.1.4.3: the skew is given in seconds or in samples, and the offset adds to it."""
    skew_s = float(definition.get("ChannelTimeSkew") or 0)
    skew_s = skew_s or float(definition.get("ChannelSampleSkew") or 0) / fs_hz
    return skew_s + float(definition.get("ChannelOffset") or 0)


def _intervals(dataset: Any) -> DeviceIntervals:
    """The measurements among the annotations that are of all leads and of no single beat."""
    stated: dict[str, float] = {}
    for note in dataset.get("WaveformAnnotationSequence") or ():
        concept = (note.get("ConceptNameCodeSequence") or [{}])[0]
        field = _MEASUREMENTS.get(str(concept.get("CodeValue", "")))
        with suppress(ValueError, TypeError, LookupError):  # the signal does not depend on them
            is_global = not note.get("ReferencedWaveformChannels", (1, 0))[1]
            if field and is_global and "TemporalRangeType" not in note:
                unit = (note.get("MeasurementUnitsCodeSequence") or [{}])[0].get("CodeValue")
                stated.setdefault(
                    field, float(note.get("NumericValue")) * (1000 if unit == "s" else 1)
                )
    return device_intervals(**stated)


def _length_s(group: Any) -> float:
    return group.NumberOfWaveformSamples / float(group.SamplingFrequency)


def _start_s(group: Any) -> float:
    return float(group.get("MultiplexGroupTimeOffset") or 0) / 1000


def _steps(path: Path, group: Any, order: str, notes: list[str]) -> np.ndarray:
    """Sample x channel."""
    n_channels, n_stated = group.NumberOfWaveformChannels, group.NumberOfWaveformSamples
    require_at_most(path, n_channels, MAX_CHANNELS, "channels")
    if (kind := group.WaveformSampleInterpretation) not in _SAMPLE_TYPES:
        raise RecordingError(
            f"{path.name} stores its samples as {kind!r}, which no ECG class does."
        )
    dtype = np.dtype(order + _SAMPLE_TYPES[kind])
    n_samples = min(n_stated, len(group.WaveformData) // (n_channels * dtype.itemsize))
    if n_samples < n_stated:
        notes.append(truncation_warning(n_samples, n_stated, float(group.SamplingFrequency)))
    return np.frombuffer(group.WaveformData, dtype, n_samples * n_channels).reshape(-1, n_channels)


def _channel(definition: Any, is_ecg_file: bool) -> Channel:
    """Named by its code, else by the code's meaning, else by its label."""
    origin = (definition.get("ChannelSourceSequence") or [{}])[0]
    code = _LEAD_CODE.fullmatch(str(origin.get("CodeValue", "")))
    name = CODED_LEADS.get(int(code[1]), "") if code else ""
    meaning = str(origin.get("CodeMeaning", ""))
    if not name and not (code and code[1] == "0") and not _UNSPECIFIED.search(meaning):
        name = standard_name(meaning) or re.sub(r"\s*\(Einthoven\)|,.*", "", meaning)
    label = str(definition.get("ChannelLabel") or "")
    if name == "aVR" and INVERTED_AVR in (standard_name(label), standard_name(meaning)):
        name = INVERTED_AVR
    if not name and not _UNSPECIFIED.search(label):
        name = label
    units = (definition.get("ChannelSensitivityUnitsSequence") or [{}])[0]
    unit = str(units.get("CodeValue", "")) if definition.get("ChannelSensitivity") else RAW_STEPS
    is_ecg = bool(code) or (
        (is_ecg_file or names_ecg(name)) and not is_surely_other(Channel(name, unit))
    )
    return Channel(name, unit, is_ecg, is_named=bool(name))


def _closed_at_the_break(data: bytes) -> bytes:
    """A truncated file, ended properly after the last samples that it still has."""
    *_, last = _WAVEFORM_DATA.finditer(data)
    length = min(int.from_bytes(last[1], "little"), (len(data) - last.end()) // 2 * 2)
    samples = data[last.end() : last.end() + length]
    return data[: last.start(1)] + struct.pack("<I", length) + samples + _END_OF_ITEM_AND_SEQUENCE
