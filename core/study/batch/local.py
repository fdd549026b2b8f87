"""Run records in worker processes on this machine."""

import os
from collections.abc import Callable, Generator, Sequence
from multiprocessing.connection import wait

from .worker import Result_co, Task, Worker, stop

Tick = Callable[[float, bool], None]
"""Called several times a second with the records' worth of work under way, and whether
kernels are being compiled. It may raise."""

TICK_S = 0.1
_MOST_DEFAULT_JOBS = 16


def default_jobs() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return min(len(allowed(0)) if allowed else os.cpu_count() or 1, _MOST_DEFAULT_JOBS)


def run_locally(tasks: Sequence[Task[Result_co]], jobs: int, tick: Tick) -> Generator[Result_co]:
    waiting = list(reversed(tasks))
    n_threads = default_jobs() // max(min(jobs, len(tasks)), 1)  # few records share the cores
    busy: list[Worker] = []
    idle: list[Worker] = []
    try:
        while waiting or busy:
            while waiting and len(busy) < jobs:
                idle = [worker for worker in idle if worker.is_alive]
                busy.append(idle.pop() if idle else Worker(n_threads))
                busy[-1].begin(waiting.pop())
            wait([worker.connection for worker in busy], TICK_S)
            for worker in list(busy):
                if (outcome := worker.poll()) is not None:
                    busy.remove(worker)
                    idle.append(worker)
                    yield outcome
            tick(sum(one.fraction for one in busy), any(one.is_compiling for one in busy))
    finally:
        stop(busy + idle)
