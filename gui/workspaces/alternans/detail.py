"""The right half of the workspace: a close look at the chosen episode, or at the marked span."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QLabel,
    QSizePolicy,
    QTabBar,
    QVBoxLayout,
    QWidget,
)

from ....core.errors import RepolarError
from ....core.methods.alternans.episodes import Episode
from ....core.progress import Progress
from ....core.results.results import Results
from ...state.document import Document
from ...widgets import theme
from ...widgets.labels import ElidedLabel, plain_label
from . import facts
from .evidence import Evidence, gather
from .plots import PAGES, EvidencePages

_LANE = "alternans evidence"
Subject = Episode | tuple[float, float]


class Detail(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._asked: tuple[object, Subject] | None = None
        self._note = self._hint = ""
        self.lead_box = QComboBox()
        self.lead_box.setAccessibleName("Lead of the odd and even beats")
        self.lead_box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.lead_box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.lead_box.textActivated.connect(self.show_lead)
        self.headline, self.doubts = ElidedLabel("heading"), _line("")
        self.doubts.setWordWrap(True)
        self.hint = plain_label(role="muted", wrap=True)
        self.hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.tabs = QTabBar()
        self.tabs.setDrawBase(False)
        self.tabs.setUsesScrollButtons(False)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for title in PAGES:
            self.tabs.addTab(title)
        self.tabs.currentChanged.connect(self.refresh)
        self.pages = EvidencePages()
        self.pages.time_clicked.connect(lambda time_s: document.go.to_time(time_s + 0.08))
        self.pages.lead_clicked.connect(self.show_lead)
        top = QHBoxLayout()
        top.addWidget(self.tabs)
        top.addStretch()
        top.addWidget(self.lead_box)
        top.setSpacing(8)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(1)
        layout.addLayout(top)
        layout.addWidget(self.headline)
        layout.addWidget(self.doubts)
        layout.addWidget(self.pages, 1)
        layout.addWidget(self.hint, 1)

    def show_subject(self, subject: Subject | None, hint: str, note: str = "") -> None:
        """`note` goes before the doubts; `hint` stands in while there is no subject."""
        results = self._document.episode_results
        asked = None if subject is None or results is None else (results.alternans.source, subject)
        changed = (
            asked != self._asked or note != self._note or (asked is None and hint != self._hint)
        )
        if asked != self._asked:
            self._asked, self._hint = asked, ""
            self.pages.show_evidence(None, None)
            self.show_lead(None)
        if changed:
            self._note, self._hint = note, hint if asked is None else self._hint
            self.refresh()

    def show_lead(self, lead: str | None) -> None:
        results, workers = self._document.episode_results, self._document.workers
        if results is None or self._asked is None:
            workers.drop(_LANE)
            return
        subject = self._asked[1]

        def work(_: Progress) -> Evidence:
            episode = subject if isinstance(subject, Episode) else results.analyse_span(*subject)
            return gather(results, episode, lead)

        workers.start(_LANE, "Examining alternans", work, self._take, self._refuse)

    def _take(self, evidence: Evidence) -> None:
        self.lead_box.clear()
        self.lead_box.addItems(list(evidence.leads))
        self.lead_box.setCurrentText(evidence.lead)
        self.pages.evidence = evidence
        self.redraw()

    def _refuse(self, error: Exception) -> None:
        if isinstance(error, RepolarError):
            self._hint = str(error)
            self.refresh()
        else:
            self._document.report(error)

    def redraw(self) -> None:
        self.pages.show_evidence(self.pages.evidence, self._document.episode_results)
        self.refresh()

    def refresh(self) -> None:
        results: Results | None = self._document.episode_results
        evidence, page = self.pages.evidence, self.tabs.currentIndex()
        if on_record := PAGES[page] == "Record":
            facts.fill_record_table(self.pages.record, results)
        self.pages.setCurrentIndex(page)
        self.hint.setText(self._hint)
        self.hint.setVisible(bool(self._hint) and not on_record)
        self.pages.setVisible(not self._hint or on_record)
        self.lead_box.setVisible(evidence is not None)
        is_span = self._asked is not None and not isinstance(self._asked[1], Episode)
        title = facts.headline(evidence.episode) if evidence else ""
        self.headline.setText(f"Span: {title}" if is_span and title else title)
        details = evidence.episode.doubt_details if evidence else ()
        details = tuple(detail for detail in details if detail not in self._note)
        lines = [self._note] if self._note else []
        lines += [f"Doubt: {'; '.join(details)}."] if details else []
        self.doubts.setText(" ".join(lines))
        self.doubts.setStyleSheet(f"background: {theme.current().notice}; padding: 1px 4px;")
        self.doubts.setVisible(bool(lines) and not on_record)


def _line(role: str) -> QLabel:
    label = plain_label(role=role)
    label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    return label
