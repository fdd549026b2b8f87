"""Reasons why what alternates may not be the heart's repolarization."""

from typing import NamedTuple

import numpy as np

from ...beats.beats import NORMAL
from ...conditioning.clean import WORKING_HZ
from .examination import Examination
from .parity import usual_rr_s
from .periodic import pair_means
from .spectral import spectrum
from .waveform import median_waveform

NOISE, ECTOPY, BIGEMINY, IRREGULAR = "noise", "ectopy", "bigeminy", "irregular"
RR, QRS, BASELINE, BREATHING = "RR alternans", "QRS alternans", "baseline", "breathing"

_LEAST_PEAK_TO_ERROR = 3.0
_SURE_EVIDENCE = 1.35
"""Real noise has heavier tails than the Gaussian noise for which the threshold is 1."""
_MOST_ECTOPIC_SHARE, _BIGEMINY_SHARE = 0.1, 0.25
_SIGNIFICANT_T = 3.5
_LEAST_RR_MS, _UV_PER_RR_MS = 2.0, 4.0
"""An odd-even difference of RR can move the T wave by up to about this many µV a ms."""
_QRS_RMS_TO_PEAK, _BASELINE_TO_ST_T = 0.7, 0.4
_BASELINE_FROM_RR, _LEAST_BASELINE_UV = 0.28, 3.0
_BREATHING_BAND, _BREATHING_SHARE, _FASTEST_BREATHS_PER_MIN = (0.1, 0.44), 0.5, 45.0


class Doubt(NamedTuple):
    name: str
    detail: str


def find_doubts(examined: Examination, row: int, evidence: float | None) -> list[Doubt]:
    """For the lead in `row`. `evidence` is the multilead detector's, if that was used."""
    found = [_ectopy(examined)]
    if (waveform := examined.waveform) is None:
        found.append(Doubt(NOISE, "too few good beats follow each other to measure it"))
    else:
        sample = np.abs(waveform.difference_uv[row]).argmax()
        peak_uv, error_uv = abs(waveform.difference_uv[row, sample]), waveform.error_uv[row, sample]
        if peak_uv < _LEAST_PEAK_TO_ERROR * error_uv:
            found.append(
                Doubt(NOISE, f"the peak hardly stands out of its error of {error_uv:.1f} µV")
            )
        elif evidence is not None and evidence < _SURE_EVIDENCE:
            found.append(Doubt(NOISE, "noise alone can give this much evidence"))
        if peak_uv > error_uv:  # else there is nothing to explain
            found.append(_rr_alternans(examined, peak_uv))
            found.append(_baseline(examined, row, waveform.rms_uv[row]))
            found += _in_qrs(examined, row, _QRS_RMS_TO_PEAK * peak_uv)
    return [doubt for doubt in found if doubt]


def _ectopy(examined: Examination) -> Doubt | None:
    other = examined.cut.beats.label != NORMAL
    share = other.mean()
    if (other[2:] & ~other[1:-1] & other[:-2]).sum() >= max(_BIGEMINY_SHARE * len(other), 1):
        return Doubt(BIGEMINY, "every other beat is not normal")
    if share > _MOST_ECTOPIC_SHARE:
        return Doubt(ECTOPY, f"{share:.0%} of the beats are not normal")
    if examined.cut.beats.irregular.mean() > 0.5:
        return Doubt(IRREGULAR, "the rhythm is irregular")
    return None


def _rr_alternans(examined: Examination, peak_uv: float) -> Doubt | None:
    cut = examined.cut
    paired = np.isfinite(examined.series_uv[:, :, 0]).any(axis=0)
    steps_ms = 1000 * np.diff(cut.beats.rr_s, prepend=np.nan) * cut.sign
    steps_ms = np.where(paired & np.roll(paired, 1), steps_ms, np.nan)
    size_ms = _certain_rms(steps_ms[:, None], _SIGNIFICANT_T)
    if size_ms > max(_LEAST_RR_MS, peak_uv / _UV_PER_RR_MS):
        return Doubt(RR, f"the RR interval alternates by {size_ms:.0f} ms")
    return None


