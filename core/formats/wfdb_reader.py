"""WFDB records: which signals are ECG, and how segments join into one recording."""

import re
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from ..errors import RecordingError
from ..recording.leads import normalise_names, standard_name
from ..recording.recording import ReadOptions, Recording
from .units import mv_per_unit
from .wfdb_header import DEFAULT_FS_HZ, DEFAULT_GAIN, Header, Signal, read_header
from .wfdb_samples import Channel, Segment, frames_on_disk

SYNTHETIC_COMMENT = "Synthetic ECG made by Repolar"

_OTHER_SIGNALS = re.compile(
    r"(?<![a-z])(abp|art|bp|cvp|pap|icp|pleth|ppg|resp\w*|spo2|sao2|co2|eeg|emg|eog|eda|gsr|pcg"
    r"|scg|temp\w*|acc\w*|flow|pressure|marker|annotations?)(?![a-z])",
    re.IGNORECASE,
)
_ECG_NAME = re.compile(r"ecg|ekg", re.IGNORECASE)


def find_header(path: Path) -> Path | None:
    """The header of the record that `path` names: any of its files, or its bare name."""
    candidates = [Path(f"{path}.hea")]
    if path.suffix.lower() == ".hea":
        candidates.insert(0, path)
    elif path.is_file() and path.suffix:
        beside = path.with_suffix(".hea")
        if beside.is_file() and _belongs_to(path, beside):
            candidates.append(beside)
    return next((candidate for candidate in candidates if candidate.is_file()), None)


def _belongs_to(path: Path, header: Path) -> bool:
    if path.suffix.lower() in (".dat", ".atr"):
        return True
    return any(signal.file == path.name for signal in read_header(header).signals)


def records_among(files: list[Path]) -> list[Path]:
    """The headers among `files`, less those that are only segments of another record."""
    headers = [file for file in files if file.suffix.lower() == ".hea"]
    segments: set[Path] = set()
    for path in headers:
        with suppress(RecordingError, OSError):  # reported when the record itself is read
            segments.update(path.parent / f"{name}.hea" for name, _ in read_header(path).segments)
    return [path for path in headers if path not in segments]


def read_wfdb(path: Path, options: ReadOptions) -> Recording:
    header = read_header(path)
    parts = _parts(header)
    signals = parts[0][0].signals if parts else ()
    chosen = [i for i, signal in enumerate(signals) if _scale(signal, options, path) is not None]
    if not chosen:
        found = ", ".join(f"{s.name or 'unnamed'} ({s.unit or 'no unit'})" for s in signals)
        raise RecordingError(f"{path.name} holds no ECG. Its signals: {found or 'none'}.")
    leads = [signals[i] for i in chosen]
    warnings: list[str] = []
    per_frame = max(signal.per_frame for signal in leads)
    fs_hz = _sampling_rate(header, per_frame, options, warnings)
    names = _lead_names(leads, path, options, warnings)
    if options.unit and all(mv_per_unit(signal.unit) for signal in leads):
        warnings.append("The header states its units, so the unit given was not used.")
    if uncalibrated := [name for name, signal in zip(names, leads, strict=True) if not signal.gain]:
        warnings.append(
            f"{', '.join(uncalibrated)}: no calibration in the header. Amplitudes assume "
            f"{DEFAULT_GAIN:g} steps per mV and may be wrong; times are not affected."
        )

    segments, lost_frames = [], 0
    for part, first_frame, stated_frames in parts:
        channels = _channels(part, signals, chosen, options)
        if not channels or stated_frames == 0:
            continue
        on_disk = frames_on_disk(part, [part.signals[channel.signal] for channel in channels])
        n_frames = min(on_disk, stated_frames or on_disk)
        lost_frames += (stated_frames or n_frames) - n_frames
        segments.append(Segment(part, first_frame, n_frames, channels))
    if not any(segment.n_frames for segment in segments):
        raise RecordingError(f"{path.name} has no samples: its signal file is empty or truncated.")
    n_frames = sum(frames for _, frames in header.segments) or segments[0].n_frames
    if lost_frames:
        kept_s = sum(segment.n_frames for segment in segments) * per_frame / fs_hz
        warnings.append(
            f"The signal file is truncated: {kept_s:.1f} s are there, of the "
            f"{kept_s + lost_frames * per_frame / fs_hz:.1f} s that the header states."
        )
    return Recording(
        name=path.stem,
        fs_hz=fs_hz,
        leads=names,
        n_samples=n_frames * per_frame,
        reader=partial(_read_samples, segments, len(names), per_frame),
        warnings=tuple(warnings),
        synthetic=SYNTHETIC_COMMENT in header.comments,
        path=path,
        options=options,
    )


