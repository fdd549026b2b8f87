"""Looks at a snapshot that go back to the signal: median beats, other methods, lead reversal."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..conditioning.baseline import read_levelled
from ..conditioning.chunks import chunk_around
from ..conditioning.clean import WORKING_HZ
from ..delineation import delineate
from ..delineation.best_lead import best_lead
from ..delineation.by_projection import project_marks
from ..delineation.lead_reversal import reversal_warning
from ..delineation.marks import MARKS, T_END, T_PEAK
from ..delineation.median_beats import FIRST, LENGTH, median_beat
from ..delineation.settings import DelineationSettings
from ..delineation.tangent import tangent_t_ends
from ..kernels import between
from ..recording.leads import VCG_LEADS
from .automatic import mark_waves
from .cache import cached
from .level import BeatLevel

_SAME_FOOT_S = 0.015  # the method smooths the slope, which moves the foot by a few samples
_NEIGHBOURS_S = 8.0  # on either side: enough beats for a median, at much the same heart rate
_FEWEST_BEATS = 3  # for a median
_TANGENT_MARGIN_SAMPLES = 8  # that the tangent method reads beyond the wave


def marks_by(level: BeatLevel, settings: DelineationSettings, beats: slice) -> np.ndarray:
    """The global marks in seconds that another method gives these beats, without any edit."""
    time_s = level.edited.beats.time_s
    context = chunk_around(time_s, beats, delineate.CONTEXT_S)
    lead = clearest_lead(level) if settings.method == "single_lead" else ""
    other = replace(level.automatic.settings, delineation=settings)
    found = mark_waves(level.clean, level.edited.beats[context.context], other, lead=lead)
    return time_s[beats, None] + found.offsets_s[context.own_in_context, 0]


@cached
def clearest_lead(level: BeatLevel) -> str:
    """The lead whose T wave stands clearest above its noise."""
    return best_lead(level.clean, level.automatic.beats)


def local_median_mv(level: BeatLevel, beat: int, leads: Sequence[str]) -> np.ndarray | None:
    """Lead x sample from `FIRST`: the median of the beats of its class around a beat, if any."""
    beats = level.edited.beats
    chunk = chunk_around(beats.time_s, slice(beat, beat + 1), _NEIGHBOURS_S)
    near = beats[chunk.context]
    like = near.label == beats.label[beat]
    if like.sum() < _FEWEST_BEATS:
        return None
    signal_mv = read_levelled(level.clean, level.knot_s, chunk.start, chunk.stop, leads)
    return median_beat(
        signal_mv, chunk.samples(near.time_s)[like] + (near.shift - beats.shift[beat])[like]
    )


class Tangent(NamedTuple):
    """The steepest tangent to the T wave's last limb: where it meets zero, and the curve."""

    foot_s: float
    touch_s: float
    touch_mv: float


def tangent_of(
    time_s: np.ndarray, curve_mv: np.ndarray, peak_s: float, end_s: float
) -> Tangent | None:
    """On one curve at the working rate, as the tangent method draws it."""
    if not time_s[_TANGENT_MARGIN_SAMPLES] < peak_s < end_s < time_s[-_TANGENT_MARGIN_SAMPLES]:
        return None
    marks = np.full((1, 2, len(MARKS)), np.nan)
    marks[0, 1, [T_PEAK, T_END]] = (np.array([peak_s, end_s]) - time_s[0]) * WORKING_HZ
    tangent_t_ends(np.ascontiguousarray(curve_mv[None], np.float32), np.zeros(1), marks)
    foot_s = time_s[0] + marks[0, 1, T_END] / WORKING_HZ
    slope = np.gradient(curve_mv, time_s)
    limb = np.flatnonzero((time_s > peak_s) & (time_s < foot_s) & (curve_mv * slope < 0))
    if not len(limb):
        return None
    # It touches at the steepest point whose own tangent has the same foot.
    feet_s = time_s[limb] - curve_mv[limb] / slope[limb]
    if not len(limb := limb[np.abs(feet_s - foot_s) <= _SAME_FOOT_S]):
        return None
    touch = limb[np.abs(slope[limb]).argmax()]
    return Tangent(float(foot_s), float(time_s[touch]), float(curve_mv[touch]))


def load_kernels(level: BeatLevel) -> None:
    """Those that a look at one beat needs, so that the first look does not wait for them."""
    signal_mv = read_levelled(level.clean, level.knot_s, 0, 2 * LENGTH, level.clean.recording.leads)
    median_beat(signal_mv, np.array([float(-FIRST)]))
    tangent_of(np.arange(2 * LENGTH) / WORKING_HZ, signal_mv[0], 0.2, 0.3)


@cached
def projection_directions(level: BeatLevel, beat: int) -> dict[str, np.ndarray]:
    if not set(VCG_LEADS) <= set(level.clean.recording.all_leads):
        return {}
    beats = level.edited.beats
    chunk = chunk_around(beats.time_s, slice(beat, beat + 1), _NEIGHBOURS_S)
    xyz_mv = read_levelled(level.clean, level.knot_s, chunk.start, chunk.stop, VCG_LEADS)
    directions = project_marks(xyz_mv, beats[chunk.context], chunk)[1][chunk.own_in_context.start]
    return {
        m: along for m, along in zip(MARKS, directions, strict=True) if np.isfinite(along).all()
    }


@cached
def swapped_leads(level: BeatLevel) -> str | None:
    """Judged on the automatic results, around the middle one of the normal beats."""
    beats, marks = level.automatic.beats, level.automatic.marks
    leads = level.clean.recording.marked_leads
    normal = np.flatnonzero(beats.has_dominant_shape)
    if marks is None or len(normal) < _FEWEST_BEATS or "III" not in leads:
        return None
    middle_s = beats.time_s[normal[len(normal) // 2]]
    near = normal[between(beats.time_s[normal], middle_s - _NEIGHBOURS_S, middle_s + _NEIGHBOURS_S)]
    chunk = chunk_around(beats.time_s, slice(near[0], near[-1] + 1), 0)
    signal_mv = read_levelled(level.clean, level.knot_s, chunk.start, chunk.stop, leads)
    median_mv = median_beat(signal_mv, chunk.samples(beats.time_s[near]))
    offsets_s = np.sort(marks.offsets_s[near, 0], axis=0)[(len(near) - 1) // 2]
    return reversal_warning(median_mv, leads, offsets_s * WORKING_HZ)
