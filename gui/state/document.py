"""The open project as the window sees it. Views read from here, and every change comes here."""

import gc
import re
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from ...core.delineation.marks import MARKS
from ...core.errors import Cancelled, RepolarError, explain
from ...core.kernels import nearest
from ...core.parked import MOST_BEATS_IN_MEMORY, let_go
from ...core.progress import Progress
from ...core.project.project import Project
from ...core.results.edits.analysis import AnalyseAnew, ChangeSettings
from ...core.results.edits.base import LevelEdit
from ...core.results.edits.beats import AddBeat, DeleteBeat
from ...core.results.edits.exclusions import ExcludeLead
from ...core.results.edits.log import EditLog
from ...core.results.edits.marks import ResetMark
from ...core.results.edits.notes import start_clock_s
from ...core.results.edits.propagation import PropagateMark
from ...core.results.inspection import load_kernels
from ...core.results.reading.doubts import other_t_ends_s
from ...core.results.results import Results
from ...core.results.settings import Settings
from .navigator import Navigator
from .offers import Offers
from .preferences import Preferences
from .propagation import Propagation
from .selection import Selection
from .session import Session
from .text import clock, time_of_day
from .workers import MAIN_LANE, Workers

ALTERNANS_LANE = "alternans"
_MANY_BEATS = 10_000
_SWEEP_AFTER_MS = 500  # by then the views have let go of the last snapshot
_SWAPS_ANALYSIS = ChangeSettings | AnalyseAnew | ExcludeLead


