"""The Beat panel: the selected beat, and its measures beside those of the whole recording."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QGridLayout, QHBoxLayout, QLabel, QVBoxLayout, QWidget

from ...core.analyses.intervals.measures import INTERVAL_MEASURES, MEDIAN_MEASURES
from ...core.beats.beats import CLASS_NAMES
from ...core.conditioning.quality import GOOD, QUALITIES, WINDOW_S
from ...core.errors import Unknown
from ...core.methods.qt.exclusions import EXCLUSIONS
from ...core.methods.qt.intervals import measure_intervals
from ...core.recording.leads import GLOBAL
from ...core.results.results import Results
from ..state.document import Document
from ..state.text import number
from ..widgets import theme
from ..widgets.labels import ElidedLabel, plain_label
from .beat_plot import BeatPlot

_CLASSES = dict(
    zip(CLASS_NAMES, ("Normal", "Premature", "Ventricular", "Fusion", "Unclassified"), strict=True)
)


class BeatPanel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.heading = plain_label(role="heading")
        self.state, self.trust = ElidedLabel("muted"), ElidedLabel("muted")
        self.legend = QLabel()
        self.legend.setToolTip(
            "The bold curve is the RMS of all leads, or the chosen lead. The dashed line is the "
            "baseline.\nThe median is of the beats of this class within 8 s. The wheel zooms."
        )
        self.lead_box = QComboBox()
        self.lead_box.setAccessibleName("Whose marks to show")
        self.lead_box.setToolTip("Exported measures use the global marks.")
        self.lead_box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.lead_box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.lead_box.activated.connect(
            lambda _: document.selection.set_lead(self.lead_box.currentData())
        )
        self.picture = BeatPlot(document)
        self._summed_up: Results | None = None
        self._shown: object = None
        self.values: dict[str, QLabel] = {}
        self.medians: dict[str, QLabel] = {}
        self._beat_title = plain_label(role="muted")
        self._median_title = plain_label(role="muted")

        top = QHBoxLayout()
        top.addWidget(self.heading, 1)
        top.addWidget(self.lead_box)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 6, 8, 8)
        layout.setSpacing(4)
        layout.addLayout(top)
        layout.addWidget(self.state)
        layout.addWidget(self.trust)
        layout.addWidget(self.picture, 1)
        layout.addWidget(self.legend, 0, Qt.AlignmentFlag.AlignHCenter)
        self.table = self._make_table()
        layout.addWidget(self.table)
        self.setMinimumWidth(280)
        document.opened.connect(self._list_leads)
        document.changed.connect(self._show_medians)
        selection = document.selection
        for signal in (
            document.changed,
            document.workers.changed,
            selection.changed,
            selection.drag_changed,
        ):
            signal.connect(self._show_beat)

    def _make_table(self) -> QWidget:
        table, right = QWidget(), Qt.AlignmentFlag.AlignRight
        grid = QGridLayout(table)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(2)
        grid.addWidget(self._beat_title, 0, 1, right)
        grid.addWidget(self._median_title, 0, 2, right)
        for row, measure in enumerate(INTERVAL_MEASURES, start=1):
            title = plain_label(f"{measure.title} ({measure.unit})")
            title.setToolTip(measure.tooltip)
            self.values[measure.name] = plain_label(role="heading")
            self.medians[measure.name] = plain_label()
            grid.addWidget(title, row, 0)
            grid.addWidget(self.values[measure.name], row, 1, right)
            grid.addWidget(self.medians[measure.name], row, 2, right)
        return table

    def _list_leads(self) -> None:
        assert self._document.project is not None
        self.lead_box.clear()
        self.lead_box.addItem("Global marks", GLOBAL)
        for lead in self._document.project.recording.marked_leads:
            self.lead_box.addItem(f"Lead {lead[:12]}", lead)

    def _show_medians(self) -> None:
        results = self._document.results
        self.table.setVisible(not self._document.is_blind)
        if results is None:
            self._take_medians([Unknown("not analysed yet")] * len(MEDIAN_MEASURES))
        elif results is not self._summed_up:
            self._document.compute(
                "medians", lambda: [m.compute(results) for m in MEDIAN_MEASURES], self._take_medians
            )
        self._summed_up = results

    def _take_medians(self, values: list[float | str | Unknown]) -> None:
        for measure, value in zip(MEDIAN_MEASURES, values, strict=True):
            label = self.medians[measure.name]
            if isinstance(value, Unknown):
                label.setText(number(np.nan))
                label.setToolTip(f"Empty: {value.reason}.")
            else:
                label.setText(number(float(value)))
                label.setToolTip(measure.tooltip)

    def _show_beat(self) -> None:
        document, selection = self._document, self._document.selection
        results, beat = document.results, selection.beat
        colours = theme.current()
        shown = (results, beat, selection.lead, selection.mark, selection.drag, colours)
        modes = (document.is_busy, document.is_blind, document.clock_offset_s, document.can_edit)
        if (shown, modes) == self._shown:
            return
        self._shown = shown, modes
        self.picture.refresh()
        bold = "RMS" if selection.lead == GLOBAL else "lead"
        keys = (
            (f"━ {bold}", colours.trace),
            ("— median beat", colours.even),
            ("— tangent", colours.episode),
        )
        self.legend.setText(
            "&nbsp; ".join(f'<small style="color:{c}">{text}</small>' for text, c in keys)
        )
        self.legend.setVisible(results is not None and beat is not None)
        self.lead_box.setEnabled(beat is not None)
        self.lead_box.setCurrentIndex(self.lead_box.findData(selection.lead))
        self._beat_title.setText(
            "This beat" if selection.lead == GLOBAL else f"In {selection.lead[:8]}"
        )
        self._median_title.setText("Record median" if selection.lead == GLOBAL else "Global median")
        if results is None or beat is None:
            self.heading.setText("Beat")
            self.state.setText(
                document.why_no_results or "No beats. Right-click the trace to add one."
            )
            self.trust.setText("")
            for label in self.values.values():
                label.setText(number(np.nan))
            return
        self.heading.setText(f"Beat {beat} at {document.moment(results.beats.time_s[beat], 2)}")
        kind = "Paced" if results.beats.paced[beat] else _CLASSES[str(results.beats.label[beat])]
        excluded = EXCLUSIONS[results.exclusion[beat]]
        self.state.setText(
            f"{kind} · " + (f"not used: {excluded}" if excluded else "used in the medians")
        )
        self.trust.setText(" · ".join(_trust(results, beat, document.is_blind)))
        one = slice(beat, beat + 1)
        marks_s = document.shown_marks_s(one)[:, results.column_of(selection.lead)]
        intervals = measure_intervals(marks_s, results.intervals.rr_ms[one] / 1000)
        for measure in INTERVAL_MEASURES:
            self.values[measure.name].setText(number(measure.compute(intervals)[0]))


def _trust(results: Results, beat: int, is_blind: bool) -> list[str]:
    """Confidence, rhythm and the quality of the signal at a beat."""
    confidence = results.confidence[beat]
    facts = [] if is_blind or np.isnan(confidence) else [f"Confidence {confidence:.2f}"]
    facts += ["accepted"] * bool(results.accepted[beat])
    facts += ["irregular rhythm"] * bool(results.beats.irregular[beat])
    if results.quality is not None:
        window = min(int(results.beats.time_s[beat] // WINDOW_S), len(results.quality) - 1)
        states = dict(zip(results.recording.leads, results.quality[window].tolist(), strict=True))
        used = {lead: state for lead, state in states.items() if lead not in results.excluded_leads}
        facts += [
            f"{QUALITIES[poor]}: {', '.join(lead for lead, state in used.items() if state == poor)}"
            for poor in sorted(set(used.values()) - {GOOD})
        ] or ["good signal"]
    return facts
