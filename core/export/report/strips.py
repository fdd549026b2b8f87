"""The signal on ECG paper, at 25 mm/s and 10 mm/mV."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patches import Rectangle

from ...conditioning.clean import WORKING_HZ
from ...delineation.marks import MARKS, P_ON, QRS_END, QRS_ON, T_END
from ...kernels import between
from ...recording.leads import GLOBAL
from ...results.results import Results
from ..figures import BLUE, GREEN, INK, MUTED, RED
from .pages import BOTTOM, LINE, RIGHT, Pages, clock

MM_PER_S = 25.0
MM_PER_MV = 10.0
STRIP_S = 10.0
WAVE_COLOURS = (GREEN, RED, BLUE)
_PULSE_ROOM = 10.0
GRID_LEFT = RIGHT - STRIP_S * MM_PER_S - _PULSE_ROOM
ZERO_X = GRID_LEFT + _PULSE_ROOM
# A lane's room about its zero line, in mm.
_LEAST_ABOVE = 15
_LEAST_BELOW = 5
_MOST_EACH_WAY = 40
_TICKED = (P_ON, QRS_ON, QRS_END, T_END)
_TICK_REACH = 2.0
_LEFT_OUT = "#8a94a0"


def typical_start_s(results: Results) -> float:
    """Of the ten seconds with the most usable and best marked beats."""
    time_s, last_s = results.beats.time_s, max(results.recording.duration_s - STRIP_S, 0)
    if not len(time_s):
        return 0.0
    strip = (time_s // STRIP_S).astype(int)
    merit = results.usable * (1 + np.nan_to_num(results.confidence))
    mean_merit = np.bincount(strip, merit) / np.maximum(np.bincount(strip), 5)
    return min(float(mean_merit.round(1).argmax()) * STRIP_S, math.floor(last_s))


def scale_note(results: Results, mm_per_mv: float = MM_PER_MV) -> str:
    conditioning = results.settings.conditioning
    baseline = ", baseline removed" if conditioning.remove_baseline else ""
    return f"25 mm/s, {mm_per_mv:g} mm/mV, {conditioning.lowpass_hz:g} Hz low-pass{baseline}"


def strip_signal(
    results: Results, start_s: float, leads: Sequence[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Times, and lead x sample in mV, for ten seconds or to the recording's end."""
    first = round(start_s * WORKING_HZ)
    stop = min(first + STRIP_S * WORKING_HZ, results.recording.duration_s * WORKING_HZ)
    signal_mv = results.filtered_mv(first, max(int(stop), first + 2), leads)
    return (first + np.arange(signal_mv.shape[1])) / WORKING_HZ, signal_mv


def strip_beats(results: Results, start_s: float) -> slice:
    """With those just outside, whose marks may lie inside."""
    return between(results.beats.time_s, start_s - 1, start_s + STRIP_S + 1)


def ticked_marks_s(results: Results, beats: slice, lead: str) -> np.ndarray:
    """Beat x mark, those of the reading protocol: global ones on any lead, a lead's on its own."""
    own = results.reading.lead
    if own not in (GLOBAL, lead):
        return np.empty((0, len(MARKS)))
    return results.mark_block_s(beats)[:, results.column_of(own)]


def legend(results: Results, mm_per_mv: float = MM_PER_MV) -> str:
    lead = results.reading.lead
    whose = "the global" if lead == GLOBAL else f"lead {lead[:20]}'s"
    return (
        f"{scale_note(results, mm_per_mv)}. Ticks: {whose} P onset, QRS onset and end, T end. "
        "Grey beats do not count in the intervals; * was edited."
    )


def draw_pulse(pages: Pages, zero: float, mm_per_mv: float = MM_PER_MV) -> None:
    """1 mV for 200 ms."""
    pulse_x = GRID_LEFT + np.array([1, 2.5, 2.5, 7.5, 7.5, 9])
    pulse_y = zero - mm_per_mv * np.array([0, 0, 1, 1, 0, 0])
    pages.paper.plot(pulse_x, pulse_y, color=INK, linewidth=0.6)


