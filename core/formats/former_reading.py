"""The signal of a project that was saved under earlier rules of reading.

Repolar 0.2 took some files at a wrong rate, in a wrong unit or sign, without their skew, or with
other channels. The marks of such a project belong to the signal as it was then read. So that
signal is made again from the file, and a warning says what is wrong with it.
"""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from ..errors import RecordingError
from ..recording.leads import INVERTED_AVR, find_name, normalise_names
from ..recording.recording import ReadOptions, Recording
from .opened import OpenedFile
from .source import Loader
from .units import mv_per_unit

READING_RULES = 2
"""Kept in a project that links to its file. Raised when any file is read differently."""

_UNITS_MV = (1.0, 1e-3, 1e3, 1e-6)
_SAME_RATE = 1e-5  # a smaller difference moves no interval by 0.01 ms
_MOST_CHANNELS_TRIED = 32
_MOST_NAMES_LISTED = 12


def as_formerly_read(
    opened: OpenedFile,
    options: ReadOptions,
    saved: Recording,
    is_saved_signal: Callable[[Recording], bool],
    is_same_file: Callable[[], bool],
) -> Recording | None:
    """`saved`, reading from the file; None if the file is not the one that it was made from.

    `is_saved_signal` tests a candidate by the project's fingerprint. `is_same_file` tells by a
    checksum whether the file is unchanged.
    """
    # A rate or a unit that the user gave was used only if the file stated none.
    for fs_hz, unit in dict.fromkeys(product((options.fs_hz, None), (options.unit, None))):
        with suppress(RecordingError):
            today = opened.recording(replace(options, fs_hz=fs_hz, unit=unit))
            if is_saved_signal(today):
                return replace(saved, reader=today.reader, path=today.path, options=today.options)
    former = replace(saved, path=opened.path, options=options, is_former_reading=True)
    names = _names_before_renaming(options, saved)
    choices = _channel_choices(opened, options, names)
    for numbers in choices:
        for candidate, faults in _candidates(opened, options, former, numbers):
            if is_saved_signal(candidate):
                return _told(candidate, _faults(opened, options, former, numbers) + faults)
    if not (choices and is_same_file()):
        return None
    unknown = "its values, which are shown as the file has them and not as analysed"
    numbers = choices[0]
    readable = _read_so(
        former, opened.source.load, numbers, _stated_mv(opened, options, numbers), options
    )
    return _told(readable, [*_faults(opened, options, former, numbers), unknown])


def _told(recording: Recording, faults: list[str]) -> Recording:
    if not faults:
        return recording
    return recording.with_warnings(
        "The signal was misread when this project was analysed, and so its results may be wrong: "
        f"{'; '.join(faults)}. The marks are kept as they were. Open the recording itself for a "
        "new analysis."
    )


def _candidates(
    opened: OpenedFile, options: ReadOptions, saved: Recording, numbers: list[int]
) -> Iterator[tuple[Recording, list[str]]]:
    """Each way in which these channels may have been read, the likeliest first, and its fault."""
    source, stated_mv = opened.source, _stated_mv(opened, options, numbers)
    yield _read_so(saved, source.load, numbers, stated_mv, options), []
    if source.former_load is not None:
        unskewed = _read_so(saved, source.former_load, numbers, stated_mv, options)
        yield unskewed, ["the skew between its leads was not allowed for"]
    for unit_mv in _UNITS_MV:
        in_unit = _read_so(saved, source.load, numbers, [unit_mv] * len(numbers), options)
        factors = " or ".join(dict.fromkeys(f"{unit_mv / own_mv:g}" for own_mv in stated_mv))
        yield in_unit, [f"its amplitudes are {factors} times the file's"]


def _stated_mv(opened: OpenedFile, options: ReadOptions, numbers: list[int]) -> list[float]:
    """The millivolts in each channel's unit, or in the user's where the file states none."""
    given_mv = mv_per_unit(options.unit or "") or 1.0
    return [mv_per_unit(opened.source.channels[number].unit) or given_mv for number in numbers]


def _read_so(
    saved: Recording, load: Loader, numbers: list[int], scales_mv: list[float], options: ReadOptions
) -> Recording:
    """`saved` with these channels for its leads, cut or padded with a gap to its length."""
    samples = load(numbers, scales_mv)
    factors = [_users_factor(options, name) for name in _names_before_renaming(options, saved)]
    column = np.array(factors, np.float32)[:, None]

    def read(start: int, stop: int) -> np.ndarray:
        out_mv = np.full((len(numbers), stop - start), np.nan, np.float32)
        if start < (last := min(stop, samples.n_samples)):
            out_mv[:, : last - start] = samples.reader(start, last) * column
        return out_mv

    return replace(saved, reader=read)


