"""A mark of one beat on its way to a new place, and where it settles when snapping is on."""

import numpy as np

from ...core.conditioning.clean import WORKING_HZ
from ...core.delineation.marks import T_END, T_PEAK
from ...core.recording.leads import GLOBAL
from ...core.results.edits.marks import drag_limits_s
from ...core.results.inspection import tangent_of
from ...core.results.results import Results
from .document import Document
from .excerpt import read_filtered
from .selection import Drag

_REACH_S = 0.02


def drag_to(document: Document, drag: Drag) -> None:
    """Hold a mark as close to the place asked for as its neighbours allow."""
    if (results := document.results) is not None:
        low_s, high_s = drag_limits_s(results, drag.beat, drag.lead, drag.mark)
        time_s = min(max(drag.time_s, low_s), high_s)
        if document.session.snaps:
            time_s = snapped_s(results, drag._replace(time_s=time_s))
        document.selection.set_drag(drag._replace(time_s=min(max(time_s, low_s), high_s)))


def finish_drag(document: Document) -> None:
    if drag := document.selection.drag:
        document.selection.set_drag(None)
        document.move_mark(*drag)


def snapped_s(results: Results, drag: Drag) -> float:
    """A peak to the nearest extreme and T end to the tangent's foot, within 20 ms.

    All else goes to the nearest stored sample. Global marks go by the RMS of the leads.
    """
    leads = results.recording.marked_leads if drag.lead == GLOBAL else (drag.lead,)
    excerpt = read_filtered(results, leads, drag.time_s - 1, drag.time_s + 1)
    curve_mv = excerpt.rms_mv if drag.lead == GLOBAL else excerpt.values_mv[0]
    targets_s = np.empty(0)
    if drag.mark % 3 == 1:
        slope = np.diff(curve_mv)
        turns = np.flatnonzero(slope[:-1] * slope[1:] < 0)
        between = slope[turns] / (slope[turns] - slope[turns + 1])
        targets_s = excerpt.time_s[turns] + (0.5 + between) / WORKING_HZ
    elif drag.mark == T_END:
        column = results.column_of(drag.lead)
        peak_s = results.mark_block_s(slice(drag.beat, drag.beat + 1))[0, column, T_PEAK]
        if tangent := tangent_of(excerpt.time_s, curve_mv, peak_s, drag.time_s + _REACH_S):
            targets_s = np.array([tangent.foot_s])
    distance_s = np.abs(targets_s - drag.time_s)
    if (distance_s <= _REACH_S).any():
        return float(targets_s[distance_s.argmin()])
    return round(drag.time_s * results.recording.fs_hz) / results.recording.fs_hz
