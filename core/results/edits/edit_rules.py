"""TRANSITIONAL"""

from repolar.core.results.edits.beats import add_beat_edit as add_beat_edit
from repolar.core.results.edits.beats import delete_beat_edit as delete_beat_edit
from repolar.core.results.edits.marks import MarkChange as MarkChange
from repolar.core.results.edits.marks import beat_limits_s as beat_limits_s
from repolar.core.results.edits.marks import drag_limits_s as drag_limits_s
from repolar.core.results.edits.notes import LONGEST_NOTE as LONGEST_NOTE
