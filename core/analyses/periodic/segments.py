"""The recording in segments of about five minutes, each with the dynamics of its T vector."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...errors import Unknown, known
from ...methods.morphology.periodic import (
    SEGMENT_S,
    SHORTEST_SEGMENT_S,
    Dynamics,
    Vectors,
    measure_dynamics,
)
from ...methods.morphology.space import Need
from ...results.cache import cached
from ...results.results import Results
from ..building import then
from ..morphology.morphology import morphology_of


@dataclass(frozen=True, eq=False)
class Segment:
    start_s: float
    end_s: float
    beats: slice
    dynamics: Dynamics | Unknown


def segment_edges_s(results: Results) -> np.ndarray:
    duration_s = results.recording.duration_s
    return np.linspace(0, duration_s, max(round(duration_s / SEGMENT_S), 1) + 1)


@cached
def segments_of(results: Results) -> list[Segment] | Unknown:
    """At least one has its dynamics."""
    duration_s, time_s = results.recording.duration_s, results.beats.time_s
    if duration_s < SHORTEST_SEGMENT_S:
        return Unknown(f"it needs {SHORTEST_SEGMENT_S} s")
    morphology = morphology_of(results)
    if reason := morphology.not_run or morphology.space.lacks(Need.DIPOLE):
        return reason
    if not len(time_s):
        return Unknown("there is no beat")
    t_mv, quiet_mv = (morphology.per_beat(name) for name in Vectors._fields)
    has_every_lead = np.isfinite(morphology.per_beat("qrst_angle_mean_deg"))
    t_mv[~(results.usable & has_every_lead)] = np.nan
    segments = []
    for ends_s in pairwise(segment_edges_s(results).tolist()):
        beats = slice(*np.searchsorted(time_s, ends_s).tolist())
        dynamics: Dynamics | Unknown
        if 2 * results.beats.irregular[beats].sum() > len(time_s[beats]):
            dynamics = Unknown("it needs sinus rhythm, and this rhythm is irregular")
        else:
            dynamics = measure_dynamics(time_s[beats], Vectors(t_mv[beats], quiet_mv[beats]))
        segments.append(Segment(*ends_s, beats, dynamics))
    return then(known(segment.dynamics for segment in segments), lambda _: segments)


def measured(segments: list[Segment]) -> list[tuple[Segment, Dynamics]]:
    return [(one, one.dynamics) for one in segments if not isinstance(one.dynamics, Unknown)]
