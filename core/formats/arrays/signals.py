"""Which arrays of a MATLAB, NumPy or HDF5 file are the ECG, and which others can be chosen."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from ...errors import RecordingError
from ..channels import (
    Channel,
    is_holter_lead,
    is_surely_other,
    names_ecg,
    names_other_signal,
    with_ecg_marked,
)
from ..source import (
    MAX_CHANNELS,
    NoSignal,
    Rate,
    Samples,
    Source,
    Usual,
    as_samples,
    require_at_most,
    require_gain,
)
from ..statements import GENERAL, Statement, settled_rate
from ..tables.columns import TELLING_ROWS, Table, heading, is_time, table_source
from ..tables.timing import TimeColumn
from ..units import seconds_per_unit
from .facts import Facts
from .variables import Array, Variables, leaf

_FEWEST_SAMPLES = 50
_MOST_STAMPS, _BLOCK_SAMPLES = 200_000_000, 500_000
_MOST_OTHER_ARRAYS, _MOST_NAMES_LISTED = 64, 40
_SIGNAL = re.compile(
    r"sig|signals?|data(?:_block\d+)?|val|values?|samples|wave\w*|x|y|p_signal|arr_0|"
)
_AXES = ("x", "y")  # as names of variables, more often those of a plot than Frank's leads
_PHYSIONET_DOUBT = (
    "has only raw steps, as PhysioNet's files do: put its .hea file beside it, or take the steps "
    "per mV (--gain) and the zero (--zero) from there"
)


@dataclass(frozen=True, eq=False)
class _Column:
    """One column of an array, whose values are (stored - zero) / gain."""

    channel: Channel
    array: Array
    number: int
    facts: Facts
    is_time: bool
    gain: float = 1.0
    zero: float = 0.0


def variables_source(path: Path, variables: Variables, warnings: Sequence[str] = ()) -> Source:
    """Every long array gives channels. Those that are read together must be of one length."""
    arrays = _long_arrays(path, variables)
    clocks = [name for name, array in arrays.items() if _is_time_vector(name, array)]
    signals = {name: array for name, array in arrays.items() if name not in clocks}
    ecg, of_other_lengths = _likeliest(signals)
    require_at_most(path, sum(signals[name].width for name in ecg), MAX_CHANNELS, "channels")
    offered = _offered(signals, ecg)
    leaves = Counter(map(leaf, offered))
    columns = [
        column
        for name in offered
        for column in _columns(
            path,
            Facts(variables, name, [other for other in offered if other != name], name in ecg),
            title=leaf(name) if leaves[leaf(name)] == 1 else name,
            has_prefix=name not in ecg or len(ecg) > 1 or _has_clock(arrays[name], clocks, arrays),
        )
    ]
    stored = [column for column in columns if not column.is_time]

    @cache
    def table_of(chosen: tuple[int, ...]) -> Source:
        return _table(path, [stored[n] for n in chosen], columns, {n: arrays[n] for n in clocks})

    def load(chosen: list[int], scales: list[float]) -> Samples:
        return table_of(tuple(chosen)).load(list(range(len(chosen))), scales)

    def rate(chosen: list[int]) -> Rate:
        # Of unlike lengths `load` tells, where an error can be shown.
        alike = [n for n in chosen if stored[n].array.length == stored[chosen[0]].array.length]
        return table_of(tuple(alike)).rate([0])

    if of_other_lengths:
        note = f"Left out, as shorter than the ECG that was read: {', '.join(of_other_lengths[:8])}"
        warnings = [*warnings, f"{note}; --channels chooses."]
    channels = _marked(stored, ecg, signals)
    if _is_physionets(variables):
        channels = tuple(replace(c, unit_doubt=_PHYSIONET_DOUBT) for c in channels)
    return Source(channels, load, rate, _usual_unit(variables), tuple(warnings))


def _long_arrays(path: Path, variables: Variables) -> dict[str, Array]:
    """The vectors and matrices that could be signals or their times."""
    arrays = {
        name: array
        for name, array in variables.items()
        if isinstance(array, Array)
        and array.length >= _FEWEST_SAMPLES
        and sum(size > 1 for size in array.shape) <= 2
    }
    if not arrays:
        found = ", ".join(
            f"{name} {value.shape}".strip() if isinstance(value, Array) else name
            for name, value in list(variables.items())[:_MOST_NAMES_LISTED]
        )
        raise NoSignal(
            f"{path.name} holds no ECG: no vector or matrix of {_FEWEST_SAMPLES} samples or more. "
            f"It has: {found or 'nothing'}."
        )
    return arrays


def _likeliest(signals: dict[str, Array]) -> tuple[list[str], list[str]]:
    """The longest of the arrays whose names best fit an ECG; and shorter ones named as well."""
    possible = [name for name in signals if not _is_named_as_another(name)]
    named = [n for n in possible if (names_ecg(n) or names_ecg(leaf(n))) and leaf(n) not in _AXES]
    usual = [name for name in possible if _SIGNAL.fullmatch(leaf(name).lower())]
    candidates = named or usual or possible
    length = max((signals[name].length for name in candidates), default=0)
    shorter = [name for name in named or usual if TELLING_ROWS <= signals[name].length < length]
    return [name for name in candidates if signals[name].length == length], shorter


def _is_named_as_another(name: str) -> bool:
    """By its own name, or as `resp.data` is by that of the structure around it."""
    *outer, own = name.split(".")
    is_anonymous = bool(outer and _SIGNAL.fullmatch(own.lower()))
    return is_surely_other(Channel(own)) or (is_anonymous and _is_other_signal(outer[-1]))


def _is_other_signal(name: str) -> bool:
    return names_other_signal(name) and not names_ecg(name)


def _offered(signals: dict[str, Array], ecg: list[str]) -> list[str]:
    """In the file's order: the ECG, and as many of the other arrays as the limits allow."""
    kept, n_channels = set(ecg), sum(signals[name].width for name in ecg)
    for name in [name for name in signals if name not in kept][:_MOST_OTHER_ARRAYS]:
        if n_channels + signals[name].width <= MAX_CHANNELS:
            kept.add(name)
            n_channels += signals[name].width
    return [name for name in signals if name in kept]


