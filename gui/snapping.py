"""Where a dragged mark settles when snapping is on."""

import numpy as np

from ..core.conditioning.clean import WORKING_HZ
from ..core.delineation.marks import T_END, T_PEAK
from ..core.recording.leads import GLOBAL
from ..core.results.inspection import tangent_of
from ..core.results.results import Results
from .selection import Drag
from .viewer.excerpt import read_filtered

_REACH_S = 0.02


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
