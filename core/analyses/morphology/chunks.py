"""Shapes and their variation, worked out ten minutes at a time and kept while they hold."""

import hashlib
import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...conditioning.chunks import CHUNK_S, BeatChunk, beat_chunks
from ...conditioning.interpolation import SAMPLE_MS
from ...delineation.marks import QRS_END, QRS_ON, T_END
from ...errors import Unknown
from ...kernels import between
from ...methods.morphology.periodic import SHORTEST_SEGMENT_S, Vectors, mean_vectors
from ...methods.morphology.sampling import by_group, median_beats
from ...methods.morphology.shapes import DOMINANT_WAVES, Shapes, measure_shapes, qt_dispersion
from ...methods.morphology.space import LeadSpace, Need, lead_space
from ...methods.morphology.v_index import Variation, measure_variation, steady_segments
from ...parallel import each
from ...progress import Progress
from ...recording.leads import VCG_LEADS
from ...recording.recording import Recording
from ...results.results import Results

MIN_MEDIAN_BEATS = 3
_LONG_RECORDING_S = 7200
_LONG_SEGMENT_STEP = 4
"""Of a long recording, the V-index takes every fourth segment. More would not narrow its interval,
which the error of the noise's estimate sets."""
_KNOT_REACH_S = 10.0
"""Further off, a baseline knot has no effect on a chunk."""


class Part(NamedTuple):
    """One chunk's results. Beat numbers count from its first beat."""

    beats: Shapes
    """With the fields of `Vectors`, where the recording can have periodic dynamics."""
    medians: Shapes
    """With `start_s`, `end_s`, `n_beats` and `st_t_ms` (QRS end and T end, from QRS onset)."""
    variations: list[Variation | Unknown]


@dataclass
class _Kept:
    spaces: dict[str, LeadSpace] = field(default_factory=dict)
    parts: dict[bytes, Part] = field(default_factory=dict)


# By recording and by content, since snapshots and levels do not outlive an added beat or a new
# reference span, and neither should cost a pass over a whole Holter.
_kept: WeakKeyDictionary[Recording, _Kept] = WeakKeyDictionary()


def space_of(results: Results) -> LeadSpace:
    spaces = _kept.setdefault(results.recording, _Kept()).spaces
    if (vcg := results.settings.morphology.vcg) not in spaces:
        spaces[vcg] = lead_space(results.recording, vcg)
    return spaces[vcg]


def lead_qt_ms(results: Results, marks_s: np.ndarray) -> np.ndarray:
    """Beat x lead from beat x column x mark, in the leads that count for QT dispersion."""
    columns = [k for k, lead in enumerate(results.columns) if k and lead not in VCG_LEADS]
    return 1000 * (marks_s[:, columns, T_END] - marks_s[:, columns, QRS_ON])


def measure_parts(results: Results, progress: Progress) -> list[tuple[int, Part]]:
    """Each chunk's first beat and its results. Only chunks whose input has changed are read."""
    kept, settings = _kept.setdefault(results.recording, _Kept()), results.settings
    without_reference = replace(settings.morphology, reference_start_s=0, reference_end_s=1)
    time_s, all_rr_s, knot_s = results.beats.time_s, results.beats.rr_s, results.level.knot_s
    usable, current = results.usable, dict[bytes, Part]()
    window_s = settings.morphology.median_beat_s
    chunks = beat_chunks(time_s, 0, window_s * math.ceil(CHUNK_S / window_s))

    def measure(chunk: BeatChunk) -> tuple[int, Part]:
        own = chunk.own
        block_s = results.mark_block_s(own)
        inputs = (
            time_s[own],
            all_rr_s[own],
            usable[own],
            block_s[:, 0],
            lead_qt_ms(results, block_s),
        )
        first_s, last_s = time_s[own][[0, -1]]
        knots = between(knot_s, first_s - _KNOT_REACH_S, last_s + _KNOT_REACH_S)
        digest = hashlib.sha1(
            repr((settings.conditioning, settings.heart.preset, without_reference)).encode()
        )
        for values in (*inputs, knot_s[knots]):
            digest.update(values.tobytes())
        if (part := kept.parts.get(key := digest.digest())) is None:
            part = kept.parts[key] = _measure(results, chunk, *inputs)
        current[key] = part
        return own.start, part

    parts = list(each(measure, chunks, "Measuring shapes", progress))
    kept.parts = current
    return parts