def _parts(header: Header) -> list[tuple[Header, int, int | None]]:
    """Each segment's header, first frame and stated length. The first one lists the signals."""
    if not header.segments:
        return [(header, 0, header.n_frames)]
    parts: list[tuple[Header, int, int | None]] = []
    first_frame = 0
    for name, frames in header.segments:
        if name != "~":
            path = header.path.parent / f"{Path(name).name}.hea"
            if not path.is_file():
                raise RecordingError(f"{path.name}, a segment of {header.path.name}, is missing.")
            parts.append((read_header(path), first_frame, frames))
        first_frame += frames
    return parts


def _scale(signal: Signal, options: ReadOptions, path: Path) -> float | None:
    """Millivolts per physical unit of an ECG signal; None for any other signal."""
    named_as_ecg = bool(standard_name(signal.name) or _ECG_NAME.search(signal.name))
    if not named_as_ecg and _OTHER_SIGNALS.search(signal.name):
        return None
    if scale := mv_per_unit(signal.unit):
        return scale
    if signal.unit and not named_as_ecg:
        return None
    if signal.unit and not options.unit:
        raise RecordingError(
            f"{path.name} gives {signal.name} in {signal.unit!r}, which is no voltage. "
            "Give the unit with --unit, or correct the header."
        )
    return mv_per_unit(options.unit or "mV")  # mV is the format's default


def _sampling_rate(
    header: Header, per_frame: int, options: ReadOptions, warnings: list[str]
) -> float:
    if header.frame_rate_hz is None:
        if options.fs_hz is None:
            warnings.append(
                f"The header states no sampling rate, so WFDB's default of {DEFAULT_FS_HZ:g} Hz "
                "is used; --fs sets another."
            )
        return options.fs_hz or DEFAULT_FS_HZ * per_frame
    fs_hz = header.frame_rate_hz * per_frame
    if fs_hz <= 0:
        raise RecordingError(f"{header.path.name} states a sampling rate of {fs_hz:g} Hz.")
    if options.fs_hz not in (None, fs_hz):
        warnings.append(f"The header states {fs_hz:g} Hz, so the rate given was not used.")
    return fs_hz


def _lead_names(
    leads: list[Signal], path: Path, options: ReadOptions, warnings: list[str]
) -> tuple[str, ...]:
    names = [signal.name for signal in leads]
    if options.leads is None:
        return normalise_names(names)
    if any(map(standard_name, names)):
        warnings.append("The header names its leads, so the names given were not used.")
        return normalise_names(names)
    if len(options.leads) != len(names):
        raise RecordingError(
            f"{path.name} has {len(names)} leads, but {len(options.leads)} names were given."
        )
    return normalise_names(options.leads)


def _channels(
    part: Header, signals: tuple[Signal, ...], chosen: list[int], options: ReadOptions
) -> tuple[Channel, ...]:
    """Segments may differ in their signals and their order; then they match by name."""
    names = [signal.name for signal in part.signals]
    same_layout = names == [signal.name for signal in signals]
    channels = []
    for row, wanted in enumerate(chosen):
        if signals[wanted].name in names:
            index = wanted if same_layout else names.index(signals[wanted].name)
            if scale := _scale(part.signals[index], options, part.path):
                channels.append(Channel(row, index, scale))
    return tuple(channels)


def _read_samples(
    segments: list[Segment], n_leads: int, per_frame: int, start: int, stop: int
) -> np.ndarray:
    # One frame more than asked for, so that slower leads interpolate alike in every span.
    first, last = start // per_frame, -(-stop // per_frame) + (per_frame > 1)
    frames_mv = np.full((n_leads, (last - first) * per_frame), np.nan, np.float32)
    for segment in segments:
        low = max(first, segment.first_frame)
        high = min(last, segment.first_frame + segment.n_frames)
        if low < high:
            target = frames_mv[:, (low - first) * per_frame : (high - first) * per_frame]
            segment.read_into(target, low - segment.first_frame, high - segment.first_frame)
    return frames_mv[:, start - first * per_frame : stop - first * per_frame]
