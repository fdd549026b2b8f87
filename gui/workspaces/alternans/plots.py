"""The pages of plots and tables about one episode."""

from collections.abc import Callable
from html import escape
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QGridLayout, QStackedWidget, QWidget

from ....core.methods.alternans.examination import OddEven
from ....core.results.results import Results
from ...state.text import clock
from ...widgets import theme
from ...widgets.plots import make_plot, restyle
from . import charts, facts
from .evidence import Evidence
from .heat_painting import time_step_s

PAGES = ("Beats", "Leads", "Methods", "Record")
_SWAY_HELP = (
    "Dashed: the best sinusoid at half the heart rate, and the share that it explains.\n"
    "Motion and breathing fill the whole cycle, and give 80% or more.\n"
    "Alternans keeps to the shaded window, and gives less."
)
Chart = Callable[[pg.PlotWidget, Evidence], None]
_CHARTS: dict[Chart, tuple[str, str]] = {
    charts.superimposed: ("Odd and even beats superimposed", "mV, ms"),
    charts.difference: ("Odd − even", "µV, ms"),
    charts.series: ("Beat to beat", "µV"),
    charts.spectrum: ("Spectrum", "µV, cycles/beat"),
    charts.distribution: ("Lead distribution at the top", "mean µV"),
    charts.top_waveform: ("Waveform at the top", "µV, ms"),
    charts.course: ("Time course", "µV RMS"),
}


class EvidencePages(QStackedWidget):
    time_clicked = Signal(float)
    lead_clicked = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.evidence: Evidence | None = None
        self.charts = {chart: _small_plot(name) for chart, (name, _) in _CHARTS.items()}
        self.charts[charts.difference].setToolTip(_SWAY_HELP)
        self.tables, self.record = facts.MethodsPage(), facts.make_record_table()
        beats, leads = self._add_grid(), self._add_grid()
        beats.addWidget(self.charts[charts.superimposed], 0, 0)
        beats.addWidget(self.charts[charts.difference], 0, 1)
        beats.addWidget(self.charts[charts.series], 1, 0)
        beats.addWidget(self.charts[charts.spectrum], 1, 1)
        for stretch, place in ((4, 0), (3, 1)):
            beats.setRowStretch(place, stretch)
            beats.setColumnStretch(place, 1)
        leads.addWidget(self.charts[charts.distribution], 0, 0, 1, 2)
        leads.addWidget(self.charts[charts.course], 1, 0)
        leads.addWidget(self.charts[charts.top_waveform], 1, 1)
        for place in (0, 1):
            leads.setColumnStretch(place, 1)
        self.addWidget(self.tables)
        self.addWidget(self.record)
        for chart in (charts.series, charts.course):
            axis = self.charts[chart].getAxis("bottom")
            axis.tickSpacing = _clock_spacing
            axis.tickStrings = lambda values, *_: [clock(max(value, 0)) for value in values]
        for chart in (charts.series, charts.course, charts.distribution):
            self.charts[chart].scene().sigMouseClicked.connect(self._on_click)

    @property
    def shown(self) -> OddEven | None:
        return self.evidence.beats if self.evidence else None

    def _add_grid(self) -> QGridLayout:
        page = QWidget()
        grid = QGridLayout(page)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(2)
        self.addWidget(page)
        return grid

    def show_evidence(self, evidence: Evidence | None, results: Results | None) -> None:
        self.evidence, colours = evidence, theme.current()
        titles = {chart: f"{name} ({units})" for chart, (name, units) in _CHARTS.items()}
        if evidence is not None:
            beats = evidence.beats
            titles[charts.superimposed] = (
                f'<b style="color:{colours.odd}">{len(beats.odd_uv)} odd</b>, '
                f'<b style="color:{colours.even}">{len(beats.even_uv)} even</b> (mV, ms)'
            )
            titles[charts.difference] = (
                f'Odd − even (µV, ms); <span style="color:{colours.qrs}">sinusoid '
                f"{beats.sway.explained:.0%}</span>"
            )
            titles[charts.top_waveform] = (
                f"At the top, in {escape(evidence.episode.waveform_lead)} (µV, ms)"
            )
            at_ms = 1000 * beats.time_s[evidence.sample]
            titles[charts.series] = f"At {at_ms:.0f} ms, less trend (µV)"
        for chart, plot in self.charts.items():
            plot.clear()
            restyle(plot, "", "")
            plot.setTitle(titles[chart], color=colours.muted, size="8pt")
            item = plot.getPlotItem()
            item.titleLabel.setMaximumHeight(14)
            item.layout.setRowFixedHeight(0, 14)
            if evidence is not None:
                chart(plot, evidence)
        self.tables.show_evidence(evidence, results)

    def _on_click(self, click: Any) -> None:
        if self.evidence is None or click.button() != Qt.MouseButton.LeftButton:
            return
        chart, plot = next(pair for pair in self.charts.items() if pair[1].scene() is self.sender())
        x = plot.getViewBox().mapSceneToView(click.scenePos()).x()
        if chart is not charts.distribution:
            self.time_clicked.emit(x)
        elif 0 <= round(x) < len(self.evidence.leads):
            self.lead_clicked.emit(self.evidence.leads[round(x)])


def _small_plot(name: str) -> pg.PlotWidget:
    plot, font = make_plot(name), QFont()
    font.setPixelSize(10)
    plot.setMinimumSize(60, 30)
    plot.getPlotItem().titleLabel.updateMin = lambda: None  # a title must not widen its plot
    plot.getPlotItem().setContentsMargins(0, 0, 4, 0)
    for side in ("left", "bottom"):
        plot.getAxis(side).setStyle(tickFont=font, maxTickLevel=0)
    plot.getAxis("left").setWidth(32)
    plot.getAxis("left").setTickDensity(1.6)
    plot.getAxis("bottom").setHeight(16)
    return plot


def _clock_spacing(first_s: float, last_s: float, size_px: float) -> list[tuple[float, float]]:
    return [(time_step_s(last_s - first_s, size_px), 0)]
