"""An episode in words and numbers: its headline, its measures, and the methods side by side."""

import math
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QTreeWidget, QTreeWidgetItem, QWidget

from ....core.analyses.alternans.events import end_delay, onset_delay
from ....core.analyses.alternans.measures import EPISODE_DETAILS, RECORD_MEASURES
from ....core.analyses.declaration import Measure
from ....core.errors import Unknown
from ....core.methods.alternans.comparison import METHODS, Method, Reading
from ....core.methods.alternans.episodes import Episode
from ....core.results.edits.episodes import UNREVIEWED
from ....core.results.results import Results
from ...state.text import number
from ...widgets.lists import make_list
from .evidence import Evidence

_DEFINITIONS = {
    "RMS": "The RMS of the full odd-even difference over the ST-T window.",
    "Valt": "The RMS of half the odd-even difference, less the noise.",
    "peak": "The largest odd-even difference.",
    "": "This method gives no amplitude.",
}


def headline(episode: Episode) -> str:
    if math.isnan(episode.peak_uv):
        return f"{episode.n_beats} beats, not measurable"
    error_uv = episode.peak_error_uv or 0
    size = (
        f"{number(episode.peak_uv, int(error_uv < 3))} ± {number(error_uv, int(error_uv < 3))} µV"
    )
    return f"Peak {size} in {episode.lead}"


def progress_of_review(results: Results) -> str:
    total, left = len(results.verdicts), results.verdicts.count(UNREVIEWED)
    again = results.n_verdicts_to_revisit
    return f"{total - left} of {total} reviewed" + (f", {again} to revisit" if again else "")


class MethodsPage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.methods = _table("Methods side by side", ["Method", "Amplitude", "Test", "Finds it"])
        self.measures = _table("Measures of the episode", ["Episode", ""])
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addWidget(self.methods, 3)
        layout.addWidget(self.measures, 2)

    def show_evidence(self, evidence: Evidence | None, results: Results | None) -> None:
        self.methods.clear()
        self.measures.clear()
        if evidence is None or results is None:
            return
        for method in METHODS:
            reading = evidence.readings[method.name]
            item = QTreeWidgetItem([method.title, *_cells(method, reading)])
            item.setToolTip(1, _DEFINITIONS[method.amplitude])
            self.methods.addTopLevelItem(item)
        episode = evidence.episode
        for measure in EPISODE_DETAILS[1:]:
            if (value := measure.compute(episode)) is not None:
                _add(self.measures, measure, value)
        rows = [("Leads", episode.concordance)] if episode.concordance else []
        for what, delay in (
            ("Onset", onset_delay(episode, results.events)),
            ("End", end_delay(episode, results.events)),
        ):
            rows += [(what, f"{delay.delay_s:+.0f} s from {delay.event}")] if delay else []
        self.measures.insertTopLevelItems(0, [QTreeWidgetItem(list(row)) for row in rows])


def make_record_table() -> QTreeWidget:
    return _table("Alternans in the whole recording", ["Whole recording", ""])


def fill_record_table(view: QTreeWidget, results: Results | None) -> None:
    """The indices first; the counts are plain from the list."""
    view.clear()
    if results is not None:
        first = ("twa_stress", "twa_mma", "twa_iaa")
        for measure in sorted(RECORD_MEASURES, key=lambda m: [k not in m.name for k in first]):
            _add(view, measure, measure.compute(results))


def _table(name: str, titles: list[str]) -> QTreeWidget:
    view = make_list(name, titles)
    view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    view.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
    view.setMinimumSize(60, 40)
    view.header().setDefaultSectionSize(50)
    return view


def _add(view: QTreeWidget, measure: Measure[Any, Any], value: float | str | Unknown) -> None:
    if isinstance(value, Unknown):
        text = f"– ({value.reason})"
    else:
        text = (
            value if isinstance(value, str) else f"{number(value, measure.decimals)} {measure.unit}"
        )
    item = QTreeWidgetItem([measure.title, text])
    item.setToolTip(0, measure.tooltip)
    view.addTopLevelItem(item)


def _cells(method: Method, reading: Reading | Unknown) -> list[str]:
    if isinstance(reading, Unknown):
        return ["–", reading.reason, "–"]
    amplitude = f"{reading.amplitude_uv:.1f} µV {method.amplitude}"
    if math.isnan(reading.amplitude_uv):
        amplitude = "–"
    if reading.positive is None:
        return [amplitude, "–", "–"]
    value = reading.statistic
    if method.statistic == "p":
        test = "p < 0.001" if value < 0.001 else f"p = {value:.3f}"
    else:
        test = f"{method.statistic} = {value:.{2 if value < 10 else 0}f}"
    return [amplitude, test, "yes" if reading.positive else "no"]
