"""Cut a list of beats into pieces whose signal fits in memory."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..kernels import between
from .clean import WORKING_HZ

CHUNK_S = 600  # twelve leads of this length take 7 MB
_BEAT_REACH_S = 1.5  # no wave of a beat lies further from it


@dataclass(frozen=True)
class BeatChunk:
    """The beats to work out, the wider set that they depend on, and the samples that cover it."""

    own: slice
    context: slice
    start: int
    stop: int

    @property
    def own_in_context(self) -> slice:
        return slice(self.own.start - self.context.start, self.own.stop - self.context.start)

    def samples(self, time_s: np.ndarray) -> np.ndarray:
        """Times as positions in this chunk's signal."""
        return time_s * WORKING_HZ - self.start


def beat_chunks(time_s: np.ndarray, context_s: float, chunk_s: float = CHUNK_S) -> list[BeatChunk]:
    """Beats grouped by multiples of `chunk_s`, each group with `context_s` on either side."""
    return [chunk_around(time_s, own, context_s) for own in equal_runs(time_s // chunk_s)]


def chunk_s_for(n_leads: int) -> int:
    """With few leads, longer chunks fit in the same memory, and less is spent on their margins."""
    return CHUNK_S * min(max(6 // n_leads, 1), 3)


def equal_runs(sorted_keys: np.ndarray) -> list[slice]:
    """A slice for each run of equal keys."""
    edges = np.flatnonzero(np.diff(sorted_keys, prepend=-np.inf, append=np.inf))
    return [slice(*run) for run in pairwise(edges.tolist())]


def chunk_around(time_s: np.ndarray, own: slice, context_s: float) -> BeatChunk:
    """The `own` beats among those at `time_s`, with the beats within `context_s` of them."""
    context = between(time_s, time_s[own.start] - context_s, time_s[own.stop - 1] + context_s)
    return chunk_of(time_s, own, context)


def chunk_of(time_s: np.ndarray, own: slice, context: slice) -> BeatChunk:
    """The `own` and `context` beats among those at `time_s`, and the samples that they need."""
    return BeatChunk(
        own=own,
        context=context,
        start=math.floor((time_s[context.start] - _BEAT_REACH_S) * WORKING_HZ),
        stop=math.ceil((time_s[context.stop - 1] + _BEAT_REACH_S) * WORKING_HZ),
    )
