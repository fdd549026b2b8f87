"""TRANSITIONAL"""

from repolar.core.results.edits.notes import RemoveNote as RemoveNote
from repolar.core.results.edits.notes import SetClock as SetClock
