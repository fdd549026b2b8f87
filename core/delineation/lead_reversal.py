"""Signs, in one median beat, that limb electrodes were swapped."""

from collections.abc import Sequence

import numpy as np

from .marks import P_END, P_ON, QRS_END, QRS_ON, T_END, T_ON
from .median_beats import part_of_beat

_FLAT_SHARE = 0.04  # of the next larger limb lead; between the two legs there is next to no ECG
_CLEAR_QRS_MV = 0.2
_MIRRORED = -0.75  # the correlation of I with V6, which look the same way
_ONE_SIDED = -0.5  # a polarity: three quarters of the wave's area lie below its chord
_ADVICE = ": check the cables before relying on single leads, axes or X, Y, Z."


def reversal_warning(median_mv: np.ndarray, leads: Sequence[str], marks: np.ndarray) -> str | None:
    """`marks` are the global ones, in samples from the beat. Gains do not matter to the signs.

    A swap of the left arm and the left leg leaves a plausible ECG, and is not noticed.
    """
    if not {"I", "II", "III"} <= set(leads) or np.isnan(marks[[QRS_ON, QRS_END]]).any():
        return None

    def wave(lead: str, first: int, last: int) -> np.ndarray:
        if np.isnan(marks[[first, last]]).any():
            return np.zeros(2)
        return part_of_beat(median_mv, round(marks[first]), round(marks[last]))[leads.index(lead)]

    def polarity(lead: str, first: int, last: int) -> float:
        """From -1, wholly below the line between its ends, to 1."""
        part_mv = wave(lead, first, last)
        part_mv = part_mv - np.linspace(part_mv[0], part_mv[-1], len(part_mv))
        return float(part_mv.sum() / (np.abs(part_mv).sum() + 1e-6))

    sizes_mv = {lead: np.ptp(wave(lead, QRS_ON, QRS_END)) for lead in ("I", "II", "III")}
    smallest, other, largest = sorted(sizes_mv, key=lambda lead: sizes_mv[lead])
    if sizes_mv[smallest] < _FLAT_SHARE * sizes_mv[other] and sizes_mv[largest] > _CLEAR_QRS_MV:
        return f"Lead {smallest} is flat, as when an arm and a leg electrode are swapped{_ADVICE}"
    p_inverted = {lead: polarity(lead, P_ON, P_END) < _ONE_SIDED for lead in ("I", "II")}
    if polarity("II", QRS_ON, QRS_END) < 0 and polarity("II", T_ON, T_END) < 0 and p_inverted["II"]:
        return f"The right arm and left leg electrodes may be swapped{_ADVICE}"
    mirrored = False
    if "V6" in leads:
        one, six = wave("I", QRS_ON, QRS_END), wave("V6", QRS_ON, QRS_END)
        mirrored = one @ six < _MIRRORED * np.linalg.norm(one) * np.linalg.norm(six)
    inverted = polarity("I", QRS_ON, QRS_END) < 0
    if inverted and (p_inverted["I"] or (mirrored and np.isnan(marks[P_ON]))):
        return f"The arm electrodes may be swapped{_ADVICE}"
    return None
