"""Take the other candidate for T end. It is logged as a mark that was set and carried."""

import math
from typing import TYPE_CHECKING

from ...delineation.marks import MARKS, T_END
from ...errors import EditError
from ...progress import Progress, no_progress
from ..preview import logged_edits
from ..reading.doubts import median_other_t_end_s, other_t_ends_s
from .base import Edit
from .marks import MarkChange, mark_edits
from .median import median_mark_edits
from .propagation import plan_mark
from .targets import check_index

if TYPE_CHECKING:
    from ..results import Results


def other_t_end_edits(
    results: "Results", beat: int | None = None, progress: Progress = no_progress
) -> list[Edit]:
    """One step, for one beat or else the median beat, and for all beats like it."""
    if beat is None:
        if math.isnan(offset_s := median_other_t_end_s(results)):
            raise EditError("The median beat has no other candidate for T end.")
        return median_mark_edits(results, MARKS[T_END], offset_s, progress=progress)
    check_index("beat", beat, len(results.beats))
    if math.isnan(time_s := other_t_ends_s(results)[beat]):
        raise EditError(f"Beat {beat} has no other candidate for T end.")
    lead = results.reading.lead
    moves = mark_edits(results, [MarkChange(beat, MARKS[T_END], time_s, lead)])
    column = results.column_of(lead)
    carried = plan_mark(results.with_edits(moves), column, T_END, beat, progress=progress)
    return [*moves, *logged_edits([carried])]
