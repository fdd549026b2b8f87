"""The beats of the chosen cards laid over each other. A box picks those that pass through it."""

from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from ....core.project.review.curves import CURVE_MS, MOST_BEATS, BeatCurves, beat_curves
from ...state import editing
from ...state.document import Document
from ...state.text import counted
from ...widgets import theme
from ...widgets.labels import ElidedLabel
from ...widgets.lists import column_of
from ...widgets.plots import restyle, set_rows
from .outline import OutlinePlot

_LANE = "superimposed"
_MOST_DRAWN, _MOST_DRAWN_AS_PICKED = 200, 60


class Superimposed(QWidget):
    caught = Signal(object)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._beats, self._lead = np.empty(0, int), ""
        self._is_asked_for = False
        self.curves: BeatCurves | None = None
        self.picture = OutlinePlot(self, "Superimposed beats", draws_box=True)
        self._all, self._picked = (pg.PlotCurveItem(name=name) for name in ("beats", "picked"))
        for curve in (self._all, self._picked):
            self.picture.plot.addItem(curve)
        self.caption = ElidedLabel("muted")
        self.setLayout(layout := column_of(self.picture.plot, self.caption))
        layout.setContentsMargins(0, 0, 0, 0)
        self.picture.drawn.connect(self._catch)
        document.selection.pick_changed.connect(self._show_picked)

    def show_beats(self, beats: np.ndarray, lead: str) -> None:
        """Of more than fit in memory, those around the selected one."""
        here = np.searchsorted(beats, self._document.selection.beat or 0)
        first = int(np.clip(here - MOST_BEATS // 2, 0, max(len(beats) - MOST_BEATS, 0)))
        self._beats, self._lead, self._n_all = beats[first : first + MOST_BEATS], lead, len(beats)
        self.curves, self._is_asked_for = None, False
        self._document.workers.drop(_LANE)
        self._all.clear()
        self._picked.clear()
        if self.isVisible():
            self._read()

    def showEvent(self, event: QShowEvent) -> None:
        self._read()

    def _read(self) -> None:
        document, results = self._document, self._document.results
        if self._is_asked_for or results is None or not len(self._beats):
            return
        self._is_asked_for = True
        self.caption.setText("Reading the beats…")
        work = partial(beat_curves, results, self._beats, self._lead)
        document.workers.start(_LANE, "Reading the beats", work, self._take, document.report)

    def _take(self, curves: BeatCurves) -> None:
        self.curves, count = curves, len(curves.beats)
        drawn_mv = curves.curves_mv[curves.to_draw(np.arange(count), _MOST_DRAWN)].astype(float)
        restyle(self.picture.plot, "ms", f"{self._lead} (mV)")
        set_rows(self._all, CURVE_MS, drawn_mv)
        self._all.setPen(theme.faded(theme.current().trace, max(0.25, 1 / np.sqrt(count))))
        # A few beats of gross artefact must not flatten the rest.
        drawn_mv = np.nan_to_num(drawn_mv)
        low_mv = np.percentile(drawn_mv.min(axis=1), 2)
        high_mv = max(np.percentile(drawn_mv.max(axis=1), 98), low_mv + 0.2)
        self.picture.view.setXRange(CURVE_MS[0], CURVE_MS[-1], padding=0)
        self.picture.view.setYRange(low_mv, high_mv, padding=0.05)
        self.caption.setText(f"Draw a box over strays. {self._what_is_drawn(len(drawn_mv))}")
        self._show_picked()

    def _what_is_drawn(self, n_drawn: int) -> str:
        document, count = self._document, len(self._beats)
        if count < self._n_all and document.results is not None:
            first_s, last_s = document.results.beats.time_s[self._beats[[0, -1]]]
            span = f"from {document.moment(first_s)} to {document.moment(last_s)}"
            return f"It tries the {count:,} beats {span}, around the selected one."
        if n_drawn < count:
            return f"It tries all {count:,}; {n_drawn} are drawn, with the least like."
        return f"{counted(count, 'beat')}."

    def _show_picked(self) -> None:
        """Unless all are picked: the tint would then hide the strays."""
        if (curves := self.curves) is None:
            return
        rows = np.flatnonzero(np.isin(curves.beats, editing.picked_beats(self._document)))
        rows = curves.to_draw(rows[: len(rows) % len(curves.beats)], _MOST_DRAWN_AS_PICKED)
        set_rows(self._picked, CURVE_MS, curves.curves_mv[rows].astype(float))
        self._picked.setPen(theme.current().qrs)

    def _catch(self, way: np.ndarray) -> None:
        if self.curves is not None:
            span_ms, span_mv = way[[0, -1]].T
            self.caught.emit(self.curves.crossing(span_ms, span_mv))
