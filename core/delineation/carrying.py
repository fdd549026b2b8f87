"""Carry the marks of median beats to single beats, or to other median beats.

P, QRS onset and QRS end each shift with the stretch of waveform around them. The T marks follow
a warp of the whole ST-T segment. Lengths are in samples of the working rate.
"""

from typing import NamedTuple

import numpy as np

from ..kernels import finite_median, kernel
from .alignment import Alignment, Stretch, align_stretches
from .marks import (
    GLOBAL_COLUMN,
    LEAD_COLUMNS,
    MARKS_PER_WAVE,
    P_END,
    P_ON,
    QRS_END,
    QRS_ON,
    T_END,
    T_MARKS,
    T_PEAK,
)
from .median_beats import FIRST, LENGTH, NEXT_BEAT, SAMPLE_TIMES, part_of_beat
from .st_t_warp import END, J_POINT, PEAK, USUAL_PEAK_SHARE, Warp, fit_warps
from .templates import Templates

P_STRETCH, QRS_ONSET_STRETCH, QRS_END_STRETCH = range(3)
_STRETCHES = (
    # Chosen on the QT Database and LUDB. PR varies with the rate, but QRS hardly at all.
    Stretch(reach=8, prior_sd=2.0, lead_sd=0.5),
    Stretch(reach=3, prior_sd=1.0, lead_sd=0.3),
    Stretch(reach=3, prior_sd=0.7, lead_sd=0.3),
)
_STRETCH_OF_MARK = [P_STRETCH] * 3 + [QRS_ONSET_STRETCH] * 2 + [QRS_END_STRETCH]
_PADDED_FIRST, _PADDED_LAST = FIRST - 40, FIRST + LENGTH + 40

_AFTER_QRS = 4.0
"""The warp starts 16 ms after QRS end, as the low-pass smears the complex that far."""
_LIMB_SHARE = 0.93
"""The warp's last knot lies this far from T peak to T end. Beyond, the wave only fades."""
_CLEAR_OF_NEXT_WAVE = 3.0
_SEEN_AFTER_T_END = 8.0
"""With less than these 32 ms before a gap, the T wave may not have ended."""
_LEAST_LIMB_SD = 0.6
"""The last limb's length is taken to vary by at least these 2.4 ms, as in healthy people."""
_SMALL_SHIFT, _SHARE_SD = 3.0, 0.45
"""Beyond 12 ms, the limb's length may change by this share of the shift: no warp is exact."""
_STANDS_OUT = 3.0
"""Standard errors: a change of the limb this large is the beat's own."""
_MAD_TO_SD = 1.483


class Carried(NamedTuple):
    marks: np.ndarray
    """Beat x column x mark, from where each beat lines up with its median beat."""
    stretches: Alignment
    """With a first axis for P, QRS onset and QRS end."""
    warp: Warp

    @property
    def correlation(self) -> np.ndarray:
        """Beat x mark: with the median beat, around the mark."""
        of_t_marks = [self.warp.correlation] * MARKS_PER_WAVE
        return np.column_stack([*self.stretches.correlation[_STRETCH_OF_MARK], *of_t_marks])


def carry(
    signal_mv: np.ndarray,
    samples: np.ndarray,
    next_beats: np.ndarray,
    counts: np.ndarray,
    templates: Templates,
) -> Carried:
    """Carry each template's marks to its beats.

    Args:
        signal_mv: Lead x sample, with NaN in gaps.
        samples: Where the beats lie in the signal: those of the first template, then the next's.
        next_beats: How long after each beat the next one comes.
        counts: The number of beats of each template.
        templates: The marked median beats.
    """
    edges = np.append(0, np.cumsum(counts))
    joint = _joint_marks(templates.marks)
    stretches = align_stretches(
        signal_mv,
        samples + _PADDED_FIRST,
        edges,
        part_of_beat(templates.beats_mv, _PADDED_FIRST, _PADDED_LAST),
        _stretch_limits(joint) - _PADDED_FIRST,
        _STRETCHES,
    )
    outlines = _outlines(joint)
    own_stops = _t_wave_stops(joint, templates.landmarks[:, NEXT_BEAT])
    stops = _t_wave_stops(joint.repeat(counts, axis=0), next_beats)
    t_waves_mv = _held_level(templates.beats_mv, own_stops)
    warp = fit_warps(signal_mv, samples, stops, edges, t_waves_mv, outlines)

    marks = templates.marks.repeat(counts, axis=0)
    marks[:, :, : T_MARKS.start] += stretches.shift[_STRETCH_OF_MARK].transpose(1, 2, 0)
    _move_t_marks(marks, templates.marks, outlines, warp, edges)
    return Carried(marks, stretches, warp)


def carry_to_median_beats(templates: Templates, targets: Templates) -> Carried:
    """Carry each template's marks to the median beat of the same number in `targets`."""
    beats_mv = part_of_beat(targets.beats_mv, _PADDED_FIRST, _PADDED_LAST)
    n, n_leads, length = beats_mv.shape
    signal_mv = beats_mv.transpose(1, 0, 2).reshape(n_leads, -1)
    samples = np.arange(n) * float(length) - _PADDED_FIRST
    return carry(signal_mv, samples, targets.landmarks[:, NEXT_BEAT], np.ones(n, int), templates)


