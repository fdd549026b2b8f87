"""Philips Sierra ECG and Philips ECG XML, 1.03 and 1.04, with sierraecg's decompressor."""

import struct
from dataclasses import replace
from itertools import islice
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ...errors import RecordingError
from ...recording.device_intervals import DeviceIntervals, device_intervals
from ...recording.leads import LIMB_LEADS, STANDARD_LEADS, normalise_names
from ...recording.recording import MAX_LEADS
from ..channels import Channel
from ..source import Source, refusing_damage, require_at_most
from ..strips import Strip, strips_source
from .tree import base64_bytes, integers, number, read_tree, text_of

_MOST_SAMPLES = 2_000_000
_STANDARD_SETS = ("STD-12", "10-WIRE")
_XLI_HEAD = struct.Struct("<Ihh")  # a lead's length in bytes, a code, its first second difference
_XLI_BIAS = 64  # added to each second difference
_LZW_BITS = 10


def open_sierra(path: Path) -> Source:
    """The rhythm waveform, and the device's global measurements."""
    root, warnings = read_tree(path)
    waveforms, signal = root.find(".//parsedwaveforms"), root.find(".//signalcharacteristics")
    if waveforms is None or signal is None:
        raise RecordingError(f"{path.name} holds no rhythm waveform.")

    def stated(what: str, own: str, *general: str, default: float | None = None) -> float:
        texts = [waveforms.get(own, ""), *(text_of(signal, name) for name in general)]
        return number(path, what, next(filter(None, texts), ""), default)

    fs_hz = stated("the sampling rate", "samplespersecond", "samplingrate")
    step_uv = stated("the resolution", "resolution", "resolution", "signalresolution")
    zero = stated("the offset", "signaloffset", "signaloffset", default=0)
    n_leads = int(stated("the number of leads", "numberofleads", "numberchannelsvalid", default=12))
    n_samples = round(min(stated("the duration", "durationperchannel") * fs_hz / 1000, 2**62), 3)
    if n_leads < 1 or n_samples < 1:
        raise RecordingError(f"{path.name} holds no rhythm waveform.")
    require_at_most(path, n_leads, MAX_LEADS, "leads")
    require_at_most(path, int(n_samples), _MOST_SAMPLES, "samples a lead")
    names = list(normalise_names(waveforms.get("leadlabels", "").split()[:n_leads]))
    if not names and text_of(signal, "acquisitiontype").upper() in _STANDARD_SETS:
        names = list(STANDARD_LEADS[:n_leads])
    channels = [Channel(name, "uV") for name in names]
    channels += [Channel(f"ECG{n + 1}", "uV", is_named=False) for n in range(len(names), n_leads)]
    leads = _leads(path, waveforms, channels, int(n_samples))
    if len(leads) < n_leads:
        warnings.append(f"Only {len(leads)} of the file's {n_leads} leads are there.")
    strips = [
        Strip(channel, fs_hz, steps, step_uv, -zero * step_uv)
        for channel, steps in zip(channels, leads, strict=False)
    ]
    return replace(strips_source(path, strips, warnings), device_intervals=_intervals(root))


def _intervals(root: Element) -> DeviceIntervals:
    def stated(name_in_1_04: str, name_in_1_03: str) -> str:
        texts = (text_of(root, f".//globalmeasurements/{n}") for n in (name_in_1_04, name_in_1_03))
        return next(filter(None, texts), "")

    return device_intervals(
        hr_bpm=stated("heartrate", "meanventrate"),
        pr_ms=stated("print", "meanprint"),
        qrs_ms=stated("qrsdur", "meanqrsdur"),
        qt_ms=stated("qtint", "meanqtint"),
        qtc_ms=stated("qtcb", "meanqtc"),
    )


def _leads(path: Path, waveforms: Element, channels: list[Channel], count: int) -> list[np.ndarray]:
    method = (waveforms.get("compression") or waveforms.get("compressmethod") or "").upper()
    encoding, text = waveforms.get("dataencoding", "").upper(), waveforms.text or ""
    if waveforms.get("compressflag", "").lower() == "false" or method == "UNCOMPRESSED":
        method = ""
    if (encoding, method) == ("BASE64", "XLI"):
        leads = _decompressed(path, base64_bytes(text), len(channels), count)
        if tuple(channel.name for channel in channels[:6]) == LIMB_LEADS:
            _restore_limb_leads(leads)
        return leads
    if method or encoding not in ("BASE64", "PLAIN"):
        raise RecordingError(
            f"{path.name} is encoded as {encoding} {method}; Repolar reads Plain, Base64 and XLI."
        )
    if encoding == "PLAIN":
        steps = integers(path, "its leads", text)
    else:
        data = base64_bytes(text)
        steps = np.frombuffer(data, "<i2", len(data) // 2)
    return [
        steps[at : at + count] for at in range(0, min(len(steps), len(channels) * count), count)
    ]


def _decompressed(path: Path, data: bytes, n_leads: int, count: int) -> list[np.ndarray]:
    """XLI: for each lead, LZW over the high and then the low bytes of its second differences."""
    from sierraecg.lzw import LzwDecoder

    leads: list[np.ndarray] = []
    at = 0
    while len(leads) < n_leads and at + _XLI_HEAD.size < len(data):
        size, _, first_difference = _XLI_HEAD.unpack_from(data, at)
        at += _XLI_HEAD.size + size
        packed = data[at - size : at]
        if len(packed) < size:  # without its low bytes, a part of a lead is of no use
            break
        with refusing_damage(path, "XLI-compressed XML"):
            unpacked = bytes(
                islice(iter(LzwDecoder(packed, bits=_LZW_BITS).read, -1), 4 * count + 4)
            )
        high, low = np.frombuffer(unpacked + bytes(len(unpacked) % 2), np.uint8).reshape(2, -1)
        if not max(count, 3) <= len(high) <= 2 * count:
            raise RecordingError(f"{path.name} is damaged: a lead does not have the stated length.")
        codes = (high.astype(np.uint16) << 8 | low).view(np.int16).astype(np.int64)
        # Two samples are stored whole; two sums then undo the differences.
        start = [codes[0], codes[1] - 2 * codes[0], -first_difference]
        steps = np.concatenate([start, _XLI_BIAS - codes[2:-1]]).cumsum().cumsum()
        leads.append(steps[:count].astype(np.int16).astype(np.int32))
    return leads


def _restore_limb_leads(leads: list[np.ndarray]) -> None:
    """III, aVR, aVL and aVF are stored as what their prediction from I and II leaves over."""
    if len(leads) < len(LIMB_LEADS):
        del leads[2:]
        return
    one, two = leads[:2]
    leads[2] = three = two - one - leads[2]
    leads[3] = -leads[3] - (one + two) // 2
    leads[4] = (one - three) // 2 - leads[4]
    leads[5] = (two + three) // 2 - leads[5]
