"""What the views read of the open project, and how they move through it."""

import re
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from ..core.errors import Cancelled, RepolarError, explain
from ..core.kernels import nearest
from ..core.progress import Progress
from ..core.project.project import Project
from ..core.results.edits.episodes import EpisodeEdit
from ..core.results.edits.log import LogEntry, MarkEdit, WholeRecordEdit
from ..core.results.results import Results
from .selection import Selection
from .text import clock, time_of_day
from .workers import Workers

MAIN_LANE = "main"
_MANY_BEATS = 10_000


class DocumentState(QObject):
    """`results` is None until the analysis is done."""

    opened = Signal()
    changed = Signal()
    failed = Signal(str)
    told = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.project: Project | None = None
        self.results: Results | None = None
        self.selection = Selection(self)
        self.workers = Workers(self)
        self._turn = threading.Lock()
        self.reviewer = ""
        self.is_blind = self.snaps = self.prefers_clock = False
        self.start_clock_s: float | None = None
        self.log_path: Path | None = None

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
        return self.start_clock_s if self.prefers_clock else None

    def moment(self, time_s: float, decimals: int = 0) -> str:
        if (offset_s := self.clock_offset_s) is None:
            return clock(time_s, decimals)
        return time_of_day(offset_s + time_s, decimals)

    def run(
        self,
        step: str,
        work: Callable[[Progress], Any],
        on_done: Callable[[Any], None],
        on_error: Callable[[Exception], None] | None = None,
    ) -> None:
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

    def cancel(self) -> None:
        if job := self.workers.live.get(MAIN_LANE):
            job.cancelled = True

    def report(self, error: BaseException) -> None:
        if isinstance(error, Cancelled):
            self.told.emit("Cancelled.")
        elif isinstance(error, RepolarError | OSError):
            self.failed.emit(explain(error))
        else:
            where = f" The details are in {self.log_path}" if self.log_path else ""
            self.failed.emit(f"{explain(error)}. Your edits are kept.{where}")

    def shown_marks_s(self, beats: slice) -> np.ndarray:
        """Beat x column x mark, with a dragged mark where the pointer holds it."""
        assert self.results is not None
        marks_s, drag = self.results.mark_block_s(beats), self.selection.drag
        if drag and beats.start <= drag.beat < beats.stop:
            column = self.results.column_of(drag.lead)
            marks_s[drag.beat - beats.start, column, drag.mark] = drag.time_s
        return marks_s

    def go_to_beat(self, beat: int) -> None:
        if self.results and len(self.results.beats):
            beat = min(max(beat, 0), len(self.results.beats) - 1)
            self.selection.reveal(self.results.beats.time_s[beat])
            self.selection.set_beat(beat)

    def go_to_time(self, time_s: float) -> None:
        self.selection.centre_on(time_s)
        self.select_beat_near(time_s)

    def select_beat_near(self, time_s: float) -> None:
        """A beat reaches further after its QRS complex than before it."""
        self.select_qrs_near(time_s - 0.08)

    def select_qrs_near(self, time_s: float) -> None:
        if self.results and len(self.results.beats):
            self.selection.set_beat(nearest(self.results.beats.time_s, time_s))

    def go_to_episode(self, index: int) -> None:
        if (results := self.episode_results) and results.episodes:
            index %= len(results.episodes)
            episode = results.episodes[index]
            self.selection.set_episode(index)
            self.go_to_time((episode.measured_start_s + episode.measured_end_s) / 2)

    def go_to_step(self, entry: LogEntry) -> None:
        edit = entry.edits[0]
        if isinstance(edit, WholeRecordEdit):
            return
        if isinstance(edit, MarkEdit) and self.results and edit.lead in self.results.columns:
            self.selection.lead = edit.lead
        if not isinstance(edit, EpisodeEdit):
            self.selection.reveal(edit.time_s)
            self.select_qrs_near(edit.time_s)
        elif (results := self.episode_results) and results.episodes:
            self.go_to_episode(
                nearest(np.array([e.start_s for e in results.episodes]), edit.time_s)
            )
