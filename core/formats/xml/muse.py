"""GE MUSE resting ECGs: the Rhythm waveform, which usually follows the Median one."""

import zlib
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ...errors import RecordingError
from ...recording.device_intervals import DeviceIntervals, device_intervals
from ..channels import Channel
from ..source import Source
from ..strips import Strip, strips_source
from .tree import base64_bytes, number, read_tree, text_of

_LARGEST_EXPONENT = 9  # of the rate, so that a damaged one cannot overflow


def open_muse(path: Path) -> Source:
    """The leads of the Rhythm waveform, and the measurements of GE's 12SL program."""
    root, warnings = read_tree(path)
    waveforms = root.findall(".//waveform")
    rhythm = [w for w in waveforms if text_of(w, "waveformtype").lower() == "rhythm"]
    if waveforms and not rhythm:
        raise RecordingError(f"{path.name} holds only a median beat, and no rhythm waveform.")
    strips, damaged = [], []
    for group, waveform in enumerate(rhythm):
        base = number(path, "SampleBase", text_of(waveform, "samplebase"))
        exponent = number(path, "SampleExponent", text_of(waveform, "sampleexponent"), 0)
        if not (fs_hz := base * 10 ** min(exponent, _LARGEST_EXPONENT)):
            raise RecordingError(f"{path.name} states a sampling rate of 0 Hz.")
        for lead in waveform.iterfind("leaddata"):
            if data := base64_bytes(text_of(lead, "waveformdata")):
                strips.append(replace(_strip(path, lead, data, fs_hz), group=group))
                damaged += [text_of(lead, "leadid")] * _has_wrong_checksum(lead, data)
    if damaged:
        warnings.append(f"{', '.join(damaged)}: the checksum is wrong, so samples may be damaged.")
    return replace(strips_source(path, strips, warnings), device_intervals=_intervals(root))


def _strip(path: Path, lead: Element, data: bytes, fs_hz: float) -> Strip:
    name = text_of(lead, "leadid")

    def stated(field: str, default: float | None = None) -> float:
        return number(path, f"{field} of {name}", text_of(lead, field.lower()), default)

    if (size := stated("LeadSampleSize", 2)) not in (1, 2, 4):
        raise RecordingError(f"{path.name} gives {name} samples of {size:g} bytes.")
    return Strip(
        channel=Channel(name, text_of(lead, "leadamplitudeunits")),
        fs_hz=fs_hz,
        steps=np.frombuffer(data, f"<i{size:g}", len(data) // int(size)),
        gain=stated("LeadAmplitudeUnitsPerBit"),
        start_s=stated("LeadOffsetFirstSample", 0) / fs_hz,
    )


def _has_wrong_checksum(lead: Element, data: bytes) -> bool:
    """Some versions write it with a sign, and some write 0."""
    checksum = zlib.crc32(data)
    return text_of(lead, "leaddatacrc32") not in ("", "0", str(checksum), str(checksum - 2**32))


def _intervals(root: Element) -> DeviceIntervals:
    """The original measurements are the device's; the others may have been edited."""
    original = "originalrestingecgmeasurements"
    section = original if text_of(root, f"{original}/qtinterval") else "restingecgmeasurements"
    return device_intervals(
        hr_bpm=text_of(root, f"{section}/ventricularrate"),
        pr_ms=text_of(root, f"{section}/printerval"),
        qrs_ms=text_of(root, f"{section}/qrsduration"),
        qt_ms=text_of(root, f"{section}/qtinterval"),
        qtc_ms=text_of(root, f"{section}/qtcorrected"),
    )
