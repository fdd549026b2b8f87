"""Run records in worker processes on this machine."""

import os
from collections.abc import Callable, Generator, Sequence
from multiprocessing.connection import wait

from ...export.study_export import Outcome
from ..inputs import Input
from .options import BatchOptions
from .worker import Worker, stop

Tick = Callable[[float, bool], None]
"""Called several times a second with the records' worth of work under way, and whether
kernels are being compiled. It may raise."""

TICK_S = 0.1
_MOST_DEFAULT_JOBS = 16


def default_jobs() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return min(len(allowed(0)) if allowed else os.cpu_count() or 1, _MOST_DEFAULT_JOBS)


def run_locally(
    inputs: Sequence[Input], options: BatchOptions, jobs: int, tick: Tick
) -> Generator[Outcome]:
    waiting = list(reversed(inputs))
    n_threads = default_jobs() // max(min(jobs, len(inputs)), 1)  # few records share the cores
    busy: list[Worker] = []
    idle: list[Worker] = []
    try:
        while waiting or busy:
            while waiting and len(busy) < jobs:
                idle = [worker for worker in idle if worker.is_alive]
                busy.append(idle.pop() if idle else Worker(n_threads))
                busy[-1].begin(waiting.pop(), options)
            wait([worker.connection for worker in busy], TICK_S)
            for worker in list(busy):
                if outcome := worker.poll():
                    busy.remove(worker)
                    idle.append(worker)
                    yield outcome
            tick(sum(one.fraction for one in busy), any(one.is_compiling for one in busy))
    finally:
        stop(busy + idle)
