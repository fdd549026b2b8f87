"""Beats and wave marks that someone else has placed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

MAX_ANNOTATION_BYTES = 64_000_000
_SAME_BEAT_S = 0.12  # the leads of one beat peak within a QRS complex of each other


@dataclass(frozen=True, eq=False)
class Annotations:
    """One reader's or one program's annotations of a recording, in seconds from its start."""

    name: str
    beat_s: np.ndarray
    labels: np.ndarray
    """Each beat's class, in the letters of the file."""
    marks_s: Mapping[tuple[str, str], np.ndarray] = field(default_factory=dict)
    """By lead (or `GLOBAL`) and mark, in order of time."""

    @property
    def leads(self) -> tuple[str, ...]:
        """The leads that have marks, `GLOBAL` among them."""
        return tuple(dict.fromkeys(lead for lead, _ in self.marks_s))


def gather_annotations(
    name: str, beats: Iterable[tuple[float, str]], marks: Iterable[tuple[str, str, float]]
) -> Annotations:
    """From (time, label) and (lead, mark, time). A beat given once for each lead counts once."""
    by_kind: dict[tuple[str, str], list[float]] = {}
    for lead, mark, time_s in marks:
        by_kind.setdefault((lead, mark), []).append(time_s)
    beats = sorted(beats)
    times_s = np.array([time_s for time_s, _ in beats], float)
    firsts = np.flatnonzero(np.diff(times_s, prepend=-np.inf) > _SAME_BEAT_S)
    middles = (firsts + np.append(firsts[1:], len(times_s))[: len(firsts)]) // 2
    labels = np.array([label for _, label in beats], "U1")
    marks_s = {kind: np.sort(times) for kind, times in by_kind.items()}
    return Annotations(name, times_s[middles], labels[middles], marks_s)