def _measure(
    results: Results,
    chunk: BeatChunk,
    time_s: np.ndarray,
    rr_s: np.ndarray,
    usable: np.ndarray,
    marks_s: np.ndarray,
    qt_ms: np.ndarray,
) -> Part:
    settings, space = results.settings.morphology, space_of(results)
    if space.lacks(Need.GAINS):
        signal_mv = np.empty((len(space.leads), 0), np.float32)
    else:
        signal_mv = results.filtered_mv(chunk.start, chunk.stop, space.leads)
    centres, marks = chunk.samples(time_s), chunk.samples(marks_s)
    pace = results.settings.heart.in_force.pace
    beats = measure_shapes(signal_mv, marks, space, settings.st_offset_ms, pace) | qt_dispersion(
        qt_ms
    )

    windows, members = _groups(time_s[usable] // settings.median_beat_s)
    medians_mv, median_marks = median_beats(signal_mv, centres[usable], marks[usable], members)
    medians = measure_shapes(medians_mv, median_marks, space, settings.st_offset_ms, pace)
    medians |= qt_dispersion(by_group(qt_ms[usable], members))
    medians = _compact(medians) | {
        "start_s": windows * settings.median_beat_s,
        "end_s": np.minimum((windows + 1) * settings.median_beat_s, results.recording.duration_s),
        "n_beats": (members >= 0).sum(axis=1),
        "st_t_ms": SAMPLE_MS * (median_marks[:, [QRS_END, T_END]] - median_marks[:, [QRS_ON]]),
    }

    whole = np.isfinite(beats["dominant_t_per_ms"][:, 0])  # no lead is missing or off
    for name in DOMINANT_WAVES:  # kept of median beats only, as they take much room
        del beats[name]
    if results.recording.duration_s >= SHORTEST_SEGMENT_S and not space.lacks(Need.DIPOLE):
        usable_marks = np.where(usable[:, None], marks, np.nan)
        beats |= _mean_vectors(signal_mv, centres, usable_marks, rr_s, space)._asdict()

    variations = []
    if not space.lacks(Need.COVERAGE):
        independent_mv = signal_mv[space.rows(space.independent)]
        segments = steady_segments(rr_s, usable, settings.steady_rr_percent / 100)
        if results.recording.duration_s > _LONG_RECORDING_S:
            segments = segments[::_LONG_SEGMENT_STEP]
        variations = [
            measure_variation(independent_mv, centres, marks, rr_s, segment[whole[segment]])
            for segment in segments
        ]
    return Part(_compact(beats), medians, variations)


def _mean_vectors(
    signal_mv: np.ndarray,
    centres: np.ndarray,
    marks: np.ndarray,
    rr_s: np.ndarray,
    space: LeadSpace,
) -> Vectors:
    """In X, Y, Z, or where those have no fixed axes, in the independent leads."""
    leads_mv = signal_mv[space.rows(space.xyz_leads)]
    if space.xyz_weights is not None:
        leads_mv = space.xyz_weights.astype(np.float32) @ leads_mv
    return mean_vectors(leads_mv, centres, marks, rr_s)


def _groups(window: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The windows that have enough beats, and those beats' rows, padded with -1."""
    windows, firsts, sizes = np.unique(window, return_index=True, return_counts=True)
    enough = sizes >= MIN_MEDIAN_BEATS
    places = np.arange(sizes.max(initial=0))
    members = np.where(places < sizes[:, None], firsts[:, None] + places, -1)
    return windows[enough], members[enough]


def _compact(shapes: Shapes) -> Shapes:
    """What the leads cannot give takes no room."""
    nothing = np.float32(np.nan)
    return {
        name: np.broadcast_to(nothing, values.shape)
        if np.isnan(values).all()
        else values.astype(np.float32)
        for name, values in shapes.items()
    }
