"""The true wave marks of a pseudo-ECG."""

import numpy as np

from ...delineation.marks import MARKS, QRS_END, QRS_ON, QRS_PEAK, T_ON
from ..t_marks import t_mark_samples
from .preparation import Response
from .solver import ECG_SAMPLE_AT_MS

_J_WAVE_MS = 50
"""After the last activation, while the epicardial notch can be taller than a flat T wave."""
_LEAST_DIASTOLE_MS, _BASELINE_AFTER_MS = 15, 60
"""After the last repolarization: the T wave is over, and the ECG is at its diastolic level."""


def true_marks_ms(response: Response, electrodes: slice = slice(None)) -> np.ndarray:
    """Stimulus x mark, in ms from that stimulus; NaN for one that was not conducted.

    The QRS lasts from the stimulus to the last activation. The T marks are read off the RMS of the
    `electrodes`; a T wave that the next stimulus cuts short has none.
    """
    marks_ms = np.full((len(response.stimuli_ms), len(MARKS)), np.nan)
    stops_ms = np.append(response.stimuli_ms[1:], response.ecg_mv.shape[1])
    for beat in np.flatnonzero(response.conducted):
        stimulus_ms, qrs_ms = response.stimuli_ms[beat], response.activation_ms[beat].max()
        first = int(stimulus_ms)
        first_ms = first + ECG_SAMPLE_AT_MS - stimulus_ms
        beat_mv = response.ecg_mv[electrodes, first : int(stops_ms[beat])]
        qrs_peak_ms = first_ms + np.linalg.norm(beat_mv[:, : int(qrs_ms) + 1], axis=0).argmax()
        marks_ms[beat, [QRS_ON, QRS_PEAK, QRS_END]] = 0, qrs_peak_ms, qrs_ms
        last_ms = response.repolarization_ms[beat].max()
        if last_ms + _LEAST_DIASTOLE_MS <= beat_mv.shape[1]:
            start = int(min(qrs_ms + _J_WAVE_MS, last_ms))
            t_wave_mv = beat_mv[:, start : int(last_ms) + _BASELINE_AFTER_MS]
            size = np.linalg.norm(t_wave_mv - t_wave_mv[:, -1:], axis=0)
            marks_ms[beat, T_ON:] = first_ms + start + t_mark_samples(size)
    return marks_ms