def _names_before_renaming(options: ReadOptions, saved: Recording) -> list[str]:
    renamed = {_spelled(new): _spelled(old) for old, new in options.rename}
    return [renamed.get(name.casefold(), name) for name in saved.leads]


def _users_factor(options: ReadOptions, name: str) -> float:
    sign = -1.0 if _spelled(name) in map(_spelled, options.invert) else 1.0
    return sign * {_spelled(lead): by for lead, by in options.rescale}.get(_spelled(name), 1.0)


def _spelled(name: str) -> str:
    return normalise_names([name])[0].casefold()


def _channel_choices(opened: OpenedFile, options: ReadOptions, names: list[str]) -> list[list[int]]:
    """The channels that the saved leads may have been read from, the likeliest first."""
    every = list(range(len(opened.labels)))
    ecg = [number for number in every if opened.source.channels[number].is_ecg] or every
    found = [_number_of(opened, name) for name in names]
    if options.leads and None in found:  # the names are the user's, in the channels' order
        with suppress(RecordingError, IndexError):
            named = opened.chosen(options) if options.channels else ecg
            found = [named[find_name(name, normalise_names(options.leads), "")] for name in names]
    n_unknown, choices = found.count(None), []
    for pool in (ecg, every):
        spare = [number for number in pool if number not in found][
            : n_unknown + _MOST_CHANNELS_TRIED
        ]
        # Leads that are named anew stand side by side in the file.
        for first in range(len(spare) - n_unknown + 1):
            choices.append(_filled(found, spare[first : first + n_unknown]))
    # Of channels that shared a name, the last was read.
    choices += [[_last_namesake(opened, number) for number in choice] for choice in choices[:1]]
    distinct = [list(choice) for choice in dict.fromkeys(map(tuple, choices))]
    return [choice for choice in distinct if _can_be_read_together(opened, choice)]


def _can_be_read_together(opened: OpenedFile, numbers: list[int]) -> bool:
    try:
        opened.source.load(numbers, [1.0] * len(numbers))
    except RecordingError:
        return False
    return True


def _number_of(opened: OpenedFile, name: str) -> int | None:
    for spelling in (name, INVERTED_AVR) if _spelled(name) in ("avr", "avrneg") else (name,):
        with suppress(RecordingError):
            return find_name(spelling, opened.labels, "")
    column = re.fullmatch(r"col(\d+)", name)  # of a table whose header was not understood
    return int(column[1]) if column and int(column[1]) < len(opened.labels) else None


def _filled(found: list[int | None], filling: list[int]) -> list[int]:
    others = iter(filling)
    return [next(others) if number is None else number for number in found]


def _last_namesake(opened: OpenedFile, number: int) -> int:
    names = [channel.name if channel.is_named else "" for channel in opened.source.channels]
    return max(n for n, name in enumerate(names) if name == names[number])


def _faults(
    opened: OpenedFile, options: ReadOptions, saved: Recording, numbers: list[int]
) -> list[str]:
    """Those that do not depend on the values."""
    names = _names_before_renaming(options, saved)
    is_upside_down = any(
        (opened.labels[number], _spelled(name)) == (INVERTED_AVR, "avr")
        and _users_factor(options, name) > 0
        for number, name in zip(numbers, names, strict=True)
    )
    return [
        *_rate_faults(opened, numbers, saved),
        *_lead_faults(opened, options, numbers),
        *["aVR is upside down"] * is_upside_down,
    ]


def _rate_faults(opened: OpenedFile, numbers: list[int], saved: Recording) -> list[str]:
    surface = [number for number in numbers if opened.source.channels[number].is_ecg]
    rate = opened.source.rate(surface or numbers)
    if rate.doubt:
        return [f"it was read at {saved.fs_hz:.8g} Hz, but the file {rate.doubt}"]
    if rate.fs_hz is None or math.isclose(rate.fs_hz, saved.fs_hz, rel_tol=_SAME_RATE):
        return []
    return [f"it was read at {saved.fs_hz:.8g} Hz, but has {rate.fs_hz:.8g} Hz by {rate.origin}"]


def _lead_faults(opened: OpenedFile, options: ReadOptions, numbers: list[int]) -> list[str]:
    if options.channels is not None:
        return []
    surface = opened.chosen(options)
    dropped = set(map(_spelled, options.drop))
    faults = []
    if extra := [opened.labels[n] for n in numbers if n not in surface]:
        faults.append(f"{', '.join(extra[:_MOST_NAMES_LISTED])} may be no surface leads")
    missing = [n for n in surface if n not in numbers and _spelled(opened.labels[n]) not in dropped]
    if missing and not (options.leads and options.drop):
        faults.append(f"{len(missing)} of the file's {len(surface)} leads are missing")
    return faults
