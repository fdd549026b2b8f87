"""The ISHNE Holter format (Badilini 1998), and its file of beat annotations."""

import struct
from dataclasses import dataclass
from datetime import time
from pathlib import Path

import numpy as np

from ..errors import RecordingError
from ..files import read_start
from ..recording.leads import STANDARD_LEADS, VCG_LEADS
from .annotations import MAX_ANNOTATION_BYTES, Annotations
from .channels import Channel
from .source import Rate, Samples, Source, mapped, require_size, time_of_day, truncation_warning
from .units import RAW_STEPS

SIGNAL_MAGIC, ANNOTATION_MAGIC = b"ISHNE1.0", b"ANN  1.0"
_FIXED_BYTES, _MOST_LEADS = 522, 12
# Where the fields that are read stand in the fixed header, in bytes.
_SIZES_AT, _START_TIME_AT, _N_LEADS_AT = 10, 150, 156
_LEAD_CODES_AT, _RESOLUTIONS_AT, _RATE_AT = 158, 206, 272
_LEAD_FAULT = -32768
_LEADS = dict(enumerate((*VCG_LEADS, *STANDARD_LEADS, "ES", "AS", "AI"), start=2))
_ANNOTATION = np.dtype([("label", "u1"), ("internal", "u1"), ("distance", "<u2")])
_NO_BEATS = ["!", "X", "C"]  # a time-out, an artefact, a calibration pulse


@dataclass(frozen=True)
class _Header:
    n_stated: int
    data_offset: int
    lead_codes: tuple[int, ...]
    steps_nv: tuple[int, ...]
    fs_hz: int
    start_time: time | None


def _read_header(path: Path) -> _Header:
    data = read_start(path, _FIXED_BYTES)
    if len(data) < _FIXED_BYTES:
        raise RecordingError(f"{path.name} is cut short within its header.")
    comment_bytes, n_stated, _, data_offset = struct.unpack_from("<iIii", data, _SIZES_AT)
    (n_leads,) = struct.unpack_from("<h", data, _N_LEADS_AT)
    if not 1 <= n_leads <= _MOST_LEADS:
        raise RecordingError(f"{path.name} states {n_leads} leads; ISHNE has 1 to {_MOST_LEADS}.")
    if data_offset < _FIXED_BYTES:  # left blank by some writers
        data_offset = _FIXED_BYTES + max(comment_bytes, 0)
    return _Header(
        n_stated=n_stated,
        data_offset=data_offset,
        lead_codes=struct.unpack_from(f"<{n_leads}h", data, _LEAD_CODES_AT),
        steps_nv=struct.unpack_from(f"<{n_leads}h", data, _RESOLUTIONS_AT),
        fs_hz=struct.unpack_from("<h", data, _RATE_AT)[0],
        start_time=time_of_day(*struct.unpack_from("<3h", data, _START_TIME_AT)),
    )


def open_ishne(path: Path) -> Source:
    """All leads, for as long as the file goes."""
    header = _read_header(path)
    n_leads = len(header.lead_codes)
    n_samples = (path.stat().st_size - header.data_offset) // (2 * n_leads)
    warnings = []
    # Writers disagree on whether the stated size counts one lead's samples or those of all.
    if 0 < header.n_stated < n_samples:
        warnings.append("The file holds more samples than its header states; all were read.")
    elif header.n_stated not in (0, n_samples, n_samples * n_leads) and header.fs_hz > 0:
        warnings.append(truncation_warning(n_samples, header.n_stated, header.fs_hz))
    channels = tuple(
        Channel(_LEADS.get(code, f"ECG{n}"), "nV" if step_nv > 0 else RAW_STEPS, is_named=code > 0)
        for n, (code, step_nv) in enumerate(zip(header.lead_codes, header.steps_nv, strict=True), 1)
    )

    def load(chosen: list[int], scales: list[float]) -> Samples:
        gains_mv = np.maximum(header.steps_nv, 1)[chosen, None] * np.array(scales)[:, None]

        def read(start: int, stop: int) -> np.ndarray:
            offset = header.data_offset + 2 * n_leads * start
            steps = mapped(path, "<i2", offset, (stop - start, n_leads)).T[chosen]
            values_mv = steps * gains_mv.astype(np.float32)
            values_mv[steps == _LEAD_FAULT] = np.nan
            return values_mv

        return Samples(n_samples, read)

    return Source(
        channels,
        load,
        rate=lambda _: Rate(header.fs_hz if header.fs_hz > 0 else None),
        warnings=tuple(warnings),
        start_time=header.start_time,
    )


def find_signal_file(annotation_path: Path) -> Path | None:
    """The ISHNE recording that shares the annotation file's name."""
    for path in map(annotation_path.with_suffix, (".ecg", ".ECG", ".ishne")):
        if path.is_file() and read_start(path, len(SIGNAL_MAGIC)) == SIGNAL_MAGIC:
            return path
    return None


def read_ishne_annotations(path: Path, fs_hz: float) -> Annotations:
    """After the header come the first sample, and for each beat a label and its distance."""
    require_size(path, MAX_ANNOTATION_BYTES)
    header = _read_header(path)
    data = path.read_bytes()[header.data_offset :]
    entries = np.frombuffer(data[4 : len(data) // 4 * 4], _ANNOTATION)
    samples = int.from_bytes(data[:4], "little") + np.cumsum(entries["distance"], dtype=np.int64)
    labels = entries["label"].astype(np.uint32).view("U1")
    is_beat = ~np.isin(labels, _NO_BEATS)
    beat_s = samples[is_beat] / (header.fs_hz if header.fs_hz > 0 else fs_hz)
    return Annotations(path.name, beat_s, labels[is_beat])
