"""What the columns of a table are, and the recording that they make."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..channels import Channel, is_surely_other, names_ecg, with_ecg_marked, words
from ..source import Rate, Samples, Source, Usual
from ..units import mv_per_unit, seconds_per_unit
from .preamble import Preamble
from .timing import COUNTER, LARGEST_NUMBER, TimeColumn, rate_and_timing

_TIME = words(r"t|tm|\w*time\w*|ts|date\w*|elapsed|zeit\w*|temps|tiempo|tijd|tid|datum")
_BRACKETS = re.compile(r"(.*?)\s*[(\[{]\s*(?:in )?([^()\[\]{}]*?)\s*[)\]}]\s*")
_LAST_WORD = re.compile(r"(.*?)(?: in |[\s_/,.-]+|(?<=[A-Z])(?=[muµ]V$))([^\s_/,.-]+)")
_RAW_UNIT = re.compile(r"adu|adc|counts?|lsb|bits?|raw|a\.?u\.?|digital", re.IGNORECASE)
_LONGEST_TITLE = 80
TELLING_ROWS = 2000
"""The first rows, by which a column is judged."""
_FEWEST_UNTITLED_TIMES = 20  # an ECG may rise for some samples on end, but not for so many
_FEWEST_SAMPLES = 100
_RISING_SHARE_OF_A_CLOCK = 0.6  # stamps that arrive in packets may step back
_MOST_CHANNELS_TRIED = 64
_NANOSECONDS_SINCE_1970 = 1e17  # any later than 1973


def is_unit(text: str) -> bool:
    """Whether it is a unit of voltage, of time, or of a converter's raw steps."""
    return bool(mv_per_unit(text) or seconds_per_unit(text) or _RAW_UNIT.fullmatch(text))


def heading(title: str, number: int, unit: str = "") -> Channel:
    """From a title such as "II (mV)" or "time_s"; `unit` is from a row of units."""
    name = re.sub(r"(?i)\b([muµn]) v\b", r"\1V", " ".join(title.split())[:_LONGEST_TITLE])
    if (parts := _BRACKETS.fullmatch(name)) and (
        is_unit(parts[2]) or is_surely_other(Channel("", parts[2]))
    ):
        name, unit = parts[1], parts[2]
    elif (parts := _LAST_WORD.fullmatch(name)) and is_unit(parts[2]):
        # The V of "Lead V" is a chest lead, and "ecg_raw" is only unfiltered.
        if not re.fullmatch(r"(?i)lead v|.*raw", name):
            name, unit = parts[1], parts[2]
    elif len(name) > 1 and is_unit(name) and not _RAW_UNIT.fullmatch(name):
        name, unit = "", name
    return Channel(name or f"col{number}", unit, is_named=bool(name), unit_origin="the titles")


def is_time(column: Channel, values: np.ndarray) -> bool:
    """Whether it tells time or counts rows. `values` are its first."""
    known = values[:TELLING_ROWS][np.abs(values[:TELLING_ROWS]) < LARGEST_NUMBER]
    if names_ecg(column.name) and column.name.lower() != "x":  # only as in "ECG time"
        is_titled_so = _TIME.search(column.name) or COUNTER.search(column.name)
        return bool(is_titled_so) and _advances(known)
    if _TIME.search(column.name) or COUNTER.fullmatch(column.name):
        is_only_titled_so = bool(_TIME.fullmatch(column.name))
        return _advances(known, _RISING_SHARE_OF_A_CLOCK) or not len(known) or is_only_titled_so
    return not mv_per_unit(column.unit) and len(known) > _FEWEST_UNTITLED_TIMES and _advances(known)


def _advances(values: np.ndarray, share: float = 1.0) -> bool:
    """Whether this share of the steps does not fall, and half as many rise."""
    steps = np.diff(values)
    return bool(len(steps) and np.mean(steps >= 0) >= share and np.mean(steps > 0) > 0.5 * share)


def is_waveform(values: np.ndarray) -> bool:
    """Whether neighbouring values are alike, as they are not in a list of results."""
    values = values[np.abs(values) < LARGEST_NUMBER].astype(np.float64)
    if len(values) < _FEWEST_SAMPLES or not np.ptp(values) or _advances(values):
        return False
    return bool(np.var(np.diff(values)) < np.var(values))


def looks_like_ecg(source: Source) -> bool:
    """For a store of any numbers: whether a channel is named as an ECG, or has a waveform."""
    if any(channel.is_ecg and names_ecg(channel.name) for channel in source.channels):
        return True
    possible = [n for n, channel in enumerate(source.channels) if not is_surely_other(channel)]
    for number in possible[:_MOST_CHANNELS_TRIED]:
        samples = source.load([number], [1.0])
        if is_waveform(samples.reader(0, min(samples.n_samples, TELLING_ROWS))[0]):
            return True
    return False


def signal_columns(columns: Sequence[Channel], preamble: Preamble) -> tuple[Channel, ...]:
    """With the ECG marked, and with what the preamble says where a title says nothing."""
    unit, origin, doubt = preamble.unit
    signals = [
        column if column.unit else replace(column, unit=unit, unit_origin=origin, unit_doubt=doubt)
        for column in columns
    ]
    if preamble.lead and len(signals) == 1 and not signals[0].is_named:
        signals = [replace(signals[0], name=preamble.lead, is_named=True)]
    return with_ecg_marked(signals, any_name=True)


def usual_unit(titles: list[str], first_column: np.ndarray | None) -> dict[str, Usual]:
    """The unit that two programs mean by tables which state none."""
    titles = [title.lower() for title in titles]
    has_nanoseconds = first_column is not None and first_column[0] > _NANOSECONDS_SINCE_1970
    if titles[0] == "time_s":
        writer = "repolar convert"
    elif titles[:2] == ["time", "ecg"] and has_nanoseconds:
        writer = "Polar's ECGLogger"
    else:
        return {}
    warning = f"The file states no unit. It is laid out as by {writer}, so mV is assumed"
    return {"unit": Usual("mV", f"{warning}; --unit sets another.")}


ColumnReader = Callable[[list[int], int, int], np.ndarray]
"""Gives some columns from one row up to another: column x row, as float32."""


@dataclass(frozen=True, eq=False)
class Table:
    """Numeric columns. Row numbers leave out the rows that were skipped."""

    columns: Sequence[Channel]
    n_rows: int
    read: ColumnReader
    stated_rate: Rate
    usual: Mapping[str, Usual] = field(default_factory=dict)
    warnings: Sequence[str] = ()


def table_source(table: Table, times: Sequence[TimeColumn]) -> Source:
    """The table at the rate that it states or its `times` show, with missing rows as gaps."""
    rate, timing = rate_and_timing(table.stated_rate, times)
    places = timing.places if timing else None

    def load(chosen: list[int], scales: list[float]) -> Samples:
        def read(start: int, stop: int) -> np.ndarray:
            scale = np.array(scales, np.float32)[:, None]
            if places is None:
                return table.read(chosen, start, stop) * scale
            out_mv = np.full((len(chosen), stop - start), np.nan, np.float32)
            first, last = np.searchsorted(places, [start, stop]).tolist()
            if first < last:
                out_mv[:, places[first:last] - start] = table.read(chosen, first, last) * scale
            return out_mv

        n_samples = table.n_rows if places is None else int(places[-1]) + 1
        return Samples(n_samples, read, timing.warnings if timing else ())

    return Source(tuple(table.columns), load, lambda _: rate, table.usual, tuple(table.warnings))
