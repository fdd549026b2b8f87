"""All analyses, in the order of the tables' columns."""

from importlib import import_module

from ..parked import let_go
from ..progress import Progress, part_of
from ..results.results import Results
from .analysis import Analysis

_FOLDERS = (
    "intervals",
    "quality",
    "alternans",
    "qt",
    "morphology",
    "hourly",
    "device",
    "warping",
    "periodic",
    "turbulence",
)
ANALYSES: tuple[Analysis, ...] = tuple(
    import_module(f"{__package__}.{folder}").ANALYSIS for folder in _FOLDERS
)

BEAT_MEASURES = tuple(measure for one in ANALYSES for measure in one.beat_measures)
RECORD_MEASURES = tuple(measure for one in ANALYSES for measure in one.record_measures)
RECORD_TABLES = tuple(table for one in ANALYSES for table in one.tables)


def complete_analyses(results: Results, progress: Progress) -> None:
    """Those that run on first use. Inside a table they could not be watched or cancelled."""
    slow = [one.prepare for one in ANALYSES if one.prepare]
    for number, prepare in enumerate(slow):
        let_go()
        prepare(results, part_of(progress, number / len(slow), (number + 1) / len(slow)))
