"""An episode's size, time course, waveform and lead distribution (Martinez et al. 2006, III)."""

from dataclasses import replace

import numpy as np

from ...recording.leads import CHEST_LEADS, VCG_LEADS
from ...recording.recording import Recording
from .complexes import STEP_S, Source
from .doubts import BASELINE, find_doubts
from .episodes import Candidate, Episode
from .examination import Examination
from .reduction import nan_median
from .scan import Track
from .waveform import Waveform

CONCORDANT, DISCORDANT = "concordant", "discordant"
_FAINT_EVIDENCE, _LEAST_PEAK_UV = 2.0, 2.0
_ONSET_BEATS = 16
_RISEN_SHARE = 0.9
_SIGNED_SHARE = 0.2
"""A lead's mean counts for concordance from this share of the largest."""


def describe_episode(source: Source, track: Track, found: Candidate) -> Episode:
    examined = Examination(source, found.measured)
    waveform, names, time_s = examined.waveform, source.leads, source.beats.time_s[found.span]
    row, rows = _choose_leads(found, waveform)
    evidence = _known(np.fmax.reduce(track.evidence[found.span]))
    course_uv, doubts = track.rms_uv[found.span, row], find_doubts(examined, row, evidence)
    top_uv = float(np.fmax.reduce(course_uv))
    risen_s = time_s[course_uv >= _RISEN_SHARE * top_uv]
    rr_s = source.beats[found.span].rr_s[1:]
    episode = Episode(
        start_s=float(time_s[0]),
        end_s=float(time_s[-1]),
        lead=names[row],
        leads=tuple(names[index] for index in rows),
        n_beats=len(time_s),
        hr_bpm=_rate_bpm(rr_s),
        rms_uv=np.nan,
        peak_uv=np.nan,
        max_rms_uv=top_uv,
        statistic=float(nan_median(track.statistic[found.measured, row], 0)),
        measured_start_s=float(source.beats.time_s[found.measured.start]),
        measured_end_s=float(source.beats.time_s[found.measured.stop - 1]),
        onset_hr_bpm=_rate_bpm(rr_s[:_ONSET_BEATS]),
        evidence=evidence,
        rise_s=float(risen_s[0] - time_s[0]) if len(risen_s) else None,
        resets_s=tuple(examined.resets_s.tolist()),
        doubts=tuple(doubt.name for doubt in doubts),
        doubt_details=tuple(doubt.detail for doubt in doubts),
    )
    return episode if waveform is None else _with_waveform(episode, examined, waveform, row)


def is_negligible(episode: Episode) -> bool:
    """Whether the multilead detector found only rounding, or wander that kept step for a while."""
    if episode.evidence is None:
        return False
    wander = BASELINE in episode.doubts and episode.evidence < _FAINT_EVIDENCE
    return wander or not episode.peak_uv >= _LEAST_PEAK_UV


def _choose_leads(found: Candidate, waveform: Waveform | None) -> tuple[int, tuple[int, ...]]:
    """The largest lead among those that show alternans, and all of those."""
    if waveform is None:
        return (found.measured_leads or (0,))[0], found.leads
    rms_uv = np.nan_to_num(waveform.rms_uv, nan=-1)
    significant = tuple(np.flatnonzero(waveform.is_significant).tolist())
    choice = found.measured_leads or significant or range(len(rms_uv))
    return max(choice, key=lambda row: rms_uv[row]), found.leads or significant


def _with_waveform(
    episode: Episode, examined: Examination, waveform: Waveform, row: int
) -> Episode:
    # Which beats are called odd is chance, so signs are given against the main lead's.
    difference_uv = waveform.difference_uv * np.copysign(1, waveform.difference_uv[row].mean())
    size_uv, means_uv = np.abs(difference_uv[row]), difference_uv.mean(axis=1)
    episode = replace(
        episode,
        rms_uv=float(waveform.rms_uv[row]),
        peak_uv=float(size_uv.max()),
        peak_error_uv=float(waveform.error_uv[row, size_uv.argmax()]),
    )
    if not waveform.is_significant[row]:
        return episode
    time_ms, area = 1000 * examined.cut.time_s[examined.st_t], np.cumsum(size_uv)
    recording = examined.source.clean.recording
    return replace(
        episode,
        half_area_ms=float(np.interp(area[-1] / 2, area, time_ms + 500 * STEP_S)),
        concordance=_concordance(recording.leads, np.where(waveform.is_significant, means_uv, 0)),
        axis_deg=_axis_deg(recording, means_uv),
        lead_means_uv=tuple(_known(round(mean_uv, 2)) for mean_uv in means_uv.tolist()),
        waveform_start_ms=round(float(time_ms[0])),
        waveform_uv=tuple(difference_uv[row].round(2).tolist()),
    )


def _concordance(leads: tuple[str, ...], means_uv: np.ndarray) -> str | None:
    """Over the chest leads, as in the paper; without two of them, over all but aVR."""
    compared = np.isin(leads, CHEST_LEADS)
    means_uv = means_uv[compared if compared.sum() >= 2 else np.array(leads) != "aVR"]
    signs = np.sign(means_uv[np.abs(means_uv) > _SIGNED_SHARE * np.abs(means_uv).max(initial=0)])
    if len(signs) < 2:
        return None
    return DISCORDANT if np.ptp(signs) else CONCORDANT


def _axis_deg(recording: Recording, means_uv: np.ndarray) -> tuple[float, float, float] | None:
    """From left to feet, from left to back, and from back to feet."""
    if not set(VCG_LEADS) <= set(recording.all_leads):
        return None
    x, y, z = recording.derive(means_uv[:, None], VCG_LEADS)[:, 0].tolist()
    frontal, transverse, sagittal = np.degrees(np.arctan2([y, z, y], [x, x, z])).tolist()
    return None if np.isnan(x + y + z) else (frontal, transverse, sagittal)


def _rate_bpm(rr_s: np.ndarray) -> float:
    rr_s = rr_s[np.isfinite(rr_s)]
    return float(60 / rr_s.mean()) if len(rr_s) else np.nan


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)
