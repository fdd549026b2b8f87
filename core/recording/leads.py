"""Lead names: one spelling for each standard lead."""

import re
from collections.abc import Sequence

from ..errors import RecordingError

LIMB_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF")
CHEST_LEADS = ("V1", "V2", "V3", "V4", "V5", "V6")
STANDARD_LEADS = LIMB_LEADS + CHEST_LEADS
VCG_LEADS = ("X", "Y", "Z")
"""The three leads of the vectorcardiogram (VCG)."""
INVERTED_AVR = "-aVR"
"""aVR upside down, as Cabrera's order shows it between I and II."""
GLOBAL = "global"
"""Stands where a lead's name would, for a beat's one multilead set of marks."""

_EXTRA_LEADS = ("V7", "V8", "V9", "V3R", "V4R", "V5R", "V6R", "MLI", "MLII", "MLIII")
_OTHER_SPELLINGS = {"vx": "X", "vy": "Y", "vz": "Z", "di": "I", "dii": "II", "diii": "III"}
_SPELLINGS = {
    name.lower(): name for name in STANDARD_LEADS + VCG_LEADS + _EXTRA_LEADS
} | _OTHER_SPELLINGS
_WORD_FOR_LEAD = (
    r"mdc[\s_]ecg[\s_]lead|ecg|ekg|lead|ableitung|afleiding|avledning"
    r"|d[ée]riva(?:tion|ción|zione|ção)"
)
# A hyphen is a minus sign where it touches the lead's name and not the word before: "Lead -aVR"
# has one, while "Lead-aVR" and "Lead - aVR" have none.
_PREFIX = re.compile(rf"^(?:{_WORD_FOR_LEAD})(?:[\s_:]*-[\s_]+|-)?[\s_:]*")
_MINUS = r"(?:[-−–]|neg(?:ative)?|minus|inv(?:erted)?)"
_INVERTED_AVR = re.compile(rf"\(?{_MINUS}\)?[\s_]*avr|avr[\s_,]*\(?{_MINUS}\)?")


def standard_name(name: str) -> str | None:
    """The standard spelling of a lead, or None. Modified leads such as MLII stay apart from II."""
    key = name.strip().lower()
    while (shorter := _PREFIX.sub("", key)) != key:
        key = shorter
    return INVERTED_AVR if _INVERTED_AVR.fullmatch(key) else _SPELLINGS.get(key)


def normalise_names(names: Sequence[str]) -> tuple[str, ...]:
    """Standard spellings where they exist; every name distinct and none empty."""
    result: list[str] = []
    taken = {GLOBAL}
    for position, name in enumerate(names, start=1):
        base = standard_name(name) or " ".join(name.split()) or f"ECG{position}"
        unique, copy = base, 1
        while unique.lower() in taken:
            copy += 1
            unique = f"{base} ({copy})"
        result.append(unique)
        taken.add(unique.lower())
    return tuple(result)


def find_name(name: str, names: Sequence[str], owner: str) -> int:
    """Where a lead that the user has typed stands among `names`, which are those of `owner`."""
    for spelling in (name, standard_name(name) or name):
        for index, known in enumerate(names):
            if known.casefold() == " ".join(spelling.split()).casefold():
                return index
    raise RecordingError(f"{owner} has no {name!r}; it has {', '.join(names)}.")
