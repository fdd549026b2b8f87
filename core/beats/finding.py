"""The whole way from a clean signal to its beats and the quality of its leads."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..conditioning.chunks import chunk_s_for
from ..conditioning.clean import CleanSignal
from ..conditioning.quality import with_artefact
from ..progress import Progress, no_progress, part_of
from .beats import PACED, VENTRICULAR, Beats, spans_of_beats
from .classes import classify, describe_beats
from .detection import gather_candidates
from .settings import HeartSettings
from .survey import Survey, select_and_survey
from .too_fast import is_too_fast

_STEADY_RR_CHANGE = 0.1  # the median from beat to beat; the bumps of noise give several times that
_FEWEST_STEADY_BEATS = 9


class Found(NamedTuple):
    beats: Beats
    quality: np.ndarray
    """Window x stored lead, as indices into `QUALITIES`."""


def find_beats(clean: CleanSignal, heart: HeartSettings, progress: Progress = no_progress) -> Found:
    """The beats, sought at the pace of this kind of `heart`.

    There are none in noise, and none if they come too fast to be followed.
    """
    pace = heart.in_force.pace
    slowed, chunk_s = clean.slowed(pace), chunk_s_for(len(clean.recording.leads))
    candidates, survey = gather_candidates(slowed, part_of(progress, 0, 0.55), chunk_s), None
    if not is_too_fast(clean, candidates, heart):
        survey = select_and_survey(slowed, candidates, chunk_s, part_of(progress, 0.55, 0.8))
    del candidates  # those of two weeks take 100 MB, and classing needs most memory
    if survey is None:
        return Found(Beats.unexamined(np.empty(0)), clean.quality())
    beats = classify(slowed, survey, part_of(progress, 0.8, 1), drop_artefacts=True)
    quality = clean.quality()
    if (is_drowned := _drowned(survey, beats)).any():
        quality = with_artefact(quality, *spans_of_beats(survey.time_s / pace, is_drowned))
    # Noise has bumps too, but they keep neither a shape nor a rhythm.
    if not (beats.is_recognised.any() or _is_steady(survey.time_s)):
        beats = beats[:0]
    return Found(beats.slowed(1 / pace), quality)


def describe_anew(clean: CleanSignal, known: Beats, time_s: np.ndarray, pace: float) -> Beats:
    """The beats at `time_s`, a part of the recording in which some were added or deleted.

    A part cannot tell how the whole numbers its shapes, nor which is the second or a paced one.
    So each of its groups takes that from the beats that it shares with the `known` ones.
    """
    beats = describe_beats(clean.slowed(pace), time_s * pace).slowed(1 / pace)
    beats = replace(beats, time_s=time_s)
    rows = np.searchsorted(known.time_s, time_s)
    is_known = (np.append(known.time_s, np.nan)[rows] == time_s) & (beats.group >= 0)
    shared, here = known[rows[is_known]], beats.group[is_known]
    n_groups = beats.group.max(initial=0) + 2  # the last stands for no group

    def mostly(flags: np.ndarray) -> np.ndarray:
        return (np.bincount(here, flags - 0.5, n_groups) > 0)[beats.group]

    number = np.append(known.group.max(initial=0) + 1 + np.arange(n_groups - 1), -1)
    pairs, counts = np.unique([here, shared.group], axis=1, return_counts=True)
    for own, theirs in pairs.T[np.argsort(counts, kind="stable")].tolist():
        number[own] = theirs if theirs >= 0 else number[own]  # the commonest comes last
    kind, second_shape = (
        np.where(mostly(shared.paced), PACED, beats.kind),
        mostly(shared.second_shape),
    )
    return replace(beats, group=number[beats.group], second_shape=second_shape).of_kind(kind)


def _drowned(survey: Survey, beats: Beats) -> np.ndarray:
    """Surveyed beat x lead: where artefact keeps the lead's beats from repeating."""
    is_drowned = survey.quality.is_unrepeated.copy()
    # Ventricular beats of many shapes do not repeat either.
    ventricular = np.searchsorted(survey.time_s, beats.time_s[beats.label == VENTRICULAR])
    is_drowned[ventricular] = survey.quality.is_dropped[ventricular]
    is_drowned[np.searchsorted(survey.time_s, beats.time_s[beats.group < 0])] = True
    return is_drowned


def _is_steady(time_s: np.ndarray) -> bool:
    rr_s = np.diff(time_s)
    changes = np.abs(np.diff(rr_s)) / rr_s[1:]
    return len(time_s) >= _FEWEST_STEADY_BEATS and bool(np.median(changes) < _STEADY_RR_CHANGE)
