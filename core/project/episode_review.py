"""TRANSITIONAL"""

from repolar.core.results.edits.episodes import LONGEST_COMMENT as LONGEST_COMMENT
