"""Reasons why what alternates may not be the heart's repolarization.

The limits are this project's own, set on simulated artefacts and on the episodes that the
detector finds in the QT, MIT-BIH and treadmill recordings.
"""

from typing import NamedTuple

import numpy as np

from ...conditioning.clean import WORKING_HZ
from .examination import Examination
from .parity import is_normal
from .periodic import pair_means
from .spectral import NOISE_BAND, spectrum
from .sway import KNOT_BEFORE_QRS_S, SWAY_EXPLAINS
from .waveform import Waveform, median_waveform

NOISE = "noise"
BRIEF = "brief"
ECTOPY = "ectopy"
BIGEMINY = "bigeminy"
IRREGULAR = "irregular"
RR = "RR alternans"
QRS = "QRS alternans"
BASELINE = "baseline"
LATE = "late"
BREATHING = "breathing"

_LEAST_PEAK_TO_ERROR = 3.0
SURE_EVIDENCE = 1.35  # real noise has heavier tails than the Gaussian noise that reaches 1
MOST_ECTOPIC_SHARE = 0.1  # as in the spectral method's rules
_BIGEMINY_SHARE = 0.25  # of the beats begin an ectopic-normal-ectopic run: half of the span

# How many standard errors something else must alternate by, to count.
_SURE_ERRORS = 2.5
_SURE_ERRORS_OF_MANY = 3.5  # for a single number, or the largest of several leads
_PAIR_OVERLAP_VARIANCE = 1.3  # means of pairs share more beats than single steps do

_LEAST_RR_MS = 2.0
_UV_PER_RR_MS = 4.0  # the most that an odd-even difference of RR can move the T wave
_QRS_RMS_TO_PEAK = 0.7

_OUTSIDE_TO_ST_T = 0.4  # RMS over RMS; less cannot account for the episode
_LEAST_OUTSIDE_UV = 3.0
_TP_SEGMENT_RR = 0.28  # the last part of the cycle, before the QRS complex
_AFTER_WINDOW_S = 0.12
_SWAY_EXPLAINS_PART = 0.5
_LEAST_SWAY_OUTSIDE = 0.5

_SLOWEST_BREATHING = 0.1  # cycles a beat
_BREATHING_SHARE = 0.5  # of the QRS complex's swing, at about half the heart rate
_FASTEST_BREATHS_PER_MIN = 45.0
_FEWEST_BREATHING_BEATS = 24


class Doubt(NamedTuple):
    name: str
    detail: str


def find_doubts(examined: Examination, row: int, evidence: float | None) -> list[Doubt]:
    """For the lead in `row`. `evidence` is the multilead detector's, if that was used."""
    found = [_ectopy(examined)]
    if (waveform := examined.waveform) is None:
        found.append(Doubt(NOISE, "too few good beats follow each other to measure it"))
    else:
        peak_uv, error_uv = waveform.peak_uv(row)
        found.append(_noise(peak_uv, error_uv, evidence))
        if peak_uv > error_uv:  # else there is nothing to explain
            found.append(_rr_alternans(examined, peak_uv))
            found.append(_outside_the_window(examined, waveform, row))
            found += _in_qrs(examined, row, _QRS_RMS_TO_PEAK * peak_uv)
    return [doubt for doubt in found if doubt]


def _noise(peak_uv: float, error_uv: float, evidence: float | None) -> Doubt | None:
    if peak_uv < _LEAST_PEAK_TO_ERROR * error_uv:
        return Doubt(NOISE, f"the peak hardly stands out of its error of {error_uv:.1f} µV")
    if evidence is not None and evidence < SURE_EVIDENCE:
        return Doubt(NOISE, "noise alone can give this much evidence")
    return None


def _ectopy(examined: Examination) -> Doubt | None:
    ectopic = ~is_normal(examined.cut.beats)
    n_bigeminal = (ectopic[2:] & ~ectopic[1:-1] & ectopic[:-2]).sum()
    if n_bigeminal >= max(_BIGEMINY_SHARE * len(ectopic), 1):
        return Doubt(BIGEMINY, "every other beat is not normal")
    if ectopic.mean() > MOST_ECTOPIC_SHARE:
        return Doubt(ECTOPY, f"{ectopic.mean():.0%} of the beats are not normal")
    if examined.cut.beats.irregular.mean() > 0.5:
        return Doubt(IRREGULAR, "the rhythm is irregular")
    return None


def _rr_alternans(examined: Examination, peak_uv: float) -> Doubt | None:
    cut = examined.cut
    paired = np.isfinite(examined.series_uv[:, :, 0]).any(axis=0)
    steps_ms = 1000 * np.diff(cut.beats.rr_s, prepend=np.nan) * cut.sign
    steps_ms = np.where(paired & np.roll(paired, 1), steps_ms, np.nan)
    size_ms = _sure_rms(steps_ms[:, None], _SURE_ERRORS_OF_MANY)
    if size_ms > max(_LEAST_RR_MS, peak_uv / _UV_PER_RR_MS):
        return Doubt(RR, f"the RR interval alternates by {size_ms:.0f} ms")
    return None