def _has_clock(array: Array, clocks: list[str], arrays: dict[str, Array]) -> bool:
    return any(arrays[name].length == array.length for name in clocks)


def _is_time_vector(name: str, array: Array) -> bool:
    return array.width == 1 and is_time(heading(leaf(name), 0), _first_values(array)[0])


def _first_values(array: Array) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return array.columns(0, TELLING_ROWS).astype(np.float64)


def _columns(path: Path, facts: Facts, title: str, has_prefix: bool) -> list[_Column]:
    """The columns of the array that `facts` are about. `has_prefix` puts `title` before col0."""
    array = facts.variables[facts.signal]
    assert isinstance(array, Array)
    own, labels = heading(title, 0), facts.labels(array.width)
    if seconds_per_unit(title):  # such as "second", which in a table's title would be a unit
        own = Channel(title)
    is_anonymous = facts.is_ecg and _SIGNAL.fullmatch(own.name.lower())
    prefix = f"{own.name} " if has_prefix and not is_anonymous else ""
    first_values, columns = _first_values(array), []
    described = zip(facts.units(array.width), facts.calibration(array.width), strict=True)
    for number, (stated, (gain, zero)) in enumerate(described):
        if labels:
            channel = heading(labels[number], number)
        elif array.width == 1:
            channel = replace(own, name="signal") if title in _AXES else own
        else:
            channel = Channel(f"{prefix}col{number}", is_named=False)
        if unit := channel.unit or own.unit:
            channel = replace(channel, unit=unit, unit_origin="the signal's name")
        else:
            unit, origin, doubt = stated
            channel = replace(channel, unit=unit, unit_origin=origin, unit_doubt=doubt)
        if facts.is_ecg:
            require_gain(path, f"column {number}", 1 / (gain or np.inf), zero)
        tells_time = array.width > 1 and is_time(channel, first_values[number])
        channel = replace(channel, variable=facts.signal)
        columns.append(_Column(channel, array, number, facts, tells_time, gain or 1.0, zero))
    return columns


