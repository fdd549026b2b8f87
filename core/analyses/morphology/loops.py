"""The beats of a snapshot as the Loop workspace needs them, without a pass over the recording."""

import numpy as np

from ...conditioning.clean import WORKING_HZ
from ...delineation.marks import MARKS
from ...errors import Unknown
from ...kernels import between, nearest
from ...methods.alternans.episodes import Episode
from ...methods.alternans.examination import odd_beats
from ...methods.morphology.indices import unit
from ...methods.morphology.loops import REACH_S, BeatSignal, in_xyz, median_beat
from ...methods.morphology.shapes import Shapes, qt_dispersion
from ...methods.morphology.space import LeadSpace
from ...recording.leads import VCG_LEADS
from ...results.alternans.update import source_of
from ...results.results import Results
from .chunks import MIN_MEDIAN_BEATS, lead_qt_ms, space_of

_MOST_MEDIAN_BEATS = 64
_READ_TOGETHER_S = 12.0


def read_beat(results: Results, beat: int) -> BeatSignal:
    return _read_beats(results, np.array([beat]))[0]


def _read_beats(results: Results, beats: np.ndarray) -> list[BeatSignal]:
    """From one stretch of signal."""
    time_s = results.beats.time_s
    start, stop = np.floor(WORKING_HZ * (time_s[beats[[0, -1]]] + REACH_S)).astype(int).tolist()
    signal_mv = results.filtered_mv(start, stop, space_of(results).leads)
    return [
        BeatSignal(
            signal_mv,
            WORKING_HZ * time_s[beat] - start,
            results.mark_block_s(slice(beat, beat + 1), 1)[0, 0] - time_s[beat],
        )
        for beat in beats.tolist()
    ]


def shapes_of_beat(results: Results, beat: BeatSignal, marks_s: np.ndarray) -> Shapes:
    """Every value but TPT; `marks_s` is 1 x column x mark, for QT dispersion."""
    settings, space = results.settings, space_of(results)
    shapes = beat.shapes(space, settings.morphology.st_offset_ms, settings.heart.in_force.pace)
    return shapes | qt_dispersion(lead_qt_ms(results, marks_s))


def median_between(
    results: Results, start_s: float, end_s: float, odd: bool | None = None
) -> BeatSignal | Unknown:
    """The median of up to 64 usable beats spread over a span; of its odd or even beats if asked."""
    span = between(results.beats.time_s, start_s, end_s)
    beats = span.start + np.flatnonzero(results.usable[span])
    if odd is not None and len(beats):
        beats = beats[_is_odd(results, span)[beats - span.start] == odd]
    if len(beats) < MIN_MEDIAN_BEATS:
        return Unknown(f"it has fewer than {MIN_MEDIAN_BEATS} usable beats")
    chosen = beats[np.linspace(0, len(beats) - 1, min(len(beats), _MOST_MEDIAN_BEATS)).astype(int)]
    apart = np.flatnonzero(np.diff(results.beats.time_s[chosen]) > _READ_TOGETHER_S) + 1
    return median_beat(
        [one for run in np.split(chosen, apart) for one in _read_beats(results, run)]
    )


def _is_odd(results: Results, span: slice) -> np.ndarray:
    """By heart cycle; within an episode as its review has it, phase resets included."""
    time_s, anchor, resets_s = results.beats.time_s, span.start, tuple[float, ...]()
    for episode in results.episodes:
        if episode.start_s <= time_s[(span.start + span.stop) // 2] <= episode.end_s:
            anchor, resets_s = nearest(time_s, episode.measured_start_s), episode.resets_s
    wider = slice(min(span.start, anchor), max(span.stop, anchor + 1))
    odd = odd_beats(source_of(results.level), wider, anchor, resets_s)
    return odd[span.start - wider.start : span.stop - wider.start]


def alternans_axis(space: LeadSpace, results: Results, episode: Episode) -> np.ndarray | None:
    """The unit direction of the leads' mean odd-even differences, among the axes of `space`."""
    if not episode.lead_means_uv:
        return None
    stored_uv = np.array(episode.lead_means_uv, float)[:, None]
    return unit(in_xyz(results.recording.derive(stored_uv, space.leads), space))[0]


def directions_in(
    space: LeadSpace, results: Results, signal: BeatSignal, directions: dict[str, np.ndarray]
) -> dict[int, np.ndarray]:
    """By mark number, where a beat's projection directions point among the axes of `space`.

    The delineator works on the recording's own X, Y, Z, which may come from another transform.
    """
    if not directions:
        return {}
    leads_mv = np.nan_to_num(signal.at(signal.offsets_s))
    stored_mv = leads_mv[space.rows(results.recording.leads)]
    own_mv = results.recording.derive(stored_mv, VCG_LEADS).T
    to_drawn = np.linalg.lstsq(own_mv, in_xyz(leads_mv, space))[0]
    return {
        MARKS.index(mark): unit(direction[None] @ to_drawn)[0]
        for mark, direction in directions.items()
    }
