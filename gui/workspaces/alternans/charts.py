"""The plots of one episode. Each function draws on a cleared plot."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from ....core.errors import Unknown
from ....core.kernels import running_median
from ....core.methods.alternans.spectral import NOISE_BAND
from ....core.methods.alternans.window import STEP_S
from ...widgets import theme
from ...widgets.plots import set_rows
from .evidence import Evidence

_MOST_BEATS_DRAWN, _TREND_REACH = 24, 10


def superimposed(plot: pg.PlotWidget, evidence: Evidence) -> None:
    beats, colours = evidence.beats, theme.current()
    if not (len(beats.odd_uv) and len(beats.even_uv)):
        _say(plot, "Too few good beats")
        return
    x_ms, medians_mv = 1000 * beats.time_s, []
    for name, rows_uv, colour in (
        ("odd", beats.odd_uv, colours.odd),
        ("even", beats.even_uv, colours.even),
    ):
        single = pg.PlotCurveItem(pen=theme.faded(colour, 0.2), name=f"{name} beats")
        set_rows(single, x_ms, rows_uv[:: -(-len(rows_uv) // _MOST_BEATS_DRAWN)] / 1000)
        medians_mv.append(np.median(rows_uv, axis=0) / 1000)
        median = pg.PlotCurveItem(pen=pg.mkPen(colour, width=2), name=f"{name} median")
        set_rows(median, x_ms, medians_mv[-1][None])
        median.setZValue(1)
        plot.addItem(single)
        plot.addItem(median)
    # The ST-T complex fills the height; the QRS complex may run off the plot.
    shown_mv = np.append(np.array(medians_mv, float)[:, beats.st_t], 0)
    margin_mv = 0.15 * np.ptp(shown_mv) + 0.02
    _beat_range(plot, evidence, shown_mv.min() - margin_mv, shown_mv.max() + margin_mv)


def difference(plot: pg.PlotWidget, evidence: Evidence) -> None:
    """Over the whole cycle, since what also alternates outside the ST-T window is suspect."""
    beats, colours = evidence.beats, theme.current()
    x_ms, inside_uv = 1000 * beats.time_s, np.nan_to_num(beats.difference_uv[beats.st_t])
    plot.addItem(pg.InfiniteLine(0, angle=0, pen=colours.border))
    plot.addItem(_curve(x_ms, beats.difference_uv, "median difference", colours.muted))
    sway = _curve(x_ms, beats.sway.curve_uv, "sinusoid at half the heart rate", colours.qrs)
    sway.setPen(pg.mkPen(colours.qrs, style=Qt.PenStyle.DashLine))
    plot.addItem(sway)
    if evidence.estimate_uv is not None and evidence.error_uv is not None:
        x_ms, estimate_uv = x_ms[beats.st_t], np.nan_to_num(evidence.estimate_uv)
        bounds = [
            pg.PlotCurveItem(x_ms, estimate_uv + k * np.nan_to_num(evidence.error_uv))
            for k in (-2, 2)
        ]
        plot.addItem(pg.FillBetweenItem(*bounds, brush=theme.faded(colours.episode, 0.25)))
        plot.addItem(_curve(x_ms, estimate_uv, "estimate", colours.episode, 2))
        inside_uv = np.append(inside_uv, estimate_uv)
    reach_uv = max(1.2 * np.abs(inside_uv).max(), 10)
    _beat_range(plot, evidence, -reach_uv, reach_uv)
    plot.setXRange(*1000 * beats.time_s[[0, -1]], padding=0)


def series(plot: pg.PlotWidget, evidence: Evidence) -> None:
    colours, time_s, good = theme.current(), evidence.time_s, evidence.good
    values_uv = evidence.series_uv.astype(float)
    if not good.any():
        _say(plot, "No good beat")
        return
    # Slow change would dwarf the alternation. Each parity has an equal say in the trend.
    trends_uv = [
        running_median(np.where(good & rows, values_uv, np.nan), _TREND_REACH)
        for rows in (evidence.odd, ~evidence.odd)
    ]
    trend_uv = np.nan_to_num(sum(trends_uv) / 2, nan=np.median(values_uv[good]))
    values_uv = values_uv - trend_uv
    reach_uv = max(1.3 * np.percentile(np.abs(values_uv[good]), 98), 10)
    plot.addItem(_curve(time_s, np.where(good, values_uv, np.nan), "series", colours.border))
    for name, rows, colour, symbol, size in (
        ("odd", good & evidence.odd, colours.odd, "o", 4),
        ("even", good & ~evidence.odd, colours.even, "o", 4),
        ("left out", ~good, colours.muted, "x", 7),
    ):
        y_uv = np.nan_to_num(values_uv[rows])
        y_uv = np.clip(y_uv, -0.95 * reach_uv, 0.95 * reach_uv) if symbol == "x" else y_uv
        style = {"pen": None, "brush": colour, "symbol": symbol, "size": size}
        plot.addItem(pg.ScatterPlotItem(time_s[rows], y_uv, name=name, **style))
    for reset_s in evidence.episode.resets_s:
        plot.addItem(pg.InfiniteLine(reset_s, pen=_dashed(colours.muted)))
    plot.setRange(xRange=(time_s[0], time_s[-1]), yRange=(-reach_uv, reach_uv), padding=0.02)


def spectrum(plot: pg.PlotWidget, evidence: Evidence) -> None:
    found, colours = evidence.spectrum, theme.current()
    if isinstance(found, Unknown):
        _say(plot, found.reason.capitalize().replace(", ", ",\n"))
        return
    _shade(plot, *NOISE_BAND)
    size_uv = np.sqrt(found.power_uv2)
    plot.addItem(_curve(found.cycles_per_beat, size_uv, "spectrum", colours.text))
    plot.addItem(pg.ScatterPlotItem([0.5], size_uv[-1:], pen=None, brush=colours.episode, size=7))
    top_uv = max(1.15 * float(size_uv[found.cycles_per_beat > 0.1].max()), 2)
    plot.setRange(xRange=(0, 0.53), yRange=(0, top_uv), padding=0)
    plot.getAxis("bottom").setTicks([[(x, f"{x:g}") for x in (0, 0.25, 0.5)]])


def course(plot: pg.PlotWidget, evidence: Evidence) -> None:
    episode, colours = evidence.episode, theme.current()
    _shade(plot, episode.start_s, episode.end_s)
    plot.addItem(_curve(evidence.course_s, evidence.course_uv, "LLR amplitude", colours.episode, 2))
    if episode.rise_s is not None and evidence.lead == episode.lead:
        plot.addItem(pg.InfiniteLine(episode.start_s + episode.rise_s, pen=_dashed(colours.muted)))
    if episode.top_s is not None:
        plot.addItem(pg.InfiniteLine(episode.top_s, pen=colours.text, name="top"))
    top_uv = 1.15 * float(np.fmax.reduce(evidence.course_uv, initial=5))
    plot.setRange(xRange=evidence.course_s[[0, -1]], yRange=(0, top_uv), padding=0)


def distribution(plot: pg.PlotWidget, evidence: Evidence) -> None:
    episode, colours = evidence.episode, theme.current()
    if not episode.lead_means_uv:
        plot.getAxis("bottom").setTicks([[]])
        _say(plot, "No lead stands out\nof the noise")
        return
    means_uv = np.array([mean_uv or 0.0 for mean_uv in episode.lead_means_uv])
    brushes = [
        theme.faded(colours.episode, 1 if lead in episode.leads else 0.3) for lead in evidence.leads
    ]
    places = np.arange(len(means_uv))
    plot.addItem(pg.InfiniteLine(0, angle=0, pen=colours.border))
    plot.addItem(
        pg.BarGraphItem(x=places, height=means_uv, width=0.7, brushes=brushes, pen=pg.mkPen(None))
    )
    plot.getAxis("bottom").setTicks([list(enumerate(evidence.leads))])
    y_range = min(means_uv.min(), 0), max(means_uv.max(), 1)
    plot.setXRange(-0.6, len(means_uv) - 0.4, padding=0)
    plot.setYRange(*y_range, padding=0.08)


def top_waveform(plot: pg.PlotWidget, evidence: Evidence) -> None:
    episode, colours = evidence.episode, theme.current()
    if episode.waveform_start_ms is None:
        _say(plot, "Lost in the noise")
        return
    values_uv = np.array(episode.waveform_uv)
    x_ms = episode.waveform_start_ms + 1000 * STEP_S * np.arange(len(values_uv))
    plot.addItem(pg.InfiniteLine(0, angle=0, pen=colours.border))
    plot.addItem(_curve(x_ms, values_uv, "waveform at the top", colours.episode, 2))
    plot.setXRange(0, x_ms[-1], padding=0.02)
    plot.setYRange(min(values_uv.min(), 0), max(values_uv.max(), 1), padding=0.08)


def _beat_range(plot: pg.PlotWidget, evidence: Evidence, low: float, high: float) -> None:
    x_ms, st_t = 1000 * evidence.beats.time_s, evidence.beats.st_t
    end_ms = x_ms[st_t.stop - 1]
    _shade(plot, x_ms[st_t.start], end_ms)
    plot.addItem(pg.InfiniteLine(x_ms[evidence.sample], pen=_dashed(theme.current().muted)))
    plot.setRange(xRange=(-0.4 * end_ms, end_ms + 70), yRange=(float(low), float(high)), padding=0)


def _curve(
    x: np.ndarray, y: np.ndarray, name: str, colour: str, width: int = 1
) -> pg.PlotCurveItem:
    pen = pg.mkPen(colour, width=width)
    return pg.PlotCurveItem(
        x, y.astype(float), pen=pen, name=name, connect="finite", antialias=True
    )


def _dashed(colour: str) -> object:
    return pg.mkPen(colour, style=Qt.PenStyle.DotLine)


def _shade(plot: pg.PlotWidget, first: float, last: float) -> None:
    brush = theme.faded(theme.current().muted, 0.09)
    region = pg.LinearRegionItem((first, last), brush=brush, pen=pg.mkPen(None), movable=False)
    region.setZValue(-1)
    plot.addItem(region)


def _say(plot: pg.PlotWidget, text: str) -> None:
    plot.setRange(xRange=(0, 1), yRange=(0, 1), padding=0)
    label = pg.TextItem(text, theme.current().muted, anchor=(0.5, 0.5))
    label.setPos(0.5, 0.5)
    plot.addItem(label)
