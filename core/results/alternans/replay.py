"""TRANSITIONAL"""

from repolar.core.results.edits.episodes import AUTOMATIC as AUTOMATIC
from repolar.core.results.edits.episodes import Review as Review
from repolar.core.results.edits.episodes import Span as Span
