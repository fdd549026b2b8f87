"""Progress reports from long work, which are also its chance to be cancelled."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Progress = Callable[[str, float], None]
"""Called with the current step and the fraction done. It may raise `Cancelled`."""

T = TypeVar("T")


def no_progress(step: str, fraction: float) -> None:
    """The default for callers that do not listen."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """A callback whose 0 to 1 covers `start` to `end` of the whole."""
    return lambda step, fraction: progress(step, start + fraction * (end - start))


def reported(items: Sequence[T], step: str, progress: Progress) -> Iterator[T]:
    for done, item in enumerate(items):
        progress(step, done / len(items))
        yield item
