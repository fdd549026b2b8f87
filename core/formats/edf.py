"""EDF, EDF+ and BDF (Kemp et al. 1992; Kemp and Olivan 2003), read a few data records at a time."""

import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ..errors import RecordingError
from ..recording.recording import DAY_S, MAX_DURATION_S, Event
from .channels import with_ecg_marked
from .edf_header import Header, Signal, read_header
from .source import Rate, Samples, Source, mapped, require_gain, time_of_day
from .strips import resampled

MAX_EVENTS = 100_000
_BLOCK_BYTES = 32_000_000  # searched for annotations at a time
_ONSET_BYTES = 32  # at the start of a data record's annotations
_ONSET_ROUNDING_S = 0.0011  # many writers give onsets in whole milliseconds
_ONSET = re.compile(rb"[+-]\d+(?:\.\d*)?")
# A time-stamped annotation list: onset, maybe 0x15 and a duration, then texts ended by 0x14.
_TEXTS = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15[\d.]*)?\x14+([^\x14\0][^\0]*)")


def open_edf(path: Path) -> Source:
    """The signals of an EDF or BDF file, with its annotations as events."""
    header = read_header(path)
    signals = [signal for signal in header.signals if not signal.is_annotations]
    origin_s, onsets_s, events = _annotations(header)
    warnings = list(header.warnings)
    if len(events) > MAX_EVENTS:
        warnings.append(f"Only the first {MAX_EVENTS:,} annotations are kept as events.")
    return Source(
        channels=with_ecg_marked([signal.channel for signal in signals], any_name=False),
        load=partial(_load, header, signals, onsets_s),
        rate=lambda chosen: Rate(_rate_hz(header, [signals[index] for index in chosen])),
        warnings=tuple(warnings),
        events=tuple(events[:MAX_EVENTS]),
        start_time=time_of_day(*header.start, origin_s),
    )


def _annotations(header: Header) -> tuple[float, np.ndarray | None, list[Event]]:
    """The first record's onset; those of all, from it, if there may be gaps; and the events."""
    tracks = [signal for signal in header.signals if signal.is_annotations and signal.per_record]
    if header.has_gaps and not tracks:
        raise RecordingError(f"{header.path.name} has gaps (EDF+D), but no times for its records.")
    onsets_s: list[float] = []
    texts: list[tuple[bytes, bytes]] = []
    block = max(_BLOCK_BYTES // header.record_bytes, 1)
    for first in range(0, header.n_records if tracks else 0, block):
        records = _records(header, first, min(first + block, header.n_records))
        for track in tracks:
            texts += _TEXTS.findall(np.pad(records[:, track.columns], [(0, 0), (0, 1)]).tobytes())
        if header.has_gaps or first == 0:
            for record in records[: None if header.has_gaps else 1, tracks[0].columns]:
                onset = _ONSET.match(record[:_ONSET_BYTES].tobytes())
                onsets_s.append(float(onset[0]) if onset else np.nan)
    origin_s = float(np.nan_to_num(onsets_s[0])) if onsets_s else 0.0
    events = [
        Event(float(onset) - origin_s, " ".join(name.split()))
        for onset, names in texts
        for name in names.decode(errors="replace").split("\x14")
        if name.strip()
    ]
    return origin_s, np.array(onsets_s) - origin_s if header.has_gaps else None, events


def _rate_hz(header: Header, signals: list[Signal]) -> float | None:
    """That of the fastest signal."""
    per_record = max(signal.per_record for signal in signals)
    return round(per_record / header.record_s, 9) if header.record_s else None


def _records(header: Header, first: int, stop: int) -> np.ndarray:
    """Data record x byte."""
    offset = header.data_offset + first * header.record_bytes
    return mapped(header.path, np.uint8, offset, (stop - first, header.record_bytes))


def _load(
    header: Header,
    signals: list[Signal],
    onsets_s: np.ndarray | None,
    chosen: list[int],
    scales: list[float],
) -> Samples:
    leads, warnings = [], []
    for index, scale in zip(chosen, scales, strict=True):
        signal = signals[index]
        if not signal.per_record or (header.has_gaps and not header.record_s):
            raise RecordingError(
                f"{header.path.name} gives {signal.channel.name} no sampling rate."
            )
        if signal.calibration is None:
            warnings.append(
                f"{signal.channel.name}: no calibration in the header. Amplitudes take a step as "
                "one unit and may be wrong; times are not affected."
            )
        gain, offset = signal.calibration or (1.0, 0.0)
        require_gain(header.path, signal.channel.name, gain, offset)
        leads.append(_Lead(header, signal, gain * scale, offset * scale))
    per_record = max(lead.signal.per_record for lead in leads)
    runs = _runs(header, onsets_s, per_record)
    _, places, lengths = runs.T

    def read(start: int, stop: int) -> np.ndarray:
        out_mv = np.full((len(leads), stop - start), np.nan, np.float32)
        for stored, at, length in runs[(places < stop) & (places + lengths > start)]:
            low, high = max(start, at), min(stop, at + length)
            for row_mv, lead in zip(out_mv, leads, strict=True):
                own = lead.signal.per_record
                row_mv[low - start : high - start] = resampled(
                    lead.read_mv,
                    own * header.n_records,
                    own / per_record,
                    int(stored + low - at),
                    int(stored + high - at),
                )
        return out_mv

    return Samples(int(places[-1] + lengths[-1]), read, tuple(warnings))


def _runs(header: Header, onsets_s: np.ndarray | None, per_record: int) -> np.ndarray:
    """For each stretch without a gap: its first stored sample, its place and its length."""
    if onsets_s is None:
        return np.array([[0, 0, header.n_records * per_record]])
    fs_hz = per_record / header.record_s
    # Onsets are written with few decimals, so less than a sample's difference is no gap.
    late = (np.diff(onsets_s) - header.record_s) * fs_hz
    slack = max(0.999, _ONSET_ROUNDING_S * fs_hz)
    if not ((late > -slack).all() and onsets_s[-1] < MAX_DURATION_S):
        raise RecordingError(
            f"{header.path.name} is damaged: the times of its data records are missing, "
            f"overlap, or pass the limit of {MAX_DURATION_S / DAY_S:g} days."
        )
    firsts = np.flatnonzero(np.concatenate([[True], late > slack]))
    lengths = np.diff(firsts, append=header.n_records) * per_record
    places = np.rint(onsets_s[firsts] * fs_hz).astype(np.int64)
    return np.column_stack([firsts * per_record, places, lengths])


@dataclass(frozen=True)
class _Lead:
    header: Header
    signal: Signal
    gain_mv: float
    offset_mv: float

    def read_mv(self, start: int, stop: int) -> np.ndarray:
        per_record = self.signal.per_record
        first = start // per_record
        stored = _records(self.header, first, -(-stop // per_record))[:, self.signal.columns]
        width, skipped = self.header.sample_bytes, first * per_record
        stored = stored.reshape(-1, width)[start - skipped : stop - skipped]
        if width == 2:
            steps = np.ascontiguousarray(stored).view("<i2")[:, 0]
        else:  # BDF's 24 bits go to the top of 32, so that the shift keeps their sign
            steps = np.pad(stored, [(0, 0), (1, 0)]).view("<i4")[:, 0] >> 8
        return steps * self.gain_mv + self.offset_mv
