"""All measures, in the order of the tables' columns."""

from .alternans import measures as alternans
from .declaration import BeatMeasure, RecordMeasure
from .intervals import measures as intervals
from .morphology import measures as morphology
from .qt import measures as qt_dynamics
from .quality import measures as quality

BEAT_MEASURES: tuple[BeatMeasure, ...] = (
    *intervals.BEAT_MEASURES,
    *quality.BEAT_MEASURES,
    *qt_dynamics.BEAT_MEASURES,
    *morphology.BEAT_MEASURES,
)
RECORD_MEASURES: tuple[RecordMeasure, ...] = (
    *intervals.RECORD_MEASURES,
    *quality.RECORD_MEASURES,
    *alternans.RECORD_MEASURES,
    *qt_dynamics.RECORD_MEASURES,
    *morphology.RECORD_MEASURES,
)
