"""Units of voltage and of time, as files spell them."""

import re
import unicodedata

_MV_PER_UNIT = {
    "v": 1e3,
    "volt": 1e3,
    "mv": 1.0,
    "millivolt": 1.0,
    "uv": 1e-3,
    "μv": 1e-3,
    "microvolt": 1e-3,
    "nv": 1e-6,
    "nanovolt": 1e-6,
}
_SPELLINGS_OF_SECONDS = {
    3600.0: r"hours?",
    60.0: r"mins?|minutes?",
    1.0: r"s|secs?|seconds?|sek|sekunden",
    1e-3: r"ms|msecs?|milli(?!volt)\w*",
    1e-6: r"[uµμ]s|usecs?|micros\w*",
    1e-9: r"ns|nanos\w*",
}
RAW_STEPS = "steps"
"""The unit of a channel that the file does not calibrate."""


def mv_per_unit(unit: str) -> float | None:
    """Millivolts in one `unit`, or None if it is no voltage."""
    spelling = unicodedata.normalize("NFKC", unit).strip().lower().removesuffix("s")
    spelling = spelling.replace("âμ", "μ")  # UTF-8 that was once read as Windows-1252
    return _MV_PER_UNIT.get(spelling.replace("mikro", "micro"))


def seconds_per_unit(unit: str) -> float | None:
    """Seconds in one `unit`, or None if it is no unit of time."""
    for seconds, spellings in _SPELLINGS_OF_SECONDS.items():
        if re.fullmatch(spellings, unit, re.IGNORECASE):
            return seconds
    return None
