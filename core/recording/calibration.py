"""The square pulse with which some electrocardiographs close a strip."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .recording import Recording

_LONGEST_STRIP_S = 120.0  # longer recordings come from Holters and monitors, which add no pulse
_SEARCHED_S = 1.5  # from the end; pulse and flat line last about 0.5 s
_RISE_S = 0.012  # time for the edge to pass the device's low-pass filter
_PLATEAU_S = 0.06  # shorter than any pulse, which lasts 0.1 to 0.2 s
_LOWEST_MV, _HIGHEST_MV = 0.4, 2.2  # 1 mV at half to double gain
_TOLERANCE = 0.1  # of the height: the ripple on a plateau, and each lead's departure from the mean


def without_calibration_pulse(recording: Recording) -> Recording:
    """The same recording, in which a closing pulse reads as a gap."""
    if len(recording.leads) < 2 or not 2 * _SEARCHED_S < recording.duration_s <= _LONGEST_STRIP_S:
        return recording
    first = recording.n_samples - round(_SEARCHED_S * recording.fs_hz)
    start = _pulse_start(recording.read(first, recording.n_samples), recording.fs_hz)
    if start is None:
        return recording
    length_s = (recording.n_samples - first - start) / recording.fs_hz
    return replace(recording, calibration_start=first + start).with_warnings(
        f"The last {length_s:.1f} s are a calibration pulse, and are not analysed."
    )


def _pulse_start(tail_mv: np.ndarray, fs_hz: float) -> int | None:
    """No heart makes every lead step up by the same amount and then stand still.

    `tail_mv` is lead x sample.
    """
    tail_mv = tail_mv[np.isfinite(tail_mv).all(axis=1)]
    tail_mv = tail_mv[np.ptp(tail_mv, axis=1) > 0]
    if len(tail_mv) < 2:
        return None
    n_rise, n_plateau = max(round(_RISE_S * fs_hz), 1), round(_PLATEAU_S * fs_hz)
    # Lead x candidate start x sample of the plateau.
    plateaus_mv = sliding_window_view(tail_mv[:, n_rise:], n_plateau, axis=1)
    steps_mv = plateaus_mv[:, :, 0] - tail_mv[:, : plateaus_mv.shape[1]]
    height_mv = steps_mv.mean(axis=0)
    is_alike_in_all_leads = np.ptp(steps_mv, axis=0) < 2 * _TOLERANCE * height_mv
    has_pulse_height = (height_mv > _LOWEST_MV) & (height_mv < _HIGHEST_MV)
    for start in np.flatnonzero(is_alike_in_all_leads & has_pulse_height):
        if np.ptp(plateaus_mv[:, start], axis=1).max() < _TOLERANCE * height_mv[start]:
            # The flat line that leads up to the pulse is no ECG either.
            moving = np.flatnonzero((tail_mv[:, :start] != tail_mv[:, start, None]).any(axis=0))
            return int(moving[-1]) + 1 if len(moving) else 0
    return None
