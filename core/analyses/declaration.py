"""What a measure declares about itself, and what stands in when it has no value."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from ..errors import Unknown
from ..results.results import Results

__all__ = ["BeatMeasure", "Measure", "RecordMeasure", "Unknown"]

Subject = TypeVar("Subject")
Value = TypeVar("Value")


@dataclass(frozen=True)
class Measure(Generic[Subject, Value]):
    name: str
    title: str
    unit: str
    description: str
    compute: Callable[[Subject], Value]
    source: str = ""
    needs: str = ""
    decimals: int = 1
    doubt: str = ""
    """The name of the measure whose text, unless it is empty, says why to doubt this one."""

    @property
    def tooltip(self) -> str:
        needs = f" Needs {self.needs}." if self.needs else ""
        return self.description + needs + (f" ({self.source})" if self.source else "")


BeatMeasure = Measure[Results, np.ndarray]
RecordMeasure = Measure[Results, float | str | Unknown]
