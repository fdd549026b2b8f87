"""What an analysis declares. Tables, dictionary, tooltips and report are made from it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..progress import Progress
from ..results.results import Results
from .columns import RecordTable
from .declaration import BeatMeasure, RecordMeasure

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True)
class ReportSection:
    """The report lays it out: heading, paragraphs, the plots up to three in a row, the table."""

    heading: str
    paragraphs: Sequence[str] = ()
    plots: Sequence[Callable[["Axes"], None]] = ()
    """Each draws on the axes that it is given, with its own title and labels."""
    table: Sequence[Sequence[str]] = ()
    """Rows of short cells, in equal columns. The first row has the titles."""


@dataclass(frozen=True, kw_only=True)
class Analysis:
    title: str
    beat_measures: Sequence[BeatMeasure] = ()
    """Columns of NAME.beats.csv."""
    record_measures: Sequence[RecordMeasure] = ()
    """Columns of summary.csv. The report lists those that have a value."""
    tables: Sequence[RecordTable] = ()
    prepare: Callable[[Results, Progress], object] | None = None
    """Does the slow work before any table asks, so that it can be watched and cancelled."""
    report: Callable[[Results], ReportSection | None] | None = None
    """Gives None where the analysis does not apply."""
