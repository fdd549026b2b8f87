"""A part of the recording that fits in memory, as the median-beat method works on it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..beats.beats import Beats
from ..conditioning.chunks import chunk_of
from ..conditioning.clean import WORKING_HZ
from ..conditioning.sections import chunks_of_sections, section_edges
from .median_beats import LENGTH, beats_by_group, typical_beats

SignalReader = Callable[[int, int], np.ndarray]
"""Gives the leads between two working samples, with the isoelectric level at zero."""

SECTION_REACH_S = 20.0
"""Sections last about twice this: enough beats for a quiet median, and little change of rate."""


@dataclass(frozen=True, eq=False)
class Piece:
    """Lengths are in samples of the working rate."""

    rows: slice
    """Which beats of the recording it holds."""
    signal_mv: np.ndarray
    samples: np.ndarray
    """Where each beat's time lies in the signal."""
    beats: Beats
    sections: np.ndarray
    previous_beats: np.ndarray
    next_beats: np.ndarray
    """How long before and after each beat its neighbours come; infinite if there is none."""

    @cached_property
    def aligned(self) -> np.ndarray:
        """Where each beat lines up with its group."""
        return self.samples + self.beats.shift

    @cached_property
    def groups(self) -> dict[tuple[int, int], np.ndarray]:
        return beats_by_group(self.beats, self.sections)

    def landmarks(self, groups: list[np.ndarray]) -> np.ndarray:
        """Group x (previous beat, rough start and end of the QRS complex, next beat)."""
        beats = self.beats
        of_beats = np.column_stack(
            [
                -self.previous_beats.clip(max=LENGTH),
                -beats.lead_in_s * WORKING_HZ - beats.shift,
                beats.lead_out_s * WORKING_HZ - beats.shift,
                self.next_beats.clip(max=LENGTH),
            ]
        )
        middles = [np.sort(of_beats.take(rows, axis=0), axis=0)[len(rows) // 2] for rows in groups]
        return np.reshape(middles, (-1, of_beats.shape[1]))

    def typical(self, members: np.ndarray, landmarks: np.ndarray) -> np.ndarray:
        """Those of a group's beats that its median beat is made of."""
        fitting = members[self.beats.is_member[members]]
        members = fitting if len(fitting) else members
        # Fibrillatory waves cancel only if the beats are not picked for being alike.
        if self.beats.irregular[members[len(members) // 2]]:
            return members
        return members[typical_beats(self.signal_mv, self.aligned[members], landmarks)]


class Pieces:
    """The beats of a recording, cut into sections, and those gathered into pieces."""

    def __init__(self, read: SignalReader, beats: Beats, chunk_s: float) -> None:
        self._read, self._beats = read, beats
        edges = section_edges(beats.time_s, SECTION_REACH_S)
        self.sections = np.repeat(np.arange(len(edges) - 1), np.diff(edges))
        self._cycles = WORKING_HZ * np.diff(beats.time_s, prepend=-np.inf, append=np.inf)
        self.parts = [
            slice(int(edges[run.start]), int(edges[run.stop]))
            for run in chunks_of_sections(beats.time_s, edges, chunk_s)
        ]
        self._last: Piece | None = None

    def read(self, rows: slice) -> Piece:
        """The last piece is kept, so that a short recording is read once for both passes."""
        if (last := self._last) is not None and last.rows == rows:
            return last
        beats = self._beats[rows]
        chunk = chunk_of(self._beats.time_s, rows, rows)
        self._last = piece = Piece(
            rows=rows,
            signal_mv=self._read(chunk.start, chunk.stop),
            samples=chunk.samples(beats.time_s),
            beats=beats,
            sections=self.sections[rows],
            previous_beats=self._cycles[:-1][rows],
            next_beats=self._cycles[1:][rows],
        )
        return piece