def _baseline(examined: Examination, row: int, st_t_uv: float) -> Doubt | None:
    """Motion at half the heart rate shows in the TP segment, or in the PR level taken out."""
    cut, time_s = examined.cut, examined.cut.time_s
    rr_s, lead_in_s = np.median(usual_rr_s(cut.beats)), np.median(cut.beats.lead_in_s)
    before = (time_s >= min(-_BASELINE_FROM_RR * rr_s, -lead_in_s - 0.05)) & (time_s < -lead_in_s)
    tp_uv = cut.demodulated_uv[row][:, before]
    knots = np.rint((cut.beats.time_s - lead_in_s - 0.012) * WORKING_HZ).astype(int)
    level_uv = 1000 * examined.source.clean.read(knots[0], knots[-1] + 1)[:, knots - knots[0]]
    steps_uv = (np.diff(level_uv, prepend=np.nan) * cut.sign)[..., None]
    pr_uv = np.where(np.isfinite(examined.series_uv[..., :1]), steps_uv, np.nan)
    # Its phase differs from lead to lead, so that another lead may show what this one hides.
    size_uv = max(
        _certain_rms(tp_uv),
        _certain_rms(pr_uv[row]),
        *(_certain_rms(lead_uv, _SIGNIFICANT_T) for lead_uv in pr_uv),
    )
    if size_uv <= max(_BASELINE_TO_ST_T * st_t_uv, _LEAST_BASELINE_UV):
        return None
    cause = f"as from motion at {30 / rr_s:.0f} a minute"
    return Doubt(BASELINE, f"the baseline between beats alternates by {size_uv:.0f} µV, {cause}")


def _in_qrs(examined: Examination, row: int, least_uv: float) -> list[Doubt]:
    cut, doubts = examined.cut, []
    lead_in_s, lead_out_s = np.median(cut.beats.lead_in_s), np.median(cut.beats.lead_out_s)
    qrs_uv = cut.demodulated_uv[row][:, (cut.time_s >= -lead_in_s) & (cut.time_s < lead_out_s)]
    if (size_uv := _certain_rms(qrs_uv)) > least_uv:
        doubts.append(Doubt(QRS, f"the QRS complex alternates by {size_uv:.0f} µV RMS"))
    per_min = 30 / np.median(usual_rr_s(cut.beats))
    if per_min <= _FASTEST_BREATHS_PER_MIN and _breathes_at_half_rate(qrs_uv, least_uv):
        detail = f"the QRS size swings at about half the heart rate, {per_min:.0f} a minute"
        doubts.append(Doubt(BREATHING, detail))
    return doubts


def _certain_rms(series: np.ndarray, errors: float = 2.5) -> float:
    """The RMS of the median difference, less its noise; 0 unless it stands out of that noise."""
    # Means of pairs are rid of slow wander, and share more beats than single steps do.
    found = median_waveform(pair_means(series)[None]) if series.size else None
    if found is None:
        return 0.0
    power, noise = (found.difference_uv**2).mean(), 1.3 * (found.error_uv**2).mean()
    return float(np.sqrt(power - noise)) if power > errors**2 * noise else 0.0


def _breathes_at_half_rate(qrs_uv: np.ndarray, least_uv: float) -> bool:
    """Breathing turns the heart, so it is the main swing of the QRS complex from beat to beat."""
    if np.isfinite(qrs_uv).all(axis=1).sum() < 24:
        return False
    found = spectrum(qrs_uv)
    slowest, near_half = (found.cycles_per_beat >= limit for limit in _BREATHING_BAND)
    # Each bin stands for two, but for the last; the full difference is twice the swing.
    power_uv2 = 2 * found.power_uv2
    power_uv2[-1] /= 2
    swing_uv2 = power_uv2[near_half].sum()
    dominates = swing_uv2 > _BREATHING_SHARE * power_uv2[slowest].sum()
    return bool(dominates and 2 * np.sqrt(swing_uv2) > least_uv)
