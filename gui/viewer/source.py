"""The signal for the paper: an excerpt of its samples, or in wide views its extremes per pixel."""

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from ...core.errors import RepolarError
from ...core.results.pyramid import BIN_S, Pyramid
from ...core.results.results import Results
from ..state.document import Document
from ..state.excerpt import Excerpt, read_filtered, read_raw
from .paper import Paper, Reach

_LANE = "pyramid"
_PROBE_S, _N_PROBES = 3.0, 5


class SignalSource(QObject):
    grew = Signal()

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self._excerpt: Excerpt | None = None
        self._excerpt_of: object = None
        self._pyramids: dict[bool, tuple[object, Pyramid]] = {}
        self._building: Pyramid | None = None
        self._timer = QTimer(self, interval=300)
        self._timer.timeout.connect(self._tell)
        self.reaches_mv: dict[str, Reach] = {}
        self.waiting_for = ""
        """What the last excerpt still lacks."""

    def reset(self) -> None:
        """For a new recording. A few probes tell how tall each lead is."""
        assert self._document.project is not None
        self._excerpt, self._pyramids, self._building = None, {}, None
        recording = self._document.project.recording
        try:
            probes = [
                recording.derive(p, recording.all_leads)
                for p in recording.probes(_N_PROBES, _PROBE_S)
            ]
        except RepolarError:
            probes = [np.zeros((len(recording.all_leads), 1))]
        ordered_mv = np.sort(np.nan_to_num(probes), axis=2)
        middle_mv = ordered_mv[:, :, ordered_mv.shape[2] // 2]
        above_mv = np.median(ordered_mv[:, :, -1] - middle_mv, axis=0).tolist()
        below_mv = np.median(middle_mv - ordered_mv[:, :, 0], axis=0).tolist()
        self.reaches_mv = dict(
            zip(recording.all_leads, zip(above_mv, below_mv, strict=True), strict=True)
        )

    def excerpt(self, paper: Paper, raw: bool) -> Excerpt:
        filtered, self.waiting_for = None if raw else self._document.results, ""
        if 1 / paper.px_per_s >= BIN_S:
            return self._envelope(paper, filtered)
        wanted = (filtered and filtered.level, paper.leads)
        if (
            self._excerpt is None
            or wanted != self._excerpt_of
            or not self._excerpt.covers(paper.start_s, paper.end_s)
        ):
            self._excerpt, self._excerpt_of = self._read(paper, filtered), wanted
        return self._excerpt

    def _read(self, paper: Paper, filtered: Results | None) -> Excerpt:
        assert self._document.project is not None
        spare_s = min(paper.length_s / 2 + 2, 8.0)
        span_s = paper.start_s - spare_s, paper.end_s + spare_s
        try:
            if filtered is None:
                return read_raw(self._document.project.recording, paper.leads, *span_s)
            return read_filtered(filtered, paper.leads, *span_s)
        except RepolarError as error:
            self._document.report(error)
            return Excerpt(paper.leads, np.array(span_s), np.full((len(paper.leads), 2), np.nan))

    def _envelope(self, paper: Paper, filtered: Results | None) -> Excerpt:
        pyramid = self._pyramid(filtered)
        pyramid.focus_s = paper.start_s + paper.length_s / 2
        if pyramid.built_share < 1:
            self.waiting_for = f"Preparing the wide view: {pyramid.built_share:.0%}"
        first = round(paper.start_s * paper.px_per_s)
        edges_s = (first + np.arange(paper.sheet_px + 2)) / paper.px_per_s
        rows = [pyramid.leads.index(lead) for lead in paper.leads]
        values_mv = pyramid.extremes_mv(edges_s).reshape(-1, len(pyramid.leads)).T[rows]
        time_s = (edges_s[:-1, None] + np.array([0, 0.01]) / paper.px_per_s).ravel()
        return Excerpt(paper.leads, time_s, values_mv, is_envelope=True)

    def _pyramid(self, filtered: Results | None) -> Pyramid:
        document, made_of = self._document, filtered and filtered.level.clean
        assert document.project is not None
        kept = self._pyramids.get(filtered is None)
        if kept is None or kept[0] is not made_of:
            pyramid = Pyramid(document.project.recording, filtered)
            kept = self._pyramids[filtered is None] = made_of, pyramid
        pyramid = kept[1]
        if pyramid.built_share < 1 and self._building is not pyramid:
            self._building = pyramid
            document.workers.start(_LANE, "Preparing", pyramid.build, self._tell, document.report)
            self._timer.start()
        return pyramid

    def _tell(self, _: object = None) -> None:
        if _LANE not in self._document.workers.live:
            self._timer.stop()
        self.grew.emit()
