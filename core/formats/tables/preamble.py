"""What the lines above a table state. Nothing else of them is kept: they may name the patient."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from ...recording.leads import STANDARD_LEADS, standard_name
from ..channels import Channel, names_other_signal
from ..source import Rate, Usual
from ..statements import (
    GENERAL,
    StatedUnit,
    Statement,
    is_of_another_thing,
    settled_rate,
    settled_unit,
)
from ..units import mv_per_unit
from .stated_rates import in_hertz, rank_of, stated_rates

UNIT_KEY = re.compile(r"unit|einheit|unidad|eenheid|enhet", re.IGNORECASE)
APPLE_WATCH = re.compile(r"Watch\d+,\d")
_LONGEST_LINE = 300  # characters that are looked at
_PAIR = re.compile(r"#?\s*([^\t,;:=]{1,40}?)\s*[\t,;:=]+\s*(.*?)[\s,;]*")
_VOLTAGE = r"[^\W\d]{0,5}v(?:olts?)?(?: *[(\[][^\d)\]]*[)\]])?(?= *(?:[\t,;|]|$| \w[\w ]*[:=]))"
_STATED_UNITS = re.compile(
    rf"(?P<key>[^\t,;|:=]*?(?:{UNIT_KEY.pattern})[^\t,;|:=]*)[\t,;:=][\s,;:=]*"
    rf"(?P<values>{_VOLTAGE}(?:[\s,;]+{_VOLTAGE})*)",
    re.IGNORECASE,
)
_LEAD_KEY = re.compile(r"lead|ableitung|riva|afleiding|avledning", re.IGNORECASE)
_APPLE_RATE = re.compile(r"(\d{3}(?:[.,]\d+)?) ?[^\W\d]+")
_APPLE_LEAD = re.compile(r"(?<![A-Za-z])I(?![A-Za-z])")
_GE_EXPORT = re.compile(r"Rhythm signal: *\d+ *X *12", re.IGNORECASE)


@dataclass
class Preamble:
    rate: Rate = field(default_factory=lambda: Rate(None))
    unit: StatedUnit = field(default_factory=StatedUnit)
    """For the columns that have none of their own."""
    lead: str = ""
    """For a single column that has no title."""
    columns: list[Channel] | None = None
    """If a device's header describes them."""
    calibration: dict[int, tuple[float, float]] = field(default_factory=dict)
    """Gain and offset, by column."""
    usual: dict[str, Usual] = field(default_factory=dict)


def read_preamble(lines: Mapping[str, str]) -> Preamble:
    """`lines` are by where they stand, such as "line 3"."""
    found = Preamble()
    rates: list[Statement[float]] = []
    units: list[Statement[str]] = []
    # An Apple Watch writes its keys in the language of the phone, so its values must tell.
    is_apple = any(map(APPLE_WATCH.search, lines.values()))
    for origin, whole_line in lines.items():
        line = whole_line[:_LONGEST_LINE].strip()
        rates += stated_rates(line, origin)
        units += _stated_units(line.replace('"', ""), origin)
        if pair := _PAIR.fullmatch(line.replace('"', "")):
            key, value = pair.groups()
            if standard_name(value) and _LEAD_KEY.search(key):
                found.lead = value
            elif is_apple and mv_per_unit(value):
                units.append(Statement(value, origin, GENERAL))
            elif is_apple and (rate := _APPLE_RATE.fullmatch(value)):
                rates.append(Statement(in_hertz(rate[1]), origin, GENERAL))
            elif is_apple and rates and _APPLE_LEAD.search(value):  # above the rate is the name
                found.lead = "I"
        if _GE_EXPORT.search(line):
            warning = "The leads are not named, and were taken in GE's order, I to V6."
            found.usual["leads"] = Usual(STANDARD_LEADS, f"{warning} --leads gives others.")
    found.rate, found.unit = settled_rate(rates), settled_unit(units)
    return found


def _stated_units(line: str, origin: str) -> Iterator[Statement[str]]:
    """The voltages that the line gives as units, but for those of other things."""
    start = 0
    for stated in _STATED_UNITS.finditer(line):
        earlier_cells, start = line[start : stated.start()], stated.end()
        # An earlier cell may name the signal, unless a value of its own follows it.
        if names_other_signal(re.split(r"\d", earlier_cells)[-1]):
            continue
        for value in re.split(r" *[\t,;][\s,;]*", stated["values"]):
            unit, remark = re.split(r" *(?=[(\[]|$)", value, maxsplit=1)
            qualifier = f"{stated['key']} {remark}"
            if mv_per_unit(unit) and not is_of_another_thing(qualifier):
                yield Statement(unit, origin, rank_of(qualifier))
