"""The Beat panel: the selected beat, and its measures beside those of the whole recording."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QLabel, QVBoxLayout, QWidget

from ...core.conditioning.quality import GOOD, QUALITIES, WINDOW_S
from ...core.delineation.doubts import DOUBTS_IN_WORDS
from ...core.methods.qt.exclusions import EXCLUSIONS
from ...core.recording.leads import GLOBAL
from ...core.results.reading.doubts import beat_doubts
from ...core.results.reading.settings import READ
from ...core.results.results import Results
from ..state.document import Document
from ..widgets import theme
from ..widgets.interval_table import IntervalTable
from ..widgets.labels import ElidedLabel, plain_label
from ..widgets.lead_box import LeadBox
from .beat_plot import BeatPlot


class BeatPanel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.heading = plain_label(role="heading")
        self.state, self.trust = ElidedLabel("muted"), ElidedLabel("muted")
        self.doubt = plain_label(role="doubt", wrap=True)
        self.legend = QLabel()
        self.legend.setToolTip(
            "The bold curve is the RMS of all leads, or the chosen lead. The dashed line is the "
            "baseline.\nThe median is of the beats of this class within 8 s. The wheel zooms."
        )
        self.lead_box = LeadBox(document)
        self.picture = BeatPlot(document)
        self._shown: object = None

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
        layout.addWidget(self.doubt)
        self.table = IntervalTable(document, "record values")
        layout.addWidget(self.table)
        self.setMinimumWidth(280)
        document.changed.connect(self.table.show_record)
        selection = document.selection
        for signal in (
            document.changed,
            document.workers.changed,
            selection.changed,
            selection.drag_changed,
        ):
            signal.connect(self._show_beat)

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
        has_many = results is not None and len(results.recording.marked_leads) > 1
        bold = "RMS" if selection.lead == GLOBAL and has_many else "lead"
        keys = (
            (f"━ {bold}", colours.trace),
            ("— median beat", colours.even),
            ("— tangent", colours.episode),
        )
        self.legend.setText(
            "&nbsp; ".join(f'<small style="color:{c}">{text}</small>' for text, c in keys)
        )
        self.legend.setVisible(results is not None and beat is not None)
        doubt = (
            ""
            if results is None or beat is None
            else str(DOUBTS_IN_WORDS[beat_doubts(results)[beat]])
        )
        self.doubt.setText(f"This T end is in doubt: {doubt}.")
        self.doubt.setVisible(bool(doubt))
        title = "This beat" if selection.lead == GLOBAL else f"In {selection.lead[:8]}"
        if results is None or beat is None:
            self.heading.setText("Beat")
            self.state.setText(
                document.why_no_results or "No beats. Right-click the trace to add one."
            )
            self.trust.setText("")
            self.table.show_beat(title, None)
            return
        self.heading.setText(f"Beat {beat} at {document.moment(results.beats.time_s[beat], 2)}")
        kind = results.beats[beat : beat + 1].kind_names[0].capitalize()
        self.state.setText(f"{kind} · {use_of_beat(results, beat)}")
        self.trust.setText(" · ".join(_trust(results, beat, document.is_blind)))
        marks_s = document.shown_marks_s(slice(beat, beat + 1))[
            0, results.column_of(selection.lead)
        ]
        self.table.show_beat(title, marks_s, results.beats.rr_s[beat])


def use_of_beat(results: Results, beat: int) -> str:
    """Whether it counts in the record's intervals, and if not, why."""
    reading = results.reading
    if reading.beats[beat]:
        return "counts in the record's values"
    if reading.protocol == READ and not (results.beats.is_ectopic | results.level.excluded)[beat]:
        return "not read yet; Space accepts it"
    reason = EXCLUSIONS[results.exclusion[beat]]
    return f"not used: {reason}" if reason else "not used by the reading protocol"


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
