"""Which of the rates and units that a file mentions are those of its ECG.

Free text and variables may give the rate of a breathing belt, a filter or an earlier copy too.
Each mention is ranked by how closely it is tied to the signal. The closest counts, and where the
closest disagree, the user is asked.
"""

import math
from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

from ..recording.recording import MAX_FS_HZ, MIN_FS_HZ
from .channels import names_other_signal, words
from .source import Rate
from .units import mv_per_unit

FORMER = 0
"""The rank of an "original" value, which hints that the samples have been converted since."""
VAGUE = 1
"""Of a frequency that is not called a sampling rate."""
GENERAL = 2
"""Of a value that is said of no signal in particular. One said of the ECG ranks higher."""

LOWEST_VAGUE_HZ = 100.0  # less may be the mains, or a heart rate
WHOLE_RATE_TOLERANCE = 2e-5  # a quartz clock's error: 0.07 s an hour

_FORMER = words(r"orig\w*|before|previous\w*|prior|old|former|source|native|raw|initial")
_OTHER_THING = words(
    r"filt\w*|(?:low|high|band)?pass|low|high|notch|mains|(?:power)?line|band\w*|cut(?:off)?|[hl]pf?"
    r"|heart|hr|hrv|pulse|rr|breath\w*|stim\w*|pac(?:e|ing)|imu|gyro\w*|motion|imp\w*"
    r"|video|audio|sound|display|screen|refresh|plot|baud|max\w*|min\w*|nyquist"
    r"|supply|battery|threshold|range|gain|trigger"
)
_MOST_LISTED = 4

_Value = TypeVar("_Value")


class Statement(NamedTuple, Generic[_Value]):
    """One mention of a rate or a unit."""

    value: _Value
    origin: str
    """Where it stands, such as "line 3". Never the text itself, which may name the patient."""
    rank: int
    needs_support: bool = False
    """Whether it can put another in doubt, but is not believed on its own."""


class StatedUnit(NamedTuple):
    """As `Rate`, for a unit."""

    unit: str = ""
    origin: str = ""
    doubt: str = ""


def is_of_another_thing(qualifier: str) -> bool:
    """Whether these words beside a value give it to a filter, another signal or the like."""
    return names_other_signal(qualifier) or bool(_OTHER_THING.search(qualifier))


def is_former(qualifier: str) -> bool:
    """Whether these words beside a value say that it held before a conversion."""
    return bool(_FORMER.search(qualifier))


def rate_from_interval(step_s: float) -> float:
    """A whole number of Hz, if the step is that rate's but for its last digits."""
    fs_hz = 1 / step_s
    is_whole = math.isclose(fs_hz, round(fs_hz), rel_tol=WHOLE_RATE_TOLERANCE)
    return float(round(fs_hz)) if is_whole else round(fs_hz, 6)


def settled_rate(statements: Sequence[Statement[float]]) -> Rate:
    """The rate, or why there is none. One that no ECG has counts only for want of any other."""
    possible = [s for s in statements if MIN_FS_HZ <= s.value <= MAX_FS_HZ]
    closest = _closest(possible or [s for s in statements if s.rank > VAGUE])
    if not closest:
        return Rate(None)
    are_equal = all(math.isclose(s.value, closest[0].value, rel_tol=1e-6) for s in closest)
    doubt = _doubt("sampling rate", closest, [f"{s.value:.10g} Hz" for s in closest], are_equal)
    return Rate(None, doubt=doubt) if doubt else Rate(closest[0].value, closest[0].origin)


def settled_unit(statements: Sequence[Statement[str]]) -> StatedUnit:
    """The unit, or why there is none."""
    if not (closest := _closest(statements)):
        return StatedUnit()
    are_equal = len({mv_per_unit(s.value) or s.value for s in closest}) == 1
    doubt = _doubt("unit", closest, [s.value for s in closest], are_equal)
    return StatedUnit(doubt=doubt) if doubt else StatedUnit(closest[0].value, closest[0].origin)


def _closest(statements: Sequence[Statement[_Value]]) -> list[Statement[_Value]]:
    highest = max((statement.rank for statement in statements), default=0)
    return [statement for statement in statements if statement.rank == highest]


def _doubt(what: str, closest: list[Statement[_Value]], texts: list[str], are_equal: bool) -> str:
    mentions = dict.fromkeys(f"{t} in {s.origin}" for t, s in zip(texts, closest, strict=True))
    listed = "; ".join(list(mentions)[:_MOST_LISTED])
    if not are_equal:
        return f"states more than one {what} ({listed})"
    if all(statement.needs_support or statement.rank == FORMER for statement in closest):
        return f"states only a {what} that may not be that of these samples ({listed})"
    return ""
