"""A recording's results reduced to the pixels of the overview."""

from dataclasses import dataclass

import numpy as np

from ...core.beats.beats import UNCLASSIFIED
from ...core.conditioning.quality import MISSING, WINDOW_S
from ...core.kernels import runs
from ...core.methods.qt.corrections import fridericia_ms
from ...core.results.results import Results
from .backdrop import poor_shares

_POOR_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class Digest:
    """Trends are a row of times and a row of values; spans have a row each."""

    hr_bpm: np.ndarray
    qtc_ms: np.ndarray
    noisy_s: np.ndarray
    gaps_s: np.ndarray
    irregular_s: np.ndarray
    edited_s: np.ndarray


def digest_of(results: Results, width_px: int) -> Digest:
    beats, intervals = results.beats, results.intervals
    step_s = results.recording.duration_s / width_px
    pixel = (beats.time_s / step_s).astype(int).clip(0, width_px - 1)

    def trend(values: np.ndarray, shown: np.ndarray) -> np.ndarray:
        """One point a pixel: the median of its beats."""
        rows = np.flatnonzero(shown & np.isfinite(values))
        firsts = np.flatnonzero(np.diff(pixel[rows], prepend=-1))
        apart = 1e6 * pixel[rows]  # one sort then orders each pixel's values among themselves
        ordered = np.sort(values[rows] + apart) - apart
        middles = firsts + np.diff(firsts, append=len(rows)) // 2
        return np.array([beats.time_s[rows[firsts]], ordered[middles]])

    def share(flags: np.ndarray) -> np.ndarray:
        counts = np.bincount(pixel, minlength=width_px)
        return np.bincount(pixel, flags, width_px) / np.maximum(counts, 1)

    poor, gaps_s = share((beats.label == UNCLASSIFIED) & ~beats.paced), np.empty((0, 2))
    if results.quality is not None:
        used = [lead not in results.excluded_leads for lead in results.recording.leads]
        of_leads = poor_shares(results, step_s * np.arange(width_px + 1))[:, used]
        poor = np.maximum(poor, of_leads.mean(axis=1))
        gaps_s = WINDOW_S * runs((results.quality == MISSING).all(axis=1)).astype(float)
    changed_s = np.append(beats.time_s[results.edited], results.level.edited.changed_s)
    return Digest(
        hr_bpm=trend(60_000 / intervals.rr_ms, beats.has_dominant_shape),
        qtc_ms=trend(fridericia_ms(intervals.qt_ms, intervals.rr_ms), results.usable),
        noisy_s=step_s * (runs(poor > _POOR_SHARE) + np.array([0.5, -0.5])),
        gaps_s=gaps_s,
        irregular_s=beats.time_s[runs(beats.irregular) - np.array([0, 1])],
        edited_s=changed_s[np.unique((changed_s / step_s).astype(int), return_index=True)[1]],
    )
