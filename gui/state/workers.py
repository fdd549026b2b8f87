"""Work off the GUI thread, with progress and Cancel. A stale result is dropped."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal

from ...core.errors import Cancelled, RepolarError
from ...core.progress import Progress

MAIN_LANE = "main"
"""Opening, analysing, saving and slow edits: what the status bar shows, and edits wait for."""
_FRAME_S = 0.12


@dataclass(eq=False)
class Job:
    lane: str
    step: str
    on_done: Callable[[Any], None]
    on_error: Callable[[Exception], None]
    fraction: float = 0.0
    cancelled: bool = False
    thread: threading.Thread | None = None

    def report(self, step: str, fraction: float) -> None:
        if self.cancelled:
            raise Cancelled
        self.step, self.fraction = step, fraction


class Workers(QObject):
    """At most one live job a lane: a new one cancels the old, whose result is never delivered."""

    changed = Signal()
    _ended = Signal(object, object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.live: dict[str, Job] = {}
        self._running: set[Job] = set()
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def start(
        self,
        lane: str,
        step: str,
        work: Callable[[Progress], Any],
        on_done: Callable[[Any], None],
        on_error: Callable[[Exception], None],
        after_frame: bool = False,
    ) -> None:
        """`after_frame` lets the window draw first, which is slow while a worker wants the GIL."""
        self.drop(lane)
        work = partial(_after_frame, work) if after_frame else work
        job = self.live[lane] = Job(lane, step, on_done, on_error)
        job.thread = threading.Thread(target=self._run, args=(job, work), name=f"repolar-{lane}")
        self._running.add(job)
        job.thread.start()
        self.changed.emit()

    def cancel(self, lane: str) -> None:
        """Ask a lane's job to stop; its `on_error` then hears of it."""
        if job := self.live.get(lane):
            job.cancelled = True

    def drop(self, lane: str) -> None:
        """Cancel a lane's job and forget it."""
        if job := self.live.pop(lane, None):
            job.cancelled = True
            self.changed.emit()

    def drop_all(self) -> None:
        for lane in list(self.live):
            self.drop(lane)

    @property
    def is_idle(self) -> bool:
        return not self._running

    def join(self) -> None:
        for job in list(self._running):
            assert job.thread is not None
            job.thread.join()

    def _run(self, job: Job, work: Callable[[Progress], Any]) -> None:
        try:
            self._ended.emit(job, work(job.report), None)
        except Exception as error:
            if not isinstance(error, Cancelled | RepolarError | OSError):
                logging.getLogger("repolar").exception(
                    "Unexpected error while %s", job.step.lower()
                )
            self._ended.emit(job, None, error)

    def _deliver(self, job: Job, result: Any, error: Exception | None) -> None:
        self._running.discard(job)
        if self.live.get(job.lane) is not job:
            return
        del self.live[job.lane]
        if error is None:
            job.on_done(result)
        else:
            job.on_error(error)
        self.changed.emit()


def _after_frame(work: Callable[[Progress], Any], progress: Progress) -> Any:
    time.sleep(_FRAME_S)
    progress("Updating", 0.0)
    return work(progress)
