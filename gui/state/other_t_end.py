"""The other candidate for T end: where it lies on a beat, and taking it."""

import numpy as np

from ...core.results.reading.doubts import median_other_t_end_s, other_t_ends_s
from .document import Document


def other_t_end_s(document: Document, beat: int | None) -> float:
    """For a beat, in seconds from the start; for None, in seconds from the median beat.

    NaN if there is none, or if the marks on show are not those of the reading protocol.
    """
    results = document.results
    if results is None or document.selection.lead != results.reading.lead:
        return np.nan
    return median_other_t_end_s(results) if beat is None else float(other_t_ends_s(results)[beat])


def take_other_t_end(document: Document, beat: int | None) -> None:
    """For a beat, or with None the median beat, and for all beats like it."""
    if np.isnan(other_t_end_s(document, beat)):
        which = "The median beat" if beat is None else "This beat"
        document.told.emit(f"{which} has no other candidate for T end on these marks.")
        return
    document.edit_many(
        "Taking the other T end",
        lambda project: project.take_other_t_end(beat),
    )
