"""Run records on a Dask cluster whose workers see the same files under the same paths.

A Dask worker hands each record to a process of its own, as a local run does. A record that
crashes or hangs then fails alone, and Dask repeats only what a lost machine was doing.
"""

import multiprocessing
import socket
import time
import uuid
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...errors import RepolarError
from ...export.provenance import build_id
from ...export.study_export import Outcome
from ..inputs import Input
from . import record
from .local import TICK_S, Tick
from .options import BatchOptions
from .worker import Worker, stop

MARKER_SUFFIX = ".running"
_CONNECT_S = 10
_LOOK_EVERY_S = 1.0  # whether the cluster still has workers
_MARKER_DELAY_S = 10.0
_TASKS_PER_THREAD = 4  # submitted ahead, so that no worker waits for the next record
_idle: deque[Worker] = deque()
"""In a Dask worker: its processes that have no record at the moment."""


def run_on_cluster(
    inputs: Sequence[Input], options: BatchOptions, address: str, tick: Tick
) -> Generator[Outcome]:
    marker = options.state_folder / f"{uuid.uuid4().hex}{MARKER_SUFFIX}"
    marker.touch()
    try:
        with _connect(address) as client:
            try:
                yield from _gather(client, inputs, options, marker, tick)
            except OSError as error:
                raise _scheduler_lost() from error
            marker.unlink()
            with suppress(OSError):
                client.run(_stop_idle, on_error="ignore", callback_timeout=_CONNECT_S)
    finally:
        marker.unlink(missing_ok=True)  # which stops the records under way


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise RepolarError('A scheduler needs Dask: pip install "repolar[dask]".') from None
    try:
        return Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RepolarError(f"No Dask scheduler answers at {address} ({error}).") from error


def _scheduler_lost() -> RepolarError:
    return RepolarError("The scheduler was lost. The same command goes on where this run ended.")


def _gather(
    client: Any, inputs: Sequence[Input], options: BatchOptions, marker: Path, tick: Tick
) -> Generator[Outcome]:
    """Only a few tasks for each thread exist at a time, so that memory stays flat."""
    waiting = list(reversed(inputs))
    running: dict[Any, Input] = {}
    n_threads, looked_at, staffed_at = 0, 0.0, time.monotonic()
    while waiting or running:
        if client.status != "running":
            raise _scheduler_lost()
        if (now := time.monotonic()) - looked_at > _LOOK_EVERY_S:
            n_threads, looked_at = sum(client.nthreads().values()), now
            if n_threads:
                staffed_at = now
            elif now - staffed_at > options.timeout_s:
                raise RepolarError(f"The scheduler has had no worker for {options.timeout_s:g} s.")
        while waiting and len(running) < _TASKS_PER_THREAD * n_threads:
            item = waiting.pop()
            running[client.submit(_Task(item, options, marker), pure=False)] = item
        if not (done := [future for future in running if future.done()]):
            time.sleep(TICK_S / 2)
        for future in done:
            if outcome := _outcome_of(future, running[future], options):
                del running[future]
                yield outcome
        tick(0.0, False)


def _outcome_of(future: Any, item: Input, options: BatchOptions) -> Outcome | None:
    """None if the result was lost with its worker, and is being made again."""
    from distributed import CancelledError, KilledWorker

    try:
        return future.result(timeout=_LOOK_EVERY_S)
    except TimeoutError:
        return None
    except KilledWorker:
        return record.failure(item, options, "Every Dask worker that took it up died.")
    except CancelledError as error:
        raise _scheduler_lost() from error
    except RepolarError:
        raise
    except Exception as error:
        raise RepolarError(
            "The cluster cannot run Repolar; the scheduler and every worker need this build of "
            f"it ({type(error).__name__}: {error})."
        ) from error


class _Task:
    """One object, which Dask passes on whole; it would search arguments for tasks of its own."""

    __name__ = "repolar"

    def __init__(self, item: Input, options: BatchOptions, marker: Path) -> None:
        self._item, self._options, self._marker, self._build = item, options, marker, build_id()

    def __call__(self) -> Outcome:
        self._check_machine()
        worker = _take_worker()
        try:
            worker.begin(record.RecordTask(self._item, self._options))
            while (outcome := worker.poll()) is None:
                if not worker.connection.poll(TICK_S) and not self._marker.exists():
                    raise RepolarError("The run has ended.")
        except BaseException:
            stop([worker])
            raise
        _idle.append(worker)
        return outcome

    def _check_machine(self) -> None:
        where = f"The Dask worker on {socket.gethostname()}"
        if build_id() != self._build:
            raise RepolarError(f"{where} has another build of Repolar, so results would differ.")
        deadline = time.monotonic() + _MARKER_DELAY_S  # network drives show a new file late
        while not self._marker.exists():
            if time.monotonic() > deadline:
                raise RepolarError(
                    f"{where} cannot see {self._options.output}: inputs and output must lie on "
                    "storage that every machine has under the same path."
                )
            time.sleep(TICK_S)


def _take_worker() -> Worker:
    with suppress(IndexError):
        while not (worker := _idle.pop()).is_alive:
            pass
        return worker
    # Dask's workers are daemons, which may have no children lest those outlive them. Ours do not.
    multiprocessing.current_process().daemon = False
    return Worker()


def _stop_idle() -> None:
    with suppress(IndexError):
        while True:
            stop([_idle.pop()])