def _joint_marks(marks: np.ndarray) -> np.ndarray:
    """Template x mark: the global marks, or the latest lead's where there are none."""
    latest = np.fmax.reduce(marks[:, LEAD_COLUMNS], axis=1)
    return np.where(np.isnan(marks[:, GLOBAL_COLUMN]), latest, marks[:, GLOBAL_COLUMN])


def _stretch_limits(joint: np.ndarray) -> np.ndarray:
    """Template x stretch x (first, last). Each QRS stretch takes in the nearer steep flank."""
    onset, end = joint[:, QRS_ON], joint[:, QRS_END]
    limits = [
        (joint[:, P_ON] - 3, np.minimum(joint[:, P_END] + 2, onset - 4)),
        (onset - 3, onset + 0.7 * (end - onset)),
        (onset + 0.4 * (end - onset), end + 4),
    ]
    return np.rint(limits).transpose(2, 0, 1).clip(FIRST - 10, FIRST + LENGTH + 10)


def _outlines(joint: np.ndarray) -> np.ndarray:
    """Template x (J point, T peak, T end), kept in order where a T wave starts in the QRS."""
    end = joint[:, T_END]
    j_point = np.minimum(joint[:, QRS_END] + _AFTER_QRS, end - 16)
    peak = np.clip(joint[:, T_PEAK], j_point + 6, end - 8)
    return np.column_stack([j_point, peak, peak + _LIMB_SHARE * (end - peak)])


def _t_wave_stops(joint: np.ndarray, next_beats: np.ndarray) -> np.ndarray:
    """Where the next beat comes into view. If T runs into its P wave, T end still counts."""
    next_beats = np.minimum(next_beats, 2 * LENGTH)
    next_qrs = next_beats + joint[:, QRS_ON] - _CLEAR_OF_NEXT_WAVE
    next_p = next_beats + joint[:, P_ON] - _CLEAR_OF_NEXT_WAVE
    stops = np.where(np.isnan(next_p), next_qrs, np.fmax(next_p, joint[:, T_END] + 2))
    return np.nan_to_num(np.minimum(stops, next_qrs))


def _held_level(beats_mv: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """Median beats that keep their level from `stops` on, so that no warp moves the next beat."""
    last = np.rint(stops - FIRST).astype(int).clip(0, LENGTH - 1)[:, None, None]
    level_mv = np.take_along_axis(beats_mv, last, axis=2)
    return np.where(stops[:, None, None] < SAMPLE_TIMES, level_mv, beats_mv)


def _move_t_marks(
    marks: np.ndarray,
    template_marks: np.ndarray,
    outlines: np.ndarray,
    warp: Warp,
    edges: np.ndarray,
) -> None:
    """In place, by the warp: each mark by its place between the J point, T peak and T end."""
    j_point, peak, end = (outlines[:, k, None, None] for k in (J_POINT, PEAK, END))
    places = template_marks[:, :, T_MARKS]
    past_peak = ((places - peak) / (end - peak)).clip(0, 1)
    past_j_point = ((places - j_point) / (peak - j_point)).clip(0, 1)
    shares = np.stack([past_j_point - past_peak, past_peak, past_j_point])
    with_peak, with_end, with_lead = shares.repeat(np.diff(edges), axis=1)
    correction = _noise_in_end_shift(warp, edges)
    t_marks = marks[:, :, T_MARKS]
    t_marks += with_peak * (warp.peak_shift - correction)[:, None, None]
    t_marks += with_end * (warp.end_shift - correction)[:, None, None]
    t_marks[:, LEAD_COLUMNS] += with_lead[:, LEAD_COLUMNS] * warp.lead_shift[:, :, None]
    t_end = np.fmax(marks[:, :, T_END], marks[:, GLOBAL_COLUMN, T_END, None])
    t_marks[t_end + _SEEN_AFTER_T_END > warp.gap_start[:, None]] = np.nan


def _noise_in_end_shift(warp: Warp, edges: np.ndarray) -> np.ndarray:
    """How much of each T end's shift is likely to be noise (empirical Bayes).

    The length of the last limb is measured far less well than its place, and T end shares that
    error. As far as the lengths scatter no more than noise explains, it is taken out of T end.
    T peak is given the same correction, which leaves Tpe as it was measured.
    """
    share = USUAL_PEAK_SHARE
    limb_change = warp.peak_shift - share * warp.end_shift
    limb_noise = warp.peak_variance - 2 * share * warp.covariance + share**2 * warp.end_variance
    shared_noise = warp.covariance - share * warp.end_variance
    true_variance = _true_variance(limb_change, limb_noise, edges)
    true_variance += (_SHARE_SD * (np.abs(warp.end_shift) - _SMALL_SHIFT).clip(min=0)) ** 2
    return shared_noise / (limb_noise + true_variance) * limb_change


@kernel
def _true_variance(values: np.ndarray, noise: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Per beat, the variance among its group beyond noise, or its own if it stands out."""
    variance = np.empty(len(values))
    for k in range(len(edges) - 1):
        rows = slice(edges[k], edges[k + 1])
        scatter = (_MAD_TO_SD * finite_median(np.abs(values[rows]))) ** 2
        usual = max(scatter - finite_median(noise[rows]), _LEAST_LIMB_SD**2)
        for beat in range(edges[k], edges[k + 1]):
            variance[beat] = max(usual, values[beat] ** 2 - _STANDS_OUT**2 * noise[beat])
    return variance
