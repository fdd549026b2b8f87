"""The recording inside a project file: embedded, or linked by path and fingerprint."""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import time
from functools import partial
from pathlib import Path

import h5py
import numpy as np

from ...errors import RecordingError, SourceMissingError, explain
from ...formats.former_reading import READING_RULES, as_formerly_read
from ...formats.registry import open_file, read_options
from ...progress import Progress
from ...recording.device_intervals import device_intervals
from ...recording.recording import Event, ReadOptions, Recording
from . import source_stamp
from .datasets import existing_file
from .embedded import EmbeddedSignal

SUFFIX = ".repolar"
EMBED_LIMIT_BYTES = 200_000_000
_CHUNK_SAMPLES = 8192


def fingerprint(recording: Recording) -> str:
    """SHA-256 of the rate, the size and 32 spans of the signal in whole microvolts."""
    digest = hashlib.sha256(
        f"{recording.fs_hz:.6f} {len(recording.leads)} {recording.n_samples}".encode()
    )
    probes_mv = np.array(recording.as_stored.probes(32, 2.0), np.float64)
    steps = np.rint(probes_mv * 1000 + 0.123)  # away from ties
    digest.update(np.nan_to_num(steps, nan=2**40).astype("<i8").tobytes())
    return digest.hexdigest()


def should_embed(recording: Recording) -> bool:
    small = 4 * len(recording.leads) * recording.n_samples <= EMBED_LIMIT_BYTES
    return small or recording.path is None


def write_recording(
    group: h5py.Group,
    recording: Recording,
    source_fingerprint: str,
    project_path: Path,
    embed: bool,
    progress: Progress,
) -> None:
    group.attrs.update(
        name=recording.name,
        fs_hz=recording.fs_hz,
        n_samples=recording.n_samples,
        leads=json.dumps(recording.leads),
        warnings=json.dumps(recording.warnings),
        synthetic=int(recording.synthetic),
        fingerprint=source_fingerprint,
        events=json.dumps([event._asdict() for event in recording.events]),
        fs_origin=recording.fs_origin,
        unit_origin=recording.unit_origin,
        device_intervals=json.dumps(recording.device_intervals._asdict()),
    )
    if recording.overruled_fs_hz is not None:
        group.attrs["overruled_fs_hz"] = recording.overruled_fs_hz
    if recording.calibration_start is not None:
        group.attrs["calibration_start"] = recording.calibration_start
    if recording.start_time is not None:
        group.attrs["start_time"] = recording.start_time.isoformat()
    source = recording.path or _holder_of(recording)
    if embed:
        try:
            _embed(group, recording, progress)
            return
        except RecordingError:
            # The source's drive has gone. The edits must be saved all the same, with a link.
            if source is None or source.resolve() == project_path.resolve():
                raise
            del group["signal"]
    assert source is not None
    try:
        link = Path(os.path.relpath(source.resolve(), project_path.resolve().parent))
    except ValueError:  # on another Windows drive
        link = source
    group.attrs.update(link=link.as_posix(), read_options=json.dumps(asdict(recording.options)))
    if not recording.is_former_reading:
        group.attrs["reading_rules"] = READING_RULES
    if recording.path is not None:
        with suppress(OSError):
            group.attrs["source_stamp"] = json.dumps(source_stamp.stamp(source))


def _holder_of(recording: Recording) -> Path | None:
    """The project file from which an embedded signal is read."""
    reader = recording.as_stored.reader
    return reader.path if isinstance(reader, EmbeddedSignal) else None


def _embed(group: h5py.Group, recording: Recording, progress: Progress) -> None:
    shape = (len(recording.leads), recording.n_samples)
    signal = group.create_dataset(
        "signal",
        shape,
        np.float32,
        chunks=(shape[0], min(shape[1], _CHUNK_SAMPLES)),
        fletcher32=True,
    )
    signal.attrs["unit"] = "mV"
    for start, chunk_mv in recording.as_stored.chunks():
        progress("Saving", start / recording.n_samples)
        signal[:, start : start + chunk_mv.shape[1]] = chunk_mv


