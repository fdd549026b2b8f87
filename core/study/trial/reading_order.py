"""The strips of a study in the order in which they are to be read."""

import hashlib
from collections import Counter
from dataclasses import dataclass
from typing import Any

from ...project.review.signature import DONE
from .notes import point_name
from .strips import Source, Strip, StripReading, StudyStrips


@dataclass(frozen=True)
class Listed:
    source: Source
    strip: Strip
    number: int
    """Among the strips of its time point, from 1."""
    reading: StripReading
    disagreement_ms: float | None
    """The range of QTcF over its time point's replicates, if that is too wide."""

    @property
    def comes_first(self) -> bool:
        reading = self.reading
        is_open = not reading.is_swapped and reading.review_state != DONE
        return is_open and bool(self.disagreement_ms or reading.qt_doubt or reading.empty_because)


def reading_order(strips: StudyStrips, is_blind: bool) -> list[Listed]:
    """What is in doubt comes first. Then by subject and time; or, for a blind reader, shuffled.

    The shuffle follows from the strips' own samples, so it is the same at every sitting.
    """
    disagreements_ms, numbers = strips.disagreements_ms(), Counter[tuple[Any, ...]]()
    by_file: dict[str, Listed] = {}
    for source in _by_subject_and_time(strips.sources):
        for strip in strips.called_on(source):
            numbers[source.point] += 1
            reading = strips.readings.get(strip.file, StripReading())
            disagreement_ms = None if reading.is_swapped else disagreements_ms.get(source.point)
            listed = Listed(source, strip, numbers[source.point], reading, disagreement_ms)
            by_file.setdefault(strip.file, listed)
    files = list(by_file)
    if is_blind:
        files.sort(key=lambda file: hashlib.sha256(ascii(file).encode()).digest())
    return sorted(map(by_file.__getitem__, files), key=lambda listed: not listed.comes_first)


def _by_subject_and_time(sources: list[Source]) -> list[Source]:
    subjects = {name: n for n, name in enumerate(dict.fromkeys(s.subject for s in sources))}
    periods = {name: n for n, name in enumerate(dict.fromkeys(s.period for s in sources))}
    return sorted(
        sources, key=lambda s: (subjects[s.subject], periods[s.period], not s.baseline, s.time_h)
    )


def empty_points(strips: StudyStrips) -> list[str]:
    """Each that has no strip, with the reason."""
    return [f"{point_name(s)}: {s.why_no_more}" for s in strips.sources if not s.strips]
