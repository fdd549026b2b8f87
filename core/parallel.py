"""Work on several chunks at once. The kernels and NumPy release the GIL, so threads suffice."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar

import numpy as np

from .parked import let_go, trim_heap
from .progress import Progress, reported

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 4
"""Beyond this, the Python between the kernels is the limit, and each thread costs memory."""

_FEW_ITEMS, _ITEMS_BETWEEN_TRIMS = 200, 50  # chunks; a day of 12 leads has 144

_n_threads = min(os.cpu_count() or 1, _MOST_THREADS)


def set_threads(count: int) -> None:
    """For this process. Results do not depend on it."""
    global _n_threads
    _n_threads = min(max(count, 1), _MOST_THREADS)


def each(
    work: Callable[[Item], Result], items: Sequence[Item], step: str, progress: Progress
) -> Iterator[Result]:
    """The results in the order of the items. `progress` is called on the caller's thread only."""
    _reuse_freed_memory()
    if len(items) > _FEW_ITEMS:
        work = _sparing_memory(work, len(items))
    with one_blas_thread():
        if _n_threads == 1 or len(items) < 3:
            yield from map(work, reported(items, step, progress))
            return
        pool = ThreadPoolExecutor(_n_threads, "repolar-chunk")
        started: deque[Future[Result]] = deque()
        try:
            for index in reported(range(len(items)), step, progress):
                ahead = items[index + len(started) : index + _n_threads + 1]
                started.extend(pool.submit(work, item) for item in ahead)
                yield started.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)


def _sparing_memory(work: Callable[[Item], Result], n_items: int) -> Callable[[Item], Result]:
    """Gives memory back before the first item, before the last, and now and then between."""
    n_left = iter(range(n_items - 1, -1, -1))

    def spared(item: Item) -> Result:
        if (left := next(n_left)) % _ITEMS_BETWEEN_TRIMS == 0 or left == n_items - 1:
            let_go()
            trim_heap()
        return work(item)

    return spared


def one_blas_thread() -> AbstractContextManager[Any]:
    """Our matrices are small: further BLAS threads would only spin."""
    return _thread_pools().limit(limits=1, user_api="blas")


@cache
def _reuse_freed_memory() -> None:
    """glibc returns a chunk's arrays to the system, and the next chunk faults them in again.

    Once it has freed a larger block, it keeps the smaller ones: see M_MMAP_THRESHOLD in mallopt(3).
    """
    np.empty(30_000_000, np.uint8)


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