def _marked(
    columns: list[_Column], ecg: list[str], signals: dict[str, Array]
) -> tuple[Channel, ...]:
    """Beside the ECG, other arrays of its length are mostly filtered copies and labels."""
    has_named_ecg = any(names_ecg(name) or names_ecg(leaf(name)) for name in ecg)

    def could_be_lead(column: _Column) -> bool:
        is_beside = has_named_ecg and column.array.length == signals[ecg[0]].length
        # Such as CM5 beside II.
        is_named_lead = column.array.width == 1 and is_holter_lead(column.channel.name)
        return column.facts.is_ecg or (is_beside and is_named_lead)

    channels = [replace(column.channel, is_ecg=could_be_lead(column)) for column in columns]
    marked = with_ecg_marked(channels, any_name=True)
    if len(ecg) == 1 or any(channel.is_ecg and channel.is_named for channel in marked):
        return marked
    return tuple(replace(channel, is_ecg=False) for channel in marked)


def _table(
    path: Path, chosen: list[_Column], columns: list[_Column], clocks: dict[str, Array]
) -> Source:
    """The chosen columns as a table, with the rate and the times that are theirs."""
    length, facts = chosen[0].array.length, chosen[0].facts
    if odd := next((column for column in chosen if column.array.length != length), None):
        raise RecordingError(
            f"In {path.name}, {chosen[0].channel.name} has {length:,} samples and "
            f"{odd.channel.name} has {odd.array.length:,}: choose channels of one length."
        )
    ranks = {
        name: rank
        for name, array in clocks.items()
        if array.length == length and (rank := facts.closeness(name)) is not None
    }
    timed = [(heading(leaf(n), 0), clocks[n], 0) for n in ranks if ranks[n] == max(ranks.values())]
    timed += [(c.channel, c.array, c.number) for c in columns if c.is_time and c.facts is facts]
    require_at_most(path, length * bool(timed), _MOST_STAMPS, "time stamps")
    times = [TimeColumn(title.name, title.unit, _whole(array, n)) for title, array, n in timed]

    def read(wanted: list[int], start: int, stop: int) -> np.ndarray:
        own = [chosen[index] for index in wanted]
        blocks = {array: array.columns(start, stop) for array in {column.array for column in own}}
        rows = [(as_samples(blocks[c.array][c.number]) - c.zero) / c.gain for c in own]
        return as_samples(np.array(rows))

    channels = [column.channel for column in chosen]
    return table_source(Table(channels, length, read, _common_rate(chosen)), times)


def _common_rate(chosen: list[_Column]) -> Rate:
    rates = [facts.rate() for facts in dict.fromkeys(column.facts for column in chosen)]
    stated = [Statement(rate.fs_hz, rate.origin, GENERAL) for rate in rates if rate.fs_hz]
    return next((rate for rate in rates if rate.doubt), None) or settled_rate(stated)


def _whole(array: Array, number: int) -> np.ndarray:
    starts = range(0, array.length, _BLOCK_SAMPLES)
    with np.errstate(invalid="ignore"):
        return np.concatenate(
            [array.columns(at, at + _BLOCK_SAMPLES)[number].astype(np.float64) for at in starts]
        )


def _is_physionets(variables: Variables) -> bool:
    steps = variables.get("val")
    return (
        len(variables) == 1 and isinstance(steps, Array) and steps.columns(0, 1).dtype.kind == "i"
    )


def _usual_unit(variables: Variables) -> dict[str, Usual]:
    signal, names = variables.get("signal"), {name.lower() for name in variables}
    if not (isinstance(signal, Array) and {"signal", "fs"} <= names <= {"signal", "fs", "tm"}):
        return {}
    if signal.columns(0, 1).dtype.kind != "f":
        return {}
    warning = "The file states no unit. It has the variables of WFDB's rdsamp, so mV is assumed"
    return {"unit": Usual("mV", f"{warning}; --unit sets another.")}