def draw_trace(
    pages: Pages,
    start_s: float,
    time_s: np.ndarray,
    y: np.ndarray,
    marks_s: np.ndarray,
    within: tuple[float, float],
) -> None:
    """One curve with its ticks, cut off at the heights `within`."""
    (curve,) = pages.paper.plot(x_of(time_s, start_s), y, color=INK, linewidth=0.6)
    lane = Rectangle((ZERO_X, within[0]), RIGHT - ZERO_X, within[1] - within[0])
    curve.set_clip_path(lane.get_path(), lane.get_transform() + pages.paper.transData)
    at_marks = np.interp(marks_s, time_s, y, np.nan, np.nan)
    _draw_ticks(pages, x_of(marks_s, start_s), at_marks.clip(*within))


def draw_strips(pages: Pages, results: Results, start_s: float, leads: Sequence[str]) -> None:
    """A lane for each lead, as tall as its signal needs."""
    time_s, signal_mv = strip_signal(results, start_s, leads)
    beats = strip_beats(results, start_s)
    for number, (lead, lead_mv) in enumerate(zip(leads, signal_mv, strict=True)):
        height_mm = MM_PER_MV * centred(lead_mv)
        above, below = _room(height_mm, _LEAST_ABOVE), _room(-height_mm, _LEAST_BELOW)
        if number and pages.y + above + below + LINE > BOTTOM:
            label_times(pages, start_s)
        if pages.make_room(above + below + LINE * (1 if number else 2.5)) or not number:
            label_beats(pages, results, beats, start_s)
        top, zero = pages.y, pages.y + above
        draw_grid(pages, top, above + below)
        pages.text(GRID_LEFT + 1, top + 3.6, lead[:40], weight="bold")
        draw_pulse(pages, zero)
        marks_s = ticked_marks_s(results, beats, lead)
        draw_trace(pages, start_s, time_s, zero - height_mm, marks_s, (top, zero + below))
        pages.y += above + below
    label_times(pages, start_s)


def label_times(pages: Pages, start_s: float) -> None:
    pages.y += LINE
    for second in range(0, int(STRIP_S), 2):
        pages.text(ZERO_X + second * MM_PER_S, pages.y, clock(start_s + second), color=MUTED)


def x_of(time_s: np.ndarray, start_s: float) -> np.ndarray:
    return ZERO_X + MM_PER_S * (time_s - start_s)


def centred(lead_mv: np.ndarray) -> np.ndarray:
    """Only an offset that would take the lead off its lane is removed."""
    middle_mv = np.nanmedian(lead_mv) if np.isfinite(lead_mv).any() else 0.0
    return lead_mv - (middle_mv if abs(middle_mv) > 0.5 else 0.0)


def _room(height_mm: np.ndarray, least_mm: int) -> int:
    """In whole large squares."""
    highest_mm = np.fmax.reduce(height_mm, initial=0)
    return min(max(5 * math.ceil(highest_mm / 5), least_mm), _MOST_EACH_WAY)


def draw_grid(pages: Pages, top: float, height: int) -> None:
    for step, colour, width in ((1, "#f7dfd9", 0.2), (5, "#e9b1a6", 0.4)):
        xs = GRID_LEFT + np.arange(0, RIGHT - GRID_LEFT + 0.5, step)
        upright = [[(x, top), (x, top + height)] for x in xs]
        level = [[(GRID_LEFT, top + y), (RIGHT, top + y)] for y in range(0, height + 1, step)]
        # One path with gaps is far smaller in the file than a path for each line.
        points = np.array([[*line, (np.nan, np.nan)] for line in upright + level]).reshape(-1, 2)
        pages.paper.plot(*points.T, color=colour, linewidth=width, zorder=0)


def _draw_ticks(pages: Pages, x: np.ndarray, y: np.ndarray) -> None:
    """Behind the trace, which they must not hide."""
    for mark in _TICKED:
        points = [(a, b) for a, b in zip(x[:, mark], y[:, mark], strict=True) if np.isfinite(b)]
        ticks = [[(a, b - _TICK_REACH), (a, b + _TICK_REACH)] for a, b in points]
        lines = LineCollection(ticks, colors=WAVE_COLOURS[mark // 3], linewidths=0.5, zorder=1)
        pages.paper.add_collection(lines, autolim=False)


def label_beats(pages: Pages, results: Results, beats: slice, start_s: float) -> None:
    pages.y += LINE
    counts = results.reading.beats
    for beat in range(beats.start, beats.stop):
        if ZERO_X <= (x := float(x_of(results.beats.time_s[beat], start_s))) <= RIGHT:
            label = results.beats.letters(beat) + ("*" if results.edited[beat] else "")
            pages.text(x, pages.y, label, ha="center", color=INK if counts[beat] else _LEFT_OUT)
    pages.y += 1
