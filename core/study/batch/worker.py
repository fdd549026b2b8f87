"""A process that takes one record at a time, so that a crash or a hang costs only that record."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple, Protocol, TypeVar

from ...kernels import is_compiling
from ...parallel import set_threads
from ...progress import Progress

_REPORT_EVERY_S = 0.2
_COMPILING = "Compiling"
_GRACE_S = 0.4  # for a worker to end by itself before it is killed
_LONGEST_TICK_S = 2.0  # a longer wait between two polls means that the parent was suspended
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

Result_co = TypeVar("Result_co", covariant=True)


class Task(Protocol[Result_co]):
    """The work on one record. It and its result are pickled."""

    @property
    def timeout_s(self) -> float:
        """How long it may go without any progress."""

    def run(self, progress: Progress) -> Result_co:
        """In the worker. It catches its own errors."""

    def failure(self, message: str) -> Result_co:
        """In the parent, if the worker has died or hangs."""


class _Step(NamedTuple):
    name: str
    fraction: float


class Worker:
    """The handle that the parent holds."""

    def __init__(self, n_threads: int = 1) -> None:
        # Forking saves a second of imports, but is safe only without other threads.
        can_fork = sys.platform == "linux" and threading.active_count() == 1
        context: Any = multiprocessing.get_context("fork" if can_fork else "spawn")
        self.connection, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end, n_threads), daemon=True)
        self._process.start()
        far_end.close()
        self._task: Task[Any] | None = None
        self._silent_s = self._polled_at = 0.0
        self._step, self.fraction = "", 0.0

    @property
    def is_alive(self) -> bool:
        return self._process.is_alive()

    @property
    def is_compiling(self) -> bool:
        return self._step == _COMPILING and self._silent_s < _LONGEST_TICK_S

    def begin(self, task: Task[Any]) -> None:
        self._task = task
        self._step, self.fraction = "Opening", 0.0
        self._silent_s, self._polled_at = 0.0, time.monotonic()
        with suppress(OSError):  # `poll` finds out that it has died
            self.connection.send(self._task)

    def poll(self) -> Any:
        """The task's result, and None until there is one. Does not wait."""
        assert self._task is not None
        now = time.monotonic()
        # Time in which this process did not run either, as after Ctrl+Z, is no hang.
        self._silent_s += min(now - self._polled_at, _LONGEST_TICK_S)
        self._polled_at = now
        try:
            while self.connection.poll():
                if not isinstance(message := self.connection.recv(), _Step):
                    self._task = None
                    return message
                self._step, self.fraction = message.name, max(self.fraction, message.fraction)
                self._silent_s = 0.0
        except (EOFError, OSError):
            self._process.join(_GRACE_S)
            return self._fail(f"Its worker process died ({_cause(self._process.exitcode)})")
        if self._silent_s > (timeout_s := self._task.timeout_s):
            return self._fail(f"It timed out after {timeout_s:g} s without progress")
        return None

    def _fail(self, what: str) -> Any:
        assert self._task is not None
        stop([self])
        return self._task.failure(f"{what}, at the step: {self._step}.")


def stop(workers: list[Worker]) -> None:
    """One that is at work gets a moment to remove what it was writing."""
    for worker in workers:
        (worker._process.terminate if worker._task else worker._process.kill)()
    deadline = time.monotonic() + _GRACE_S
    for worker in workers:
        worker._process.join(max(deadline - time.monotonic(), 0))
        worker._process.kill()
        worker._process.join(_GRACE_S)  # one that waits on a dead network drive cannot be ended
        worker.connection.close()


def _cause(exit_code: int | None) -> str:
    if exit_code is None or exit_code >= 0:
        return f"exit code {exit_code}"
    if -exit_code == signal.SIGKILL:
        return "killed, perhaps for lack of memory"
    return signal.strsignal(-exit_code) or f"signal {-exit_code}"


def _serve(connection: Any, n_threads: int) -> None:
    from threadpoolctl import threadpool_limits

    gc.freeze()  # what a fork has inherited is the parent's to finalise
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to answer
    is_ending = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: is_ending.set())
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))  # for libraries not yet loaded
    threadpool_limits(1)
    set_threads(n_threads)
    reported_at, sending = 0.0, threading.Lock()

    def send(message: object) -> None:
        with sending:
            connection.send(message)

    def report(step: str, fraction: float) -> None:
        nonlocal reported_at
        if is_ending.is_set():
            sys.exit()
        if (now := time.monotonic()) - reported_at > _REPORT_EVERY_S:
            reported_at = now
            send(_Step(step, fraction))

    threading.Thread(target=_keep_watch, args=(send,), daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            send(connection.recv().run(report))


def _keep_watch(send: Callable[[_Step], None]) -> None:
    """End with the parent. Until then, tell it of compiling, which is slow but no hang."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    with suppress(OSError):
        while parent.is_alive():
            parent.join(_REPORT_EVERY_S)
            if is_compiling():
                send(_Step(_COMPILING, 0.0))
    os._exit(1)
