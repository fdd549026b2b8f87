"""An episode in words and numbers: its headline, its measures, and the methods side by side."""

import math
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QTreeWidget, QTreeWidgetItem, QWidget

from ....core.analyses.alternans.coverage import tested_share
from ....core.analyses.alternans.episode_measures import EPISODE_DETAILS, EPISODE_MEASURES
from ....core.analyses.alternans.events import end_delay, onset_delay
from ....core.analyses.alternans.indices import NOISE_FLOOR_MEASURES, noise_floor_name
from ....core.analyses.alternans.measures import RECORD_MEASURES
from ....core.analyses.declaration import Measure
from ....core.errors import Unknown
from ....core.methods.alternans.comparison import METHODS, Method, Reading
from ....core.methods.alternans.episodes import Episode
from ....core.results.edits.episodes import UNREVIEWED
from ....core.results.results import Results
from ...state.text import clock, number
from ...widgets.lists import make_list
from .evidence import Evidence

_FIRST = ("twa_amplitude", "twa_tested", "twa_stress", "twa_mma", "twa_iaa")
_BESIDE = {"twa_amplitude_uv": "twa_amplitude_error_uv", "twa_stress_test": "twa_stress_reason"}
_DEFINITIONS = {
    "RMS": "The RMS of the full odd-even difference over the ST-T window.",
    "Valt": "The RMS of half the odd-even difference, less the noise.",
    "peak": "The largest odd-even difference.",
    "": "This method gives no amplitude.",
}


def headline(episode: Episode) -> str:
    if math.isnan(episode.peak_uv):
        return f"{episode.n_beats} beats, not measurable"
    text = f"Peak {_size(episode.peak_uv, episode.peak_error_uv)} in {episode.lead}"
    if episode.top_s is None or episode.top_uv is None:
        return text
    where = "" if episode.top_lead == episode.lead else f" in {episode.top_lead}"
    top = _size(episode.top_uv, episode.top_error_uv)
    return f"{text}; top {top}{where} at {clock(episode.top_s)}"


def _size(value_uv: float, error_uv: float | None) -> str:
    decimals = int((error_uv or 0) < 3)
    return f"{number(value_uv, decimals)} ± {number(error_uv or 0, decimals)} µV"


def share_tested(results: Results) -> str:
    return f"{tested_share(results):.0%} tested"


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
        for measure in (EPISODE_MEASURES[0], *EPISODE_DETAILS[1:]):  # the rest is in the list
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
    return _table("Alternans in the whole recording", ["Whole recording", "", ""])


def fill_record_table(view: QTreeWidget, results: Results | None) -> None:
    """The indices first, each beside its error or noise floor, and then the counts."""
    view.clear()
    if results is None:
        return
    values = {measure.name: measure.compute(results) for measure in RECORD_MEASURES}
    beside = {*(measure.name for measure in NOISE_FLOOR_MEASURES), *_BESIDE.values()}
    for measure in sorted(RECORD_MEASURES, key=lambda m: [k not in m.name for k in _FIRST]):
        value = values[measure.name]
        is_unread_rate = isinstance(value, Unknown) and measure.title[3:].isdigit()
        if measure.name in beside or value == "" or is_unread_rate:
            continue
        item = _add(view, measure, value)
        item.setText(2, remark := _remark(measure.name, values))
        item.setToolTip(2, remark)


def _remark(name: str, values: dict[str, float | str | Unknown]) -> str:
    """What must be read with a value: why it is empty, its reason, its error or its noise floor."""
    value, other = values[name], values.get(_BESIDE.get(name, noise_floor_name(name)))
    if isinstance(value, Unknown):
        return value.reason
    if isinstance(other, Unknown):
        return f"no noise floor: {other.reason}"
    if other is None or isinstance(other, str) or isinstance(value, str):
        return str(other or "")
    if name in _BESIDE:
        return f"± {number(other, 1)} µV"
    return f"{'above' if value > other else 'within'} its noise floor of {number(other, 1)} µV"


def _table(name: str, titles: list[str]) -> QTreeWidget:
    view = make_list(name, titles)
    view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    view.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
    view.setMinimumSize(60, 40)
    view.header().setDefaultSectionSize(50)
    return view


def _add(
    view: QTreeWidget, measure: Measure[Any, Any], value: float | str | Unknown
) -> QTreeWidgetItem:
    text = "–" if isinstance(value, Unknown) else value
    if not isinstance(text, str):
        decimals = min(measure.decimals, 1) if measure.unit == "µV" else measure.decimals
        text = f"{number(text, decimals)} {measure.unit}"
    item = QTreeWidgetItem([measure.title, text])
    item.setToolTip(0, measure.tooltip)
    view.addTopLevelItem(item)
    return item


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
