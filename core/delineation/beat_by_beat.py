"""The wavelet methods, which mark each beat on its own."""

from collections.abc import Callable, Sequence

import numpy as np

from ..beats.beats import Beats
from ..conditioning.chunks import chunk_around
from ..conditioning.clean import WORKING_HZ
from ..recording.leads import VCG_LEADS
from .beat_marks import BeatMarks
from .by_projection import project_marks
from .by_wavelets import mark_by_wavelets
from .confidence import agreement_confidence, lead_scatter
from .doubts import Doubt
from .marks import GLOBAL_COLUMN
from .settings import Method

_NEIGHBOURS_S = 30.0
"""The search for P and T is guided by the beats around; none of them is further away."""
_DISAGREEING_LEADS = 0.04 * WORKING_HZ
"""T ends that lie on average 40 ms from the global one: twice what cardiologists' do in LUDB."""


def mark_each_beat(
    read: Callable[[int, int, Sequence[str]], np.ndarray],
    leads: Sequence[str],
    beats: Beats,
    rows: slice,
    method: Method,
    single_lead: str,
) -> BeatMarks:
    """The marks of the beats in `rows`. `read(start, stop, leads)` gives the levelled signal."""
    chunk = chunk_around(beats.time_s, rows, _NEIGHBOURS_S)
    near, own = beats[chunk.context], chunk.own_in_context
    marks = mark_by_wavelets(read(chunk.start, chunk.stop, leads), near, chunk)
    if method == "single_lead":
        alone = mark_by_wavelets(read(chunk.start, chunk.stop, [single_lead]), near, chunk)[:, 1]
        marks[:, GLOBAL_COLUMN] = marks[:, 1 + leads.index(single_lead)] = alone
    elif method == "vcg":
        xyz_mv = read(chunk.start, chunk.stop, VCG_LEADS)
        marks[:, GLOBAL_COLUMN] = project_marks(xyz_mv, near, chunk)[0]
    marks = marks - chunk.samples(near.time_s)[:, None, None]
    disagree = lead_scatter(marks[own]) > _DISAGREEING_LEADS
    return BeatMarks(
        marks=marks[own],
        confidence=agreement_confidence(marks / WORKING_HZ, near)[own],
        other_t_end=np.full(len(disagree), np.nan),
        doubts=disagree * np.uint8(Doubt.LEADS_DISAGREE),
    )
