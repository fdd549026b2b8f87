"""The status bar: the last step, work in progress with Cancel, and facts about the recording."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QStatusBar, QToolButton

from ...core.delineation.settings import METHOD_TITLES, DelineationSettings
from ...core.kernels import is_compiling
from ...core.version import VERSION
from ..state.document import Document
from ..state.text import clock
from ..state.workers import MAIN_LANE
from .labels import plain_label

_MESSAGE_MS = 8000


class StatusBar(QStatusBar):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.step = plain_label()
        self.progress = QProgressBar()
        self.progress.setFixedSize(150, 12)
        self.progress.setTextVisible(False)
        self.cancel = QToolButton()
        self.cancel.setText("Cancel")
        self.cancel.setFixedHeight(self.fontMetrics().height() + 4)
        self.cancel.clicked.connect(lambda: document.workers.cancel(MAIN_LANE))
        self.facts = plain_label(role="muted")
        self.scale = plain_label()
        self.facts.setContentsMargins(8, 0, 8, 0)
        self.scale.setContentsMargins(0, 0, 6, 0)
        self.scale.setMinimumHeight(self.cancel.height())
        for widget in (self.step, self.progress, self.cancel, self.facts, self.scale):
            self.addPermanentWidget(widget)
        self._timer = QTimer(self, interval=80)
        self._timer.timeout.connect(self._show_work)
        self._show_work()
        document.workers.changed.connect(self._show_work)
        document.changed.connect(self._show_facts)
        document.opened.connect(self.clearMessage)
        document.session.switched.connect(self.clearMessage)
        document.told.connect(lambda text: self.showMessage(document.masked(text), _MESSAGE_MS))

    def _show_work(self) -> None:
        job = self._document.workers.live.get(MAIN_LANE)
        for widget in (self.step, self.progress, self.cancel):
            widget.setVisible(job is not None)
        if job is None:
            self._timer.stop()
            return
        step = "Cancelling" if job.cancelled else job.step
        self.step.setText(step + (" (compiling; first run only)…" if is_compiling() else "…"))
        self.progress.setValue(round(100 * job.fraction))
        self._timer.start()

    def _show_facts(self) -> None:
        project, results = self._document.project, self._document.results
        if project is None:
            return
        recording = project.recording
        facts = ["Synthetic"] if recording.synthetic else []
        facts += [clock(recording.duration_s), f"{recording.fs_hz:g} Hz"]
        facts += [f"{len(results.beats):,} beats"] if results else []
        if results and (marking := results.settings.delineation) != DelineationSettings():
            facts.append(METHOD_TITLES[marking.method] + ", tangent" * (marking.t_end == "tangent"))
        if results and results.analysed_by != VERSION:
            facts.append(f"analysed by {results.analysed_by}")
        facts += ["Blind"] * self._document.is_blind
        self.facts.setText(" · ".join(facts))
