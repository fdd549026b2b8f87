"""Which of a file's channels are surface ECG, as far as their names and units tell."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..recording.leads import INVERTED_AVR, VCG_LEADS, standard_name
from .units import mv_per_unit


def words(alternatives: str) -> re.Pattern[str]:
    """Finds any of the alternatives as a whole word; digits and _ end a word."""
    return re.compile(rf"(?<![a-z])(?:{alternatives})(?![a-z])", re.IGNORECASE)


_ECG = re.compile(r"ecg|ekg", re.IGNORECASE)
_OTHER_SIGNAL = words(
    r"abp|art|bp|cvp|pap|icp|pleth|ppg|resp\w*|spo2|sao2|co2|eeg|emg|eog|eda|gsr|pcg"
    r"|scg|temp\w*|acc\w*|flow|pressure|marker|annotations?"
)
_ABOUT_THE_ECG = words(
    r"imp|imp[eé]d\w*|hr|hrv|bpm|rate|pulse|rr|rri|ibi|qtc?|quality|status|off|peaks?|phase|edr"
    r"|resp\w*|events?|markers?|labels?|trigger|battery|gyro\w*|id|age|sex|class|beat|record"
)
# The catheters of an electrophysiology laboratory. CS5 alone is a Holter lead.
_INTRACARDIAC = words(
    r"hi?s[dmp]|his|hbe|hra[dmp]?|rva?[dmp]?|rvot|abl[dmp]?|lasso|halo|i?egm|intracardiac"
    r"|cs(?!5$)[dmp]?"
)
_OTHER_UNIT = re.compile(r"k?ohms?|k?Ω|bpm|%|mmhg|cmh2o|m?g|m?s|sec|hz|°c?|[µu]s", re.IGNORECASE)
_HOLTER_LEAD = re.compile(r"lead[\s_-]*\w{1,3}|v|mcl\d?|c[cmsh]\d|mv\d|es|as|ai", re.IGNORECASE)
# Chest leads beyond V1 to V9, modified leads, Mason-Likar, French and IEC names, and EASI.
_RARER_SURFACE_LEAD = re.compile(
    r"(?:mod\.? ?)?v\d{1,2}[rhs]?|v\d-v\d|ml\d|d[1-4]|c[1-6]|[ea]-[si]|nehb.*", re.IGNORECASE
)
_NUMBERED = re.compile(r"(?:ch|chan|channel|kanal|lead|signal)[\s_#-]*\d*", re.IGNORECASE)

CODED_LEADS = {
    **dict(enumerate(("I", "II", "V1", "V2", "V3", "V4", "V5", "V6", "V7"), start=1)),
    **dict(enumerate(("V2R", "V3R", "V4R", "V5R", "V6R", "V7R"), start=10)),
    **dict(enumerate(("X", "Y", "Z", "CC5", "CM5"), start=16)),
    **dict(enumerate(("III", "aVR", "aVL", "aVF", INVERTED_AVR), start=61)),
    **dict(enumerate(("V8", "V9", "V8R", "V9R"), start=66)),
    **dict(enumerate(("ES", "AS", "AI"), start=131)),
}
"""The lead numbers that SCP-ECG, DICOM, MFER and ISO/IEEE 11073-10101 share."""


@dataclass(frozen=True)
class Channel:
    """One signal of a file, as the file describes it."""

    name: str
    unit: str = ""
    """As the file spells it; empty if it states none."""
    is_ecg: bool = True
    is_named: bool = True
    """False if `name` is only a place holder."""
    unit_origin: str = "the header"
    unit_doubt: str = ""
    """Why `unit` is empty though the file speaks of units, as a phrase after the file's name."""
    variable: str = ""
    """The array that it is a column of, as outer.inner. That name chooses all its columns."""


def names_ecg(name: str) -> bool:
    """Whether it is a lead's name, or has ECG or EKG in it."""
    return bool(standard_name(name) or _ECG.search(name))


def names_other_signal(name: str) -> bool:
    """Whether it speaks of breathing, pressure, movement, the brain and the like."""
    return bool(_OTHER_SIGNAL.search(name))


def is_holter_lead(name: str) -> bool:
    """Whether it names a lead of a Holter or a monitor, such as CM5 or MCL1."""
    return bool(_HOLTER_LEAD.fullmatch(name))


def is_surely_other(channel: Channel) -> bool:
    """Whether its name or unit rules it out, as with "ECG Impedance" or "HR"."""
    return bool(
        _ABOUT_THE_ECG.search(channel.name)
        or _OTHER_UNIT.fullmatch(channel.unit)
        or (names_other_signal(channel.name) and not names_ecg(channel.name))
    )


def with_ecg_marked(channels: Sequence[Channel], any_name: bool) -> tuple[Channel, ...]:
    """For files that may hold any signals: the ECG is what is named as such.

    Where nothing is, it is the channels that are merely numbered, or with `any_name` all that
    could be a voltage.
    """
    possible = [c for c in channels if c.is_ecg and not is_surely_other(c)]
    chosen = [channel for channel in possible if names_ecg(channel.name)]
    leads = {standard_name(channel.name) for channel in chosen} - set(VCG_LEADS)
    if leads == {None}:  # beside a plain "ECG", x, y and z are an accelerometer's
        chosen = [c for c in chosen if _ECG.search(c.name) or mv_per_unit(c.unit)]
    chosen += [channel for channel in possible if is_holter_lead(channel.name)]
    if not chosen:
        voltages = [c for c in possible if not c.unit or mv_per_unit(c.unit)]
        chosen = [c for c in voltages if any_name or _NUMBERED.fullmatch(c.name)]
        return tuple(replace(c, is_ecg=c in chosen, is_named=False) for c in channels)
    return tuple(replace(channel, is_ecg=channel in chosen) for channel in channels)


def surface_channels(channels: Sequence[Channel]) -> list[int]:
    """The numbers of the ECG channels, without those that may be inside the heart.

    Catheters have any names. So where a file names a standard lead, only leads' names count.
    """
    candidates = {
        number: channel.name
        for number, channel in enumerate(channels)
        if channel.is_ecg and not _INTRACARDIAC.search(channel.name)
    }
    if not any(map(standard_name, candidates.values())):
        return list(candidates)
    return [number for number, name in candidates.items() if _names_surface_lead(name)]


def _names_surface_lead(name: str) -> bool:
    return bool(names_ecg(name) or is_holter_lead(name) or _RARER_SURFACE_LEAD.fullmatch(name))
