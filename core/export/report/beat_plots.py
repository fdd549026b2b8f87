"""The median beat with its marks, and its loops."""

import numpy as np
from matplotlib.axes import Axes

from ...analyses.morphology.chunks import space_of
from ...analyses.morphology.loops import median_between
from ...delineation.marks import MARK_TITLES, MARKS, P_ON, QRS_END, QRS_ON, T_END, T_PEAK
from ...errors import Unknown
from ...methods.morphology.loops import BeatSignal, drawing_space, trace_loop
from ...methods.morphology.space import PRINCIPAL
from ...results.results import Results
from ..figures import BLUE, INK, RED, RULE
from .pages import LEFT, WIDTH, Pages, clock
from .strips import WAVE_COLOURS

_REACH_S = 150.0
_NAMED_MARKS = (P_ON, QRS_ON, QRS_END, T_PEAK, T_END)
_MARGIN_MS = 70.0
_LEAST_SPAN_MS = (-250.0, 500.0)
_FAINT = "#9aa3ad"
_LOOPS_HEIGHT = 74.0
_BODY_PLANES = (("Frontal", 0, 1), ("Transverse", 0, 2), ("Sagittal", 2, 1))
_BODY_AXES = ("X, to the left", "Y, to the feet", "Z, to the back")
_COMPONENT_PLANES = (("", 0, 1), ("", 0, 2), ("", 1, 2))
_COMPONENT_AXES = ("Component 1", "Component 2", "Component 3")


def _median_around(results: Results, time_s: float) -> tuple[BeatSignal | Unknown, str]:
    """The median beat of five minutes, since a whole day's would blur the T wave; and its span."""
    start_s = max(min(time_s - _REACH_S, results.recording.duration_s - 2 * _REACH_S), 0)
    end_s = min(start_s + 2 * _REACH_S, results.recording.duration_s)
    return median_between(results, start_s, end_s), f"{clock(start_s)} to {clock(end_s)}"


def draw_median_beat(
    pages: Pages, results: Results, box: tuple[float, float, float, float]
) -> None:
    """The record's median beat in every lead, with the marks of the reading protocol."""
    median, reading = results.median_beat, results.reading
    if (curves := median.curves) is None:
        return
    axes, offsets_ms = pages.axes(*box), 1000 * curves.offsets_s
    if curves.magnitude_mv is None or reading.lead in curves.leads:
        bold = reading.lead if reading.lead in curves.leads else curves.leads[0]
        bold_mv = curves.signal_mv[curves.leads.index(bold)]
    else:
        bold, bold_mv = curves.magnitude_title, curves.magnitude_mv
    axes.plot(offsets_ms, curves.signal_mv.T, color=_FAINT, linewidth=0.5)
    axes.plot(offsets_ms, bold_mv, color=INK, label=bold[:24])
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.99), borderpad=0, borderaxespad=0.3)
    marks_ms = (
        1000 * median.marks_s(reading.lead) if reading.has_lead else np.full(len(MARKS), np.nan)
    )
    for mark in _NAMED_MARKS:
        if np.isfinite(marks_ms[mark]):
            _draw_mark(axes, mark, marks_ms[mark])
    first_ms = np.nanmin([*(marks_ms - _MARGIN_MS), _LEAST_SPAN_MS[0]])
    last_ms = np.nanmax([*(marks_ms + 2 * _MARGIN_MS), _LEAST_SPAN_MS[1]])
    low_mv, high_mv = axes.get_ylim()
    axes.set(
        title=f"Median beat (n = {len(median.beats)})",
        xlabel="Time from the beat (ms)",
        ylabel="mV",
        xlim=(max(first_ms, offsets_ms[0]), last_ms),
        ylim=(low_mv, high_mv + 0.1 * (high_mv - low_mv)),
    )


def _draw_mark(axes: Axes, mark: int, time_ms: float) -> None:
    colour, is_opening = WAVE_COLOURS[mark // 3], mark in (P_ON, QRS_ON)
    axes.axvline(time_ms, color=colour, linewidth=0.7, zorder=0)
    axes.annotate(
        MARK_TITLES[mark],
        xy=(time_ms, 1),
        xycoords=("data", "axes fraction"),
        xytext=(-1 if is_opening else 2, 0),
        textcoords="offset points",
        color=colour,
        rotation=90,
        va="top",
        ha="right" if is_opening else "left",
        size=7,
    )


def draw_loops(pages: Pages, results: Results, around_s: float) -> None:
    """Left out without three independent leads and a marked median beat."""
    space, (beat, span) = space_of(results), _median_around(results, around_s)
    if space.rank < 3 or isinstance(beat, Unknown) or np.isnan(beat.marks_s[QRS_END]):
        return
    loop = trace_loop(beat, drawing_space(space, beat))
    pages.heading(f"Loops of the median beat, {span}; X, Y, Z: {space.source}", _LOOPS_HEIGHT)
    on_body = space.source != PRINCIPAL
    planes, names = (_BODY_PLANES, _BODY_AXES) if on_body else (_COMPONENT_PLANES, _COMPONENT_AXES)
    waves = (("QRS", RED, QRS_ON, QRS_END), ("ST-T", BLUE, QRS_END, T_END))
    reach_mv = 1.1 * np.fmax.reduce(np.abs(loop.points_mv), None, initial=0.1)
    for number, (title, across, upright) in enumerate(planes):
        axes = pages.axes(LEFT + number * WIDTH / 3, pages.y, WIDTH / 3, _LOOPS_HEIGHT)
        axes.axhline(0, color=RULE, linewidth=0.5)
        axes.axvline(0, color=RULE, linewidth=0.5)
        for label, colour, first, last in waves:
            points_mv = loop.between(loop.marks_s[first], loop.marks_s[last])
            axes.plot(points_mv[:, across], points_mv[:, upright], color=colour, label=label)
        downward = -1 if on_body and upright == 1 else 1
        axes.set(xlim=(-reach_mv, reach_mv), ylim=(-downward * reach_mv, downward * reach_mv))
        axes.set(title=title, xlabel=f"{names[across]} (mV)", ylabel=f"{names[upright]} (mV)")
        axes.set_aspect("equal")
        if not number:
            axes.legend(loc="upper left")
    pages.y += _LOOPS_HEIGHT
