"""Heart rate and QT over time, QT against RR, and how QT adapts."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...analyses.qt.dynamics import QtDynamics, qt_dynamics_of
from ...errors import Unknown
from ...methods.qt.corrections import fridericia_ms
from ...recording.leads import GLOBAL
from ...results.reading.reading import MIN_USABLE_BEATS
from ...results.results import Results
from ..figures import BLUE, INK, MUTED, ORANGE, PINK
from .pages import BOTTOM, LEFT, WIDTH, Pages, clock

# The height of a row of plots, in mm.
_LEAST_ROW = 34.0
_USUAL_ROW = 44.0
_MOST_VECTOR_DOTS = 1500  # more are drawn as an image, which keeps the file small
_LEAST_RANGE = {"bpm": 10, "ms": 30}


def draw_qt(pages: Pages, results: Results) -> None:
    """Left out with fewer than three usable beats."""
    reading = results.reading
    usable, intervals = reading.usable, reading.per_beat
    if usable.sum() < MIN_USABLE_BEATS:
        return
    marks = "the global marks" if reading.lead == GLOBAL else f"lead {reading.lead}"
    pages.heading(f"QT of the usable beats, from {marks}", 2 * _LEAST_ROW)
    height = min((BOTTOM - pages.y) / 2, _USUAL_ROW)
    rr_ms, qt_ms = intervals.rr_ms[usable], intervals.qt_ms[usable]
    duration_s = results.recording.duration_s
    unit, unit_s = (
        ("h", 3600) if duration_s > 7200 else ("min", 60) if duration_s > 240 else ("s", 1)
    )
    time = results.beats.time_s[usable] / unit_s
    wide, narrow = 0.66 * WIDTH, 0.34 * WIDTH
    rate, course = (pages.axes(LEFT, pages.y + n * height, wide, height) for n in (0, 1))
    _dots(rate, time, 60_000 / rr_ms, color=INK)
    _dots(course, time, qt_ms, color=BLUE, label="QT")
    _dots(course, time, fridericia_ms(qt_ms, rr_ms), color=ORANGE, label="QTcF")
    course.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2, markerscale=2, borderpad=0)
    standing = [
        e for e, v in zip(results.episodes, results.verdicts, strict=True) if v != "rejected"
    ]
    for episode in standing:
        rate.axvspan(episode.start_s / unit_s, episode.end_s / unit_s, color=PINK, alpha=0.2, lw=0)
    titles = ("Heart rate" + ("; alternans is shaded" if standing else ""), "QT and QTcF")
    for axes, title, y_unit in zip((rate, course), titles, _LEAST_RANGE, strict=True):
        axes.set(title=title, xlabel=f"Time ({unit})", ylabel=y_unit, xlim=(0, duration_s / unit_s))
        _widen(axes, _LEAST_RANGE[y_unit])
    dynamics = qt_dynamics_of(results)
    adapts = not isinstance(dynamics, Unknown) and not isinstance(dynamics.following("qt"), Unknown)
    scatter = pages.axes(LEFT + wide, pages.y, narrow, height if adapts else 2 * height)
    _dots(scatter, rr_ms, qt_ms, color=BLUE)
    scatter.set(title="QT against RR", xlabel="RR (ms)", ylabel="QT (ms)")
    _widen(scatter, _LEAST_RANGE["ms"])
    if adapts and not isinstance(dynamics, Unknown):
        _draw_adaptation(pages.axes(LEFT + wide, pages.y + height, narrow, height), dynamics)
    pages.y += 2 * height


def _dots(axes: Axes, x: np.ndarray, y: np.ndarray, **look: Any) -> None:
    size, many = np.clip(10 / len(x) ** 0.2, 1.2, 6), len(x) > _MOST_VECTOR_DOTS
    axes.plot(x, y, ".", markersize=size, markeredgewidth=0, rasterized=many, **look)


def _widen(axes: Axes, least_range: float) -> None:
    """So that a steady value looks steady."""
    low, high = axes.get_ylim()
    margin = max(least_range - (high - low), 0) / 2
    axes.set_ylim(low - margin, high + margin)


def _draw_adaptation(axes: Axes, dynamics: QtDynamics) -> None:
    """QT dynamics may have a lead and a span of their own, which the title names."""
    fit, span = dynamics.following("qt"), dynamics.span
    assert not isinstance(fit, Unknown)
    axes.set_title(
        f"Adaptation: {dynamics.lead[:12]}, {clock(span.start_s)} to {clock(span.end_s)}"
    )
    lag_s, done, error = np.arange(len(fit.tail)), 100 * (1 - fit.tail), 196 * fit.tail_error
    axes.fill_between(lag_s, done - error, done + error, color=BLUE, alpha=0.2, linewidth=0)
    axes.plot(lag_s, done, color=BLUE)
    axes.axhline(90, color=MUTED, linewidth=0.5, linestyle="--")
    axes.set(xlabel="Time since a change of RR (s)", ylabel="% done, 95% band", ylim=(0, 102))