def read_stored_recording(group: h5py.Group, project_path: Path, source: Path | None) -> Recording:
    """`source` is where a linked recording has moved to."""
    attributes = group.attrs
    stored = Recording(
        name=str(attributes["name"]),
        fs_hz=float(attributes["fs_hz"]),
        leads=tuple(json.loads(attributes["leads"])),
        n_samples=int(attributes["n_samples"]),
        reader=EmbeddedSignal(project_path, str(attributes["fingerprint"])),
        warnings=tuple(json.loads(attributes["warnings"])),
        synthetic=bool(attributes["synthetic"]),
        events=tuple(
            Event(float(event["time_s"]), str(event["name"]))
            for event in json.loads(attributes.get("events", "[]"))
        ),
        calibration_start=int(attributes.get("calibration_start", 0)) or None,
        start_time=time.fromisoformat(start) if (start := attributes.get("start_time")) else None,
        fs_origin=str(attributes.get("fs_origin", "")),
        unit_origin=str(attributes.get("unit_origin", "")),
        overruled_fs_hz=float(attributes.get("overruled_fs_hz", 0)) or None,
        device_intervals=device_intervals(**json.loads(attributes.get("device_intervals", "{}"))),
    )
    if "signal" in group:
        return stored
    source = source or Path(os.path.normpath(project_path.resolve().parent / attributes["link"]))
    try:
        linked = _linked(stored, source, attributes)
    except (RecordingError, OSError) as error:
        raise SourceMissingError(
            f"{project_path.name} links to a recording that cannot be read: {explain(error)}"
        ) from error
    if linked is None:
        raise SourceMissingError(
            f"{source} is not the recording that {project_path.name} was made from, "
            "or it has been changed."
        )
    saved = json.loads(attributes.get("source_stamp", "null"))
    if saved and linked.path and source_stamp.is_altered(linked.path, saved):
        return linked.with_warnings(
            f"{source.name} has been changed since the analysis: the results may not fit it."
        )
    return linked


def _linked(stored: Recording, source: Path, attributes: h5py.AttributeManager) -> Recording | None:
    """`stored`, reading from `source`; None if that is another recording."""

    def is_saved_signal(recording: Recording) -> bool:
        return fingerprint(recording) == attributes["fingerprint"]

    if source.suffix.lower() == SUFFIX:
        held = _with_reader_of(stored, source, str(attributes["fingerprint"]))
        return held if is_saved_signal(held) else None
    opened, options = open_file(source), read_options(**json.loads(attributes["read_options"]))
    if attributes.get("reading_rules", 0) < READING_RULES:
        is_same_file = partial(_is_same_file, opened.path, attributes.get("source_stamp", "null"))
        return as_formerly_read(opened, options, stored, is_saved_signal, is_same_file)
    today = opened.recording(options)
    linked = replace(stored, reader=today.reader, path=today.path, options=today.options)
    return linked if is_saved_signal(today) else None


def _is_same_file(source: Path, saved_stamp: str) -> bool:
    """By its checksum. That of a WFDB record leaves out the header, and so proves too little."""
    if not (saved := json.loads(saved_stamp)) or source.suffix.lower() == ".hea":
        return False
    now = source_stamp.stamp(source)
    return (now["size"], now["crc32"]) == (saved["size"], saved["crc32"])


def embedded_in(recording: Recording, project_path: Path, source_fingerprint: str) -> Recording:
    """The same recording, read from now on from the project file that was just saved."""
    with existing_file(project_path) as file:
        if "recording/signal" not in file:
            return recording
    return _with_reader_of(recording, project_path, source_fingerprint)


def _with_reader_of(recording: Recording, project_path: Path, source_fingerprint: str) -> Recording:
    reader = EmbeddedSignal(project_path, source_fingerprint)
    return replace(
        recording, reader=reader, path=None, options=ReadOptions(), is_former_reading=False
    )
