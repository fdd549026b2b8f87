"""Readings every 15 s, from which the indices of a whole recording follow."""

from dataclasses import dataclass, fields
from itertools import pairwise

import numpy as np

from ...beats.beats import NORMAL
from ...recording.leads import CHEST_LEADS, VCG_LEADS
from ...recording.recording import Recording
from . import mma, spectral
from .complexes import Complexes
from .detector import ticks
from .multilead import periodic_components
from .parity import usual_rr_s
from .reduction import nan_median

EVERY_S = 15.0
N_COSINES = 8
LONGEST_STRESS_TEST_S = 7200.0
_IAA_EVERY_S = 60.0
_LEAST_GOOD_SHARE = 0.8
_MOST_MMA_NOISE_UV = 20.0
_IAA_HR_RANGE_BPM, _IAA_RR_STEP_S, _IAA_LEVEL_STEP_UV = 20.0, 0.15, 300.0
_MOST_BAD_SHARE, _MOST_SPECTRAL_NOISE_UV = 0.1, 2.0


@dataclass(frozen=True, eq=False)
class Segments:
    """One row a reading; NaN where its beats do not meet a method's conditions."""

    time_s: np.ndarray
    mma_from_s: np.ndarray
    """The MMA reading rests on the beats from here to `time_s`."""
    mma_uv: np.ndarray
    start_s: np.ndarray
    end_s: np.ndarray
    """The rest comes from the 128 beats between these two times."""
    hr_bpm: np.ndarray
    waveform_uv: np.ndarray
    """Once a minute, the cosine coefficients of piCA's waveform in its largest lead."""
    alternates: np.ndarray
    """1 if the spectral test passes in an orthogonal or two adjacent chest leads, else 0."""
    is_clean: np.ndarray

    @classmethod
    def blank(cls, time_s: np.ndarray) -> "Segments":
        columns = {field.name: np.full(len(time_s), np.nan) for field in fields(cls)}
        waveform_uv = np.full((len(time_s), N_COSINES), np.nan)
        return cls(**columns | {"time_s": time_s, "waveform_uv": waveform_uv})

    @classmethod
    def joined(cls, parts: list["Segments"]) -> "Segments":
        parts = [cls.blank(np.empty(0)), *parts]
        whole = cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))
        return whole[np.argsort(whole.time_s)]

    def __getitem__(self, rows: np.ndarray) -> "Segments":
        return Segments(*(getattr(self, field.name)[rows] for field in fields(self)))


def stress_leads(recording: Recording) -> list[tuple[str, ...]]:
    """The sets of leads in any of which alternans makes a stress test positive."""
    sets = [*zip(VCG_LEADS), *pairwise(CHEST_LEADS)]
    return [names for names in sets if set(names) <= set(recording.all_leads)]