def _outside_the_window(examined: Examination, waveform: Waveform, row: int) -> Doubt | None:
    """Sway of the baseline, or else alternation that goes on after the ST-T window."""
    least_uv = max(_OUTSIDE_TO_ST_T * waveform.rms_uv[row], _LEAST_OUTSIDE_UV)
    sway = examined.odd_and_even(examined.source.leads[row]).sway
    motion = f"as from motion or breathing at {30 / examined.rr_s:.0f} a minute"
    between_uv = _between_beats_uv(examined, row)
    is_sway = sway.outside_share > _LEAST_SWAY_OUTSIDE and (
        sway.explained > (_SWAY_EXPLAINS_PART if between_uv > least_uv else SWAY_EXPLAINS)
    )
    # Noise leaves such a sinusoid in the median too, where the estimate may have seen through it.
    likeness = _cosine(waveform.difference_uv[row], sway.curve_uv[examined.st_t])
    if is_sway and likeness**2 > _SWAY_EXPLAINS_PART:
        share = f"{sway.explained:.0%} of the difference"
        return Doubt(BASELINE, f"a sinusoid over the whole cycle explains {share}, {motion}")
    if (level_uv := _pr_level_uv(examined, row)) > least_uv:
        return Doubt(
            BASELINE, f"the level before the QRS alternates by {level_uv:.0f} µV, {motion}"
        )
    if between_uv > least_uv:
        return Doubt(LATE, f"the beat alternates after its ST-T window too, by {between_uv:.0f} µV")
    return None


def _between_beats_uv(examined: Examination, row: int) -> float:
    """The larger RMS of two parts: just after the ST-T window, and the end of the cycle."""
    time_s, qrs_onset_s = examined.cut.time_s, examined.qrs_s[0]
    end_s = time_s[examined.st_t.stop - 1]
    after = (time_s > end_s) & (time_s < min(end_s + _AFTER_WINDOW_S, examined.rr_s + qrs_onset_s))
    tp_start_s = max(-_TP_SEGMENT_RR * examined.rr_s, end_s - examined.rr_s)
    before = (time_s > tp_start_s) & (time_s < qrs_onset_s)
    return max(_sure_rms(examined.cut.demodulated_uv[row][:, part]) for part in (after, before))


def _pr_level_uv(examined: Examination, row: int) -> float:
    """The alternation that baseline removal took out, in this lead or plainly in any other.

    The phase of motion differs from lead to lead, so that one may show what another hides.
    """
    cut = examined.cut
    knots_s = cut.beats.time_s + examined.qrs_s[0] - KNOT_BEFORE_QRS_S
    knots = np.rint(knots_s * WORKING_HZ).astype(int)
    level_uv = 1000 * examined.source.clean.read(knots[0], knots[-1] + 1)[:, knots - knots[0]]
    steps_uv = np.diff(level_uv, prepend=np.nan) * cut.sign
    steps_uv[np.isnan(examined.series_uv[..., 0])] = np.nan
    errors = np.where(np.arange(len(steps_uv)) == row, _SURE_ERRORS, _SURE_ERRORS_OF_MANY)
    return _sure_rms(steps_uv.T[..., None], errors)


def _in_qrs(examined: Examination, row: int, least_uv: float) -> list[Doubt]:
    cut, (onset_s, end_s), doubts = examined.cut, examined.qrs_s, []
    qrs_uv = cut.demodulated_uv[row][:, (cut.time_s >= onset_s) & (cut.time_s < end_s)]
    if (size_uv := _sure_rms(qrs_uv)) > least_uv:
        doubts.append(Doubt(QRS, f"the QRS complex alternates by {size_uv:.0f} µV RMS"))
    per_min = 30 / examined.rr_s
    if per_min <= _FASTEST_BREATHS_PER_MIN and _breathes_at_half_rate(qrs_uv, least_uv):
        detail = f"the QRS size swings at about half the heart rate, {per_min:.0f} a minute"
        doubts.append(Doubt(BREATHING, detail))
    return doubts


def _breathes_at_half_rate(qrs_uv: np.ndarray, least_uv: float) -> bool:
    """Breathing turns the heart, so it is the main swing of the QRS complex from beat to beat."""
    if np.isfinite(qrs_uv).all(axis=1).sum() < _FEWEST_BREATHING_BEATS:
        return False
    found = spectrum(qrs_uv)
    # Each bin stands for two, but for the last; the full difference is twice the swing.
    power_uv2 = 2 * found.power_uv2
    power_uv2[-1] /= 2
    near_half_uv2 = power_uv2[found.cycles_per_beat >= NOISE_BAND[0]].sum()
    all_uv2 = power_uv2[found.cycles_per_beat >= _SLOWEST_BREATHING].sum()
    return bool(
        near_half_uv2 > _BREATHING_SHARE * all_uv2 and 2 * np.sqrt(near_half_uv2) > least_uv
    )


def _sure_rms(steps: np.ndarray, errors: float | np.ndarray = _SURE_ERRORS) -> float:
    """The RMS of the median step, minus its noise; 0 unless it stands out of that noise.

    `steps` is beat x sample, or beat x lead x sample for the largest over the leads.
    """
    if not steps.size:
        return 0.0
    pairs = pair_means(steps.reshape(len(steps), -1, steps.shape[-1]))  # rid of slow wander
    if (found := median_waveform(pairs.swapaxes(0, 1))) is None:
        return 0.0
    power, noise = found.rms_uv**2, _PAIR_OVERLAP_VARIANCE * (found.error_uv**2).mean(axis=1)
    return float(np.sqrt(np.where(power > errors**2 * noise, power - noise, 0).max()))


def _cosine(first: np.ndarray, second: np.ndarray) -> float:
    return float(first @ second / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-9))
