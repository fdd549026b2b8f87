"""An episode's size, time course, waveform and lead distribution (Martinez et al. 2006, III)."""

from dataclasses import replace

import numpy as np

from ...recording.leads import CHEST_LEADS, VCG_LEADS
from ...recording.recording import Recording
from .candidates import Candidate, beats_around_top
from .complexes import Source
from .doubts import BASELINE, BRIEF, Doubt, find_doubts
from .episodes import Episode
from .examination import Examination
from .reduction import nan_median
from .top import find_top
from .track import Track
from .waveform import Waveform
from .window import STEP_S

CONCORDANT = "concordant"
DISCORDANT = "discordant"
_ONSET_BEATS = 16  # half a window
_RISEN_SHARE = 0.9  # as in the paper, IV-B
_SIGNED_SHARE = 0.2  # of the largest lead's mean; a smaller one has no say in concordance


def describe_episode(source: Source, track: Track, found: Candidate) -> Episode:
    """Measure a candidate, and give the reasons to doubt it."""
    examined = Examination(source, found.measured)
    waveform, names, beats = examined.waveform, source.leads, source.beats[found.span]
    row, rows = (found.measured_leads or (0,))[0], found.leads
    if waveform is not None:
        row = waveform.largest_lead(found.measured_leads)
        shows_it = waveform.is_significant
        shows_it[row] = shows_it.any()
        rows = rows or tuple(np.flatnonzero(shows_it).tolist())

    evidence = _known(np.fmax.reduce(track.evidence[found.span]))
    doubts = find_doubts(examined, row, evidence)
    if len(beats) < (least := source.settings.min_episode_beats):
        doubts.append(Doubt(BRIEF, f"it lasts {len(beats)} beats, fewer than {least}"))
    course_uv = track.rms_uv[found.span, row]
    max_rms_uv = float(np.fmax.reduce(course_uv))
    risen_s = beats.time_s[course_uv >= _RISEN_SHARE * max_rms_uv]
    episode = Episode(
        start_s=float(beats.time_s[0]),
        end_s=float(beats.time_s[-1]),
        lead=names[row],
        leads=tuple(names[index] for index in rows),
        n_beats=len(beats),
        hr_bpm=_rate_bpm(beats.rr_s[1:]),
        rms_uv=np.nan,
        peak_uv=np.nan,
        max_rms_uv=max_rms_uv,
        statistic=float(nan_median(track.statistic[found.measured, row], 0)),
        measured_start_s=float(examined.cut.beats.time_s[0]),
        measured_end_s=float(examined.cut.beats.time_s[-1]),
        onset_hr_bpm=_rate_bpm(beats.rr_s[1 : 1 + _ONSET_BEATS]),
        evidence=evidence,
        rise_s=float(risen_s[0] - beats.time_s[0]) if len(risen_s) else None,
        resets_s=tuple(examined.resets_s.tolist()),
        doubts=tuple(doubt.name for doubt in doubts),
        doubt_details=tuple(doubt.detail for doubt in doubts),
    )
    if waveform is None:
        return episode
    peak_uv, error_uv = waveform.peak_uv(row)
    rms_uv = float(waveform.rms_uv[row])
    episode = replace(episode, rms_uv=rms_uv, peak_uv=peak_uv, peak_error_uv=error_uv)

    around = beats_around_top(track, found)
    near_top = examined if around == found.measured else Examination(source, around)
    top = find_top(near_top, rms_uv, may_be_sway=BASELINE in episode.doubts)
    if (
        top is not None
        and top.waveform.peak_uv(top_row := top.waveform.largest_lead())[0] > peak_uv
    ):
        return _with_top(replace(episode, top_s=top.time_s), top.examined, top.waveform, top_row)
    return _with_top(episode, examined, waveform, row)


def _with_top(episode: Episode, examined: Examination, waveform: Waveform, row: int) -> Episode:
    recording = examined.source.clean.recording
    top_uv, error_uv = waveform.peak_uv(row)
    episode = replace(episode, top_uv=top_uv, top_error_uv=error_uv, top_lead=recording.leads[row])
    if not waveform.is_significant.any():
        return episode
    # Which beats are called odd is chance, so signs are given against the main lead's.
    difference_uv = waveform.difference_uv * np.copysign(1, waveform.difference_uv[row].mean())
    means_uv = difference_uv.mean(axis=1)
    time_ms = 1000 * examined.cut.time_s[examined.st_t]
    area_so_far = np.cumsum(np.abs(difference_uv[row]))
    sample_ends_ms = time_ms + 1000 * STEP_S / 2
    return replace(
        episode,
        half_area_ms=float(np.interp(area_so_far[-1] / 2, area_so_far, sample_ends_ms)),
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
