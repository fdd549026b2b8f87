"""The Lorenz plot: each beat's RR interval against the next. A lasso picks beats."""

from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QShowEvent
from PySide6.QtWidgets import QCheckBox, QWidget

from ....core.beats.beats import (
    ARTEFACT,
    FUSION,
    NORMAL,
    PACED,
    SUPRAVENTRICULAR,
    UNCLASSIFIED,
    VENTRICULAR,
)
from ....core.results.results import Results
from ...state import editing
from ...state.document import Document
from ...widgets import theme
from ...widgets.labels import ElidedLabel
from ...widgets.lists import column_of, row_of
from ...widgets.plots import inside, restyle
from .outline import OutlinePlot

_CELLS = 130  # along each axis: about two pixels each
_STEP_MS = 100
_STRAY_PCT = 0.1  # this many of the shortest and of the longest intervals may stand at the edge
_CLICK_REACH_CELLS = 5
_COLOURS = {
    NORMAL: "trace",
    PACED: "even",
    ARTEFACT: "envelope",
    UNCLASSIFIED: "muted",
    FUSION: "episode",
    SUPRAVENTRICULAR: "p_wave",
    VENTRICULAR: "t_wave",
}
"""The later ones are drawn over the earlier."""


@dataclass(frozen=True, eq=False)
class _Points:
    beats: np.ndarray
    before_ms: np.ndarray
    after_ms: np.ndarray
    labels: np.ndarray
    first_ms: float
    width_ms: float
    """Of both axes."""

    @property
    def area(self) -> QRectF:
        return QRectF(self.first_ms, self.first_ms, self.width_ms, self.width_ms)

    def counts(self, chosen: np.ndarray) -> np.ndarray:
        """Cell x cell."""
        x, y = (
            ((values_ms[chosen] - self.first_ms) * _CELLS / self.width_ms).astype(int)
            for values_ms in (self.before_ms, self.after_ms)
        )
        return np.bincount(x * _CELLS + y, minlength=_CELLS**2).reshape(_CELLS, _CELLS)


def _points_of(results: Results, beats: np.ndarray) -> _Points:
    rr_ms = 1000 * np.append(results.beats.rr_s, np.nan).astype(np.float32)
    beats = beats[np.isfinite(rr_ms[beats] + rr_ms[beats + 1])]
    pairs_ms = np.array([rr_ms[beats], rr_ms[beats + 1]])
    usual_ms = np.percentile(pairs_ms, [_STRAY_PCT, 100 - _STRAY_PCT]) if len(beats) else (0, 1000)
    first_ms = max(_STEP_MS * (usual_ms[0] // _STEP_MS - 1), 0)
    width_ms = _STEP_MS * (usual_ms[1] // _STEP_MS + 2) - first_ms
    edge_ms = 1.5 * width_ms / _CELLS
    before_ms, after_ms = pairs_ms.clip(first_ms + edge_ms, first_ms + width_ms - edge_ms)
    return _Points(beats, before_ms, after_ms, results.beats.kind[beats], first_ms, width_ms)


class Lorenz(QWidget):
    caught = Signal(object)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._beats = document, np.empty(0, int)
        self._points: _Points | None = None
        self.picture = OutlinePlot(self, "Lorenz plot of RR", draws_box=False)
        self.picture.plot.columns = self._columns
        self._diagonal = pg.InfiniteLine(angle=45)
        self._image, self._picked = pg.ImageItem(), pg.ImageItem()
        self._legend = pg.TextItem(anchor=(1, 0))
        for item in (self._diagonal, self._image, self._picked, self._legend):
            self.picture.plot.addItem(item)
        self.caption = ElidedLabel("muted")
        self.cards_only = QCheckBox("Chosen cards only")
        self.cards_only.toggled.connect(lambda _: self._draw())
        below = row_of(self.caption, self.cards_only)
        below.setStretchFactor(self.caption, 1)
        self.setLayout(layout := column_of(self.picture.plot, below))
        layout.setContentsMargins(0, 0, 0, 0)
        self.picture.drawn.connect(self._catch)
        self.picture.clicked.connect(self._catch_nearest)
        document.selection.pick_changed.connect(self._show_picked)

    def show_beats(self, beats: np.ndarray) -> None:
        self._beats, self._points = beats, None
        if self.isVisible():
            self._draw()

    def showEvent(self, event: QShowEvent) -> None:
        if self._points is None:
            self._draw()

    def _draw(self) -> None:
        if (results := self._document.results) is None:
            return
        beats = self._beats if self.cards_only.isChecked() else np.arange(len(results.beats))
        self._points = points = _points_of(results, beats)
        colours, picture = theme.current(), np.zeros((_CELLS, _CELLS, 4), np.uint8)
        legend = []
        for label, name in _COLOURS.items():
            if (counts := points.counts(points.labels == label)).any():
                _paint(picture, counts, colour := getattr(colours, name))
                legend.append(f'<span style="color:{colour}">■ {label}</span>')
        legend.append(f'<span style="color:{colours.qrs}">■ picked</span>')
        self._legend.setHtml(" ".join(legend))
        self._legend.setPos(points.area.bottomRight())
        self._diagonal.setPen(colours.border, style=Qt.PenStyle.DashLine)
        restyle(self.picture.plot, "RR before the beat (ms)", "RR after it (ms)")
        self._set_image(self._image, picture)
        self.picture.view.setRange(points.area, padding=0)
        self.caption.setText("Draw a lasso round beats.")
        self._show_picked()

    def _set_image(self, item: pg.ImageItem, picture: np.ndarray) -> None:
        assert self._points is not None
        item.setImage(picture, levels=(0, 255))
        item.setRect(self._points.area)

    def _show_picked(self) -> None:
        if (points := self._points) is None:
            return
        picture = np.zeros((_CELLS, _CELLS, 4), np.uint8)
        is_picked = np.isin(points.beats, editing.picked_beats(self._document))
        if not is_picked.all():
            _paint(picture, np.sign(points.counts(is_picked)), theme.current().qrs)
        self._set_image(self._picked, picture)

    def _catch(self, way: np.ndarray) -> None:
        if (points := self._points) is not None:
            self.caught.emit(points.beats[inside(way, points.before_ms, points.after_ms)])

    def _catch_nearest(self, before_ms: float, after_ms: float) -> None:
        if (points := self._points) is not None and len(points.beats):
            away_ms = np.hypot(points.before_ms - before_ms, points.after_ms - after_ms)
            if away_ms.min() <= _CLICK_REACH_CELLS * points.width_ms / _CELLS:
                self.caught.emit(points.beats[[away_ms.argmin()]])

    def _columns(self) -> dict[str, np.ndarray]:
        assert self._points is not None and self._document.results is not None
        beats, rr_ms = self._points.beats, self._document.results.intervals.rr_ms.round(1)
        return {
            "beat": beats,
            "class": self._points.labels,
            "rr_before_ms": rr_ms[beats],
            "rr_after_ms": rr_ms[beats + 1],
        }


def _paint(picture: np.ndarray, counts: np.ndarray, colour: str) -> None:
    """A lone beat stays visible, and a cell darkens with the logarithm of its count."""
    held = counts > 0
    picture[held, :3] = QColor(colour).getRgb()[:3]  # type: ignore[index]
    picture[held, 3] = 255 * (0.6 + 0.4 * np.log1p(counts[held]) / np.log1p(max(counts.max(), 1)))
