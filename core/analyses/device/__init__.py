"""The intervals that the recording device has measured itself, to set beside Repolar's."""

from ..analysis import Analysis
from . import measures

ANALYSIS = Analysis(title="The device's own measurements", record_measures=measures.RECORD_MEASURES)
