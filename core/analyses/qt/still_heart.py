"""What the analysis makes of a recording's noise alone.

An epoch's median beat is repeated at a fixed rate, noise like the epoch's own is added, and that
recording is marked as the real one was. Whatever varies in it is the noise floor of a measure,
for any delineator and any lead.
"""

from dataclasses import replace

import numpy as np

from ...conditioning.clean import WORKING_HZ, CleanSignal
from ...conditioning.interpolation import sample_at
from ...conditioning.noise_spectrum import (
    imitate_noise,
    is_calm,
    quiet_offsets,
    rate_effects,
    unexplained,
)
from ...delineation.marks import QRS_ON, T_END
from ...errors import Unknown
from ...methods.morphology.sampling import median_of
from ...methods.qt.series import Span
from ...methods.qt.variability import MIN_EPOCH_BEATS
from ...progress import no_progress
from ...recording.recording import Recording
from ...results.automatic import run_stages
from ...results.level import BeatLevel
from ...results.results import Results

_N_BEATS = 130
"""They give an SD to within 6%."""
_MOST_TEMPLATE_BEATS = 100
_JOIN_SHARE = 0.25
"""Cycles are joined this far into the stretch from T end to the next QRS onset."""
_REACH_S = 2.5
_HIGHEST_LOWPASS_HZ = 100.0


def still_heart(results: Results, epoch: Span) -> Results | Unknown:
    """The results for identical beats with the noise of a steady epoch."""
    leads, rr_ms = results.recording.leads, epoch.kept_ms("rr")
    counts = np.isfinite(rr_ms + epoch.kept_ms("qt"))
    start = round(WORKING_HZ * (epoch.start_s - _REACH_S))
    signal_mv = results.filtered_mv(start, round(WORKING_HZ * (epoch.end_s + _REACH_S)), leads)
    centres, rr = WORKING_HZ * epoch.time_s[counts] - start, WORKING_HZ * rr_ms[counts] / 1000
    marks = WORKING_HZ * results.mark_block_s(epoch.beats, 1)[counts, 0] - start
    qrs_onset, t_end = np.median(marks[:, [QRS_ON, T_END]] - centres[:, None], axis=0)
    if isinstance(quiet := quiet_offsets(qrs_onset, t_end, rr), Unknown):
        return quiet
    quiet_mv = sample_at(signal_mv, centres[:, None] + quiet)
    presence = np.isfinite(quiet_mv).all(axis=2).mean(axis=0)
    rows = np.flatnonzero(presence > 0.5)  # a lead may be off, or excluded
    calm = is_calm(quiet_mv[:, rows])
    if calm.sum() < MIN_EPOCH_BEATS / 2 or not len(rows):
        return Unknown("too few beats are whole to measure the noise in")

    cycle = float(np.median(rr))
    join = t_end + _JOIN_SHARE * (cycle + qrs_onset - t_end)
    some = centres[:: len(centres) // _MOST_TEMPLATE_BEATS + 1]
    beats_mv = _repeated_median(signal_mv[rows], some + join - cycle, cycle)
    still_mv = np.full((len(leads), beats_mv.shape[1]), np.nan)
    quiet_mv = unexplained(quiet_mv[calm][:, rows], *rate_effects(rr[calm] / WORKING_HZ))
    still_mv[rows] = beats_mv + imitate_noise(quiet_mv, len(still_mv.T), np.random.default_rng(0))
    return _marked(Recording.from_array(still_mv, WORKING_HZ, leads), results)


def _repeated_median(signal_mv: np.ndarray, starts: np.ndarray, cycle: float) -> np.ndarray:
    """Lead x sample. `cycle` is no whole number, so the beats fall between samples as real ones."""
    margin = 2
    offsets = np.arange(-margin, cycle + 2 * margin)
    median_mv = median_of(sample_at(signal_mv, starts[:, None] + offsets))
    first_mv, last_mv = sample_at(median_mv, margin + np.array([[0, cycle]]))[0].T
    median_mv -= np.outer(last_mv - first_mv, offsets / cycle)  # so that the ends meet
    phases = np.arange(round(_N_BEATS * cycle)) % cycle
    return sample_at(median_mv, margin + phases[None])[0]


def _marked(recording: Recording, like: Results) -> Results:
    """With the same settings, but that the signal has been filtered already."""
    conditioning = replace(
        like.settings.conditioning,
        mains="off",
        lowpass_hz=_HIGHEST_LOWPASS_HZ,
        wavelet_denoising=False,
    )
    settings = replace(like.settings, conditioning=conditioning)
    clean = CleanSignal(recording, conditioning)
    automatic = run_stages(clean, settings, ["marks"], None, no_progress)
    return Results(BeatLevel(clean, automatic, (), {}), ())
