"""The leads on ECG paper: scale, layout and drawing. `TraceView` adds the mouse."""

from dataclasses import replace

from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QWidget

from ..state.document import Document
from ..state.excerpt import Excerpt
from ..state.selection import Drag
from ..state.text import counted
from . import readout
from .handles import EDITING_MM_S, Handles, find_handles
from .options import ViewOptions
from .painting import Overlay, TracePainter
from .paper import GAINS_MM_MV, SPEEDS_MM_S, TOP_PX, Paper
from .source import SignalSource

_MOST_CROWDING = {10.0: 1.15, 5.0: 1.35}
"""The gain is halved where the leads need more than this much of the height."""


class Sheet(QWidget):
    scale_changed = Signal(str)

    def __init__(self, document: Document, overlay: Overlay) -> None:
        super().__init__()
        self._document, self._selection = document, document.selection
        self.options = ViewOptions()
        self._overlay = overlay
        self.calipers: readout.Calipers | None = None
        self._source = SignalSource(document, self)
        self._picture = QPixmap()
        self._drawn: tuple[Paper, Excerpt, Handles] | None = None
        self._is_painted = False
        self._hovered: Drag | None = None
        self._pointer: QPointF | None = None
        self.setAccessibleName("ECG trace")
        self.setMinimumSize(360, 130)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        document.opened.connect(self._on_opened)
        document.go.close_look_wanted.connect(self._come_close)
        document.changed.connect(self._on_changed)
        selection = self._selection
        for signal in (
            selection.changed,
            selection.span_changed,
            selection.drag_changed,
            selection.range_changed,
            document.propagation.changed,
            self._source.grew,
        ):
            signal.connect(self.redraw)
        selection.cursor_changed.connect(self.update)

    @property
    def has_derived_vcg(self) -> bool:
        project = self._document.project
        return project is not None and project.recording.all_leads != project.recording.marked_leads

    @property
    def paper(self) -> Paper:
        assert self._document.project is not None
        options = self.options
        leads = options.on_paper(self._document.project.recording, self._selection.lead)
        n_columns, rhythm_lead = options.columns(leads)
        return Paper(
            self.width(),
            self.height(),
            leads,
            n_columns,
            max(round(self.logicalDpiX() / 25.4), 3),
            options.speed_mm_s,
            options.gain_mm_mv,
            self._selection.start_s,
            tuple(self._source.reaches_mv.get(lead, (0.0, 0.0)) for lead in leads),
            rhythm_lead,
        )

    def handles(self) -> Handles:
        return self._contents()[2]

    @property
    def reading(self) -> str:
        """What the crosshair says."""
        if self._pointer is None:
            return ""
        return readout.reading_at(self._document, *self._contents()[:2], self._pointer)

    def redraw(self) -> None:
        self._drawn, self._is_painted = None, False
        self.update()

    def toggle(self, option: str) -> None:
        self.choose(**{option: not getattr(self.options, option)})

    def choose(self, **options: object) -> None:
        for name, value in options.items():
            setattr(self.options, name, value)
        self._rescale()

    @property
    def whole_mm_s(self) -> float:
        """The speed at which the recording just fits."""
        paper = self.paper
        return paper.sheet_px / paper.px_per_mm / self._selection.duration_s

    def step_speed(self, steps: int, x: float | None = None) -> None:
        """The slowest step shows the whole recording."""
        slowest = min(self.whole_mm_s, EDITING_MM_S)
        speeds = (slowest, *(speed for speed in SPEEDS_MM_S if speed > slowest))
        self.set_speed(_stepped(speeds, self.options.speed_mm_s, steps), x)

    def set_speed(self, speed_mm_s: float, x: float | None = None) -> None:
        """Zoom about the pointer at `x`, else about the selected beat if it is in view."""
        paper, results, beat = self.paper, self._document.results, self._selection.beat
        anchor_s = paper.start_s + paper.length_s / 2
        if x is not None:
            anchor_s = paper.time_at(x, paper.column_at(x))
        elif (
            results
            and beat is not None
            and paper.start_s < results.beats.time_s[beat] < paper.end_s
        ):
            anchor_s = results.beats.time_s[beat] + 0.15
        share = 0.5 if x is None else (anchor_s - paper.start_s) / paper.length_s
        self.options.speed_mm_s = speed_mm_s
        length_s = paper.length_s * paper.speed_mm_s / speed_mm_s
        self._selection.show_span(anchor_s - share * length_s, length_s)
        self._tell_scale()

    def toggle_whole(self) -> None:
        is_whole = self._selection.length_s >= 0.999 * self._selection.duration_s
        self.set_speed(EDITING_MM_S if is_whole else min(self.whole_mm_s, SPEEDS_MM_S[-1]))

    def _come_close(self) -> None:
        self.choose(speed_mm_s=max(self.options.speed_mm_s, EDITING_MM_S))

    def step_gain(self, steps: int) -> None:
        if steps:
            gain_mm_mv = _stepped(GAINS_MM_MV, self.options.gain_mm_mv, steps)
            self.choose(gain_mm_mv=gain_mm_mv, fits_gain=False)

    def _on_opened(self) -> None:
        self.calipers = self._hovered = None
        self._source.reset()
        self._come_close()

    def _on_changed(self) -> None:
        self._hovered = None  # its beat number may no longer hold
        self._rescale()

    def _rescale(self) -> None:
        if self._document.project is None:
            return
        options, paper = self.options, self.paper
        if options.fits_gain:
            fitting = (
                gain
                for gain, most in _MOST_CROWDING.items()
                if replace(paper, gain_mm_mv=gain).crowding <= most
            )
            options.gain_mm_mv = next(fitting, 2.5)
        self._selection.show_span(paper.start_s, paper.length_s)
        self._tell_scale()

    def _tell_scale(self) -> None:
        assert self._document.project is not None
        options, results, recording = (
            self.options,
            self._document.results,
            self._document.project.recording,
        )
        shown = "unfiltered"
        if results is not None and not options.raw:
            conditioning = results.settings.conditioning
            shown = f"{conditioning.lowpass_hz:g} Hz low-pass"
            if mains_hz := results.level.clean.mains_hz:
                shown += f", {mains_hz:g} Hz removed"
            shown += ", denoised" * conditioning.wavelet_denoising
        if n_hidden := len(set(recording.marked_leads) - set(options.leads(recording))):
            shown += f" · {counted(n_hidden, 'lead')} hidden"
        self.scale_changed.emit(
            f"{options.speed_mm_s:.3g} mm/s · {options.gain_mm_mv:g} mm/mV · {shown}"
        )

    def _contents(self) -> tuple[Paper, Excerpt, Handles]:
        if self._drawn is None:
            paper = self.paper
            excerpt = self._source.excerpt(paper, self.options.raw)
            self._drawn = paper, excerpt, find_handles(self._document, paper, excerpt)
        return self._drawn

    def paintEvent(self, event: QPaintEvent) -> None:
        """The trace is kept as a picture, so that a moving crosshair costs next to nothing."""
        if self._document.project is None:
            return
        ratio = self.devicePixelRatioF()
        if self._picture.size() != self.size() * ratio:
            self._picture, self._is_painted = QPixmap(self.size() * ratio), False
            self._picture.setDevicePixelRatio(ratio)
            self._picture.fill()
        paper, excerpt, handles = self._contents()
        if not self._is_painted:
            self._is_painted = True
            with QPainter(self._picture) as painter:
                painter.setFont(self.font())
                active = self._selection.drag or self._hovered
                TracePainter(painter, self._document, paper).paint(
                    excerpt, handles, active, self._overlay
                )
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            if self._source.waiting_for:
                readout.paint_tag(
                    painter, paper, paper.width / 2, TOP_PX + 4, self._source.waiting_for
                )
            if self._selection.cursor_s is not None:
                readout.paint_cursor(painter, paper, self._selection.cursor_s)
                if self._pointer is not None and not self.calipers and (reading := self.reading):
                    readout.paint_crosshair(painter, paper, self._pointer, reading)
            if self.calipers:
                readout.paint_calipers(painter, paper, self.calipers)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._rescale()


def _stepped(values: tuple[float, ...], current: float, steps: int) -> float:
    """From any value, also one between or beyond `values`."""
    onward = (
        [v for v in values if v > current]
        if steps > 0
        else [v for v in values[::-1] if v < current]
    )
    return [current, *onward][min(abs(steps), len(onward))]
