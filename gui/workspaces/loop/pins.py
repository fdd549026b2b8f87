"""Beats and median beats that stay beside the selected one, for comparison."""

from typing import NamedTuple

from ....core.analyses.morphology.loops import median_between, read_beat
from ....core.errors import Unknown
from ....core.methods.morphology.loops import BeatSignal
from ....core.results.edits.targets import find_beat
from ....core.results.results import Results
from ...state.text import clock

MOST_PINS = 6
_BESIDE_S = (10.0, 60.0)


class Pin(NamedTuple):
    """Names times and not beats, so that it outlives edits. A span of no length is one beat."""

    name: str
    start_s: float
    end_s: float
    odd: bool | None = None

    def read(self, results: Results) -> BeatSignal | Unknown:
        if self.start_s < self.end_s:
            return median_between(results, self.start_s, self.end_s, self.odd)
        beat = find_beat(results.beats.time_s, self.start_s)
        return Unknown("its beat is gone") if beat is None else read_beat(results, beat)


def span_text(start_s: float, end_s: float) -> str:
    return f"{clock(start_s)}–{clock(end_s)}"


def beat_pin(time_s: float) -> list[Pin]:
    return [Pin(f"Beat at {clock(time_s, 2)}", time_s, time_s)]


def median_pin(start_s: float, end_s: float) -> list[Pin]:
    return [Pin(f"Median {span_text(start_s, end_s)}", start_s, end_s)]


def course_pins(start_s: float, end_s: float) -> list[Pin]:
    """Before and after are as long as the span itself, within limits."""
    length_s = min(max(end_s - start_s, _BESIDE_S[0]), _BESIDE_S[1])
    return [
        Pin("Before", start_s - length_s, start_s),
        Pin(f"During {span_text(start_s, end_s)}", start_s, end_s),
        Pin("After", end_s, end_s + length_s),
    ]


def parity_pins(start_s: float, end_s: float) -> list[Pin]:
    return [
        Pin("Odd beats", start_s, end_s, odd=True),
        Pin("Even beats", start_s, end_s, odd=False),
    ]
