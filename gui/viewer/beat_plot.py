"""The selected beat at high zoom: all leads and their RMS, over a ghost of the median beat."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from ...core.delineation.marks import T_END, T_PEAK
from ...core.errors import RepolarError
from ...core.project.review.groups import OFFSETS_MS
from ...core.recording.leads import GLOBAL
from ...core.results.edits.marks import beat_limits_s
from ...core.results.inspection import local_median_mv, tangent_of
from ...core.results.results import Results
from ..state.document import Document
from ..state.dragging import drag_to, finish_drag
from ..state.excerpt import read_filtered, rms_of
from ..state.origins import origins
from ..state.other_t_end import other_t_end_s
from ..state.selection import Drag
from ..widgets import theme
from ..widgets.marked_plot import MarkedPlot
from ..widgets.plots import restyle, set_rows

_REACH_S = (-0.6, 1.2)


class BeatPlot(MarkedPlot):
    def __init__(self, document: Document) -> None:
        super().__init__("Selected beat", (1000 * _REACH_S[0], 1000 * _REACH_S[1]))
        self._document = document
        self._shown: object = None
        self._main = np.empty((2, 0))
        self._baseline = pg.InfiniteLine(0, angle=0)
        self.other_t_end = pg.InfiniteLine(
            label="or (O)", labelOpts={"position": 0.55, "anchors": [(0, 0.5)] * 2}
        )
        self.plot.addItem(self._baseline)
        self.plot.addItem(self.other_t_end, ignoreBounds=True)
        self.ghost = self.add_curve("median beat")
        self._main_ghost = self.add_curve("its RMS or chosen lead", is_wide=True)
        self._leads = self.add_curve("leads")
        self.main = self.add_curve("RMS or chosen lead", is_wide=True)
        self.tangent = self.add_curve("tangent")
        self.dragged.connect(self._drag)
        self.dropped.connect(self._drop)

    def refresh(self) -> None:
        document, selection, colours = self._document, self._document.selection, theme.current()
        results, beat = document.results, selection.beat
        self.plot.setVisible(results is not None and beat is not None)
        if results is None or beat is None:
            self._shown = None
            return
        time_s, one = results.beats.time_s[beat], slice(beat, beat + 1)
        column = results.column_of(selection.lead)
        marks_ms = 1000 * (document.shown_marks_s(one)[0, column] - time_s)
        other_ms = 1000 * (other_t_end_s(document, beat) - time_s)
        if (shown := (results.level, beat, selection.lead, colours)) != self._shown:
            self._shown = shown
            try:
                self._draw_curves(results, beat, np.append(marks_ms, other_ms))
            except RepolarError as error:
                self.plot.hide()
                document.report(error)
                return
        self._draw_tangent(marks_ms)
        self.other_t_end.setVisible(bool(np.isfinite(other_ms)))
        self.other_t_end.setValue(np.nan_to_num(other_ms))
        low_s, high_s = beat_limits_s(results, beat)
        self.show_marks(
            marks_ms,
            (1000 * (low_s - time_s), 1000 * (high_s - time_s)),
            document.can_edit,
            origins(results, one)[0, column].tolist(),
            selection.mark,
        )

    def _draw_curves(self, results: Results, beat: int, marks_ms: np.ndarray) -> None:
        lead, colours = self._document.selection.lead, theme.current()
        leads, time_s = results.recording.marked_leads, results.beats.time_s[beat]
        excerpt = read_filtered(results, leads, time_s + _REACH_S[0], time_s + _REACH_S[1])
        x_ms = 1000 * (excerpt.time_s - time_s)

        def main_of(values_mv: np.ndarray) -> np.ndarray:
            if lead != GLOBAL:
                return values_mv[leads.index(lead)]
            return rms_of(values_mv) if len(leads) > 1 else values_mv[0]

        restyle(self.plot, "Time from the beat (ms)", "mV")
        self._baseline.setPen(colours.muted, style=Qt.PenStyle.DashLine)
        self.other_t_end.setPen(colours.even, width=self.px(2), style=Qt.PenStyle.DashLine)
        self.other_t_end.label.setColor(colours.text)
        self.tangent.setPen(colours.episode, width=self.px(2))
        set_rows(self._leads, x_ms, excerpt.values_mv)
        self._leads.setPen(theme.faded(colours.trace, 0.4 if lead == GLOBAL else 0.18))
        self._main = np.array([x_ms, main_of(excerpt.values_mv)])
        set_rows(self.main, x_ms, self._main[1:])
        self.main.setPen(colours.trace, width=self.px(2))
        median_mv = local_median_mv(results.level, beat, leads)
        self.ghost.setVisible(median_mv is not None and lead == GLOBAL)
        self._main_ghost.setVisible(median_mv is not None)
        if median_mv is not None:
            set_rows(self.ghost, OFFSETS_MS, median_mv)
            self.ghost.setPen(theme.faded(colours.even, 0.25))
            set_rows(self._main_ghost, OFFSETS_MS, main_of(median_mv)[None])
            self._main_ghost.setPen(colours.ghost, width=self.px(6))
        self.frame(x_ms, np.vstack([excerpt.values_mv, self._main[1:]]), marks_ms)

    def _draw_tangent(self, marks_ms: np.ndarray) -> None:
        x_ms, curve_mv = self._main
        found = tangent_of(x_ms / 1000, curve_mv, marks_ms[T_PEAK] / 1000, marks_ms[T_END] / 1000)
        self.tangent.setVisible(found is not None)
        if found is not None:
            peak_mv = np.interp(marks_ms[T_PEAK], x_ms, curve_mv)
            # 0 at its foot, and 1 where it touches
            along = np.array([-0.3, 1.3]) * np.clip(peak_mv / found.touch_mv, 1, 4)
            x_s = found.foot_s + along * (found.touch_s - found.foot_s)
            self.tangent.setData(1000 * x_s, along * found.touch_mv, antialias=True)

    def _drag(self, mark: int, at_ms: float) -> None:
        results, selection = self._document.results, self._document.selection
        if results is not None and selection.beat is not None:
            selection.mark, time_s = mark, results.beats.time_s[selection.beat]
            drag_to(
                self._document, Drag(selection.beat, selection.lead, mark, time_s + at_ms / 1000)
            )
            if selection.drag:  # it may have snapped
                self.lines[mark].setValue(1000 * (selection.drag.time_s - time_s))

    def _drop(self) -> None:
        finish_drag(self._document)
        self.refresh()  # if Esc has let go of the mark, its line returns
