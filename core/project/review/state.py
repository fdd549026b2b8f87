"""How far the review of a recording has come, and its headline values."""

from dataclasses import dataclass

import numpy as np

from ...analyses.registry import RECORD_MEASURES
from ...errors import Unknown
from ...results.edits.review import has_review, is_signed_off
from ...results.reading.doubts import record_doubt
from ...results.reading.settings import ReadingSettings
from ...results.results import Results
from .queue import review_queue

STATES = ("new", "analysed", "in review", "done", "failed")
NEW, ANALYSED, IN_REVIEW, DONE, FAILED = STATES


@dataclass(frozen=True)
class Headline:
    state: str = NEW
    hr_bpm: float = np.nan
    qtc_ms: float = np.nan
    n_queued: int = 0
    warnings: tuple[str, ...] = ()
    qt_ms: float = np.nan
    protocol: ReadingSettings | None = None
    reading: str = ""
    """How the values came about, as in the summary."""
    qt_doubt: str = ""


def state_of(results: Results) -> str:
    if is_signed_off(results):
        return DONE
    return IN_REVIEW if has_review(results.edits) else ANALYSED


def headline_of(results: Results) -> Headline:
    def value(name: str) -> float:
        found = next(m for m in RECORD_MEASURES if m.name == name).compute(results)
        return np.nan if isinstance(found, Unknown) else float(found)

    return Headline(
        state_of(results),
        value("hr_bpm"),
        value("qtc_fridericia_ms"),
        len(review_queue(results)),
        (*results.recording.warnings, *results.warnings),
        value("qt_ms"),
        results.settings.reading,
        results.reading.describe(),
        record_doubt(results),
    )
