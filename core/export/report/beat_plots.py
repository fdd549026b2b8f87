"""The median beat with its marks, and its loops."""

import numpy as np

from ...analyses.morphology.chunks import space_of
from ...analyses.morphology.loops import median_between
from ...delineation.marks import MARK_TITLES, QRS_END, QRS_ON, T_END
from ...errors import Unknown
from ...methods.morphology.loops import BeatSignal, drawing_space, trace_loop
from ...methods.morphology.space import PRINCIPAL
from ...results.results import Results
from ..figures import BLUE, INK, MUTED, RED, RULE
from .pages import LEFT, WIDTH, Pages, clock
from .strips import WAVE_COLOURS

_REACH_S = 150.0
_LOOPS_HEIGHT = 74.0
_BODY_PLANES = (("Frontal", 0, 1), ("Transverse", 0, 2), ("Sagittal", 2, 1))
_BODY_AXES = ("X, to the left", "Y, to the feet", "Z, to the back")
_COMPONENT_PLANES = (("", 0, 1), ("", 0, 2), ("", 1, 2))
_COMPONENT_AXES = ("Component 1", "Component 2", "Component 3")


def median_around(results: Results, time_s: float) -> tuple[BeatSignal | Unknown, str]:
    """The median beat of five minutes, since a whole day's would blur the T wave; and its span."""
    start_s = max(min(time_s - _REACH_S, results.recording.duration_s - 2 * _REACH_S), 0)
    end_s = min(start_s + 2 * _REACH_S, results.recording.duration_s)
    return median_between(results, start_s, end_s), f"{clock(start_s)} to {clock(end_s)}"


def draw_median_beat(
    pages: Pages, results: Results, beat: BeatSignal, box: tuple[float, float, float, float]
) -> None:
    marked_s = beat.offsets_s
    offsets_s = np.arange(max(marked_s[0] - 0.06, -0.68), min(marked_s[-1] + 0.1, 1.08), 0.002)
    leads, signal_mv = space_of(results).leads, beat.at(offsets_s)
    axes = pages.axes(*box)
    axes.plot(1000 * offsets_s, signal_mv.T, color=MUTED, linewidth=0.5)
    if (best := results.best_lead) in leads:
        axes.plot(1000 * offsets_s, signal_mv[leads.index(best)], color=INK, label=best)
        axes.legend(loc="lower right")
    for mark, (title, time_s) in enumerate(zip(MARK_TITLES, beat.marks_s, strict=True)):
        if np.isfinite(time_s) and title not in ("P peak", "QRS peak"):
            colour = WAVE_COLOURS[mark // 3]
            axes.axvline(1000 * time_s, color=colour, linewidth=0.7, zorder=0)
            is_opening = title.endswith("onset") and title != "T onset"
            axes.annotate(
                title, (1000 * time_s, 1), (-1 if is_opening else 2, 0), ("data", "axes fraction"),
                "offset points", color=colour, rotation=90, va="top",
                ha="right" if is_opening else "left", size=7,
            )  # fmt: skip
    low_mv, high_mv = axes.get_ylim()
    axes.set(xlabel="Time from the beat (ms)", ylabel="mV")
    axes.set_ylim(low_mv, high_mv + 0.15 * (high_mv - low_mv))


def draw_loops(pages: Pages, results: Results, beat: BeatSignal | Unknown, span: str) -> None:
    space = space_of(results)
    if space.rank < 3 or isinstance(beat, Unknown) or np.isnan(beat.marks_s[QRS_END]):
        pages.heading("Loops", 4)
        pages.paragraph("None: they need 3 independent leads and a marked median beat.", MUTED)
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
