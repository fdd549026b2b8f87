"""WFDB records: which signals are ECG, and how segments join into one recording."""

from functools import partial
from pathlib import Path

import numpy as np

from ..errors import RecordingError
from .channels import Channel, names_ecg, names_other_signal
from .source import Rate, Samples, Source, Usual, truncation_warning
from .units import mv_per_unit
from .wfdb_header import DEFAULT_FS_HZ, DEFAULT_GAIN, Header, Signal, read_header
from .wfdb_samples import Placement, Segment, frames_on_disk

SYNTHETIC_COMMENT = "Synthetic ECG made by Repolar"

_Part = tuple[Header, int, int | None]
_GAP_SEGMENT = "~"


def open_wfdb(path: Path) -> Source:
    """The record whose header is `path`. No samples are read until they are asked for."""
    header = read_header(path)
    parts = _parts(header)
    signals = parts[0][0].signals if parts else ()
    per_frame = max((signal.per_frame for signal in signals if _is_ecg(signal)), default=1)
    no_rate = (
        f"The header states no sampling rate, so WFDB's default of {DEFAULT_FS_HZ:g} Hz "
        "is used; --fs sets another."
    )
    return Source(
        channels=tuple(Channel(signal.name, signal.unit, _is_ecg(signal)) for signal in signals),
        load=partial(_load, header, parts),
        rate=lambda chosen: _rate(header, [signals[index] for index in chosen]),
        usual={"fs_hz": Usual(DEFAULT_FS_HZ * per_frame, no_rate), "unit": Usual("mV")},
        synthetic=SYNTHETIC_COMMENT in header.comments,
        start_time=header.start_time,
        former_load=partial(_load, header, parts, blanks_skewed_end=False),
    )


def _rate(header: Header, signals: list[Signal]) -> Rate:
    """That of the fastest signal."""
    if header.frame_rate_hz is None:
        return Rate(None)
    if header.frame_rate_hz <= 0:
        return Rate(None, doubt=f"states a sampling rate of {header.frame_rate_hz:g} Hz")
    return Rate(header.frame_rate_hz * max(signal.per_frame for signal in signals))


def _is_ecg(signal: Signal) -> bool:
    """WFDB is an ECG format first, so any voltage that is not named otherwise counts."""
    if names_ecg(signal.name):
        return True
    return not names_other_signal(signal.name) and bool(not signal.unit or mv_per_unit(signal.unit))


def _parts(header: Header) -> list[_Part]:
    """Each segment's header, first frame and stated length. The first one lists the signals."""
    if not header.segments:
        return [(header, 0, header.n_frames)]
    parts: list[_Part] = []
    first_frame = 0
    for name, frames in header.segments:
        if name != _GAP_SEGMENT:
            path = header.path.parent / f"{Path(name).name}.hea"
            if not path.is_file():
                raise RecordingError(f"{path.name}, a segment of {header.path.name}, is missing.")
            parts.append((read_header(path), first_frame, frames))
        first_frame += frames
    return parts


def _load(
    header: Header,
    parts: list[_Part],
    chosen: list[int],
    scales: list[float],
    blanks_skewed_end: bool = True,
) -> Samples:
    signals = parts[0][0].signals
    per_frame = max(signals[index].per_frame for index in chosen)
    warnings = []
    if uncalibrated := [
        signals[i].name or f"Signal {i + 1}" for i in chosen if not signals[i].gain
    ]:
        warnings.append(
            f"{', '.join(uncalibrated)}: no calibration in the header. Amplitudes assume "
            f"{DEFAULT_GAIN:g} steps per mV and may be wrong; times are not affected."
        )
    segments, lost_frames = [], 0
    for part, first_frame, stated_frames in parts:
        placements = _placements(part, signals, chosen, scales)
        if not placements or stated_frames == 0:
            continue
        on_disk = frames_on_disk(part, [part.signals[placed.signal] for placed in placements])
        n_frames = min(on_disk, stated_frames or on_disk)
        lost_frames += (stated_frames or n_frames) - n_frames
        segments.append(Segment(part, first_frame, n_frames, placements, blanks_skewed_end))
    if not (kept_frames := sum(segment.n_frames for segment in segments)):
        raise RecordingError(
            f"{header.path.name} has no samples: its signal file is empty or truncated."
        )
    if lost_frames:
        rate_hz = header.frame_rate_hz or DEFAULT_FS_HZ
        warnings.append(truncation_warning(kept_frames, kept_frames + lost_frames, rate_hz))
    n_frames = sum(frames for _, frames in header.segments) or segments[0].n_frames
    return Samples(
        n_samples=n_frames * per_frame,
        reader=partial(_read_samples, segments, len(chosen), per_frame),
        warnings=tuple(warnings),
    )


def _placements(
    part: Header, signals: tuple[Signal, ...], chosen: list[int], scales: list[float]
) -> tuple[Placement, ...]:
    """Segments may differ in their signals, their order and their units; they match by name.

    Signals that share a name match in their order.
    """
    placements = []
    for row, (wanted, scale) in enumerate(zip(chosen, scales, strict=True)):
        name = signals[wanted].name
        n_earlier = sum(signal.name == name for signal in signals[:wanted])
        namesakes = [index for index, signal in enumerate(part.signals) if signal.name == name]
        if n_earlier < len(namesakes):
            index = namesakes[n_earlier]
            unit = part.signals[index].unit
            if unit == signals[wanted].unit:
                placements.append(Placement(row, index, scale))
            elif own_scale := mv_per_unit(unit or "mV"):
                placements.append(Placement(row, index, own_scale))
    return tuple(placements)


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
