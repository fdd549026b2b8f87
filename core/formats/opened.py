"""From what a file states and what the user adds to a recording."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import RecordingError
from ..recording.adjustments import adjusted, with_upright_avr
from ..recording.calibration import without_calibration_pulse
from ..recording.leads import find_name, normalise_names, standard_name
from ..recording.plausibility import amplitude_warnings
from ..recording.recording import MAX_LEADS, Event, ReadOptions, Recording
from .archives import record_name
from .channels import Channel, surface_channels
from .source import Rate, Samples, Source, require_at_most, require_gain
from .units import mv_per_unit

_FACTS = {"fs_hz": "sampling rate", "unit": "unit"}
_FLAGS = {"fs_hz": "--fs (in Hz)", "unit": "--unit (V, mV or uV)"}
_BY_THE_USER, _ASSUMED = "the user", "what is usual for such files"
_MOST_NAMES_LISTED = 4


@dataclass(frozen=True, eq=False)
class OpenedFile:
    """A file that has been parsed once, and can be read under any options."""

    path: Path
    format_name: str
    source: Source

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """A distinct name for each channel."""
        return normalise_names([channel.name for channel in self.source.channels])

    def chosen(self, options: ReadOptions) -> list[int]:
        """The numbers of the channels to read."""
        if options.channels is None:
            return surface_channels(self.source.channels)
        return list(dict.fromkeys(n for name in options.channels for n in self._numbers_of(name)))

    def _numbers_of(self, name: str) -> list[int]:
        """Of the channel with this label, or of all columns of the array with this name."""
        try:
            return [find_name(name, self.labels, self.path.name)]
        except RecordingError:
            variable = name.strip("/").replace("/", ".")
            channels = enumerate(self.source.channels)
            if variable and (found := [n for n, c in channels if c.variable == variable]):
                return found
            raise

    def chosen_channels(self, options: ReadOptions) -> list[Channel]:
        """The channels to read."""
        return [self.source.channels[index] for index in self.chosen(options)]

    def stated_rate(self, options: ReadOptions) -> Rate:
        """What the file says of the chosen channels' rate, whatever `options.fs_hz` is."""
        chosen = self.chosen(options) or [0]
        return self.source.rate(chosen) if self.source.channels else Rate(None)

    def unstated(self, options: ReadOptions) -> list[str]:
        """The fields of `options` that are empty though the file does not settle them."""
        channels = self.chosen_channels(options)
        usual_unit = self.source.usual.get("unit")
        has_default_unit = usual_unit is not None and not usual_unit.warning
        lacks_unit = any(
            not mv_per_unit(channel.unit) and (channel.unit or not has_default_unit)
            for channel in channels
        )
        is_open = {
            "channels": not channels,
            "fs_hz": self.stated_rate(options).fs_hz is None,
            "unit": lacks_unit and options.gain is None,
            "leads": any(not channel.is_named for channel in channels),
        }
        return [name for name in is_open if is_open[name] and getattr(options, name) is None]

    def doubts(self, options: ReadOptions) -> dict[str, str]:
        """For `fs_hz` and `unit`: why what the file says of it cannot be used, as a sentence."""
        unit_doubts = (channel.unit_doubt for channel in self.chosen_channels(options))
        doubts = {"fs_hz": self.stated_rate(options).doubt, "unit": max(unit_doubts, default="")}
        return {name: f"{self.path.name} {doubt}." for name, doubt in doubts.items() if doubt}

    def recording(self, options: ReadOptions) -> Recording:
        """The chosen channels as leads. Raises RecordingError if the options leave a fact open."""
        source, chosen = self.source, self.chosen(options)
        if not chosen:
            raise RecordingError(self._no_ecg_message())
        require_at_most(self.path, len(chosen), MAX_LEADS, "leads")
        self._require_facts(options)
        warnings = [*source.warnings, *self._left_out_warnings(options)]
        names = self.lead_names(options, warnings)
        mv_per_step, unit_origin = self._scales(options, names, warnings)
        samples = source.load(chosen, mv_per_step)
        if options.zero:
            samples = _lowered(samples, options.zero * np.array(mv_per_step))
        stated_fs_hz, rate = self.stated_rate(options).fs_hz, self._rate(options, warnings)
        recording = Recording(
            name=record_name(self.path),
            fs_hz=float(rate.fs_hz or 0),
            leads=names,
            n_samples=samples.n_samples,
            reader=samples.reader,
            warnings=(*warnings, *samples.warnings),
            synthetic=source.synthetic,
            path=self.path,
            options=options,
            start_time=source.start_time,
            other_channels=tuple(n for i, n in enumerate(self.labels) if i not in chosen),
            fs_origin=rate.origin,
            unit_origin=unit_origin,
            overruled_fs_hz=None if stated_fs_hz == rate.fs_hz else stated_fs_hz,
            device_intervals=source.device_intervals,
        )
        recording = replace(recording, events=_events_within(recording, source.events))
        recording = with_upright_avr(adjusted(without_calibration_pulse(recording)))
        return recording.with_warnings(*amplitude_warnings(recording))

    def lead_names(self, options: ReadOptions, warnings: list[str]) -> tuple[str, ...]:
        """The names of the chosen channels, before any are renamed or dropped."""
        channels = self.chosen_channels(options)
        names: Sequence[str] = [channel.name for channel in channels]
        if options.leads is None:
            unnamed = [channel.name for channel in channels if not channel.is_named]
            if "leads" in self.source.usual and options.channels is None:
                names = self._usual("leads", warnings)
            elif unnamed and not options.rename:
                warnings.append(
                    f"The file does not say which lead is in {_listed(unnamed)}; "
                    "--leads gives the names."
                )
        elif any(map(standard_name, names)):
            warnings.append("The file names its leads, so the names given were not used.")
        elif len(options.leads) != len(names):
            raise RecordingError(
                f"{self.path.name} has {len(names)} leads, "
                f"but {len(options.leads)} names were given."
            )
        else:
            names = options.leads
        return normalise_names(names)

    def check_names(self, options: ReadOptions) -> None:
        """Refuse options that speak of leads which the file does not have."""
        names = self.lead_names(options, [])
        for name in (*options.drop, *options.invert, *dict(options.rename), *dict(options.rescale)):
            find_name(name, names, self.path.name)

    def _require_facts(self, options: ReadOptions) -> None:
        doubts = self.doubts(options)
        odd = [c for c in self.chosen_channels(options) if c.unit and not mv_per_unit(c.unit)]
        missing = [
            name
            for name in self.unstated(options)
            if name in _FACTS
            and (name not in self.source.usual or name in doubts or (name == "unit" and odd))
        ]
        if not missing:
            return
        causes = [doubts[name] for name in missing if name in doubts]
        if silent := [name for name in missing if name not in doubts]:
            facts = " and ".join(_FACTS[name] for name in silent)
            if odd and "unit" in silent:
                facts += f" ({odd[0].name} is in {odd[0].unit!r}, which is no voltage)"
            causes.append(f"{self.path.name} does not state its {facts}.")
        flags = " and ".join(_FLAGS[name] for name in missing)
        raise RecordingError(f"{' '.join(causes)} Give {flags}.")

    def _rate(self, options: ReadOptions, warnings: list[str]) -> Rate:
        stated = self.stated_rate(options)
        if options.fs_hz is None and stated.fs_hz is None:
            return Rate(self._usual("fs_hz", warnings), _ASSUMED)
        if options.fs_hz is None:
            warnings += [stated.warning] if stated.warning else []
            return stated
        if stated.doubt:
            warnings.append(f"The file {stated.doubt}; the {options.fs_hz:g} Hz given are used.")
        elif stated.fs_hz is not None and not math.isclose(stated.fs_hz, options.fs_hz):
            warnings.append(
                f"The {options.fs_hz:.10g} Hz given overrule the file's {stated.fs_hz:.10g} Hz, "
                f"from {stated.origin}."
            )
        return Rate(options.fs_hz, _BY_THE_USER)

    def _scales(
        self, options: ReadOptions, names: tuple[str, ...], warnings: list[str]
    ) -> tuple[list[float], str]:
        """The millivolts in one of each chosen channel's values, and where the unit is from."""
        channels = self.chosen_channels(options)
        stated = [mv_per_unit(channel.unit) for channel in channels]
        raw = [n for n, c, s in zip(names, channels, stated, strict=True) if c.unit and not s]
        if options.unit:
            unit, origin = options.unit, _BY_THE_USER
            given = mv_per_unit(unit)
            overruled = {c.unit for c, s in zip(channels, stated, strict=True) if s and s != given}
            if overruled:
                units = " and ".join(sorted(overruled))
                warnings.append(f"The unit given, {unit}, overrules the file's {units}.")
            stated = [given] * len(channels)
        elif all(stated):
            unit, origin = "", " and ".join(dict.fromkeys(c.unit_origin for c in channels))
        elif options.gain is not None:
            unit, origin = "mV", _BY_THE_USER
        else:
            unit, origin = self._usual("unit", warnings), _ASSUMED
        scales = [scale or mv_per_unit(unit) or 1.0 for scale in stated]
        if options.gain is None and raw:
            warnings.append(
                f"{_listed(raw)}: no calibration in the file. Amplitudes assume {unit} "
                "and may be wrong; times are not affected."
            )
        if options.gain is None and options.zero is None:
            return scales, origin
        gain, zero = 1.0 if options.gain is None else options.gain, options.zero or 0.0
        require_gain(self.path, "its leads", 1 / gain if gain else math.inf, zero)
        warnings.append(f"Calibrated on import: {gain:g} steps a unit, with zero at {zero:g}.")
        return [scale / gain for scale in scales], origin

    def _usual(self, name: str, warnings: list[str]) -> Any:
        value, warning = self.source.usual[name]
        warnings += [warning] if warning else []
        return value

    def _left_out_warnings(self, options: ReadOptions) -> list[str]:
        """Of the channels that the format would have as ECG, and that only a name keeps out."""
        chosen, channels = self.chosen(options), self.source.channels
        others = [self.labels[n] for n, c in enumerate(channels) if c.is_ecg and n not in chosen]
        if options.channels is not None or not others:
            return []
        return [
            f"Left out, as not named like surface leads: {_listed(others)}; --channels chooses."
        ]

    def _no_ecg_message(self) -> str:
        found = ", ".join(
            f"{label} ({channel.unit})" if channel.unit else label
            for label, channel in zip(self.labels, self.source.channels, strict=True)
        )
        advice = " If one of them is an ECG, choose it with --channels." if found else ""
        return f"{self.path.name} holds no ECG. Its channels: {found or 'none'}.{advice}"


def _lowered(samples: Samples, offsets_mv: np.ndarray) -> Samples:
    column_mv = offsets_mv.astype(np.float32)[:, None]
    return replace(samples, reader=lambda start, stop: samples.reader(start, stop) - column_mv)


def _events_within(recording: Recording, events: Sequence[Event]) -> tuple[Event, ...]:
    """Under an overruled rate, an event stays with its sample."""
    moved = {Event(event.time_s * recording.file_time_scale, event.name) for event in events}
    return tuple(sorted(event for event in moved if 0 <= event.time_s <= recording.duration_s))


def _listed(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= _MOST_NAMES_LISTED else f"{names[0]} to {names[-1]}"
