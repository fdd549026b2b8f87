"""Alternans on the trace: the ST-T complexes of the chosen episode, odd and even in two colours."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QColor, QPainter, QPen

from ....core.kernels import between, nearest
from ....core.methods.alternans.examination import odd_beats
from ....core.methods.alternans.parity import is_normal
from ....core.results.results import Results
from ...state.document import Document
from ...state.excerpt import Excerpt
from ...state.memo import kept_with_subject
from ...viewer.paper import Paper
from ...widgets import theme


def paint(
    painter: QPainter, document: Document, paper: Paper, column: int, excerpt: Excerpt
) -> None:
    results, index = document.episode_results, document.selection.episode
    if results is None or index is None or index >= len(results.episodes):
        return
    episode, time_s = results.episodes[index], results.beats.time_s
    span = between(time_s, episode.start_s, episode.end_s)
    shown = between(time_s[span], paper.start_s - 1, paper.end_s)
    if shown.start >= shown.stop:
        return
    odd, end_s = (by_beat[shown] for by_beat in _parity_and_window_ends(results, index))
    beats = results.beats[span][shown]
    counted = is_normal(beats) & ~results.level.excluded[span][shown]
    colours = theme.current()
    for lane in paper.lanes:
        if lane.column != column:
            continue
        at_s, values_mv = excerpt.curve(lane.lead, paper.start_s, paper.end_s, paper.px_per_s)
        beat = np.maximum(np.searchsorted(beats.time_s, at_s) - 1, 0)
        since_s = at_s - beats.time_s[beat]
        in_st_t = counted[beat] & (since_s >= beats.lead_out_s[beat]) & (since_s <= end_s[beat])
        y = np.clip(lane.zero_y - values_mv * paper.px_per_mv, -2000, 4000) + 0.5
        for rows, colour in ((odd[beat], colours.odd), (~odd[beat], colours.even)):
            kept_y = np.where(in_st_t & rows, y, np.nan)
            path = pg.arrayToQPath(paper.x(at_s, column), kept_y, connect="finite")
            painter.setPen(QPen(QColor(colour), 0))
            # Qt draws a few hairlines many times faster than one wide line.
            for shift in (-0.5, 0.2, 0.9):
                painter.drawPath(path.translated(0, shift))


@kept_with_subject
def _parity_and_window_ends(results: Results, index: int) -> tuple[np.ndarray, np.ndarray]:
    """For each beat of an episode: whether it counts as odd, and where its ST-T window ends."""
    episode, time_s = results.episodes[index], results.beats.time_s
    span = between(time_s, episode.start_s, episode.end_s)
    source, anchor = results.alternans.source, nearest(time_s, episode.measured_start_s)
    return odd_beats(source, span, anchor, episode.resets_s), source.window_s(span)[:, 1]