def read_segments(
    recording: Recording, cut: Complexes, series_uv: np.ndarray, own: slice
) -> Segments:
    """The readings at the beats `own`. `series_uv` is demodulated, beat x lead x cosine."""
    time_s = cut.beats.time_s
    at, minutes = ticks(time_s, EVERY_S), ticks(time_s, _IAA_EVERY_S)
    at = at[(at >= own.start) & (at < own.stop)]
    result = Segments.blank(time_s[at])
    starts, stops = np.array([(part.start, part.stop) for part in cut.stretches]).T
    stretch = np.searchsorted(starts, at, "right") - 1
    starts, stops = starts[stretch], stops[stretch]
    result.mma_from_s[:], result.mma_uv[:] = _highest_mma_uv(cut, at, starts)

    whole = np.flatnonzero(stops - starts > spectral.N_BEATS)
    firsts = np.clip(at - spectral.N_BEATS // 2, starts + 1, stops - spectral.N_BEATS)
    result.start_s[whole] = time_s[firsts[whole] - 1]
    result.end_s[whole] = time_s[firsts[whole] + spectral.N_BEATS - 1]
    result.hr_bpm[:] = 60 * spectral.N_BEATS / (result.end_s - result.start_s)
    hr_bpm = 60 / usual_rr_s(cut.beats)
    steady = cut.good & (np.abs(np.diff(cut.beats.rr_s, prepend=np.nan)) < _IAA_RR_STEP_S)
    sets = stress_leads(recording) if recording.duration_s <= LONGEST_STRESS_TEST_S else []
    for row, on_minute in zip(whole, np.isin(at[whole], minutes), strict=True):
        rows = slice(firsts[row], firsts[row] + spectral.N_BEATS)
        if on_minute and np.ptp(hr_bpm[rows]) <= _IAA_HR_RANGE_BPM:
            result.waveform_uv[row] = _periodic_waveform_uv(series_uv[rows], steady[rows])
        if sets:
            result.alternates[row], result.is_clean[row] = _spectral(recording, cut, rows, sets)
    return result


def _highest_mma_uv(
    cut: Complexes, at: np.ndarray, starts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Over the leads that are quiet enough; and when the beats of each reading begin."""
    rows = at[:, None] + np.arange(1 - mma.MOST_BEATS, 1)
    inside = rows >= starts[:, None]
    rows = np.maximum(rows, starts[:, None])
    highest_uv = np.full(len(at), np.nan)
    samples = np.arange(len(cut.time_s))
    first, stop = cut.st_t[2:].T[..., None]
    window = (((samples >= first) & (samples < stop)) / (stop - first)).astype(np.float32)
    window[~(cut.good[2:] & cut.good[:-2] & (cut.sign[2:] == cut.sign[:-2]))] = np.nan
    recent = rows[:, -mma.MOST_BEATS // 3 :]
    for values_uv in cut.values_uv:
        good = inside & (cut.good & np.isfinite(values_uv.sum(axis=1)))[rows]
        # The scatter between beats of one parity, over the last third, which counts most.
        change_uv2 = np.einsum("bs,bs->b", (values_uv[2:] - values_uv[:-2]) ** 2, window)
        scatter_uv2 = np.append([np.nan] * 2, change_uv2 / 2)[recent]
        count = np.isfinite(scatter_uv2).sum(axis=1)
        quiet = np.nansum(scatter_uv2, axis=1) < _MOST_MMA_NOISE_UV**2 * count
        enough = np.maximum(_LEAST_GOOD_SHARE * inside.sum(axis=1), mma.FEWEST_BEATS)
        read = quiet & (good.sum(axis=1) >= enough)
        differences_uv = mma.mma_differences_uv(
            values_uv, rows[read], (cut.sign[rows] * good)[read], cut.st_t[at[read]]
        )
        highest_uv[read] = np.fmax(highest_uv[read], np.abs(differences_uv).max(axis=1))
    return cut.beats.time_s[rows[:, 0]], highest_uv


def _periodic_waveform_uv(series_uv: np.ndarray, steady: np.ndarray) -> np.ndarray | float:
    level_uv = np.abs(series_uv[..., 0])
    leads = (level_uv < _IAA_LEVEL_STEP_UV).mean(axis=0) >= _LEAST_GOOD_SHARE
    kept = steady & (level_uv[:, leads] < _IAA_LEVEL_STEP_UV).all(axis=1)
    if not leads.any() or kept.mean() < _LEAST_GOOD_SHARE:
        return np.nan
    series_uv = series_uv[kept][:, leads].swapaxes(0, 1)
    transform = periodic_components(series_uv)
    waveform_uv = nan_median(np.tensordot(transform.forward[0], series_uv, 1), 0)
    waveform_uv *= np.abs(transform.back[:, 0]).max()
    return waveform_uv * np.sign(waveform_uv[np.abs(waveform_uv).argmax()])


def _spectral(
    recording: Recording, cut: Complexes, rows: slice, sets: list[tuple[str, ...]]
) -> tuple[bool, bool]:
    """Whether some set of leads alternates, and whether that answer can be trusted."""
    names = sorted({name for names in sets for name in names})
    stored_uv = cut.demodulated_uv[:, rows, cut.usual_window(rows)]
    series_uv = recording.derive(stored_uv.reshape(len(stored_uv), -1), names)
    series_uv = series_uv.reshape(-1, *stored_uv.shape[1:])
    found = spectral.spectrum(series_uv)
    passes = dict(zip(names, found.is_significant, strict=True))
    enough = np.isfinite(series_uv).mean(axis=(1, 2)) >= 1 - 4 * _MOST_BAD_SHARE
    quiet = dict(zip(names, enough & (found.noise_uv <= _MOST_SPECTRAL_NOISE_UV), strict=True))
    alternating = [names for names in sets if all(passes[name] for name in names)]
    is_quiet = [all(quiet[name] for name in names) for names in alternating or sets]
    few_bad = (cut.beats.label[rows] != NORMAL).mean() < _MOST_BAD_SHARE
    trusted = any(is_quiet) if alternating else np.mean(is_quiet) >= 0.5
    return bool(alternating), bool(few_bad and trusted)
