"""The lead in which the T wave stands clearest above the noise."""

import numpy as np

from ..beats.beats import Beats
from ..conditioning.baseline import read_levelled
from ..conditioning.clean import WORKING_HZ, CleanSignal

_BEATS_TRIED = 32
_NOISE_ABOVE_HZ = 25.0
_CLEAR_T_MV = 0.1
_AFTER_QRS_S = 0.04
_QRS_AND_P_S, _WINDOW_LIMITS_S = 0.33, (0.16, 0.6)  # ST-T is the cycle less these, within limits


def best_lead(clean: CleanSignal, beats: Beats) -> str:
    """The highest ratio of T amplitude to the RMS above 25 Hz, from QRS end to the next P wave.

    As in the tilt-test study of single- and multilead delineation, section 2.2.2; the median over
    up to 32 beats spread over the recording. A T wave under 0.1 mV counts less, or a quiet lead
    with next to no T would win.
    """
    leads, knot_s = clean.recording.marked_leads, beats.knot_s
    tried = np.flatnonzero(
        beats.has_dominant_shape if beats.has_dominant_shape.any() else beats.time_s >= 0
    )
    next_s = np.diff(beats.time_s, append=np.inf)
    ratios = []
    spread = np.unique(np.arange(_BEATS_TRIED) * len(tried) // _BEATS_TRIED)
    for beat in tried[spread] if len(tried) else ():
        start = round((beats.time_s[beat] + beats.lead_out_s[beat] + _AFTER_QRS_S) * WORKING_HZ)
        length = round(np.clip(next_s[beat] - _QRS_AND_P_S, *_WINDOW_LIMITS_S) * WORKING_HZ)
        part_mv = read_levelled(clean, knot_s, start, start + length, leads)
        spectrum = np.fft.rfft(np.diff(part_mv) * np.hanning(length - 1))
        frequency_hz = np.fft.rfftfreq(length - 1, 1 / WORKING_HZ)
        high = frequency_hz > _NOISE_ABOVE_HZ
        # The difference took out the T wave's leakage; dividing by its response undoes it.
        undone = np.abs(spectrum[:, high]) / np.sin(np.pi * frequency_hz[high] / WORKING_HZ)
        height_mv = np.ptp(part_mv, axis=1)
        ratio = height_mv / (np.linalg.norm(undone, axis=1) / length + 1e-4)
        ratios.append(np.nan_to_num(ratio * np.minimum(height_mv / _CLEAR_T_MV, 1) ** 2))
    return leads[int(np.median(ratios, axis=0).argmax())] if ratios else leads[0]