class Document(QObject):
    """`results` is None until the analysis is done. No edit is made while the main lane works.

    Its parts are `session` (what outlasts the recording), `selection`, `go` (which moves the
    selection), `propagation` (the preview that waits for Enter), `offers` and `workers`.
    """

    opened = Signal()
    changed = Signal()
    failed = Signal(str)
    told = Signal(str)

    def __init__(self, parent: QObject, preferences: Preferences) -> None:
        super().__init__(parent)
        self.project: Project | None = None
        self.results: Results | None = None
        self.session = Session(self, preferences)
        self.selection = Selection(self)
        self.go = Navigator(self.selection, lambda: self.results)
        self.propagation = Propagation(self)
        self.offers = Offers(self)
        self.workers = Workers(self)
        self.start_clock_s: float | None = None
        self.log_path: Path | None = None
        self._turn = threading.Lock()
        self._sweeper = QTimer(self, singleShot=True, interval=_SWEEP_AFTER_MS)
        self._sweeper.timeout.connect(_sweep)
        self.workers.changed.connect(self._sweep_soon)
        self.session.switched.connect(self.changed)
        self.changed.connect(lambda: self.propagation.lapse_unless_for(self.results))

    @property
    def log(self) -> EditLog:
        assert self.project is not None
        return self.project.log

    @property
    def settings(self) -> Settings:
        """Those of the open project; without one, those that the next recording gets."""
        return self.project.settings if self.project else self.session.settings

    @property
    def is_blind(self) -> bool:
        return self.session.is_blind

    @property
    def is_busy(self) -> bool:
        return MAIN_LANE in self.workers.live

    @property
    def is_ready(self) -> bool:
        return self.results is not None and not self.is_busy

    @property
    def can_edit(self) -> bool:
        return self.is_ready and self.project is not None and not self.project.read_only

    @property
    def is_long(self) -> bool:
        """Whether a pass over all beats takes long enough to be felt."""
        return self.results is not None and len(self.results.beats) > _MANY_BEATS

    @property
    def _lasts_days(self) -> bool:
        return self.results is not None and len(self.results.beats) > MOST_BEATS_IN_MEMORY

    def _sweep_soon(self) -> None:
        if self._lasts_days:
            self._sweeper.start()

    @property
    def why_no_results(self) -> str:
        if self.results is not None:
            return ""
        return "Analysing…" if self.is_busy else "Not analysed. Press F5 to analyse."

    @property
    def episode_results(self) -> Results | None:
        """The results, once their episodes can be had without waiting."""
        return self.results if self.results and self.results.alternans_is_current else None

    @property
    def shown_name(self) -> str:
        return "this recording" if self.is_blind or not self.project else self.project.name

    def masked(self, text: str) -> str:
        """In blind mode, without the recording's name and the paths that hold it."""
        if not self.is_blind or self.project is None:
            return text
        for name in {self.project.name, self.project.recording.name}:
            ending = r"\.[A-Za-z]\w*" if name.isdigit() else r"\b(\.\w+)?"
            text = re.sub(rf"\S*\b{re.escape(name)}{ending}", self.shown_name, text)
        return text

    @property
    def clock_offset_s(self) -> float | None:
        """None while the window shows elapsed time."""
        return self.start_clock_s if self.session.prefers_clock else None

    def moment(self, time_s: float, decimals: int = 0) -> str:
        if (offset_s := self.clock_offset_s) is None:
            return clock(time_s, decimals)
        return time_of_day(offset_s + time_s, decimals)

    def shown_marks_s(self, beats: slice) -> np.ndarray:
        """Beat x column x mark, with a dragged mark where the pointer holds it."""
        assert self.results is not None
        marks_s, drag = self.results.mark_block_s(beats), self.selection.drag
        if drag and beats.start <= drag.beat < beats.stop:
            column = self.results.column_of(drag.lead)
            marks_s[drag.beat - beats.start, column, drag.mark] = drag.time_s
        return marks_s

    def run(
        self,
        step: str,
        work: Callable[[Progress], Any],
        on_done: Callable[[Any], None],
        on_error: Callable[[Exception], None] | None = None,
    ) -> None:
        """On the main lane, with progress and Cancel in the status bar."""
        self.workers.start(MAIN_LANE, step, work, on_done, on_error or self.report)

    def compute(self, lane: str, work: Callable[[], Any], on_done: Callable[[Any], None]) -> None:
        """A view's pass over all beats: at once if they are few, else on a worker."""

        def in_turn(progress: Progress) -> Any:
            with self._turn:  # side by side, they would leave the window little of the GIL
                progress("Updating", 0.0)
                return work()

        if self.is_long:
            self.workers.start(lane, "Updating", in_turn, on_done, self.report, after_frame=True)
        else:
            self.workers.drop(lane)
            on_done(work())

    def report(self, error: BaseException) -> None:
        if isinstance(error, Cancelled):
            self.told.emit("Cancelled.")
        elif isinstance(error, RepolarError | OSError):
            self.failed.emit(explain(error))
        else:
            where = f" The details are in {self.log_path}" if self.log_path else ""
            self.failed.emit(f"{explain(error)}. Your edits are kept.{where}")

    def adopt(self, project: Project) -> None:
        """Show a project's trace at once, and analyse it behind that."""
        self.workers.drop_all()
        self.offers.clear()
        project.claim()
        project.reviewer = self.session.reviewer or project.reviewer
        self.project, self.results = project, None
        self.start_clock_s = start_clock_s(project.recording, project.log.edits_in_force())
        self.selection.reset(project.recording.duration_s)
        self.opened.emit()
        self.changed.emit()
        self.analyse()

    def analyse(self, settings: Settings | None = None, anew: bool = False) -> None:
        """Run what is missing, or what new settings touch; with `anew`, everything.

        New settings and a new analysis are steps of the log, which Undo takes back.
        """
        project = self.project
        assert project is not None
        n_before = len(project.log.entries)

        def work(progress: Progress) -> None:
            load_kernels(_prepared(project.analyse(settings, progress=progress, anew=anew)).level)

        def on_done(_: None) -> None:
            self.refresh()
            if len(project.log.entries) > n_before:
                self.told.emit(f"{project.log.subjects[-1].describe()}. Undo takes it back.")

        def on_error(error: Exception) -> None:
            if project.needs_analysis and self.results is not None:  # they no longer hold
                self.results = self.selection.beat = self.selection.episode = None
                self.changed.emit()
            self.report(error)

        self.run("Analysing", work, on_done, on_error)

    def refresh(self) -> None:
        """Take the project's results, keeping the selection on the same moment."""
        assert self.project is not None
        selection, old, new = self.selection, self.results, self.project.results
        time_s = selection.start_s + min(selection.length_s / 2, 1.5)
        if old is not None and selection.beat is not None:
            time_s = old.beats.time_s[selection.beat]
        self.results, self.start_clock_s = new, start_clock_s(new.recording, new.edits)
        selection.beat = nearest(new.beats.time_s, time_s) if len(new.beats) else None
        selection.drag = None
        if new.reading.has_lead and (old is None or old.reading.lead != new.reading.lead):
            selection.lead = new.reading.lead  # corrections go to the marks that are exported
        if not new.alternans_is_current or old is None or old.level is not new.level:
            selection.episode = None
        if new.alternans_is_current:
            self.workers.drop(ALTERNANS_LANE)
        elif old is not new:
            self.workers.start(
                ALTERNANS_LANE,
                "Updating alternans",
                new.update_alternans,
                lambda _: self.changed.emit(),
                self.report,
                after_frame=self.is_long,
            )
        self.changed.emit()

    def move_mark(self, beat: int, lead: str, mark: int, time_s: float | None) -> None:
        self.edit(lambda project: project.move_mark(beat, MARKS[mark], time_s, lead))

    def undo(self) -> None:
        self.edit(Project.undo, "Undone: ", self._go_to_last_step)

    def redo(self) -> None:
        self.edit(Project.redo, "Redone: ", self._go_to_last_step)

    def _go_to_last_step(self) -> None:
        self.go.to_step(self.log.subjects[-1])

    def edit(
        self,
        change: Callable[[Project], object],
        prefix: str = "",
        then: Callable[[], object] = lambda: None,
    ) -> bool:
        """The edit is safe on return. If its results take long, they follow; then `then` does."""
        project = self.project
        if project is None or not self.can_edit:
            return False
        n_before = len(project.log.entries)
        try:
            change(project)
        except RepolarError as error:
            self.report(error)
            return False
        if len(project.log.entries) == n_before:
            return False
        step = project.log.subjects[-1]

        def show(_: object = None) -> None:
            self.refresh()
            self.told.emit(prefix + step.describe())
            then()

        slow = (LevelEdit | PropagateMark | ResetMark) if self.is_long else (AddBeat | DeleteBeat)
        if project.needs_analysis:
            self.told.emit(prefix + step.describe())
            self.analyse()
        elif self._lasts_days or any(isinstance(e, slow | _SWAPS_ANALYSIS) for e in step.edits):
            self.run("Measuring", lambda _: _prepared(project.results), show)
        else:
            show()
        return True

    def edit_many(
        self,
        step: str,
        change: Callable[[Project], object],
        then: Callable[[], object] = lambda: None,
    ) -> None:
        """As `edit`, for a step so large that even writing it down belongs on a worker."""
        project = self.project
        if project is None or not self.can_edit or not self.is_long:
            self.edit(change, then=then)
            return

        def work(progress: Progress) -> None:
            change(project)
            _prepared(project.results)

        def show(_: None) -> None:
            self.refresh()
            self.told.emit(project.log.subjects[-1].describe())
            then()

        self.run(step, work, show)


def _prepared(results: Results) -> Results:
    """Work out on a worker what every view asks for at once."""
    _ = results.exclusion, results.edited, results.warnings
    if len(results.beats) > MOST_BEATS_IN_MEMORY:
        other_t_ends_s(results)
    return results


def _sweep() -> None:
    """A snapshot refers to itself, so only a full collection frees it: 100 MB for two weeks."""
    gc.collect()
    let_go()
